//! Wide Reed-Solomon codes, which run by FFT and plan by a formula.

use pyramid_codec::{Backend, Code, Codec, Request, Scrub, ShardSet};
use pyramid_codec_checks::oracle;
use pyramid_codec_core::internal::Cauchy;

use crate::{codec, rng};

const MATRICES: [&str; 6] = ["isal-cauchy", "backblaze", "jerasure", "default", "zfec", "subspace"];

#[test]
fn every_matrix_gives_the_bytes_of_the_reference() {
    for matrix in MATRICES {
        for (k, m, len) in [
            (32, 16, 2100),
            (33, 31, 520),
            (77, 33, 63),
            (100, 50, 200),
            (128, 128, 130),
            (17, if matrix == "subspace" { 128 } else { 239 }, 1),
            (252, 4, 65),
        ] {
            let (codec, rng) = (codec(&format!("rs:{k}+{m},matrix={matrix}")), &mut rng());
            let stripe = oracle::stripe(codec.code(), len, rng);
            assert!(Cauchy::of(&codec.encode_plan().plan()).is_some(), "{k}+{m}, {matrix}");
            for backend in Backend::cpus() {
                let codec = codec.clone().with_backend(backend).unwrap();
                assert_eq!(codec.verify(&stripe[..k], &stripe[k..]), Ok(true));
                for lost in [
                    (k..k + m).collect(),
                    (0..m).collect(),
                    oracle::random_pattern(rng, k + m, m),
                    oracle::random_pattern(rng, k + m, m / 2),
                ] {
                    let mut damaged = stripe.clone();
                    lost.iter().for_each(|&shard| damaged[shard].fill(0xa5));
                    codec.rebuild(&mut damaged, &lost).unwrap();
                    assert!(damaged == stripe, "{k}+{m}, {matrix}, {backend}, without {lost:?}");
                }
            }
        }
    }
}

#[test]
fn batches_and_scrubs_run_by_fft_without_allocating() {
    let (codec, rng) = (codec("rs:40+24,matrix=jerasure"), &mut rng());
    let stripes = [(); 3].map(|()| oracle::stripe(codec.code(), 3000, rng));
    let data: Vec<_> = stripes.iter().flat_map(|stripe| &stripe[..40]).collect();
    let mut parity = oracle::noise(rng, 3 * 24, 3000);
    let counted =
        allocation_counter::measure(|| codec.encode_plan().run_batch(&data, &mut parity).unwrap());
    assert!(
        counted.count_total == 0
            && parity.iter().eq(stripes.iter().flat_map(|stripe| &stripe[40..]))
    );

    let mut damaged = stripes[0].clone();
    (damaged[7][2999], damaged[63][5]) = (!damaged[7][2999], !damaged[63][5]);
    assert_eq!(codec.scrub(&mut damaged), Ok(Scrub::Corrupt(ShardSet::of(&[7, 63]).unwrap())));
    assert!(damaged == stripes[0]);
}

#[test]
fn the_formula_gives_the_weights_that_elimination_does() {
    let weights = |codec: &Codec, lost: &[usize]| {
        let plan = codec.plan(&Request::new(lost)).unwrap();
        let inputs = plan.plan().inputs().len();
        let units: Vec<Vec<u8>> =
            (0..inputs).map(|one| (0..inputs).map(|at| u8::from(at == one)).collect()).collect();
        let mut rows = vec![vec![0; inputs]; lost.len()];
        plan.run(&units, &mut rows).unwrap();
        (Cauchy::of(&plan.plan()).is_some(), rows)
    };
    for matrix in MATRICES {
        let codec =
            codec(&format!("rs:24+14,matrix={matrix}")).with_backend(Backend::Portable).unwrap();
        let bare = Codec::from_code(Code::custom(24, 1, codec.code().parity()).unwrap()).unwrap();
        let lost = oracle::random_pattern(&mut rng(), 38, 14);
        let [(has_points, by_formula), (bare_has_points, by_elimination)] =
            [&codec, &bare].map(|codec| weights(codec, &lost));
        assert!(has_points && !bare_has_points && by_formula == by_elimination, "{matrix}");
    }
}

#[test]
fn a_few_of_many_lost_shards_are_rebuilt_in_the_least_workspace() {
    for matrix in MATRICES {
        let (codec, rng) = (codec(&format!("rs:128+128,matrix={matrix}")), &mut rng());
        let (code, stripe) = (codec.code(), oracle::stripe(codec.code(), 70, rng));
        for wanted in 1..=5 {
            let lost = oracle::random_pattern(rng, 256, 128);
            let request = Request::new(&lost).want(&lost[..wanted]);
            code.plan(&request, &mut vec![0; code.workspace_len(wanted)]).unwrap();
            oracle::check_rebuild(&codec.plan(&request).unwrap(), &stripe, &lost).unwrap();
        }
    }
}
