use pyramid_codec::{Scrub, ShardSet};
use pyramid_codec_checks::oracle;

use crate::{FAMILIES, codec, rng};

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
