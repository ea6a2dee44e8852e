//! What every search for reads works with, and what it returns.

use super::task::{Strategy, Task};
use crate::{Code, Error, ShardSet};

/// The shards to read.
#[derive(Clone, Copy)]
pub(crate) struct Choice {
    pub(crate) reads: ShardSet,
    pub(crate) minimal: bool,
    /// If they are helpers in the family's own repair, the sub-blocks that they send between them.
    pub(crate) sub_blocks: Option<usize>,
}

impl Choice {
    pub(crate) fn whole(reads: ShardSet, minimal: bool) -> Self {
        Self { reads, minimal, sub_blocks: None }
    }
}

/// What is left of a request's effort.
pub(crate) struct Budget {
    pub(crate) left: u64,
    pub(crate) exhausted: bool,
}

impl Budget {
    pub(crate) fn new(steps: u64) -> Self {
        Self { left: steps, exhausted: false }
    }

    pub(crate) fn spend(&mut self, steps: usize) -> bool {
        self.exhausted |= self.left < steps as u64;
        self.left = self.left.saturating_sub(steps as u64);
        !self.exhausted
    }
}

/// The data shards that each shard depends on, worked out once.
pub(crate) struct Covers<'w> {
    pub(crate) k: usize,
    pub(crate) parities: &'w [[u8; ShardSet::BYTES]],
}

impl<'w> Covers<'w> {
    /// They take the front of `scratch`, and the rest comes back. Any plan's scratch has room for them.
    pub(crate) fn new(code: &Code<'_>, scratch: &'w mut [u8]) -> Option<(Self, &'w mut [u8])> {
        let (parities, rest) = scratch.split_at_mut_checked(code.m() * ShardSet::BYTES)?;
        let parities = parities.as_chunks_mut().0;
        for (bytes, shard) in parities.iter_mut().zip(code.k()..) {
            code.covers(shard).store(bytes);
        }
        Some((Self { k: code.k(), parities }, rest))
    }

    #[inline]
    pub(crate) fn of(&self, shard: usize) -> ShardSet {
        let parity = self.parities.get(shard.wrapping_sub(self.k));
        parity.map_or_else(|| ShardSet::single(shard), ShardSet::load)
    }

    pub(crate) fn of_all(&self, shards: ShardSet) -> ShardSet {
        shards.iter().fold(ShardSet::EMPTY, |all, shard| all.union(self.of(shard)))
    }
}

/// A search for the reads that give at least one lost shard. A family picks among these ways.
pub(crate) struct Search<'a> {
    pub(crate) code: &'a Code<'a>,
    pub(crate) task: &'a Task<'a>,
    pub(crate) strategy: Strategy,
    pub(crate) budget: &'a mut Budget,
    pub(crate) scratch: &'a mut [u8],
}

impl Search<'_> {
    /// The `k` cheapest shards, which is the answer for a code that is MDS.
    pub(crate) fn any_k(&self) -> Result<Choice, Error> {
        let (code, live) = (self.code, self.task.live);
        if live.len() < code.k() {
            return Err(code.loss_error(code.n() - live.len(), live));
        }
        Ok(Choice::whole(self.task.cheapest(code.k()), true))
    }

    pub(crate) fn refusal(&mut self) -> Error {
        self.code.unrecoverable(self.task.live, self.scratch)
    }
}
