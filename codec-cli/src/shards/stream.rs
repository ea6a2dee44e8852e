//! A pass over the stripes, on several threads.

use std::ops::Range;

use super::format::Stripe;
use super::reader::{Losses, Reader};
use super::source::Tally;
use super::writer::Batch;
use crate::console::{list, progress};
use crate::failure::{Result, Status};
use crate::overlap::{Drain, overlap};

impl Reader<'_> {
    /// The length of all the shard files.
    pub fn stored_len(&self) -> u64 {
        self.sources.iter().map(|source| source.probe.len).fold(0, u64::saturating_add)
    }

    /// The stripes that the copies could hold between them. No more are tried, whatever a label claims.
    pub(super) fn reachable(&self) -> u64 {
        let set = &self.found.set;
        set.stripes().min(self.stored_len().div_ceil(set.shape.stride()))
    }

    /// Has `load` fill each of `stripes` in turn and `prepare` each batch of them, while other
    /// threads take earlier batches to `drains`. Once `load` says false, nothing is drained.
    pub(super) fn pass<const N: usize>(
        &mut self,
        action: &'static str,
        stripes: Range<u64>,
        mut load: impl FnMut(&mut Self, &mut Stripe) -> Result<bool>,
        prepare: impl Fn(&mut Batch),
        drains: [Drain<'_, Batch>; N],
    ) -> Result<()> {
        let (set, mut next, mut is_whole) = (&self.found.set, stripes.start, true);
        let bytes = set.bytes_of(stripes.clone());
        let bar = progress(action, Some(bytes.end - bytes.start));
        self.losses = Losses::default();
        self.sources.iter_mut().for_each(|source| source.tally = Tally::default());
        let fill = |batch: &mut Batch| {
            let count = (stripes.end - next).min(set.shape.stripes_per_batch() as u64);
            batch.stripes.resize_with(count as usize, Stripe::default);
            for stripe in &mut batch.stripes {
                stripe.reset(&set.shape, next, set.data_len(next));
                is_whole &= load(self, stripe)?;
                next += 1;
                bar.inc(stripe.data_len as u64);
            }
            if !is_whole {
                batch.stripes.clear();
            }
            prepare(batch);
            Ok(next < stripes.end)
        };
        overlap(fill, drains)
    }

    /// Notes the loss of bytes that are beyond [`Reader::reachable`].
    pub(super) fn lose_unreachable(&mut self, bytes: Range<u64>) {
        self.losses.is_final |= !bytes.is_empty() && self.found.unreadable.is_empty();
        self.losses.add(bytes);
    }

    /// A pass over all stripes, which fails if `load` could not get one.
    pub fn stream<const N: usize>(
        &mut self,
        action: &'static str,
        mut load: impl FnMut(&mut Self, &mut Stripe) -> Result<bool>,
        prepare: impl Fn(&mut Batch),
        drains: [Drain<'_, Batch>; N],
    ) -> Result<()> {
        let (set, reachable) = (&self.found.set, self.reachable());
        let load = |reader: &mut Self, stripe: &mut Stripe| {
            let is_had = load(reader, stripe)?;
            if !is_had {
                reader.losses.add(set.bytes_of(stripe.number..stripe.number + 1));
            }
            Ok(is_had)
        };
        self.pass(action, 0..reachable, load, prepare, drains)?;
        self.lose_unreachable(set.bytes_of(reachable..set.stripes()));
        self.check_losses()
    }

    /// [`Reader::stream`], where `load` gets all the data, which is then checked against the file's hash.
    pub fn stream_file(
        &mut self,
        action: &'static str,
        load: impl FnMut(&mut Self, &mut Stripe) -> Result<bool>,
        prepare: impl Fn(&mut Batch),
        mut drain: impl FnMut(&Batch) -> Result<()> + Send,
    ) -> Result<()> {
        let mut hasher = blake3::Hasher::new();
        self.stream(action, load, prepare, [&mut |batch| batch.hash(&mut hasher), &mut drain])?;
        self.check_hash(&hasher)
    }

    pub(super) fn check_hash(&mut self, hasher: &blake3::Hasher) -> Result<()> {
        if hasher.finalize() != self.found.set.content_hash {
            self.is_refuted = true;
            return Err(Status::Unrecoverable.because(
                "the blocks pass their checksums, but do not give the file that was encoded; \
                 try --backend portable, or other copies of the shards",
            ));
        }
        Ok(())
    }

    /// Fails if the last pass lost anything, and says why.
    pub fn check_losses(&self) -> Result<()> {
        if self.losses.bytes.is_empty() {
            return Ok(());
        }
        let ranges = self.losses.bytes.iter().map(|at| format!("{}-{}", at.start, at.end - 1));
        let bytes = format!("bytes {} of {}", list(ranges), self.found.set.file_len);
        Err(if self.losses.is_final {
            Status::Unrecoverable.because(format!(
                "too much is lost or damaged: {bytes} cannot be recovered in full; if there are \
                 more shards elsewhere, name their folders too"
            ))
        } else {
            Status::Io.because(format!(
                "I/O errors keep {bytes} out of reach; the shards may be sound, so check the \
                 disks, cables and permissions of what is unreadable"
            ))
        })
    }
}
