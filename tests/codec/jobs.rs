//! Reading ranges of an object in the stream layout, repairing it and verifying it.

use std::io::{self, ErrorKind, Read, Seek, SeekFrom};
use std::ops::Range;

use fastrand::Rng;
use pyramid_codec::{Code, Codec, Error, Object, Request, ShardSet, Strategy, StreamError};
use pyramid_codec_checks::oracle::{self, Span};

use crate::disks::{self, Disk, Disks, block_len, bytes_read, mount, shards_of};
use crate::{FAMILIES, codec, rng};

struct Stored {
    codec: Codec,
    bytes: Vec<u8>,
    shards: Vec<Vec<u8>>,
}

impl Stored {
    fn new(codec: Codec, len: usize, rng: &mut Rng) -> Self {
        let bytes = oracle::noise(rng, 1, len).remove(0);
        Self { shards: shards_of(&codec, &bytes), codec, bytes }
    }

    fn object(&self) -> Object<'_> {
        Object::new(&self.codec, self.bytes.len() as u64)
    }

    /// Checks the bytes, and returns the disks that failed.
    fn read(&self, disks: &mut Disks, range: &Range<usize>) -> Result<ShardSet, StreamError> {
        let mut out = Vec::new();
        let result = self.object().read(disks, range.start as u64..range.end as u64, &mut out);
        let is_right = self.bytes[range.clone()].starts_with(&out);
        assert!(
            is_right && (result.is_err() || out.len() == range.len()),
            "{:?} {range:?}",
            self.codec
        );
        result
    }

    fn repair(&self, disks: &mut Disks, want: &[usize]) -> Result<ShardSet, StreamError> {
        let mut outputs = Vec::from_iter(want.iter().map(|&shard| (shard, Vec::new())));
        let failed = self.object().repair(disks, &mut outputs)?;
        assert!(
            outputs.iter().all(|(shard, bytes)| *bytes == self.shards[*shard]),
            "{:?}",
            self.codec
        );
        Ok(failed)
    }

    /// How many bytes of a range each shard holds.
    fn shares(&self, range: &Range<usize>) -> Vec<usize> {
        let (code, mut shares) = (self.codec.code(), vec![0; self.shards.len()]);
        for start in (0..self.bytes.len()).step_by(code.k() * block_len(&self.codec)) {
            let least = code.padded_len((self.bytes.len() - start).div_ceil(code.k())).unwrap();
            let len = least.min(block_len(&self.codec));
            for (shard, share) in shares[..code.k()].iter_mut().enumerate() {
                let start = start + shard * len;
                *share += range.end.min(start + len).saturating_sub(range.start.max(start));
            }
        }
        shares
    }

    /// What the plan for a repair reads of each shard, for each `alpha` bytes of one.
    fn planned(&self, lost: &[usize], want: &[usize]) -> Result<Vec<usize>, Error> {
        let repair =
            self.codec.plan(&Request::new(lost).want(want).strategy(Strategy::FewestReads))?;
        let mut parts = vec![0; self.shards.len()];
        let ranges = repair.plan().read_ranges(self.codec.code().alpha())?;
        repair.inputs().iter().zip(ranges).for_each(|(&shard, range)| parts[shard] = range.len());
        Ok(parts)
    }

    /// Its ends are often at or beside those of a block, and it is often short.
    fn random_range(&self, rng: &mut Rng) -> Range<usize> {
        let (len, block) = (self.bytes.len(), block_len(&self.codec));
        let mut place = || match rng.usize(..=len) {
            at if rng.bool() => (at / block * block + rng.usize(..3)).saturating_sub(1).min(len),
            at => at,
        };
        let (one, other) = (place(), place());
        match rng.u8(..6) {
            0 => 0..len,
            1 => one..len,
            2 | 3 => one..len.min(one + rng.usize(..3000)),
            _ => one.min(other)..one.max(other),
        }
    }

    /// Disks of which a few will fail, and all the shards that may then be lost.
    fn frail(&self, lost: &[usize], rng: &mut Rng) -> (Disks, Vec<usize>) {
        let (mut disks, mut at_risk) = (mount(&self.shards, lost), lost.to_vec());
        for shard in oracle::random_pattern(rng, disks.len(), 2) {
            let Some(disk) = &mut disks[shard] else { continue };
            disk.life = if rng.bool() { 0 } else { rng.usize(..=self.shards[0].len()) };
            at_risk.push(shard);
        }
        (disks, at_risk)
    }

    fn gives(&self, lost: &[usize], want: impl IntoIterator<Item = usize>) -> bool {
        let span = Span::of(self.codec.code(), oracle::live(self.codec.code(), lost));
        want.into_iter().all(|shard| span.gives(self.codec.code(), shard))
    }
}

