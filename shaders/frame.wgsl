// One stage of a plan: some passes that do not depend on each other, with a row of workgroups each.
// An invocation takes 16 bytes of every slot of its pass, and its neighbours take the bytes beside
// those, so that access is coalesced. Lengths and positions count vectors of 16 bytes.
//
// `fn compute(place: Place, which: u32) -> bool` completes this file. It runs `passes[which]`, and
// returns whether it got to its end.

struct Pass {
    rows: u32,
    columns: u32,
    // Columns from here on are outputs of earlier passes.
    inputs: u32,
    accumulates: u32,
    // The slot of each column and of each row, four to an element.
    sources: array<vec4<u32>, 8>,
    targets: array<vec4<u32>, 3>,
    // For each column, a byte for each row.
    weights: array<vec4<u32>, 32>,
}

struct Span {
    // The positions to compute, counted through one slot of consecutive stripes.
    first: u32,
    count: u32,
    slot_len: u32,
    // A 0 that the compiler cannot see.
    zero: u32,
    // For the inputs and for the outputs.
    start: vec2<u32>,
    stripe_len: vec2<u32>,
}

// Where an invocation's bytes of slot 0 are, in the inputs and in the outputs.
alias Place = vec2<u32>;
alias Bytes = vec4<u32>;

@group(0) @binding(0) var<storage, read> inputs: array<Bytes>;
@group(0) @binding(1) var<storage, read_write> outputs: array<Bytes>;
@group(0) @binding(2) var<storage, read_write> finished_workgroups: atomic<u32>;
@group(0) @binding(3) var<uniform> span: Span;
@group(0) @binding(4) var<uniform> passes: array<Pass, 8>;

// Each byte times 2 in GF(2^8) with polynomial 0x11D.
fn twice(x: Bytes) -> Bytes {
    let carries = (x >> Bytes(7u)) & Bytes(0x01010101u);
    return ((x << Bytes(1u)) & Bytes(0xfefefefeu)) ^ (carries * 0x1du);
}

fn source_offset(which: u32, column: u32) -> u32 {
    return passes[which].sources[column / 4u][column % 4u] * span.slot_len;
}

fn target_offset(which: u32, row: u32) -> u32 {
    return passes[which].targets[row / 4u][row % 4u] * span.slot_len;
}

fn load_input(place: Place, which: u32, column: u32) -> Bytes {
    return inputs[place.x + source_offset(which, column)];
}

fn load_feedback(place: Place, which: u32, column: u32) -> Bytes {
    return outputs[place.y + source_offset(which, column)];
}

fn set_output(place: Place, which: u32, row: u32, sum: Bytes) {
    outputs[place.y + target_offset(which, row)] = sum;
}

fn add_to_output(place: Place, which: u32, row: u32, sum: Bytes) {
    outputs[place.y + target_offset(which, row)] ^= sum;
}

@compute @workgroup_size(128)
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
