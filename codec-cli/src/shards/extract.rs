//! Writing out the file, or a part of it.

use std::io::{self, Write};
use std::ops::Range;
use std::path::Path;

use super::format::Stripe;
use super::reader::{Block, Reader};
use super::writer::Batch;
use crate::failure::{Context, Result};
use crate::system::sparse::Sink;

/// What to get of the file.
#[derive(Clone)]
pub struct Extent {
    pub bytes: Range<u64>,
    /// Zeros stand in for what is lost, and that is not a failure.
    pub is_partial: bool,
}

/// The part of `bytes` that is in `within`, counted from the start of that.
fn clip(bytes: &Range<u64>, within: Range<u64>) -> Range<usize> {
    let local = |at: u64| (at.clamp(within.start, within.end) - within.start) as usize;
    local(bytes.start)..local(bytes.end)
}

impl Reader<'_> {
    /// Writes the whole file, and checks it against its hash.
    fn copy_file(&mut self, to: &mut (dyn Write + Send), name: &Path) -> Result<()> {
        let data = self.data_shards();
        let write = |batch: &Batch| {
            batch.stripes.iter().try_for_each(|at| to.write_all(at.data())).cannot("write", name)
        };
        self.stream_file("decoding", |reader, stripe| reader.fetch(stripe, &data), |_| {}, write)
    }

    /// Fails unless the whole file can be had.
    pub fn check_file(&mut self) -> Result<()> {
        self.copy_file(&mut io::sink(), Path::new("nowhere"))
    }

    /// Writes `extent`. If that is the whole file and nothing is lost, its hash is checked.
    pub fn copy(&mut self, extent: &Extent, to: &mut dyn Sink, name: &Path) -> Result<()> {
        let (set, bytes) = (&self.found.set, &extent.bytes);
        let is_all = *bytes == (0..set.file_len);
        if is_all && !extent.is_partial {
            return self.copy_file(to, name);
        }
        let stripe_len = set.shape.data_len() as u64;
        let end = bytes.end.div_ceil(stripe_len).min(self.reachable());
        let start = if bytes.is_empty() { end } else { end.min(bytes.start / stripe_len) };
        let wanted = |stripe: &Stripe| clip(bytes, set.bytes_of(stripe.number..stripe.number + 1));
        let load = |reader: &mut Self, stripe: &mut Stripe| {
            Ok(reader.fetch_bytes(stripe, wanted(stripe))? || extent.is_partial)
        };
        let mut hasher = blake3::Hasher::new();
        let mut hash = |batch: &Batch| if is_all { batch.hash(&mut hasher) } else { Ok(()) };
        let mut write = |batch: &Batch| {
            let mut pieces = batch.stripes.iter().map(|stripe| &stripe.blocks[wanted(stripe)]);
            pieces.try_for_each(|piece| to.write_all(piece)).cannot("write", name)
        };
        self.pass("decoding", start..end, load, |_| {}, [&mut hash, &mut write])?;
        let unreachable = self.unreachable(bytes);
        self.lose_unreachable(unreachable.clone());
        if !extent.is_partial {
            return self.check_losses();
        }
        if is_all && self.losses.bytes.is_empty() {
            self.check_hash(&hasher)?;
        }
        to.write_zeros(unreachable.end - unreachable.start).cannot("write", name)
    }

    /// The end of `bytes` that the shard files are too short to hold.
    pub fn unreachable(&self, bytes: &Range<u64>) -> Range<u64> {
        let reached = self.found.set.bytes_of(0..self.reachable()).end;
        reached.clamp(bytes.start, bytes.end)..bytes.end
    }

    /// Gets `bytes` of a stripe's data, with zeros for what is lost. Returns whether nothing is.
    fn fetch_bytes(&mut self, stripe: &mut Stripe, bytes: Range<usize>) -> Result<bool> {
        let (block_len, part_len) = (stripe.block_len, self.found.set.part_len(stripe.number));
        let parts = |shard: usize| {
            let block = (shard * block_len) as u64..((shard + 1) * block_len) as u64;
            let own = clip(&(bytes.start as u64..bytes.end as u64), block);
            own.start / part_len * part_len..own.end.next_multiple_of(part_len)
        };
        let mut blocks = self.unread();
        let shards = bytes.start / block_len..bytes.end.div_ceil(block_len);
        for (shard, block) in blocks.iter_mut().enumerate().take(shards.end).skip(shards.start) {
            if !self.read(stripe, shard, parts(shard)) {
                *block = Block::Lost;
            } else if parts(shard).len() == block_len {
                *block = Block::Read;
            }
        }
        // A rebuild may read a block again, and fail, over the part of it that is wanted.
        let edges = [shards.start, shards.end - 1];
        let kept = edges.map(|shard| {
            let start = stripe.block(shard).start;
            let place = start + parts(shard).start..start + parts(shard).end;
            (blocks[shard] == Block::Unread).then(|| (place.start, stripe.blocks[place].to_vec()))
        });
        let mut slots: Vec<_> = (bytes.start / part_len..bytes.end.div_ceil(part_len)).collect();
        slots.retain(|slot| blocks[slot * part_len / block_len] == Block::Lost);
        let lost = self.recover_slots(stripe, &mut blocks, &slots)?;
        for (start, sound) in kept.into_iter().flatten() {
            stripe.blocks[start..][..sound.len()].copy_from_slice(&sound);
        }
        let base = self.found.set.bytes_of(0..stripe.number).end;
        for slot in &lost {
            let hole = bytes.start.max(slot * part_len)..bytes.end.min((slot + 1) * part_len);
            self.losses.add(base + hole.start as u64..base + hole.end as u64);
            stripe.blocks[hole].fill(0);
        }
        Ok(lost.is_empty())
    }
}