/// Objects of every family and of many lengths, each with a loss that may or may not be survived.
fn for_each_case(losses: usize, check: impl Fn(&Stored, &[usize], &mut Rng)) {
    let rng = &mut rng();
    let own_matrix = Codec::from_code(
        Code::custom(2, 2, &[1, 0, 1, 0, 0, 1, 0, 1, 1, 0, 0, 2, 0, 1, 3, 1]).unwrap(),
    );
    for codec in FAMILIES.map(codec).into_iter().chain([codec("less:4+3"), own_matrix.unwrap()]) {
        let (code, full) = (codec.code(), codec.code().k() * block_len(&codec));
        let stripes = if code.k() < 10 { 3 } else { 1 };
        for len in [
            0,
            rng.usize(1..60),
            rng.usize(60..9000),
            full,
            stripes * full + rng.usize(1..full / 4),
        ] {
            let stored = Stored::new(codec.clone(), len, rng);
            for round in 0..losses {
                let count = if round < 2 { round } else { rng.usize(1..=code.m().min(5) + 1) };
                check(&stored, &oracle::random_pattern(rng, code.n(), count), rng);
            }
        }
    }
}

/// Disks that fail are named, and stop a job only if the code cannot do without them.
fn check_failures(result: Result<ShardSet, StreamError>, disks: &Disks, must_succeed: bool) {
    match result {
        Ok(failed) => assert!(failed.iter().eq(disks::failed(disks))),
        Err(StreamError::Shard { shard, source }) => {
            assert!(!must_succeed && disks::failed(disks).contains(&shard));
            assert_eq!(source.kind(), ErrorKind::StorageFull);
        }
        Err(error) => panic!("{error}"),
    }
}

#[test]
fn every_family_reads_any_range_from_no_more_than_its_plan() {
    for_each_case(8, |stored, lost, rng| {
        let (range, mut disks) = (stored.random_range(rng), mount(&stored.shards, lost));
        let (shares, result) = (stored.shares(&range), stored.read(&mut disks, &range));
        let want = Vec::from_iter(lost.iter().copied().filter(|&shard| shares[shard] > 0));
        let (read, place) = (bytes_read(&disks), format!("{:?} {range:?} {lost:?}", stored.codec));
        if !stored.gives(lost, want.iter().copied()) {
            assert!(
                matches!(result, Err(StreamError::Codec(error)) if error.available().is_some())
            );
            return assert!(read.iter().all(|&len| len == 0), "{place}");
        }
        assert_eq!(result.unwrap(), ShardSet::EMPTY);
        assert!(!want.is_empty() || read == shares, "{place}");
        // A lost byte costs at most a byte of each sub-block that a plan reads, and no byte is read twice.
        let lost_bytes: usize = want.iter().map(|&shard| shares[shard]).sum();
        let parts: usize = stored.planned(lost, &want).unwrap().iter().sum();
        assert!(
            read.iter().sum::<usize>() <= range.len() - lost_bytes + lost_bytes * parts,
            "{place}"
        );
        assert!(read.iter().all(|&len| len <= stored.shards[0].len()), "{place}");

        let (mut disks, at_risk) = stored.frail(lost, rng);
        let must_succeed =
            stored.gives(&at_risk, (0..shares.len()).filter(|&shard| shares[shard] > 0));
        check_failures(stored.read(&mut disks, &range), &disks, must_succeed);
    });
}

