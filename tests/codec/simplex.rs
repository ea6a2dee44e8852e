//! Kuijper and Napp, "Erasure codes with simplex locality".

use pyramid_codec::{Codec, Request};
use pyramid_codec_checks::oracle::{self, Span, patterns};

use crate::{codec, rng};

fn repairs_by_pairs(codec: &Codec, stripe: &[Vec<u8>], lost: &[usize]) {
    let code = codec.code();
    let span = Span::of(code, oracle::live(code, lost));
    let plan = codec.plan(&Request::new(lost));
    assert_eq!(plan.is_ok(), (0..code.k()).all(|shard| span.gives(code, shard)), "{lost:?}");
    let Ok(plan) = plan else { return };
    oracle::check_rebuild(&plan, stripe, lost).unwrap();
    let steps: Vec<_> = plan.plan().steps().collect();
    assert_eq!(steps.len(), lost.len());
    for step in &steps {
        let is_ready = |shard| {
            !lost.contains(&shard) || steps.iter().any(|s| s.shard == shard && s.round < step.round)
        };
        assert!(step.from.len() == 2 && step.from.iter().all(is_ready), "{lost:?}: {step:?}");
        assert!(step.round == 0 || lost.len() > (code.n() - 1) / 2);
    }
}

#[test]
fn every_pattern_of_the_small_codes() {
    for k in 2..=4 {
        let (codec, n) = (codec(&format!("simplex:{k}")), (1 << k) - 1);
        let stripe = oracle::stripe(codec.code(), 9, &mut rng());
        for lost in (0..=n).flat_map(|size| patterns(n, size)) {
            repairs_by_pairs(&codec, &stripe, &lost);
        }
    }
}

#[test]
fn sampled_patterns_of_the_large_codes() {
    let mut rng = rng();
    for k in 5..=8 {
        let (codec, n) = (codec(&format!("simplex:{k}")), (1 << k) - 1);
        let stripe = oracle::stripe(codec.code(), 9, &mut rng);
        for round in 0..60 {
            let size = [rng.usize(1..n), (n - 1) / 2, n - k][round % 3];
            repairs_by_pairs(&codec, &stripe, &oracle::random_pattern(&mut rng, n, size));
        }
    }
}

#[test]
fn example_3_1() {
    let codec = codec("simplex:3");
    assert_eq!(codec.code().parity(), [1, 1, 0, 1, 0, 1, 0, 1, 1, 1, 1, 1]);
    let plan = codec.plan(&Request::new(&[0, 1, 3, 5])).unwrap();
    let rounds: Vec<_> = plan.plan().steps().map(|step| (step.shard, step.round)).collect();
    assert_eq!(rounds, [(0, 0), (1, 0), (3, 0), (5, 1)]);
}

#[test]
fn repair_pairs_are_disjoint_and_right() {
    let codec = codec("simplex:5");
    let stripe = oracle::stripe(codec.code(), 8, &mut rng());
    for shard in 0..31 {
        let mut seen = vec![shard];
        for [a, b] in codec.code().repair_pairs(shard).unwrap() {
            assert!((0..8).all(|at| stripe[a][at] ^ stripe[b][at] == stripe[shard][at]));
            seen.extend([a, b]);
        }
        seen.sort();
        assert!(seen.into_iter().eq(0..31));
    }
}

#[test]
fn encoding_costs_one_xor_a_parity() {
    let codec = codec("simplex:8");
    let workspace = &mut vec![0; codec.code().workspace_len(247)];
    let plan = codec.code().encode_plan(workspace).unwrap();
    assert!(plan.passes().map(|pass| pass.coefficients()).eq([[1, 1]; 247]));
}
