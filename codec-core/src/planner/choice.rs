//! What every search for reads works with, and what it returns.

use crate::workspace::Workspace;
use crate::{Code, Error, ShardSet};

/// The shards to read.
#[derive(Clone, Copy)]
pub(crate) struct Choice {
    pub(crate) reads: ShardSet,
    pub(crate) minimal: bool,
    /// They are helpers in an MSR repair.
    pub(crate) pieces: bool,
}

impl Choice {
    pub(super) fn whole(reads: ShardSet, minimal: bool) -> Self {
        Self { reads, minimal, pieces: false }
    }
}

/// What is left of a request's effort.
pub(crate) struct Budget {
    pub(crate) left: u64,
    pub(super) exhausted: bool,
}

impl Budget {
    pub(crate) fn new(steps: u64) -> Self {
        Self { left: steps, exhausted: false }
    }

    pub(super) fn spend(&mut self, steps: usize) -> bool {
        self.exhausted |= self.left < steps as u64;
        self.left = self.left.saturating_sub(steps as u64);
        !self.exhausted
    }
}

/// The data shards that each shard depends on, worked out once.
pub(super) struct Covers<'w> {
    pub(super) k: usize,
    pub(super) parities: &'w [[u8; ShardSet::BYTES]],
}

impl<'w> Covers<'w> {
    pub(super) fn new(code: &Code<'_>, workspace: &mut Workspace<'w>) -> Result<Self, Error> {
        let parities = workspace.take(code.m() * ShardSet::BYTES)?.as_chunks_mut().0;
        for (bytes, shard) in parities.iter_mut().zip(code.k()..) {
            code.covers(shard).store(bytes);
        }
        Ok(Self { k: code.k(), parities })
    }

    #[inline]
    pub(super) fn of(&self, shard: usize) -> ShardSet {
        let parity = self.parities.get(shard.wrapping_sub(self.k));
        parity.map_or_else(|| ShardSet::single(shard), ShardSet::load)
    }

    pub(super) fn of_all(&self, shards: ShardSet) -> ShardSet {
        shards.iter().fold(ShardSet::EMPTY, |all, shard| all.union(self.of(shard)))
    }
}