#[test]
fn every_family_repairs_from_just_what_its_plan_reads() {
    for_each_case(5, |stored, lost, rng| {
        let mut want = lost.to_vec();
        rng.shuffle(&mut want);
        want.truncate(rng.usize(1..=lost.len().max(1)));
        // A shard that is being repaired may still be there, as a corrupt one is.
        let missing = &Vec::from_iter(
            lost.iter().copied().filter(|shard| !want.contains(shard) || rng.bool()),
        );
        let mut disks = mount(&stored.shards, missing);
        let result = stored.repair(&mut disks, &want);
        assert_eq!(result.is_ok(), stored.gives(lost, want.iter().copied()));
        let Ok(parts) = stored.planned(lost, &want) else { return };
        let part_len = stored.shards[0].len() / stored.codec.code().alpha();
        let planned = Vec::from_iter(parts.iter().map(|parts| parts * part_len));
        assert_eq!(bytes_read(&disks), planned, "{:?} {lost:?} {want:?}", stored.codec);

        let (mut disks, at_risk) = stored.frail(lost, rng);
        check_failures(
            stored.repair(&mut disks, &want),
            &disks,
            stored.gives(&at_risk, want.iter().copied()),
        );
    });
}

#[test]
fn every_family_is_verified_as_far_as_its_parity_goes() {
    for_each_case(4, |stored, lost, rng| {
        let (code, mut disks) = (stored.codec.code(), mount(&stored.shards, lost));
        let result = stored.object().verify(&mut disks);
        assert_eq!(result.is_ok(), stored.gives(lost, 0..code.k()));
        let Ok(health) = result else { return };
        assert_eq!((health.lost, health.corrupt), (ShardSet::of(lost).unwrap(), ShardSet::EMPTY));
        assert_eq!((health.is_sound(), health.is_ambiguous), (lost.is_empty(), false));
        assert!(disks.iter().flatten().all(|disk| disk.bytes_read == stored.shards[0].len()));

        let (mut disks, at_risk) = stored.frail(lost, rng);
        let failed = stored.object().verify(&mut disks).map(|own| own.lost.without(health.lost));
        check_failures(failed, &disks, stored.gives(&at_risk, 0..code.k()));

        let (odd, mut disks) =
            (rng.choice(oracle::live(code, lost)).unwrap(), mount(&stored.shards, lost));
        let is_checked = stored.gives(&[lost, &[odd]].concat(), [odd]);
        assert_eq!(health.unchecked.contains(odd), !is_checked);
        let Some(at) = rng.choice(0..stored.shards[odd].len()) else { return };
        disks[odd].as_mut().unwrap().file.get_mut()[at] ^= 1 << rng.u8(..8);
        let found = stored.object().verify(&mut disks).unwrap();
        let is_blamed = found.corrupt.iter().eq([odd]) && !found.is_ambiguous;
        assert!(!found.is_sound() && (is_blamed || found.corrupt.is_empty()));
        assert!(is_blamed || found.is_ambiguous || !is_checked);
        assert!(
            is_blamed || lost.len() + 2 > code.tolerance(),
            "{:?} {lost:?} {odd}",
            stored.codec
        );
    });
}

#[test]
fn a_verify_blames_each_stripe_on_its_own_and_never_too_many() {
    let rng = &mut rng();
    for spec in ["rs:4+2", "less:4+2", "lrc:4,2,2"] {
        let stored = Stored::new(codec(spec), 4 * 3 * 65536, rng);
        let mut verify = |damage: &[(usize, Range<usize>)]| {
            let mut shards = stored.shards.clone();
            damage.iter().for_each(|(shard, range)| rng.fill(&mut shards[*shard][range.clone()]));
            let health = stored.object().verify(&mut mount(&shards, &[])).unwrap();
            (Vec::from_iter(health.corrupt.iter()), health.is_ambiguous)
        };
        assert_eq!(verify(&[(1, 0..3 * 65536)]), (vec![1], false));
        assert_eq!(verify(&[(1, 0..2 * 65536), (3, 140_000..140_009)]), (vec![1, 3], false));
        assert_eq!(verify(&[(1, 0..2 * 65536), (3, 70_000..70_900)]), (vec![1], true), "{spec}");
    }
}

