//! Objects as streams.

use std::io::{self, ErrorKind, Read, Write};

use pyramid_codec::{Codec, Error, ShardSet, StreamError};
use pyramid_codec_checks::oracle::{self, Stripe};

use crate::{codec, rng};

const BLOCK: usize = 64 << 10;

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

/// Two families with sub-blocks, of which one has blocks of an odd length, and two without.
const FAMILIES: [&str; 4] = ["rs:4+2", "lrc:4,2,1", "less:4+3", "msr:6,3,4"];

fn unsound(result: Result<(Vec<u8>, ShardSet), StreamError>) -> Vec<usize> {
    match result.map(|(_, failed)| failed) {
        Err(StreamError::Unsound { failed, .. }) => failed.iter().collect(),
        other => panic!("{other:?}"),
    }
}

#[test]
fn a_shard_of_another_object_is_found_out_and_one_that_is_cut_short_does_no_harm() {
    let rng = &mut rng();
    for codec in FAMILIES.map(codec) {
        let (k, stripe) = (codec.code().k(), codec.code().k() * BLOCK);
        let object = oracle::noise(rng, 1, 3 * stripe + 500).remove(0);
        let sound = encoded(&codec, &object);
        for other_len in [stripe + 9000, 3 * stripe + 100, 5 * stripe] {
            let other = encoded(&codec, &oracle::noise(rng, 1, other_len)[0]);
            // A data shard, and then the parity that stands in for one.
            for (odd, missing) in [(1, None), (k, Some(0))] {
                let decode = |shard: &[u8]| {
                    let mut shards = sound.clone();
                    shards[odd] = shard.to_vec();
                    let mut left = readers(&shards);
                    missing.into_iter().for_each(|missing| left[missing] = None);
                    decoded(&codec, &mut left, object.len())
                };
                assert_eq!(unsound(decode(&other[odd])), [odd], "{codec:?}");
                let mut resized = sound[odd].clone();
                resized.resize(other[odd].len(), 0);
                assert!(
                    decode(&resized).unwrap() == (object.clone(), ShardSet::of(&[odd]).unwrap())
                );
            }
        }
    }
}

#[test]
fn errors_that_repeat_do_not_cancel() {
    let codec = codec("rs:2+1");
    for stripes in [2, 31, 32] {
        let len = stripes * 2 * BLOCK + 2;
        let mut shards = encoded(&codec, &vec![0xff; len]);
        shards[0] = vec![0; shards[0].len() + 1];
        let error = decoded(&codec, &mut readers(&shards), len).unwrap_err();
        assert_eq!(
            error.to_string(),
            "the output is unsound: shards {0} failed, and the others contradict what was written"
        );
    }
}

#[test]
fn one_wrong_bit_is_found_once_its_reader_fails() {
    let rng = &mut rng();
    for codec in FAMILIES.map(codec) {
        let object = oracle::noise(rng, 1, codec.code().k() * (2 * BLOCK + 50)).remove(0);
        let sound = encoded(&codec, &object);
        for at in [0, BLOCK - 2, BLOCK, 2 * BLOCK - 3, rng.usize(..BLOCK)] {
            let mut shards = sound.clone();
            shards[1][at] ^= 1 << rng.u8(..8);
            // A reader that checks a checksum of the whole shard can only fail at its end.
            let mut left = readers(&shards);
            left[1].as_mut().unwrap().left = shards[1].len();
            assert_eq!(unsound(decoded(&codec, &mut left, object.len())), [1], "{codec:?} at {at}");
        }
    }
}

/// It moves `honest` bytes, and then claims to have moved more than it was offered.
struct Boastful {
    honest: usize,
}

impl Boastful {
    fn claim(&mut self, len: usize) -> io::Result<usize> {
        let moved = len.min(self.honest);
        self.honest -= moved;
        Ok(if moved == 0 { len + 1 } else { moved })
    }
}

impl Read for Boastful {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        buffer.fill(0);
        self.claim(buffer.len())
    }
}

impl Write for Boastful {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.claim(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[test]
fn a_stream_that_claims_too_many_bytes_has_failed() {
    let (codec, len) = (codec("rs:1+1"), 2 * BLOCK);
    let (zeros, cause) = (&vec![0; len][..], "failed: it claims more bytes than it was offered");
    let is_named = |error: StreamError| error.to_string().ends_with(cause);
    // In a block, as a parity catches up, and where the shard should end.
    for honest in [[0, 0], [BLOCK + 1, 5], [len, len]] {
        let shards = &mut honest.map(|honest| Some(Boastful { honest }));
        assert!(is_named(codec.decode_stream(shards, len as u64, io::sink()).unwrap_err()));
    }
    let boastful = || Boastful { honest: 5 };
    assert!(is_named(
        codec.decode_stream(&mut [Some(zeros); 2], len as u64, boastful()).unwrap_err()
    ));
    assert!(is_named(codec.encode_stream(boastful(), &mut [io::sink(); 2]).unwrap_err()));
    assert!(is_named(codec.encode_stream(zeros, &mut [boastful(), boastful()]).unwrap_err()));
}

/// An earlier manual gave this recipe. The present one still warns that whole shards will not do.
#[test]
fn a_shard_of_a_stream_is_rebuilt_a_block_at_a_time() {
    for codec in FAMILIES.map(codec) {
        let (alpha, object) = (codec.code().alpha(), oracle::noise(&mut rng(), 1, 9 * BLOCK));
        let sound = encoded(&codec, &object[0]);
        let (mut whole, mut rebuilt) = (sound.clone(), Vec::new());
        let mut blocks = Vec::from_iter(sound.iter().map(|all| all.chunks(65536 / alpha * alpha)));
        while let Some(mut stripe) =
            blocks.iter_mut().map(|all| all.next().map(<[u8]>::to_vec)).collect::<Option<Stripe>>()
        {
            stripe[0].fill(0);
            codec.rebuild(&mut stripe, &[0]).unwrap();
            rebuilt.append(&mut stripe[0]);
        }
        codec.rebuild(&mut whole, &[0]).unwrap();
        assert!(rebuilt == sound[0] && (whole == sound) == (alpha == 1), "{codec:?}");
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
