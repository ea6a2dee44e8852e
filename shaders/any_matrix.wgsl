// The general shader. It runs one stage of a plan: some passes that do not depend on each other, with
// a row of workgroups each. Each input is loaded once and doubled as far as its coefficients reach.
// Every branch is uniform, so a coefficient of 0 costs no arithmetic.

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

@group(0) @binding(4) var<uniform> passes: array<Pass, 8>;

// The sums of four rows. They have names, because an array indexed by row would leave the registers.
struct Four {
    a: Bytes,
    b: Bytes,
    c: Bytes,
    d: Bytes,
}

// Adds `term` to each sum whose byte of `weights` is odd.
fn add(sums: ptr<function, Four>, weights: u32, term: Bytes) {
    if (weights & 0x00000001u) != 0u { (*sums).a ^= term; }
    if (weights & 0x00000100u) != 0u { (*sums).b ^= term; }
    if (weights & 0x00010000u) != 0u { (*sums).c ^= term; }
    if (weights & 0x01000000u) != 0u { (*sums).d ^= term; }
}

fn load(place: Place, which: u32, column: u32) -> Bytes {
    let slot = passes[which].sources[column / 4u][column % 4u];
    if column < passes[which].inputs {
        return load_input(place, slot);
    }
    return load_output(place, slot);
}

fn put(place: Place, which: u32, row: u32, sum: Bytes) {
    let slot = passes[which].targets[row / 4u][row % 4u];
    if passes[which].accumulates != 0u {
        store(place, slot, sum ^ load_output(place, slot));
    } else {
        store(place, slot, sum);
    }
}

fn put_four(place: Place, which: u32, row: u32, sums: Four) {
    let rows = passes[which].rows;
    if row < rows { put(place, which, row, sums.a); }
    if row + 1u < rows { put(place, which, row + 1u, sums.b); }
    if row + 2u < rows { put(place, which, row + 2u, sums.c); }
    if row + 3u < rows { put(place, which, row + 3u, sums.d); }
}

fn compute(place: Place, which: u32) -> bool {
    let rows = passes[which].rows;
    let columns = passes[which].columns;
    var low = Four();
    var middle = Four();
    var high = Four();
    var column = 0u;
    for (; column < columns; column++) {
        var term = load(place, which, column);
        var weights = passes[which].weights[column].xyz;
        while any(weights != vec3(0u)) {
            add(&low, weights.x, term);
            if rows > 4u {
                add(&middle, weights.y, term);
                add(&high, weights.z, term);
            }
            weights = (weights >> vec3(1u)) & vec3(0x7f7f7f7fu);
            term = twice(term);
        }
    }
    put_four(place, which, 0u, low);
    put_four(place, which, 4u, middle);
    put_four(place, which, 8u, high);
    return column == columns;
}
