//! A read, a repair or a verify of an object, as a series of requests for bytes.

use alloc::boxed::Box;
use alloc::vec;
use alloc::vec::Vec;
use core::fmt;
use core::ops::Range;

use super::error::StreamError;
use super::geometry::Geometry;
use super::health::{Health, Inspector};
use super::schedule::{Schedule, Scheduler, Span};
use crate::{Code, Codec, Error, ShardSet};

/// Some bytes of a shard, which a [`Job`] needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct ShardRange {
    /// The index of the shard.
    pub shard: usize,
    /// Where the bytes start, counted from the start of the shard.
    pub offset: u64,
    /// How many there are, which is at most 64 KiB.
    pub len: usize,
}

pub(super) enum Goal {
    /// These bytes of the object.
    Bytes(Range<u64>),
    /// The whole blocks of these shards, in this order.
    Blocks(Vec<usize>),
}

/// Stripes that are alike, and so have one schedule.
struct Stretch {
    end: u64,
    schedule: Box<Schedule>,
}

/// A read, a repair or a verify of an [`Object`](crate::Object), which leaves the I/O to you.
///
/// It goes a stripe at a time. Fetch what it [`needs`](Self::needs), in any order or all at once, and
/// [`supply`](Self::supply) those bytes. If a fetch fails, [`lose`](Self::lose) that shard and ask again.
///
/// **It believes the bytes that you supply.** So check your checksums, and make sure that each shard has
/// [the right length](crate::Object::shard_len): one of an older object gives wrong bytes and no error.
///
/// ```
/// use pyramid_codec::{Codec, Object};
///
/// let (codec, mut shards) = (Codec::new("lrc:4,2,1".parse()?)?, vec![Vec::new(); 7]);
/// let len = codec.encode_stream(&b"one two six ten "[..], &mut shards)?;
///
/// let (mut job, mut answer) = (Object::new(&codec, len).read_job(4..7, &[1])?, Vec::new());
/// while let Some(needs) = job.needs() {
///     // Three bytes each of shard 0 and of the group's parity.
///     assert!(needs.iter().map(|need| (need.shard, need.len)).eq([(0, 3), (4, 3)]));
///     let fetched = Vec::from_iter(needs.iter().map(|need| &shards[need.shard][need.offset as usize..][..need.len]));
///     answer.extend(job.supply(&fetched)?.concat());
/// }
/// assert_eq!(answer, b"two");
/// # Ok::<(), pyramid_codec::StreamError>(())
/// ```
#[must_use = "a job does nothing until it is supplied"]
pub struct Job<'c> {
    codec: &'c Codec,
    geometry: Geometry<'c>,
    goal: Goal,
    lost: ShardSet,
    /// Those that are still to do.
    stripes: Range<u64>,
    stretches: Vec<Stretch>,
    /// For each shard, room for its block if that is rebuilt.
    rebuilt: Vec<Vec<u8>>,
    /// A verify has one.
    inspector: Option<Inspector>,
}

/// A caller's list as a set.
pub(super) fn shards_of(code: Code<'_>, list: &[usize]) -> Result<ShardSet, Error> {
    match list.iter().find(|&&shard| shard >= code.n()) {
        Some(&index) => Err(Error::ShardIndex { index, limit: code.n() }),
        None => ShardSet::of(list),
    }
}

impl<'c> Job<'c> {
    /// It must be [planned](Self::plan_without) before it is used.
    #[inline(never)]
    pub(super) fn unplanned(codec: &'c Codec, object_len: u64, goal: Goal) -> Self {
        let lost = ShardSet::EMPTY;
        let geometry = Geometry { code: codec.code(), object_len };
        let stripes = match &goal {
            Goal::Bytes(bytes) => geometry.stripes_of(bytes),
            Goal::Blocks(_) => 0..geometry.stripes(),
        };
        let (stretches, rebuilt) = (Vec::new(), vec![Vec::new(); codec.code().n()]);
        Self { codec, geometry, goal, lost, stripes, stretches, rebuilt, inspector: None }
    }

    /// Makes a job that wants every block check them, and keep them to itself.
    pub(super) fn inspecting(self) -> Self {
        Self { inspector: Some(Inspector::default()), ..self }
    }

    /// Plans all that is left, so that a job which cannot finish says so at once. Only its first stripe and its
    /// last can differ from the rest.
    #[inline(never)]
    pub(super) fn plan_without(&mut self, lost: ShardSet) -> Result<(), Error> {
        let (mut scheduler, mut stretches) = (Scheduler::new(self.codec, lost), Vec::new());
        let Range { start: mut stripe, end: last_end } = self.stripes;
        for end in [stripe + 1, last_end.saturating_sub(1), last_end] {
            if stripe < end && end <= last_end {
                let block_len = self.geometry.block_len(stripe);
                let schedule = scheduler.schedule(block_len, self.wanted(stripe, block_len))?;
                stretches.push(Stretch { end, schedule });
                stripe = end;
            }
        }
        (self.stretches, self.lost) = (stretches, lost);
        Ok(())
    }

