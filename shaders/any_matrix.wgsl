// Any matrix, read from the pass. Each input is loaded once and doubled as far as its coefficients
// reach. Every branch is uniform, so a coefficient of 0 costs no arithmetic.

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

fn put_four(place: Place, row: u32, sums: Four) {
    if row < work.rows { put(place, row, sums.a); }
    if row + 1u < work.rows { put(place, row + 1u, sums.b); }
    if row + 2u < work.rows { put(place, row + 2u, sums.c); }
    if row + 3u < work.rows { put(place, row + 3u, sums.d); }
}

fn compute(place: Place) -> bool {
    var low = Four();
    var middle = Four();
    var high = Four();
    var column = 0u;
    for (; column < work.columns; column++) {
        var term = source(place, column);
        var weights = work.weights[column].xyz;
        while any(weights != vec3(0u)) {
            add(&low, weights.x, term);
            if work.rows > 4u {
                add(&middle, weights.y, term);
                add(&high, weights.z, term);
            }
            weights = (weights >> vec3(1u)) & vec3(0x7f7f7f7fu);
            term = twice(term);
        }
    }
    put_four(place, 0u, low);
    put_four(place, 4u, middle);
    put_four(place, 8u, high);
    return column == work.columns;
}
