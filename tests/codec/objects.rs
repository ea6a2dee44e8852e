//! Whole objects: in a stripe that owns them, and as streams.

use std::io::{self, ErrorKind, Read, Write};

use pyramid_codec::{Codec, Error, ShardSet, StreamError};
use pyramid_codec_checks::oracle::{self, Stripe};

use crate::{FAMILIES, codec, rng};

const BLOCK: usize = 64 << 10;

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

/// A stream that moves a few bytes at a time, is often interrupted, and fails once it has moved `left`.
struct Fitful<T> {
    inner: T,
    left: usize,
    rng: fastrand::Rng,
}

impl<T> Fitful<T> {
    fn new(inner: T, left: usize) -> Self {
        Self { inner, left, rng: rng() }
    }

    fn step(
        &mut self,
        len: usize,
        work: impl FnOnce(&mut T, usize) -> io::Result<usize>,
    ) -> io::Result<usize> {
        if self.rng.u8(..3) == 0 {
            return Err(ErrorKind::Interrupted.into());
        } else if self.left == 0 {
            return Err(io::Error::other("the disk is gone"));
        }
        let moved = work(&mut self.inner, len.min(self.rng.usize(1..9000)).min(self.left))?;
        self.left -= moved;
        Ok(moved)
    }
}

impl Read for Fitful<&[u8]> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.step(buffer.len(), |inner, len| inner.read(&mut buffer[..len]))
    }
}

impl Write for Fitful<Vec<u8>> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.step(bytes.len(), |inner, len| inner.write(&bytes[..len]))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.step(0, |_, _| Ok(0)).map(drop)
    }
}

fn writers(count: usize) -> Vec<Fitful<Vec<u8>>> {
    (0..count).map(|_| Fitful::new(Vec::new(), usize::MAX)).collect()
}

fn encoded(codec: &Codec, object: &[u8]) -> Stripe {
    let mut shards = writers(codec.code().n());
    let len = codec.encode_stream(Fitful::new(object, usize::MAX), &mut shards).unwrap();
    assert_eq!(len, object.len() as u64);
    shards.into_iter().map(|shard| shard.inner).collect()
}

fn readers(shards: &Stripe) -> Vec<Option<Fitful<&[u8]>>> {
    shards.iter().map(|shard| Some(Fitful::new(&shard[..], usize::MAX))).collect()
}

fn decoded(
    codec: &Codec,
    shards: &mut [Option<Fitful<&[u8]>>],
    len: usize,
) -> Result<(Vec<u8>, ShardSet), StreamError> {
    let object = &mut Fitful::new(Vec::new(), usize::MAX);
    let failed = codec.decode_stream(shards, len as u64, &mut *object)?;
    Ok((std::mem::take(&mut object.inner), failed))
}

#[test]
fn streams_take_short_and_interrupted_calls_and_hold_one_stripe_after_another() {
    let rng = &mut rng();
    for (spec, block) in
        [("rs:3+2", BLOCK), ("lrc:4,2,1", BLOCK), ("less:4+3", BLOCK - 1), ("msr:6,3,4", BLOCK)]
    {
        let codec = codec(spec);
        let (code, full) = (codec.code(), codec.code().k() * block);
        for len in [0, 1, full - 1, full, 2 * full + 5] {
            let object = oracle::noise(rng, 1, len).remove(0);
            let (shards, mut expected) =
                (encoded(&codec, &object), vec![Vec::<u8>::new(); code.n()]);
            for stripe in object.chunks(full).map(|piece| codec.protect(piece).unwrap()) {
                expected.iter_mut().zip(stripe.shards()).for_each(|(all, block)| all.extend(block));
            }
            assert!(shards == expected, "{spec}, {len} bytes");
            let mut left = readers(&shards);
            (0..code.tolerance()).for_each(|shard| left[shard] = None);
            assert!(decoded(&codec, &mut left, len).unwrap() == (object, ShardSet::EMPTY));
        }
    }
}

