//! LESS codes, against their definition and their published figures.

use pyramid_codec::{
    Analysis, Code, Codec, Error, Family, Request, Spec, SpecBuf, SpecError, Strategy, const_code,
};
use pyramid_codec_checks::oracle;

use crate::{codec, rng};

struct Known {
    spec: &'static str,
    /// The mean shards read to repair one.
    reads: f64,
    /// The generator is 2 to this power.
    exponent: usize,
}

const KNOWN: [Known; 11] = {
    const fn known(spec: &'static str, reads: f64, exponent: usize) -> Known {
        Known { spec, reads, exponent }
    }
    [
        known("less:4+2", 3.0, 1),
        known("less:8+2", 5.7, 1),
        known("less:30+2", 20.344, 1),
        known("less:6+3", 3.556, 7),
        known("less:17+3", 9.0, 7),
        known("less:8+4", 3.875, 7),
        known("less:10+4,alpha=2", 7.357, 13),
        known("less:10+4,alpha=3", 5.714, 1),
        known("less:10+4", 4.643, 7),
        known("less:12+4", 5.438, 7),
        known("less:16+4,alpha=2", 11.35, 13),
    ]
};

/// The group of each shard.
fn groups(n: usize, alpha: usize) -> Vec<usize> {
    let size = |group| n / (alpha + 1) + usize::from(group < n % (alpha + 1));
    (0..=alpha).flat_map(|group| vec![group; size(group)]).collect()
}

fn transfer(codec: &Codec, lost: &[usize], want: &[usize]) -> f64 {
    let plan = codec.plan(&Request::new(lost).want(want)).unwrap();
    oracle::check_rebuild(&plan, &oracle::stripe(codec.code(), 9, &mut rng()), lost).unwrap();
    plan.plan().transfer()
}

#[test]
fn every_sub_stripe_satisfies_the_checks_that_define_the_code() {
    for Known { spec, exponent, .. } in KNOWN {
        let codec = codec(spec);
        let (code, mut stripe) =
            (codec.code(), oracle::noise(&mut rng(), codec.code().n(), 8 * codec.code().alpha()));
        let (data, parity) = stripe.split_at_mut(code.k());
        codec.encode(data, parity).unwrap();
        let (alpha, groups) = (code.alpha(), groups(code.n(), code.alpha()));
        let power =
            |times: usize| (0..times * exponent % 255).fold(1, |value, _| oracle::mul(value, 2));
        for (z, check) in (0..alpha).flat_map(|z| (0..code.m()).map(move |check| (z, check))) {
            let mut sum = [0; 8];
            for (shard, &group) in groups.iter().enumerate() {
                let number = shard - groups.partition_point(|&other| other < group);
                for part in (0..alpha).filter(|&part| part == z || group == z) {
                    let weight = power(((number * (alpha + 1) + group) * alpha + part) * check);
                    sum.iter_mut()
                        .zip(&stripe[shard][8 * part..])
                        .for_each(|(sum, &byte)| *sum ^= oracle::mul(weight, byte));
                }
            }
            assert_eq!(sum, [0; 8], "{spec}, sub-stripe {z}, check {check}");
        }
    }
}

#[test]
fn one_shard_is_repaired_from_the_published_reads() {
    for Known { spec, reads, .. } in KNOWN {
        let codec = codec(spec);
        let (code, n) = (codec.code(), codec.code().n());
        let mean = (0..n).map(|shard| transfer(&codec, &[shard], &[shard])).sum::<f64>() / n as f64;
        assert!((mean - reads).abs() < 0.00051, "{spec}: {mean}");
        assert_eq!((code.family(), code.tolerance()), (Family::Less, code.m()));
    }
    let analysis = Analysis::new(const_code!(Spec::less(10, 4, 4)), Strategy::Native).unwrap();
    assert_eq!(analysis.failures[1].recovery_overhead, Some(65.0 / 14.0));
}

#[test]
fn every_loss_of_up_to_m_shards_is_rebuilt() {
    for spec in KNOWN.map(|known| known.spec).into_iter().chain([
        "less:1+2",
        "less:2+4",
        "less:3+5,alpha=3",
    ]) {
        let codec = codec(spec);
        let (code, stripe) = (codec.code(), oracle::stripe(codec.code(), 3, &mut rng()));
        for lost in (1..=code.m()).flat_map(|size| oracle::patterns(code.n(), size)) {
            let plan = codec.plan(&Request::new(&lost)).unwrap();
            assert!(plan.plan().transfer() <= code.k() as f64);
            oracle::check_rebuild(&plan, &stripe, &lost).unwrap();
        }
        let too_many: Vec<_> = (0..=code.m()).collect();
        assert!(matches!(codec.plan(&Request::new(&too_many)), Err(Error::TooManyLosses { .. })));
    }
}

