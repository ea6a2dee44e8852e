//! Compiled codes on every back end, by their own calls and through a `Codec`, against the dense reference.

use std::sync::LazyLock;

use arbitrary::{Result, Unstructured};
use pyramid_codec::MdsMatrix::{Backblaze, IsalCauchy, Subspace};
use pyramid_codec::{Code, Codec, Error, RunOptions, Spec, compile_code};
use pyramid_codec_core::internal::program::Recipe;
use pyramid_codec_simd::Cpu;

use crate::kernels::{CPUS, Placed};
use crate::oracle::{self, Span};
use crate::{draw, recipes};

type Outcome<T> = std::result::Result<T, Error>;
type Shards<'a, 'b> = &'a mut [&'b mut [u8]];

/// A compiled code's calls, each on a back end that is given.
#[allow(missing_docs, clippy::type_complexity, reason = "each is the call of its name")]
pub struct Subject {
    pub code: Code<'static>,
    pub codec: fn() -> Outcome<Codec>,
    pub recipe: fn(Cpu) -> Option<Recipe>,
    encode: fn(Cpu, &[&mut [u8]], Shards<'_, '_>) -> Outcome<()>,
    verify: fn(Cpu, &[&mut [u8]], &[&mut [u8]]) -> Outcome<bool>,
    update: fn(Cpu, usize, usize, [&[u8]; 2], Shards<'_, '_>) -> Outcome<()>,
    rebuild: fn(Cpu, Shards<'_, '_>, &[usize]) -> Outcome<()>,
}

macro_rules! subject {
    ($source:expr) => {{
        compile_code!(Own = $source);
        Subject {
            code: Own::CODE,
            codec: Codec::compiled::<Own>,
            recipe: |cpu| Own::CALLS.on(cpu).recipe(),
            encode: |cpu, data, parity| Own::CALLS.on(cpu).encode(data, parity),
            verify: |cpu, data, parity| Own::CALLS.on(cpu).verify(data, parity),
            update: |cpu, shard, offset, changes, parity| {
                Own::CALLS.on(cpu).update(shard, offset, changes, parity)
            },
            rebuild: |cpu, stripe, lost| Own::CALLS.on(cpu).rebuild(stripe, lost),
        }
    }};
}

/// A row of zeros, a column of zeros, two rows that are multiples of each other, and one that only doubles.
const ODD: Code<'static> =
    match Code::custom(4, 1, &[1, 0, 7, 9, 0, 0, 0, 0, 2, 0, 14, 18, 0, 0, 128, 0]) {
        Ok(code) => code,
        Err(_) => unreachable!(),
    };

/// Between them they have every recipe, stages, sub-blocks, each kind of crowd, and a matrix that is too large for a loop.
pub static SUBJECTS: [Subject; 10] = [
    subject!(Spec::raid6(13)),
    subject!(Spec::reed_solomon(7, 3).with_matrix(IsalCauchy)),
    subject!(Spec::reed_solomon(10, 10).with_matrix(Backblaze)),
    subject!(Spec::reed_solomon(8, 4).with_matrix(Subspace)),
    subject!(Spec::uniform_lrc(4, 2, 2)),
    subject!(Spec::less(3, 2, 2)),
    subject!(Spec::simplex(3)),
    subject!(Spec::reed_solomon(40, 20)),
    subject!(ODD),
    subject!(Spec::reed_solomon(2, 34).with_matrix(Backblaze)),
];

/// For each subject, its codec on each back end that a user can name.
static CODECS: LazyLock<Vec<Vec<Codec>>> = LazyLock::new(|| {
    let on_each = |subject: &Subject| {
        let on = |backend| (subject.codec)().unwrap().with_backend(backend).unwrap();
        pyramid_codec::Backend::cpus().into_iter().map(on).collect()
    };
    SUBJECTS.iter().map(on_each).collect()
});

/// Checks one case.
pub fn check(bytes: &[u8]) -> Result<()> {
    let u = &mut Unstructured::new(bytes);
    let which = u.int_in_range(0..=SUBJECTS.len())?;
    let Some(subject) = SUBJECTS.get(which) else { return recipes::check(u).map(drop) };
    let (code, longest) = (subject.code, if subject.has_loops() { 2200 } else { 300 });
    let part_len = draw::size(u, 0..=longest, longest / 5, draw::rarity(bytes))?;
    let (lost, rng) = (draw::shards(u, code.n(), 5)?, &mut draw::rng(u)?);
    let stripe = oracle::stripe(code, part_len, rng);
    let (skew, cpu) = (rng.usize(..2), rng.usize(..));
    let offsets = Vec::from_iter((0..7).map(|_| skew * rng.usize(..64)));
    // The usual kernels have a target of their own, so a code that has no loop takes one back end at a time.
    let is_taken = |&(index, _): &(usize, _)| subject.has_loops() || index == cpu % CPUS.len();
    for (_, &cpu) in CPUS.iter().enumerate().filter(is_taken) {
        let mut placed = Placed::new(stripe.iter(), &offsets);
        subject.check_calls(cpu, &mut placed.buffers(), &lost, rng);
        assert!(placed.is_clean(), "{cpu:?} wrote before a buffer");
    }
    let mut placed = Placed::new(stripe.iter(), &offsets);
    check_codec(&CODECS[which][cpu % CODECS[which].len()], &mut placed.buffers(), rng);
    assert!(placed.is_clean());
    Ok(())
}