#[test]
fn a_shard_that_ends_early_or_fails_is_a_loss_until_there_are_too_many() {
    let (codec, len) = (codec("rs:3+3"), 9 * BLOCK + 77);
    let object = oracle::noise(&mut rng(), 1, len).remove(0);
    let mut shards = encoded(&codec, &object);
    let mut sound = readers(&shards);
    decoded(&codec, &mut sound, len).unwrap();
    assert!(sound[3..].iter().flatten().all(|parity| parity.left == usize::MAX), "parity was read");

    shards[0].truncate(BLOCK + 9);
    shards[3].truncate(9);
    let mut left = readers(&shards);
    left[2].as_mut().unwrap().left = 2 * BLOCK + 1;
    assert!(
        decoded(&codec, &mut left, len).unwrap() == (object, ShardSet::of(&[0, 2, 3]).unwrap())
    );

    let mut left = readers(&shards);
    (left[2], left[5].as_mut().unwrap().left) = (None, 3 * BLOCK);
    let error = decoded(&codec, &mut left, len).unwrap_err();
    assert!(matches!(error, StreamError::Shard { shard: 5, .. }));
    assert_eq!(error.to_string(), "shard 5 failed: the disk is gone");
}

#[test]
fn a_wrong_length_gives_an_error_and_no_wrong_bytes() {
    let (codec, object) =
        (codec("rs:3+1"), oracle::noise(&mut rng(), 1, 3 * BLOCK + 900).remove(0));
    let shards = encoded(&codec, &object);
    for (len, kind) in [
        (0, ErrorKind::InvalidData),
        (3 * BLOCK + 600, ErrorKind::InvalidData),
        (usize::MAX, ErrorKind::UnexpectedEof),
    ] {
        let mut written = Vec::new();
        let error =
            codec.decode_stream(&mut readers(&shards), len as u64, &mut written).unwrap_err();
        assert!(matches!(error, StreamError::Shard { source, .. } if source.kind() == kind));
        assert!(object.starts_with(&written));
    }
}

#[test]
fn each_stream_that_fails_is_named() {
    let (codec, object) = (codec("rs:2+1"), &[7; 1000][..]);
    let mut shards = writers(3);
    shards[1].left = 10;
    assert!(matches!(
        codec.encode_stream(object, &mut shards),
        Err(StreamError::Shard { shard: 1, .. })
    ));
    let error = codec.encode_stream(Fitful::new(object, 10), &mut writers(3));
    assert!(matches!(error, Err(StreamError::Object(_))));
    let error = codec.encode_stream(object, &mut writers(2));
    assert!(matches!(error, Err(StreamError::Codec(Error::OutputCount { expected: 3, found: 2 }))));

    let shards = encoded(&codec, object);
    let error = codec.decode_stream(&mut readers(&shards), 1000, Fitful::new(Vec::new(), 10));
    assert!(matches!(error, Err(StreamError::Object(_))));
    let error = codec.decode_stream(&mut [None, None, Some(object)], 1000, io::sink());
    assert!(matches!(error, Err(StreamError::Codec(Error::TooManyLosses { .. }))));
}

#[test]
fn streams_take_the_same_memory_at_ten_times_the_size() {
    let codec = codec("rs:4+2");
    let peak = |stripes: u64| {
        let (len, zeros) = (stripes * 4 * BLOCK as u64 + 4000, |len| io::repeat(0).take(len));
        let counted = allocation_counter::measure(|| {
            codec.encode_stream(zeros(len), &mut [io::sink(); 6]).unwrap();
            let mut shards = [0, 1, 2, 3, 4, 5].map(|shard| (shard != 1).then(|| zeros(len / 4)));
            codec.decode_stream(&mut shards, len, io::sink()).unwrap();
        });
        counted.bytes_max
    };
    assert!(peak(5) == peak(50) && peak(5) < 8 * BLOCK as u64);
}
