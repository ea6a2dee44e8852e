//! Nakkiran, Rashmi and Ramchandran, "Optimal Systematic Distributed Storage Codes with Fast Encoding".

use pyramid_codec::{Codec, Error, Request, Spec};
use pyramid_codec_checks::oracle::{self, Stripe, mul, patterns};
use pyramid_codec_core::field::pow;

use crate::{codec, rng};

#[test]
fn the_sparsity_table() {
    for (spec, non_zeros, zeros, transfer) in [
        ("msr:8,4,6", vec![6; 3], "50.0", 2.0),
        ("msr:17,8,15", [vec![8], vec![15; 7]].concat(), "77.9", 1.875),
        ("msr:12,4,11", [vec![4; 5], vec![11; 3]].concat(), "79.3", 1.375),
        ("msr:32,16,30", vec![30; 15], "87.5", 2.0),
    ] {
        let codec = codec(spec);
        let code = codec.code();
        let count = |cells: &[u8]| cells.iter().filter(|&&cell| cell != 0).count();
        let rows: Vec<_> = code.parity().chunks(code.k() * code.alpha()).map(count).collect();
        assert!(rows.chunks(code.alpha()).all(|node| node == non_zeros), "{spec}: {rows:?}");
        let share = 1.0 - count(code.parity()) as f64 / code.parity().len() as f64;
        assert_eq!(format!("{:.1}", 100.0 * share), zeros);
        assert_eq!(codec.plan(&Request::new(&[0])).unwrap().plan().transfer(), transfer);

        let workspace = &mut vec![0; code.workspace_len(code.m())];
        let passes = code.encode_plan(workspace).unwrap().passes();
        let work: usize = passes.map(|pass| pass.coefficients().len()).sum();
        assert_eq!(work, count(code.parity()), "{spec} multiplies by zeros");
    }
}

/// Repairs as it happens across a network, and returns the bytes that the newcomer was handed.
fn regenerate(codec: &Codec, stripe: &[Vec<u8>], failed: usize, helpers: &[usize]) -> usize {
    let (code, len) = (codec.code(), stripe[0].len());
    let helper = codec.helper_plan(failed).unwrap();
    let piece = |&shard: &usize| {
        let mut piece = [vec![0xa5; len / code.alpha()]];
        helper.run(&[&stripe[shard][helper.plan().read_range(len).unwrap()]], &mut piece).unwrap();
        if let Some(stored) = code.stored_piece(failed, len).unwrap() {
            assert_eq!(piece[0], stripe[shard][stored]);
        }
        piece
    };
    let pieces: Stripe = helpers.iter().flat_map(piece).collect();
    let mut rebuilt = [vec![0xa5; len]];
    codec.newcomer_plan(failed, helpers).unwrap().run(&pieces, &mut rebuilt).unwrap();
    assert!(rebuilt[0] == stripe[failed], "{codec:?}: {failed} from {helpers:?}");
    pieces.iter().map(Vec::len).sum()
}

fn rebuild(codec: &Codec, stripe: &[Vec<u8>], lost: &[usize]) {
    oracle::check_rebuild(&codec.plan(&Request::new(lost)).unwrap(), stripe, lost).unwrap();
}

#[test]
fn small_codes_on_every_subset_and_every_helper_set() {
    let mut rng = rng();
    for (n, k) in (2..=9).flat_map(|n| (1..=5).map(move |k| (n, k))) {
        for d in (2 * k - 2).max(1)..n {
            for spec in [Spec::msr(n, k, d), Spec::dense_msr(n, k, d)] {
                let codec = Codec::new(spec.into()).unwrap();
                let stripe = oracle::stripe(codec.code(), 5, &mut rng);
                patterns(n, n - k).for_each(|lost| rebuild(&codec, &stripe, &lost));
                for mut helpers in patterns(n, d) {
                    rng.shuffle(&mut helpers);
                    for failed in (0..n).filter(|shard| !helpers.contains(shard)) {
                        regenerate(&codec, &stripe, failed, &helpers);
                    }
                }
                (0..n).for_each(|failed| rebuild(&codec, &stripe, &[failed]));
            }
        }
    }
}

