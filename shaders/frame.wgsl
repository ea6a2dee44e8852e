// What every shader has. An invocation takes a few bytes of each slot, and its neighbours take the
// bytes beside those, so that access is coalesced.
//
// The host puts two declarations first: the type `Bytes`, which is one, two or four words, and the
// constant `WORKGROUP`. Lengths and positions count `Bytes`.
//
// `fn compute(place: Place, which: u32) -> bool` completes this file. `which` is the row of its
// workgroup in the dispatch. It returns whether it got to its end.

struct Span {
    // The positions to compute, counted through one slot of consecutive stripes.
    first: u32,
    count: u32,
    slot_len: u32,
    // For the inputs and for the outputs.
    start: vec2<u32>,
    stripe_len: vec2<u32>,
}

// Where an invocation's bytes of slot 0 are, in the inputs and in the outputs.
alias Place = vec2<u32>;

@group(0) @binding(0) var<storage, read> inputs: array<Bytes>;
@group(0) @binding(1) var<storage, read_write> outputs: array<Bytes>;
@group(0) @binding(2) var<storage, read_write> finished_workgroups: atomic<u32>;
@group(0) @binding(3) var<uniform> span: Span;

// Each byte times 2 in GF(2^8) with polynomial 0x11D.
fn twice(x: Bytes) -> Bytes {
    let carries = (x >> Bytes(7u)) & Bytes(0x01010101u);
    return ((x << Bytes(1u)) & Bytes(0xfefefefeu)) ^ (carries * 0x1du);
}

fn load_input(place: Place, slot: u32) -> Bytes {
    return inputs[place.x + slot * span.slot_len];
}

fn load_output(place: Place, slot: u32) -> Bytes {
    return outputs[place.y + slot * span.slot_len];
}

fn store(place: Place, slot: u32, sum: Bytes) {
    outputs[place.y + slot * span.slot_len] = sum;
}

@compute @workgroup_size(WORKGROUP)
fn main(
    @builtin(global_invocation_id) id: vec3<u32>,
    @builtin(workgroup_id) group: vec3<u32>,
    @builtin(local_invocation_index) local: u32,
) {
    if id.x >= span.count {
        return;
    }
    let position = span.first + id.x;
    let place = span.start + position / span.slot_len * span.stripe_len + position % span.slot_len;
    // Drivers have dropped work and cut loops short without a word, so the host checks this count.
    if compute(place, group.y) && local == 0u {
        atomicAdd(&finished_workgroups, 1u);
    }
}
