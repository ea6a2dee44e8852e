use pyramid_codec::{Code, Codec, Error, Request, Spec, SpecError, const_code};
use pyramid_codec_checks::oracle::{self, Span, patterns};

use crate::{codec, rng};

fn hex_rows(code: Code<'_>) -> Vec<String> {
    let hex = |row: &[u8]| row.iter().map(|byte| format!("{byte:02x}")).collect();
    code.parity().chunks(code.k()).map(hex).collect()
}

#[test]
fn matrices_equal_those_of_other_libraries() {
    let peers: std::collections::BTreeMap<String, Vec<String>> =
        serde_json::from_str(include_str!("../vectors/peer-matrices.json")).unwrap();
    assert!(peers.len() >= 20);
    for (spec, rows) in peers {
        assert_eq!(hex_rows(codec(&spec).code()), rows, "{spec}");
    }
}

#[test]
fn the_default_matrix_extends_raid_6() {
    let rows = hex_rows(codec("rs:10+4").code());
    assert_eq!(rows[..2], ["01010101010101010101", "01020408102040801d3a"]);
    assert!(rows[2].starts_with("01f5d2c4"));
    assert_eq!(hex_rows(codec("raid5:10").code()), rows[..1]);
    assert_eq!(hex_rows(codec("raid6:10").code()), rows[..2]);
    assert_eq!(hex_rows(codec("rs:10+9").code())[..4], rows);
    assert_eq!(codec("rs:10+4").code().parity().iter().filter(|&&cell| cell != 1).count(), 27);
}

#[test]
fn compile_time_and_run_time_agree() {
    assert_eq!(const_code!(Spec::reed_solomon(10, 4)), codec("rs:10+4").code());
    assert_eq!(const_code!(Spec::lrc(48, 4, 2)), codec("lrc:48,4,2").code());
    assert_eq!(const_code!(Spec::simplex(5)), codec("simplex:5").code());
    assert_eq!(const_code!(Spec::msr(8, 4, 6)), codec("msr:8,4,6").code());
}

fn rebuilds(codec: &Codec, stripe: &[Vec<u8>], lost: &[usize]) {
    let mut damaged = stripe.to_vec();
    lost.iter().for_each(|&shard| damaged[shard].fill(0xa5));
    codec.rebuild(&mut damaged, lost).unwrap();
    assert!(damaged == stripe, "{codec:?} lost {lost:?}");
}

#[test]
fn every_loss_pattern_of_10_plus_4_rebuilds() {
    for matrix in
        ["default", "isal-cauchy", "isal-vandermonde", "backblaze", "zfec", "jerasure", "subspace"]
    {
        let (codec, mut rng) = (codec(&format!("rs:10+4,matrix={matrix}")), rng());
        let stripe = oracle::stripe(codec.code(), 77, &mut rng);
        let mut count = 0;
        for mut lost in (1..=4).flat_map(|size| patterns(14, size)) {
            rng.shuffle(&mut lost);
            rebuilds(&codec, &stripe, &lost);
            count += 1;
        }
        assert_eq!(count, 1470);
    }
}

#[test]
fn edge_shapes_rebuild() {
    let mut rng = rng();
    for matrix in ["default", "isal-cauchy", "backblaze", "zfec", "jerasure"] {
        for (k, m) in [(1, 0), (5, 0), (1, 1), (1, 255), (255, 1), (253, 2), (200, 56), (2, 254)] {
            let codec = codec(&format!("rs:{k}+{m},matrix={matrix}"));
            let stripe = oracle::stripe(codec.code(), 9, &mut rng);
            let mut parity = vec![vec![7; 9]; m];
            codec.encode(&stripe[..k], &mut parity).unwrap();
            assert_eq!(parity, stripe[k..]);
            for _ in 0..3 {
                rebuilds(&codec, &stripe, &oracle::random_pattern(&mut rng, k + m, m));
            }
        }
    }
}

#[test]
fn vandermonde_is_accepted_up_to_its_limits_and_is_mds_there() {
    for (k, m) in [(21, 4), (4, 21), (5, 5), (30, 3), (3, 30)] {
        let codec = codec(&format!("rs:{k}+{m},matrix=isal-vandermonde"));
        for kept in patterns(k + m, k) {
            let span = Span::of(codec.code(), kept.iter().copied());
            assert!((0..k).all(|shard| span.gives(codec.code(), shard)), "{k}+{m}: {kept:?}");
        }
    }
}

#[test]
fn a_plan_reads_k_shards_and_avoids_dear_ones() {
    let codec = codec("rs:4+3");
    assert_eq!(codec.plan(&Request::new(&[1])).unwrap().plan().inputs(), [0, 2, 3, 4]);
    let plan = codec.plan(&Request::new(&[1]).costs(&[9, 1, 1, 1, 5, 1, 1])).unwrap();
    assert_eq!(plan.plan().inputs(), [2, 3, 5, 6]);
    assert!(plan.plan().is_minimal());
}

#[test]
fn subspace_is_the_matrix_of_its_formula() {
    assert_eq!(hex_rows(codec("rs:10+4,matrix=subspace").code())[0], "1b1c1214f5e8c4d8afb4");
    for (k, m) in [(1, 1), (255, 1), (9, 2), (7, 3), (20, 5), (100, 17), (128, 128)] {
        let (codec, span) =
            (codec(&format!("rs:{k}+{m},matrix=subspace")), usize::next_power_of_two(m));
        let weight = |i: usize, j: usize| {
            let factor = |t| oracle::mul(((span + j) ^ t) as u8, oracle::inv((i ^ t) as u8));
            (0..span).filter(|&t| t != i).map(factor).fold(1, oracle::mul)
        };
        let rows = codec.code().parity().chunks(k).enumerate().step_by(m.div_ceil(8));
        for (i, row) in rows {
            assert!((0..k).all(|j| row[j] == weight(i, j)), "{k}+{m}, row {i}");
        }
    }
}

#[test]
fn subspace_is_mds() {
    let rng = &mut rng();
    let gives_the_data = |codec: &Codec, kept: Vec<usize>| {
        let span = Span::of(codec.code(), kept.iter().copied());
        assert!(
            (0..kept.len()).all(|shard| span.gives(codec.code(), shard)),
            "{codec:?}: {kept:?}"
        );
    };
    for (k, m) in (1..=9).flat_map(|k| (1..=6).map(move |m| (k, m))).chain([(3, 17), (20, 3)]) {
        let codec = codec(&format!("rs:{k}+{m},matrix=subspace"));
        patterns(k + m, k).for_each(|kept| gives_the_data(&codec, kept));
    }
    for (k, m) in [(252, 4), (248, 5), (192, 33), (128, 128)] {
        let codec = codec(&format!("rs:{k}+{m},matrix=subspace"));
        (0..3).for_each(|_| gives_the_data(&codec, oracle::random_pattern(rng, k + m, k)));
    }
}

#[test]
fn subspace_names_its_limit() {
    for spec in ["rs:253+3", "rs:249+5", "rs:129+65", "rs:1+129", "pyramid:250,0-99,0-249x5"] {
        let error = format!("{spec},matrix=subspace").parse().and_then(Codec::new).unwrap_err();
        assert!(matches!(error, Error::Spec(SpecError::SubspaceTooWide { .. })), "{spec}: {error}");
    }
}