#[test]
fn the_codes_read_as_little_as_they_promise() {
    let rng = &mut rng();
    let total = |disks: &Disks| bytes_read(disks).iter().sum::<usize>();
    let less = Stored::new(codec("less:10+4"), 700_000, rng);
    let repair = |lost| {
        let mut disks = mount(&less.shards, &[lost]);
        less.repair(&mut disks, &[lost]).map(|_| total(&disks)).unwrap()
    };
    let mean = (0..14).map(repair).sum::<usize>() as f64 / (14 * less.shards[0].len()) as f64;
    assert_eq!(format!("{mean:.2}"), "4.64");
    // Each sub-block lies in two sub-stripes, of 16 or 19 helpers, where ten whole shards have 40.
    for (lost, at, helpers) in [
        (&[1][..], 70_000, 16),
        (&[1], 90_000, 19),
        (&[1, 9], 70_000, 16),
        (&[0, 1, 2], 90_000, 19),
    ] {
        let mut disks = mount(&less.shards, lost);
        less.read(&mut disks, &(at..at + 100)).unwrap();
        assert_eq!(total(&disks), 100 * helpers, "{lost:?} at {at}");
    }

    // The bytes that each of these takes with shard 1 lost: 100 of its own, and a whole stripe.
    for (spec, helpers) in
        [("rs:10+4", 10), ("lrc:12,2,2", 6), ("simplex:4", 2), ("msr:12,4,11", 11)]
    {
        let stripe = codec(spec).code().k() * 65536;
        let stored = Stored::new(codec(spec), stripe + 1, rng);
        for (range, expected) in [(70_000..70_100, 100 * helpers), (0..stripe, stripe)] {
            let mut disks = mount(&stored.shards, &[1]);
            stored.read(&mut disks, &range).unwrap();
            assert_eq!(total(&disks), expected, "{spec} {range:?}");
        }
    }
}

#[test]
fn a_range_past_the_end_and_a_shard_of_the_wrong_length_are_named() {
    let stored = Stored::new(codec("less:4+2"), 1000, &mut rng());
    let (object, disks) = (stored.object(), &mut mount(&stored.shards, &[0]));
    for (start, end) in [(990, 1001), (1001, 1001), (7, 6), (0, u64::MAX)] {
        let error = object.read(disks, start..end, io::sink()).unwrap_err();
        assert!(
            matches!(&error, StreamError::Range { range, object_len: 1000, .. } if *range == (start..end))
        );
        assert_eq!(
            error.to_string(),
            format!("bytes {start}..{end} are no range of an object of 1000 bytes")
        );
    }
    assert!(object.read_job(..=999, &[]).is_ok() && object.read_job(..=1000, &[]).is_err());
    assert!(object.read_job(1000.., &[0, 1, 2]).unwrap().needs().is_none());

    for len in [0, 249, 251] {
        disks[2].as_mut().unwrap().file.get_mut().resize(len, 0);
        let mut out = Vec::new();
        let read = object.read(disks, .., &mut out).unwrap_err();
        let repair = object.repair(disks, &mut [(0, &mut out)]).unwrap_err();
        for error in [read, repair, object.verify(disks).unwrap_err()] {
            assert!(matches!(error, StreamError::WrongLength { shard: 2, .. }) && out.is_empty());
            assert_eq!(
                error.to_string(),
                format!("shard 2 has {len} bytes where the object calls for 250")
            );
        }
    }
    let empty = Object::new(&stored.codec, 0).verify(disks);
    assert!(matches!(empty, Err(StreamError::WrongLength { shard: 1, expected: 0, .. })));
}

#[test]
fn a_job_refuses_what_does_not_fit_and_stays_as_it_was() {
    let stored = Stored::new(codec("rs:2+1"), 100, &mut rng());
    let refusal = |result: Result<(), StreamError>| match result {
        Err(StreamError::Codec(error)) => error,
        other => panic!("{other:?}"),
    };
    let object = stored.object();
    assert_eq!(
        refusal(object.verify_job(&[3]).map(drop)),
        Error::ShardIndex { index: 3, limit: 3 }
    );
    assert_eq!(
        refusal(object.repair_job(&[1, 1], &[]).map(drop)),
        Error::DuplicateShard { index: 1 }
    );
    let too_few = object.verify(&mut mount(&stored.shards[..2], &[])).map(drop);
    assert_eq!(refusal(too_few), Error::InputCount { expected: 3, found: 2 });

    let (mut job, shards) = (object.verify_job(&[0]).unwrap(), &stored.shards[1..]);
    assert_eq!(refusal(job.lose(300)), Error::ShardIndex { index: 300, limit: 3 });
    assert!(matches!(refusal(job.lose(1)), Error::TooManyLosses { .. }));
    assert_eq!(
        refusal(job.supply(&shards[1..]).map(drop)),
        Error::InputCount { expected: 2, found: 1 }
    );
    let short = job.supply(&[&shards[0][..], &shards[1][1..]]).map(drop);
    assert!(matches!(
        short,
        Err(StreamError::WrongLength { shard: 2, expected: 50, found: 49, .. })
    ));
    assert!(job.health().is_none() && job.lost().iter().eq([0]));
    assert!(job.supply(shards).unwrap().is_empty() && job.needs().is_none());
    assert!(job.health().unwrap().unchecked.iter().eq([1, 2]));
    assert!(matches!(refusal(job.supply(shards).map(drop)), Error::NotApplicable { .. }));

    let (disks, mut full) = (&mut mount(&stored.shards, &[]), Disk::new(&[]));
    // It takes the whole shard, and fails only when it is flushed.
    full.life = 50;
    let failure = object.repair(disks, &mut [(2, full.clone())]);
    assert!(matches!(failure, Err(StreamError::Shard { shard: 2, .. })));
    assert!(matches!(object.read(disks, ..50, full), Err(StreamError::Object(_))));
}

