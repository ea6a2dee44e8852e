use pyramid_codec::{Error, Scrub, ShardSet};
use pyramid_codec_checks::oracle;

use crate::{FAMILIES, codec, on_every_backend, rng};

#[test]
fn a_flipped_bit_is_named_and_fixed_wherever_the_distance_allows() {
    let mut rng = rng();
    for codec in FAMILIES.map(codec) {
        let stripe = oracle::stripe(codec.code(), 300, &mut rng);
        assert_eq!(codec.diagnose(&stripe), Ok(Scrub::Clean));
        for shard in 0..codec.code().n() {
            let mut damaged = stripe.clone();
            damaged[shard][rng.usize(..stripe[0].len())] ^= 1 << rng.u8(..8);
            let before = damaged.clone();
            let verdict = codec.scrub(&mut damaged).unwrap();
            if codec.code().tolerance() >= 2 {
                assert_eq!(verdict, Scrub::Corrupt(ShardSet::of(&[shard]).unwrap()), "{codec:?}");
                assert!(damaged == stripe);
            } else {
                assert_eq!(verdict, Scrub::Ambiguous);
                assert!(damaged == before);
            }
        }
    }
}

#[test]
fn two_swapped_shards_are_named_or_called_ambiguous() {
    let both = Scrub::Corrupt(ShardSet::of(&[1, 3]).unwrap());
    for (spec, verdict) in [("rs:10+4", both), ("msr:8,4,6", both), ("rs:6+3", Scrub::Ambiguous)] {
        let codec = codec(spec);
        let stripe = oracle::stripe(codec.code(), 64, &mut rng());
        let mut damaged = stripe.clone();
        damaged.swap(1, 3);
        assert_eq!(codec.scrub(&mut damaged), Ok(verdict), "{spec}");
        assert_eq!(damaged == stripe, verdict == both);
    }
}

#[test]
fn raid_6_does_not_guess_between_two_damaged_shards() {
    let codec = codec("raid6:8");
    let mut stripe = oracle::stripe(codec.code(), 512, &mut rng());
    stripe[2][7] ^= 1;
    stripe[5][400] ^= 1;
    assert_eq!(codec.diagnose(&stripe), Ok(Scrub::Ambiguous));
}

#[test]
fn every_family_names_the_parities_that_disagree() {
    let rng = &mut rng();
    for codec in on_every_backend() {
        let (code, k) = (codec.code(), codec.code().k());
        let mut stripe = oracle::stripe(code, 9000 / code.alpha(), rng);
        let mut wrong = Vec::new();
        for shard in [code.n() - 1, k].into_iter().take(code.m()) {
            assert_eq!(codec.mismatches(&stripe[..k], &stripe[k..]), ShardSet::of(&wrong));
            let at = rng.usize(..stripe[0].len());
            stripe[shard][at] ^= 4;
            wrong.push(shard);
        }
        assert_eq!(codec.mismatches(&stripe[..k], &stripe[k..]), ShardSet::of(&wrong), "{codec:?}");
    }
}

#[test]
fn every_live_shard_may_be_wrong_if_each_position_has_few() {
    let rng = &mut rng();
    for (codec, losses) in FAMILIES.map(codec).iter().flat_map(|codec| [(codec, 0), (codec, 1)]) {
        let (code, len) = (codec.code(), 9000 / codec.code().alpha());
        let reach = (code.tolerance().saturating_sub(losses) / 2).min(2);
        if reach == 0 {
            continue;
        }
        let (mut sound, lost) =
            (oracle::stripe(code, len, rng), oracle::random_pattern(rng, code.n(), losses));
        lost.iter().for_each(|&shard| sound[shard].clear());
        let (live, mut stripe) = (oracle::live(code, &lost), sound.clone());
        assert_eq!(codec.correct(&mut stripe, &lost, reach), Ok(Scrub::Clean));
        for (turn, position) in oracle::random_pattern(rng, len, live.len()).into_iter().enumerate()
        {
            for &shard in live.iter().cycle().skip(turn).take(reach) {
                stripe[shard][rng.usize(..code.alpha()) * len + position] ^= rng.u8(1..);
            }
        }
        let verdict = codec.correct(&mut stripe, &lost, reach);
        assert_eq!(verdict, ShardSet::of(&live).map(Scrub::Corrupt), "{codec:?}");
        assert!(stripe == sound, "{codec:?}");
    }
}

#[test]
fn one_position_beyond_correction_keeps_all_from_being_written() {
    let (codec, rng) = (codec("rs:10+4"), &mut rng());
    let mut stripe = oracle::stripe(codec.code(), 40_000, rng);
    stripe[3][5] ^= 1;
    // With one lost, two wrong shards are within the margin in which nothing can be mistaken.
    (stripe[1][39_999], stripe[2][39_999]) = (!stripe[1][39_999], !stripe[2][39_999]);
    let before = stripe.clone();
    assert_eq!(codec.correct(&mut stripe, &[13], 9), Ok(Scrub::Ambiguous));
    let all_parity = codec.correct(&mut stripe, &[10, 11, 12, 13], 1);
    assert!(matches!(all_parity, Err(Error::NotApplicable { .. })) && stripe == before);
    assert_eq!(codec.correct(&mut stripe, &[], 9), ShardSet::of(&[1, 2, 3]).map(Scrub::Corrupt));
}