#[test]
fn noise_in_all_that_a_plan_does_not_name_changes_nothing() {
    for spec in ["less:10+4", "less:8+2", "less:10+4,alpha=2", "less:16+4", "less:10+6,alpha=2"] {
        let codec = codec(spec);
        let (stripe, rng) = (oracle::stripe(codec.code(), 1100, &mut rng()), &mut rng());
        for lost in 0..stripe.len() {
            let (plan, len) = (codec.plan(&Request::new(&[lost])).unwrap(), stripe[0].len());
            let mut damaged = oracle::noise(rng, stripe.len(), len);
            for (&shard, range) in
                plan.plan().inputs().iter().zip(plan.plan().read_ranges(len).unwrap())
            {
                damaged[usize::from(shard)][range.clone()]
                    .copy_from_slice(&stripe[usize::from(shard)][range]);
            }
            plan.run_in_place(&mut damaged).unwrap();
            assert!(damaged[lost] == stripe[lost], "{spec}, shard {lost}");
            assert!(plan.plan().transfer() < 0.9 * codec.code().k() as f64);
        }
    }
}

#[test]
fn further_losses_are_cheap_while_the_sub_stripe_can_spare_them() {
    let (halves, quarters) = (codec("less:10+4,alpha=2"), codec("less:10+4"));
    assert_eq!(transfer(&halves, &[0, 1], &[0, 1]), 7.5);
    assert_eq!(transfer(&halves, &[0, 5, 13], &[0]), 7.5);
    assert_eq!(transfer(&halves, &[0, 5], &[0, 5]), 10.0);
    assert_eq!(transfer(&halves, &[0, 1, 2], &[0, 1, 2]), 10.0);
    assert_eq!(transfer(&quarters, &[0, 9], &[0]), 10.0);
}

#[test]
fn a_dear_helper_is_done_without() {
    let (codec, mut costs) = (codec("less:10+4"), [1; 14]);
    costs[7] = 100;
    let plan = codec.plan(&Request::new(&[0]).costs(&costs)).unwrap();
    assert!(plan.plan().inputs().len() == 10 && !plan.plan().inputs().contains(&7));
}

#[test]
fn a_buffer_must_be_a_whole_shard_or_its_own_range() {
    let plan = codec("less:4+2").plan(&Request::new(&[0])).unwrap();
    let run = |lens: [usize; 5]| plan.run(&lens.map(|len| vec![0; len]), &mut [[0; 8]]);
    assert_eq!((run([8, 4, 4, 4, 4]), run([8, 4, 8, 8, 4])), (Ok(()), Ok(())));
    assert_eq!(run([4; 5]), Err(Error::LengthMismatch { expected: 8, found: 4 }));
    assert_eq!(run([8, 4, 4, 6, 4]), Err(Error::LengthMismatch { expected: 4, found: 6 }));
}

#[test]
fn encoding_by_sub_stripes_takes_under_twice_the_multiplies_of_reed_solomon() {
    let codec = codec("less:10+4");
    let weights = codec.encode_plan().plan().passes().flat_map(|pass| pass.coefficients());
    let per_shard = weights.filter(|&&weight| weight != 0).count() as f64 / 4.0;
    assert!(per_shard <= 1.9 * 40.0, "{per_shard}");
}

#[test]
fn the_larger_field_takes_over_and_then_the_spec_is_refused() {
    for spec in ["less:16+4", "less:20+4,alpha=2", "less:10+5,alpha=2", "less:10+6,alpha=2"] {
        let codec = codec(spec);
        let (code, rng) = (codec.code(), &mut rng());
        assert_eq!(code.family(), Family::WideLess);
        let (stripe, image) = (oracle::stripe(code, 5, rng), &mut vec![0; code.image_len()]);
        assert_eq!(Code::from_image(code.write_image(image).unwrap()), Ok(code));
        for lost in (0..200).map(|_| oracle::random_pattern(rng, code.n(), code.m())) {
            oracle::check_rebuild(&codec.plan(&Request::new(&lost)).unwrap(), &stripe, &lost)
                .unwrap();
        }
    }
    let refusal = |spec: &str| spec.parse::<SpecBuf>().unwrap_err();
    assert!(matches!(
        refusal("less:41+4"),
        Error::Spec(SpecError::LessUnchecked { most_data: 40, .. })
    ));
    assert!(matches!(
        refusal("less:4+9"),
        Error::Spec(SpecError::LessUnchecked { most_data: 0, .. })
    ));
    for spec in ["less:4+1", "less:4+2,alpha=3", "less:4+6,alpha=5", "less:4+2,alpha=1"] {
        assert!(refusal(spec).to_string().contains("alpha from 2 to 4"), "{spec}");
    }
}
