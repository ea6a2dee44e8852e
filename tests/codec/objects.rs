//! Whole objects, in a stripe that owns them.

use pyramid_codec::{Codec, Error};
use pyramid_codec_checks::oracle;

use crate::{FAMILIES, codec, rng};

#[test]
fn every_family_gives_back_an_object_of_any_length() {
    let rng = &mut rng();
    for (codec, len) in
        FAMILIES.map(codec).iter().flat_map(|c| [0, 1, 97, 4096, 40_961].map(|len| (c, len)))
    {
        let (code, object) = (codec.code(), oracle::noise(rng, 1, len).remove(0));
        let stripe = codec.protect(&object).unwrap().clone();
        let shards = stripe.shards();
        assert!(shards.iter().all(|shard| shard.as_ptr().addr() % 64 == 0));
        assert_eq!(Some(stripe.shard_len()), code.padded_len(len.div_ceil(code.k())));
        let padded = shards[..code.k()].concat();
        assert!(padded[..len] == object && padded[len..].iter().all(|&byte| byte == 0));

        let mut left = Vec::from_iter(shards.iter().map(|shard| Some(shard.to_vec())));
        oracle::random_pattern(rng, code.n(), code.tolerance())
            .into_iter()
            .for_each(|at| left[at] = None);
        let restored = codec.restore(&left, len).unwrap();
        assert!(restored.join() == object && restored.shards() == shards, "{codec:?}");
        codec.rebuild_missing(&mut left).unwrap();
        assert!(left.iter().flatten().eq(shards));
    }
}

#[test]
fn shards_of_a_page_each_start_at_places_of_their_own() {
    let stripe = Codec::reed_solomon(32, 32).unwrap().protect(&[1; 32 * 4096]).unwrap();
    let places = stripe.shards().into_iter().map(|shard| shard.as_ptr().addr() % 4096);
    assert_eq!(std::collections::BTreeSet::from_iter(places).len(), 64);
}

#[test]
fn shards_that_do_not_fit_are_refused_and_left_as_they_are() {
    let codec = codec("raid5:2");
    let restore = |shards: &[Option<&[u8]>], len| codec.restore(shards, len).unwrap_err();
    let shard = Some(&[1, 2][..]);
    assert_eq!(restore(&[shard; 2], 4), Error::InputCount { expected: 3, found: 2 });
    assert_eq!(restore(&[shard; 3], 5), Error::LengthMismatch { expected: 3, found: 2 });
    assert!(matches!(restore(&[shard, None, None], 4), Error::TooManyLosses { lost: 2, .. }));
    assert!(matches!(restore(&[None; 3], usize::MAX), Error::TooManyLosses { lost: 3, .. }));
    for before in [[Some(vec![1]), None, None], [Some(vec![1]), None, Some(vec![1, 2])]] {
        let mut stripe = before.clone();
        assert!(codec.rebuild_missing(&mut stripe).is_err() && stripe == before);
    }
}