#[test]
fn the_longest_object_is_planned_at_once() {
    for codec in FAMILIES.map(codec) {
        let object = Object::new(&codec, u64::MAX);
        let needs = object.read_job(u64::MAX - 1.., &[]).unwrap().needs().unwrap();
        assert!(needs.len() == 1 && object.shard_len() - needs[0].offset <= 65536);
        assert!(object.read_job(.., &[0]).is_ok() && object.verify_job(&[0]).is_ok());
    }
}

#[test]
fn an_error_converts_to_one_of_io_and_keeps_its_kind() {
    let (codec, source) = (codec("rs:2+1"), || io::Error::from(ErrorKind::TimedOut));
    for (error, kind) in [
        (StreamError::Object(source()), ErrorKind::TimedOut),
        (StreamError::Shard { shard: 1, source: source() }, ErrorKind::TimedOut),
        (Object::new(&codec, 5).read_job(..6, &[]).unwrap_err(), ErrorKind::InvalidInput),
        (Object::new(&codec, 5).read_job(.., &[0, 1]).unwrap_err(), ErrorKind::Other),
        (
            Object::new(&codec, 5).verify(&mut mount(&vec![vec![]; 3], &[])).unwrap_err(),
            ErrorKind::InvalidData,
        ),
    ] {
        let (message, converted) = (error.to_string(), io::Error::from(error));
        assert_eq!((converted.kind(), converted.to_string()), (kind, message));
        assert!(converted.downcast::<StreamError>().is_ok());
    }
}

/// A shard of so many zeros.
#[derive(Clone)]
struct Zeros(u64);

impl Read for Zeros {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        buffer.fill(0);
        Ok(buffer.len())
    }
}

impl Seek for Zeros {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        Ok(if let SeekFrom::Start(at) = to { at } else { self.0 })
    }
}

#[test]
fn every_family_takes_the_same_memory_at_ten_times_the_size() {
    for codec in [
        "rs:4+2",
        "raid6:3",
        "pyramid:4,0-1,2-3,0-3",
        "lrc:4,2,1",
        "simplex:3",
        "msr:6,3,4",
        "less:4+3",
    ]
    .map(codec)
    {
        let (k, n, block) = (codec.code().k(), codec.code().n(), block_len(&codec));
        let peaks = |stripes: usize| {
            let object = Object::new(&codec, (stripes * k * block + 4000) as u64);
            let mut shards = vec![Some(Zeros(object.shard_len())); n];
            shards[1] = None;
            let (source, sinks) =
                (io::repeat(0).take(object.object_len()), &mut vec![Some(io::sink()); n]);
            let peak = |work: &mut dyn FnMut() -> bool| {
                allocation_counter::measure(|| assert!(work())).bytes_max
            };
            let mut source = Some(source);
            [
                peak(&mut || Object::write(&codec, source.take().unwrap(), sinks, 1).is_ok()),
                peak(&mut || object.read(&mut shards, 9.., io::sink()).is_ok()),
                peak(&mut || object.repair(&mut shards, &mut [(1, io::sink())]).is_ok()),
                peak(&mut || object.verify(&mut shards).is_ok()),
            ]
        };
        let small = peaks(3);
        assert_eq!(small, peaks(30), "{codec:?}");
        assert!(small.iter().all(|&peak| peak < ((n + 2) * block) as u64), "{codec:?} {small:?}");
    }
}
