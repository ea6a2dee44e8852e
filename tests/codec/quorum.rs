//! Writing an object while disks fail.

use std::io::{self, ErrorKind};

use pyramid_codec::{Code, Codec, Encoder, Error, Object, StreamError};
use pyramid_codec_checks::oracle::{self, Span};

use crate::disks::{block_len, failed, mount, shards_of};
use crate::{FAMILIES, codec, rng};

/// Tries every further loss.
fn survives(code: Code<'_>, lost: &[usize], margin: usize) -> bool {
    let live = oracle::live(code, lost);
    margin <= live.len()
        && oracle::patterns(live.len(), margin).all(|more| {
            let span =
                Span::of(code, (0..live.len()).filter(|at| !more.contains(at)).map(|at| live[at]));
            (0..code.k()).all(|shard| span.gives(code, shard))
        })
}

fn has_quorum(codec: &Codec, lost: &[usize], margin: usize) -> bool {
    match Encoder::new(codec, lost, margin) {
        Ok(_) => true,
        Err(StreamError::NoQuorum { .. }) => false,
        Err(error) => panic!("{error}"),
    }
}

#[test]
fn the_code_judges_the_margin_and_no_count_could() {
    let rng = &mut rng();
    let as_own_matrix = |spec| {
        let built = codec(spec);
        let code = built.code();
        Codec::from_code(Code::custom(code.k(), code.alpha(), code.parity()).unwrap()).unwrap()
    };
    let specs = [
        "rs:3+3",
        "lrc:6,2,2",
        "lrc:6,3,1",
        "pyramid:4,0-1x2,2-3,0-3x2",
        "mr:4,0-1,2-3,0+2,1+3",
        "simplex:3",
    ];
    let mut beyond_tolerance = [0; 2];
    for codec in specs
        .map(codec)
        .into_iter()
        .chain(["less:3+3", "lrc:4,2,2", "simplex:3"].map(as_own_matrix))
    {
        let code = codec.code();
        for _ in 0..150 {
            let (count, margin) = (rng.usize(..=code.m()), rng.usize(..4));
            let lost = oracle::random_pattern(rng, code.n(), count);
            let expected = survives(code, &lost, margin);
            assert_eq!(has_quorum(&codec, &lost, margin), expected, "{codec:?} {lost:?} {margin}");
            if (code.tolerance() + 1..=code.m()).contains(&(count + margin)) {
                beyond_tolerance[usize::from(expected)] += 1;
            }
        }
    }
    assert!(beyond_tolerance.iter().all(|&count| count > 100), "{beyond_tolerance:?}");
}

#[test]
fn wide_codes_are_judged_too() {
    // The first 8 shards of a simplex code are its data. No difference between stripes misses all of those, and
    // one touches them all.
    let (simplex, data) = (codec("simplex:8"), &Vec::from_iter(0..8));
    assert!(has_quorum(&simplex, data, 119) && !has_quorum(&simplex, data, 120));
    // Each group makes up for one loss, and the global parities for four more.
    let lrc = codec("lrc:24,2,4");
    assert!(has_quorum(&lrc, &[0, 12], 4) && !has_quorum(&lrc, &[0, 1], 4));
    assert!(!has_quorum(&lrc, &[], usize::MAX));
}

#[test]
fn every_family_stores_whole_shards_or_says_that_it_has_no_quorum() {
    let (rng, mut outcomes) = (&mut rng(), [0; 2]);
    for codec in FAMILIES.map(codec) {
        let (code, full) = (codec.code(), codec.code().k() * block_len(&codec));
        for len in [0, 1, rng.usize(..9000), rng.usize(..9000), full, full + rng.usize(..9000)] {
            let bytes = oracle::noise(rng, 1, len).remove(0);
            let (shards, count) = (shards_of(&codec, &bytes), rng.usize(..=code.m().min(5)));
            let mut lost = oracle::random_pattern(rng, code.n(), count);
            lost.sort_unstable();
            let down = Vec::from_iter(lost.iter().copied().filter(|_| rng.bool()));
            let mut disks = mount(&vec![Vec::new(); code.n()], &down);
            for &shard in &lost {
                // One that takes the whole shard fails when it is flushed.
                let life = rng.usize(..=2 * shards[0].len()).min(shards[0].len());
                disks[shard].iter_mut().for_each(|disk| disk.life = life);
            }
            let margin = rng.usize(..2);
            let result = Object::write(&codec, &bytes[..], &mut disks, margin);
            assert_eq!(
                result.is_ok(),
                survives(code, &lost, margin),
                "{codec:?} {lost:?} {margin}"
            );
            outcomes[usize::from(result.is_ok())] += 1;
            match result {
                Ok((object, not_stored)) => {
                    assert!(not_stored.iter().eq(lost.iter().copied()));
                    assert_eq!(
                        [object.object_len(), object.shard_len()],
                        [len, shards[0].len()].map(|len| len as u64)
                    );
                    let is_whole = |shard: usize| {
                        *disks[shard].as_ref().unwrap().file.get_ref() == shards[shard]
                    };
                    assert!(oracle::live(code, &lost).into_iter().all(is_whole));
                }
                Err(error) => {
                    assert!(matches!(error, StreamError::NoQuorum { .. }));
                    let kind = if failed(&disks).is_empty() {
                        ErrorKind::Other
                    } else {
                        ErrorKind::StorageFull
                    };
                    assert_eq!(io::Error::from(error).kind(), kind);
                }
            }
        }
    }
    assert!(outcomes.iter().all(|&count| count > 5), "{outcomes:?}");
}

#[test]
fn an_encoder_takes_nothing_after_a_short_piece_or_without_a_quorum() {
    let codec = codec("rs:2+2");
    let mut encoder = Encoder::new(&codec, &[3], 1).unwrap();
    let long = vec![0; encoder.stripe_len() + 1];
    assert!(matches!(encoder.encode(&long), Err(StreamError::Codec(Error::LengthMismatch { .. }))));
    assert_eq!(encoder.encode(b"abc").unwrap()[..2], [b"ab", b"c\0"]);
    assert!(matches!(encoder.encode(b"d"), Err(StreamError::Codec(Error::NotApplicable { .. }))));
    assert!(matches!(encoder.lose(4), Err(StreamError::Codec(Error::ShardIndex { .. }))));
    encoder.lose(3).unwrap();
    assert_eq!(encoder.finish().unwrap().object_len(), 3);

    let mut encoder = Encoder::new(&codec, &[3], 1).unwrap();
    let errors = [encoder.lose(0), encoder.encode(b"a").map(drop), encoder.finish().map(drop)];
    for error in errors.map(Result::unwrap_err) {
        let message =
            "no quorum: without shards {0, 3}, the object would not survive every loss of 1 more";
        assert_eq!(error.to_string(), message);
    }
}
