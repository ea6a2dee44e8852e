//! `Codec::rebuild` when a loss repeats.

use pyramid_codec::{Codec, Error};
use pyramid_codec_checks::oracle;

use crate::{FAMILIES, codec, rng};

fn rebuilds(codec: &Codec, damaged: &mut [Vec<u8>], stripe: &[Vec<u8>], lost: &[usize]) {
    lost.iter().for_each(|&shard| damaged[shard].fill(0xa5));
    codec.rebuild(damaged, lost).unwrap();
    assert!(damaged == stripe, "{codec:?} lost {lost:?}");
}

#[test]
fn a_lost_disk_under_rotating_parity_is_planned_for_twice_and_no_more() {
    for codec in FAMILIES.into_iter().chain(["rs:40+24,matrix=backblaze"]).map(codec) {
        let stripe = oracle::stripe(codec.code(), 70, &mut rng());
        let mut damaged = stripe.clone();
        let mut round = || {
            (0..stripe.len()).for_each(|shard| rebuilds(&codec, &mut damaged, &stripe, &[shard]))
        };
        // Planning for these codes allocates, and so does keeping a plan.
        let allocations = [(); 3].map(|()| allocation_counter::measure(&mut round).count_total);
        assert!(allocations[1] > 0 && allocations[2] == 0, "{codec:?}: {allocations:?}");
    }
}

#[test]
fn a_plan_is_not_taken_for_another_code_or_another_loss() {
    let rng = &mut rng();
    // Each codec is dropped before the next is made, which may then get its address.
    for matrix in ["default", "zfec", "backblaze", "subspace"].repeat(40) {
        let codec = codec(&format!("rs:6+4,matrix={matrix}"));
        let stripe = oracle::stripe(codec.code(), 33, rng);
        for lost in [[0, 5], [0, 5], [0, 5], [1, 4], [5, 0], [1, 4], [1, 4], [2, 3], [0, 5]] {
            rebuilds(&codec, &mut stripe.clone(), &stripe, &lost);
        }
        for want in [0, 0, 0, 5, 5, 5, 0] {
            let (mut damaged, other) = (stripe.clone(), 5 - want);
            [0, 5].into_iter().for_each(|shard| damaged[shard].fill(0xa5));
            codec.rebuild_some(&mut damaged, &[0, 5], &[want]).unwrap();
            assert!(damaged[want] == stripe[want] && damaged[other] == [0xa5; 33]);
        }
    }
}

#[test]
fn a_kept_plan_refuses_what_a_new_one_does() {
    let codec = codec("rs:3+2");
    for _ in 0..4 {
        assert_eq!(codec.rebuild(&mut [[0; 8]; 5], &[1]), Ok(()));
        let mut stripe = [8, 7, 8, 8, 8].map(|len| vec![1; len]);
        let error = Error::LengthMismatch { expected: 8, found: 7 };
        assert_eq!((codec.rebuild(&mut stripe, &[1]), &stripe[1]), (Err(error), &vec![1; 7]));
        assert!(codec.rebuild(&mut [[0; 8]; 5], &[0, 1, 2]).is_err());
    }
}

#[test]
fn what_a_thread_keeps_is_bounded() {
    let (codec, rng) = (codec("rs:60+40"), &mut rng());
    let stripe = oracle::stripe(codec.code(), 1, rng);
    let mut damaged = stripe.clone();
    let counted = allocation_counter::measure(|| {
        for _ in 0..200 {
            let lost = oracle::random_pattern(rng, 100, 40);
            (0..3).for_each(|_| rebuilds(&codec, &mut damaged, &stripe, &lost));
        }
    });
    assert!((64 << 10..520 << 10).contains(&counted.bytes_current), "{counted:?}");
}
