//! Whole objects, in a stripe that owns them.

use bytes::Bytes;
use pyramid_codec::{Codec, Error, MdsMatrix, Spec};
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
        assert!(codec.restore_object(&left, len).unwrap() == object, "{codec:?}");
        codec.rebuild_missing(&mut left).unwrap();
        assert!(left.iter().flatten().eq(shards));
    }
}

#[test]
fn every_family_hands_on_shards_with_no_copy_and_rebuilds_from_them() {
    let rng = &mut rng();
    for codec in FAMILIES.map(codec) {
        let (n, object) = (codec.code().n(), oracle::noise(rng, 1, 5000).remove(0));
        let stripe = codec.protect(&object).unwrap();
        let places = Vec::from_iter(stripe.shards().into_iter().map(<[u8]>::as_ptr_range));
        let shards = Vec::from_iter(stripe.into_shards().map(Bytes::from_owner));
        assert!(shards.iter().map(|shard| shard.as_ptr_range()).eq(places));

        // Single losses take the families' own repairs, and a loss that repeats takes a plan that was kept.
        let several =
            (0..20).map(|round| oracle::random_pattern(rng, n, round % (codec.code().m() + 2)));
        for lost in (0..3 * n).map(|round| vec![round / 3]).chain(several) {
            let before =
                Vec::from_iter((0..n).map(|at| (!lost.contains(&at)).then(|| shards[at].clone())));
            let (mut left, expected) =
                (before.clone(), codec.restore(&before, 5000).map(|all| all.join()));
            assert!(codec.restore_object(&left, 5000) == expected, "{codec:?} {lost:?}");
            match codec.rebuild_shared(&mut left) {
                Ok(()) => assert!(left.iter().flatten().eq(&shards), "{codec:?} {lost:?}"),
                Err(error) => assert!(left == before && expected == Err(error)),
            }
        }
    }
}

#[test]
fn protect_gives_the_shards_that_minio_checks_when_it_starts() {
    let object = Vec::from_iter(0..=u8::MAX);
    let lines = include_str!("../vectors/minio-self-test.txt")
        .lines()
        .filter(|line| !line.starts_with('#'));
    let shapes = (4..16).flat_map(|n| (n / 2..n).map(move |k| (k, n - k)));
    let line = |(k, m)| {
        let codec =
            Codec::new(Spec::reed_solomon(k, m).with_matrix(MdsMatrix::Backblaze).into()).unwrap();
        let mut hash = xxhash_rust::xxh64::Xxh64::new(0);
        for (shard, index) in codec.protect(&object).unwrap().shards().into_iter().zip(0..) {
            hash.update(&[&[index], shard].concat());
        }
        format!("{k}+{m} {:016x}", hash.digest())
    };
    assert_eq!(Vec::from_iter(shapes.map(line)), Vec::from_iter(lines));
}

#[test]
#[cfg(feature = "serde")]
fn a_spec_goes_through_serde_as_its_text() {
    use pyramid_codec::SpecBuf;

    for spec in FAMILIES.map(|text| text.parse::<SpecBuf>().unwrap()) {
        let json = serde_json::to_string(&spec).unwrap();
        assert_eq!(json, format!("\"{spec}\""));
        assert_eq!(serde_json::to_string(&spec.as_spec()).unwrap(), json);
        assert_eq!(serde_json::from_reader::<_, SpecBuf>(json.as_bytes()).unwrap(), spec);
    }
    let refusal = |json| serde_json::from_str::<SpecBuf>(json).unwrap_err().to_string();
    assert!(refusal("\"rs:4+\"").starts_with("bad spec \"rs:4+\": expected a number"));
    assert!(refusal("42").contains("expected the spec of an erasure code"));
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
    let restore = |shards: &[Option<&[u8]>], len| {
        let error = codec.restore(shards, len).unwrap_err();
        assert_eq!(codec.restore_object(shards, len), Err(error));
        error
    };
    let shard = Some(&[1, 2][..]);
    assert_eq!(restore(&[shard; 2], 4), Error::InputCount { expected: 3, found: 2 });
    assert_eq!(restore(&[shard; 3], 5), Error::LengthMismatch { expected: 3, found: 2 });
    assert!(matches!(restore(&[shard, None, None], 4), Error::TooManyLosses { lost: 2, .. }));
    assert!(matches!(restore(&[None; 3], usize::MAX), Error::TooManyLosses { lost: 3, .. }));
    for before in [[Some(vec![1]), None, None], [Some(vec![1]), None, Some(vec![1, 2])]] {
        let mut stripe = before.clone();
        assert!(codec.rebuild_missing(&mut stripe).is_err() && stripe == before);
        assert!(codec.rebuild_shared(&mut stripe).is_err() && stripe == before);
    }
}