    #[inline(never)]
    fn wanted(&self, stripe: u64, block_len: usize) -> Vec<Span> {
        match &self.goal {
            Goal::Blocks(shards) => Span::whole(shards.iter().copied(), block_len),
            Goal::Bytes(bytes) => {
                let Range { start, end } = self.geometry.within(stripe, bytes);
                let span = |shard: usize| {
                    let place = |at: usize| at.saturating_sub(shard * block_len).min(block_len);
                    Span { shard, bytes: place(start)..place(end) }
                };
                (start / block_len..end.div_ceil(block_len)).map(span).collect()
            }
        }
    }

    /// The ranges that the next stripe takes, by shard and then by offset, or `None` once the job is done. A
    /// code with sub-blocks may need several ranges of one shard.
    pub fn needs(&self) -> Option<Vec<ShardRange>> {
        let reads = schedule_at(&self.stretches, self.stripes.start)?.reads();
        let block = self.geometry.block_offset(self.stripes.start);
        let range = |&Span { shard, ref bytes }: &Span| ShardRange {
            shard,
            offset: block.saturating_add(bytes.start as u64),
            len: bytes.len(),
        };
        Some(reads.iter().map(range).collect())
    }

    /// Takes the bytes of each range that it [`needs`](Self::needs), in that order, and moves on to the next stripe.
    /// It returns this stripe's part of the answer:
    ///
    /// | The job | Returns |
    /// |---|---|
    /// | a read | the next bytes of the range, in pieces. Those of live shards are your own bytes, and no copy. |
    /// | a repair | the next block of each shard that it repairs, in the order in which you listed them |
    /// | a verify | nothing. Ask for [`Job::health`] at the end. |
    ///
    /// # Errors
    ///
    /// The job then stays at this stripe.
    ///
    /// - [`StreamError::WrongLength`] if a buffer is not as long as its range.
    /// - [`StreamError::Codec`] if there is not one buffer for each range, if the job is done, or if a GPU fails.
    pub fn supply<'a>(
        &'a mut self,
        fetched: &'a [impl AsRef<[u8]>],
    ) -> Result<Vec<&'a [u8]>, StreamError> {
        self.supply_slices(&Vec::from_iter(fetched.iter().map(AsRef::as_ref)))
    }

    pub(super) fn supply_slices<'a>(
        &'a mut self,
        fetched: &[&'a [u8]],
    ) -> Result<Vec<&'a [u8]>, StreamError> {
        let schedule = schedule_at(&self.stretches, self.stripes.start)
            .ok_or(Error::NotApplicable { needs: "a job that is not done" })?;
        let reads = schedule.reads();
        if fetched.len() != reads.len() {
            return Err(Error::InputCount { expected: reads.len(), found: fetched.len() }.into());
        }
        for (read, buffer) in reads.iter().zip(fetched) {
            let (expected, found) = (read.bytes.len() as u64, buffer.len() as u64);
            if found != expected {
                return Err(StreamError::WrongLength { shard: read.shard, expected, found });
            }
        }
        let mut answer = schedule.run(fetched, &mut self.rebuilt)?;
        if let Some(inspector) = &mut self.inspector {
            inspector.inspect(self.codec, self.lost, &answer)?;
            answer.clear();
        }
        self.stripes.start += 1;
        Ok(answer)
    }

    /// Does without a shard from this stripe on. Ask again what the job [`needs`](Self::needs).
    ///
    /// **What you have supplied of it before is still believed.** If you have come to doubt that, start again.
    ///
    /// # Errors
    ///
    /// [`StreamError::Codec`] if there is no such shard, or if the job cannot be finished without it. The job is
    /// then as it was, so you may try the shard again.
    pub fn lose(&mut self, shard: usize) -> Result<(), StreamError> {
        let lost = self.lost.union(shards_of(self.codec.code(), &[shard])?);
        if lost != self.lost {
            self.plan_without(lost)?;
        }
        Ok(())
    }

    /// The shards that it does without: those that were lost or to be repaired from the start, and those lost since.
    pub fn lost(&self) -> ShardSet {
        self.lost
    }

    /// What a verify has found, once it is done. Until then, and for any other job, it is `None`.
    pub fn health(&self) -> Option<Health> {
        let inspector = self.inspector.as_ref().filter(|_| self.stripes.is_empty())?;
        Some(inspector.health(self.codec.code(), self.lost))
    }
}

fn schedule_at(stretches: &[Stretch], stripe: u64) -> Option<&Schedule> {
    stretches.iter().find(|stretch| stripe < stretch.end).map(|stretch| &*stretch.schedule)
}

impl fmt::Debug for Job<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Job")
            .field("stripes", &self.stripes)
            .field("lost", &self.lost)
            .finish_non_exhaustive()
    }
}