#[test]
fn large_codes_on_samples() {
    let mut rng = rng();
    for spec in ["msr:17,8,15", "msr:12,4,11", "msr:32,16,30", "msr:256,3,4", "msr:40,6,25"] {
        let codec = codec(spec);
        let (code, d) = (codec.code(), codec.code().d().unwrap());
        let stripe = oracle::stripe(code, 3, &mut rng);
        for _ in 0..6 {
            let nodes = oracle::random_pattern(&mut rng, code.n(), d + 1);
            regenerate(&codec, &stripe, nodes[0], &nodes[1..]);
            rebuild(&codec, &stripe, &oracle::random_pattern(&mut rng, code.n(), code.m()));
        }
    }
}

#[test]
fn the_newcomer_gets_1_875_shards() {
    let codec = codec("msr:17,8,15");
    let stripe = oracle::stripe(codec.code(), 125, &mut rng());
    for failed in 0..17 {
        let helpers = &oracle::live(codec.code(), &[failed])[..15];
        assert_eq!((stripe[0].len(), regenerate(&codec, &stripe, failed, helpers)), (1000, 1875));
    }
}

/// The paper's definition: node `i` stores `φᵢ·S₁ + λᵢ·φᵢ·S₂` for symmetric `S₁` and `S₂`.
#[test]
fn the_dense_code_is_the_product_matrix_code() {
    let (mut rng, alpha) = (rng(), 4);
    let messages = [(); 2].map(|()| oracle::noise(&mut rng, alpha, alpha));
    let entry = |half: usize, a: usize, b: usize| messages[half][a.min(b)][a.max(b)];
    let stored = |x: u8, column| {
        let term =
            |row| mul(pow(x, 2 * row), entry(0, row, column) ^ mul(x, entry(1, row, column)));
        (0..alpha).map(term).fold(0, |sum, term| sum ^ term)
    };
    let nodes: Stripe = (0..11).map(|x| (0..alpha).map(|c| stored(x, c)).collect()).collect();
    assert!(codec("msr:11,5,8,form=dense").verify(&nodes[..5], &nodes[5..]).unwrap());
}

#[test]
fn theorem_7_repair_by_transfer_is_the_sparse_code() {
    for (n, k, d) in [(8, 4, 6), (17, 8, 15), (12, 4, 11)] {
        let dense = Codec::new(Spec::dense_msr(n, k, d).into()).unwrap();
        let sparse = Codec::new(Spec::msr(n, k, d).into()).unwrap();
        assert_ne!(dense.code().parity(), sparse.code().parity());
        let buffer = &mut vec![0; Spec::dense_msr(n, k, d).build_len().unwrap()];
        assert_eq!(dense.code().repair_by_transfer(buffer), Ok(sparse.code()));
    }
}

#[test]
fn errors_state_the_rule() {
    let codec = codec("msr:8,4,6");
    let refused = |helpers: &[usize]| codec.newcomer_plan(0, helpers).unwrap_err();
    assert_eq!(refused(&[1, 2, 3, 4, 5]), Error::HelperCount { needed: 6, found: 5 });
    assert_eq!(refused(&[1, 2, 3, 4, 5, 5]), Error::DuplicateShard { index: 5 });
    assert_eq!(refused(&[0, 1, 2, 3, 4, 5]), Error::DuplicateShard { index: 0 });
    assert_eq!(
        codec.encode(&[[0; 10]; 4], &mut [[0; 10]; 4]),
        Err(Error::LengthNotDivisible { len: 10, alpha: 3 })
    );
    assert_eq!(codec.code().padded_len(10), Some(12));
    assert!(matches!(crate::codec("rs:4+2").helper_plan(0), Err(Error::NotApplicable { .. })));
}
