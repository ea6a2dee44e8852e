//! Stored shards depend on these matrices. A line of the file may be added, but never changed.

use crate::{assert_every_family, codec};

#[test]
fn specs_yield_the_matrices_that_they_always_have() {
    let (golden, mut wrong) = (include_str!("../vectors/golden-matrices.txt"), String::new());
    assert!(golden.lines().count() >= 26);
    let mut families = Vec::new();
    for line in golden.lines() {
        let spec = line.split(' ').next().unwrap();
        let codec = codec(spec);
        families.push(codec.code().family());
        let fnv_1a = codec.code().parity().iter().fold(0xcbf2_9ce4_8422_2325u64, |hash, &byte| {
            (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
        });
        let found = format!("{spec} alpha={} fnv1a={fnv_1a:016x}", codec.code().alpha());
        if found != line {
            wrong += &format!("{found}\n");
        }
    }
    assert!(wrong.is_empty(), "these differ:\n{wrong}");
    assert_every_family(&families);
}
