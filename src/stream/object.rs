//! An object that is stored in the stream layout, and the jobs on it.

use alloc::vec::Vec;
use core::ops::{Bound, RangeBounds};

use super::error::StreamError;
use super::geometry::Geometry;
use super::job::{Goal, Job, shards_of};
use crate::Codec;

/// An object of a known length, whose shards are in the layout of [`Codec::encode_stream`].
///
/// It is only the codec and the length, so make one whenever you need it. Each job has a blocking call, and a form
/// that does no I/O, for async code. Both hold about 64 KiB for each shard, whatever the object's length.
///
/// | To | On readers and writers | With I/O of your own |
/// |---|---|---|
/// | store it, though some disks fail | [`write`](Self::write) | [`Encoder`](crate::Encoder) |
/// | read a range of it | [`read`](Self::read) | [`read_job`](Self::read_job) |
/// | rebuild lost shards | [`repair`](Self::repair) | [`repair_job`](Self::repair_job) |
/// | check the shards against each other | [`verify`](Self::verify) | [`verify_job`](Self::verify_job) |
///
/// **Do not use it on the shards of [`Codec::protect`].** They are as long as these, but in another layout, so an
/// object of more than one stripe gives wrong bytes, with no error.
///
/// ```
/// use std::io::Cursor;
/// use pyramid_codec::{Codec, Object};
///
/// let codec = Codec::new("less:4+2".parse()?)?;
/// let mut disks = vec![Some(Cursor::new(Vec::new())); 6];
/// disks[1] = None;
/// let (object, _) = Object::write(&codec, &b"an object of any length"[..], &mut disks, 1)?;
///
/// let mut word = Vec::new();
/// object.read(&mut disks, 3..9, &mut word)?;
/// assert_eq!(word, b"object");
///
/// let mut replacement = Cursor::new(Vec::new());
/// object.repair(&mut disks, &mut [(1, &mut replacement)])?;
/// disks[1] = Some(replacement);
/// assert!(object.verify(&mut disks)?.is_sound());
/// # Ok::<(), pyramid_codec::StreamError>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Object<'c> {
    pub(super) codec: &'c Codec,
    len: u64,
}

impl<'c> Object<'c> {
    /// The object of `object_len` bytes that was written with `codec`.
    pub fn new(codec: &'c Codec, object_len: u64) -> Self {
        Self { codec, len: object_len }
    }

    /// The length of the object. Store it with the shards, since they do not say where the padding starts.
    pub fn object_len(&self) -> u64 {
        self.len
    }

    /// The length of each shard. One of another length is not a shard of this object.
    pub fn shard_len(&self) -> u64 {
        Geometry { code: self.codec.code(), object_len: self.len }.shard_len()
    }

    /// A job that reads a range of the object, without the `lost` shards.
    ///
    /// Of live shards it needs just the bytes of the range. For lost bytes it needs as many of each helper's
    /// sub-blocks, and prefers helpers that it reads anyway. A range can be read even where the rest of the object
    /// is beyond recovery.
    ///
    /// # Errors
    ///
    /// - [`StreamError::Range`] if the range reaches past the end of the object, or ends before it starts.
    /// - [`StreamError::Codec`] if the losses leave some of the range beyond recovery, or if `lost` names a shard
    ///   that does not exist, or names one twice.
    pub fn read_job(
        &self,
        range: impl RangeBounds<u64>,
        lost: &[usize],
    ) -> Result<Job<'c>, StreamError> {
        let start = match range.start_bound() {
            Bound::Included(&start) => start,
            Bound::Excluded(&before) => before.saturating_add(1),
            Bound::Unbounded => 0,
        };
        let end = match range.end_bound() {
            Bound::Included(&last) => last.saturating_add(1),
            Bound::Excluded(&end) => end,
            Bound::Unbounded => self.len,
        };
        if start > end || end > self.len {
            return Err(StreamError::Range { range: start..end, object_len: self.len });
        }
        self.job(Goal::Bytes(start..end), lost, &[])
    }

    /// A job that rebuilds the shards in `want`, from the fewest bytes. It reads neither those nor the ones in
    /// `lost`, and a shard may be in both lists.
    ///
    /// An MSR code saves reads only where helpers [store their pieces](crate::Code::stored_piece). For its other
    /// shards the job reads `k` whole ones.
    ///
    /// # Errors
    ///
    /// [`StreamError::Codec`] if a wanted shard is beyond recovery, or if a list names a shard that does not exist,
    /// or names one twice.
    pub fn repair_job(&self, want: &[usize], lost: &[usize]) -> Result<Job<'c>, StreamError> {
        self.job(Goal::Blocks(want.to_vec()), lost, want)
    }

    /// A job that reads every shard but the `lost` ones, and checks them against each other. [`Job::health`] then
    /// has the answer.
    ///
    /// # Errors
    ///
    /// [`StreamError::Codec`] if the object is beyond recovery, or if `lost` names a shard that does not exist, or
    /// names one twice.
    pub fn verify_job(&self, lost: &[usize]) -> Result<Job<'c>, StreamError> {
        let all = Vec::from_iter(0..self.codec.code().n());
        Ok(self.job(Goal::Blocks(all), lost, &[])?.inspecting())
    }

    fn job(&self, goal: Goal, lost: &[usize], unread: &[usize]) -> Result<Job<'c>, StreamError> {
        let code = self.codec.code();
        let lost = shards_of(code, lost)?.union(shards_of(code, unread)?);
        let mut job = Job::unplanned(self.codec, self.len, goal);
        job.plan_without(lost)?;
        Ok(job)
    }
}