impl Subject {
    /// Whether it is small enough for that.
    pub fn has_loops(&self) -> bool {
        self.code.n() < 60
    }

    /// Makes each of the type's calls on a stripe that is encoded already.
    pub fn check_calls(
        &self,
        cpu: Cpu,
        stripe: Shards<'_, '_>,
        lost: &[usize],
        rng: &mut fastrand::Rng,
    ) {
        let (code, k, len) = (self.code, self.code.k(), stripe[0].len());
        let context = format!("{code:?} on {cpu:?}, {len} bytes");
        let mut expected = Vec::from_iter(stripe.iter().map(|shard| shard.to_vec()));

        let (data, parity) = stripe.split_at_mut(k);
        parity.iter_mut().for_each(|shard| rng.fill(shard));
        (self.encode)(cpu, data, parity).unwrap();
        assert!(*parity == expected[k..], "encode: {context}");
        check_verify(parity, rng, |parity| (self.verify)(cpu, data, parity), &context);

        lost.iter().for_each(|&shard| rng.fill(stripe[shard]));
        let (before, live) = (stripe.concat(), Span::of(code, oracle::live(code, lost)));
        match (self.rebuild)(cpu, stripe, lost) {
            Ok(()) => assert!(*stripe == expected, "rebuild of {lost:?}: {context}"),
            Err(error) => {
                let can_be_had = (0..code.n()).filter(|&shard| live.gives(code, shard));
                match error.available() {
                    Some(set) => assert!(
                        set.iter().eq(can_be_had) && set.len() < code.n(),
                        "{lost:?}: {context}"
                    ),
                    None => assert!(lost.len() > 4, "{error} for {lost:?}: {context}"),
                }
                assert!(stripe.concat() == before, "a refusal wrote: {context}");
                lost.iter().for_each(|&shard| stripe[shard].copy_from_slice(&expected[shard]));
            }
        }

        let (shard, offset) = (rng.usize(..k), rng.usize(..2) * rng.usize(..=len));
        let range = offset..if rng.bool() { len } else { rng.usize(offset..=len) };
        rng.fill(&mut expected[shard][range.clone()]);
        oracle::encode(code, &mut expected);
        let (data, parity) = stripe.split_at_mut(k);
        (self.update)(
            cpu,
            shard,
            offset,
            [&data[shard][range.clone()], &expected[shard][range]],
            parity,
        )
        .unwrap();
        assert!(*parity == expected[k..], "update of shard {shard} at {offset}: {context}");
        data[shard].copy_from_slice(&expected[shard]);
        assert!(*data == expected[..k], "the data changed: {context}");
    }
}

fn check_verify(
    parity: Shards<'_, '_>,
    rng: &mut fastrand::Rng,
    verify: impl Fn(&[&mut [u8]]) -> Outcome<bool>,
    context: &str,
) {
    assert_eq!(verify(parity), Ok(true), "{context}");
    if let len @ 1.. = parity[0].len() {
        let (row, at) = (rng.usize(..parity.len()), [rng.usize(..len), len - 1][rng.usize(..2)]);
        parity[row][at] ^= 1 << (at % 8);
        assert_eq!(verify(parity), Ok(false), "byte {at} of parity {row}: {context}");
        parity[row][at] ^= 1 << (at % 8);
    }
}

/// Takes a stripe that is encoded already through one of a codec's ways to its loop.
pub fn check_codec(codec: &Codec, stripe: Shards<'_, '_>, rng: &mut fastrand::Rng) {
    let (code, plan, len, way) = (codec.code(), codec.encode_plan(), stripe[0].len(), rng.u8(..4));
    let context = format!("{codec:?}, {len} bytes, way {way}");
    let (data, parity) = stripe.split_at_mut(code.k());
    let expected = Vec::from_iter(parity.iter().map(|shard| shard.to_vec()));
    parity.iter_mut().for_each(|shard| rng.fill(shard));
    match way {
        0 => codec.encode(data, parity).unwrap(),
        1 => {
            // A stripe that has another after it prefetches that.
            let mut spare = vec![vec![0; len]; code.m()];
            let all = parity.iter_mut().map(|shard| &mut **shard);
            let mut all = Vec::from_iter(all.chain(spare.iter_mut().map(Vec::as_mut_slice)));
            plan.run_batch(&Vec::from_iter(data.iter().chain(&*data)), &mut all).unwrap();
            assert!(spare == expected, "{context}");
        }
        2 => {
            let inputs = Vec::from_iter(
                data.iter().map(|shard| <[_; 2]>::from(shard.split_at(rng.usize(..=len)))),
            );
            let outputs = parity.iter_mut().map(|shard| [&mut **shard]);
            plan.run_fragments(&inputs, &mut Vec::from_iter(outputs), RunOptions::new(len))
                .unwrap();
        }
        _ => {
            // As part of a huge job, it prefetches and may stream.
            let part_len = (len / code.alpha()).max(1);
            let inputs = Vec::from_iter(data.iter().flat_map(|shard| shard.chunks(part_len)));
            let mut outputs =
                Vec::from_iter(parity.iter_mut().flat_map(|shard| shard.chunks_mut(part_len)));
            if len > 0 {
                plan.run_slots(&inputs, &mut outputs, 1 << 30).unwrap();
            }
        }
    }
    assert!(*parity == expected, "{context}");
    check_verify(parity, rng, |parity| codec.verify(data, parity), &context);
}
