//! What a search for reads is asked.

use crate::sort::sort_by_key;
use crate::{Code, MAX_SHARDS, ShardSet};

/// How the planner goes about a repair.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Strategy {
    /// The family's own repair. Simplex uses XORs of two shards, in rounds. MSR moves the fewest
    /// bytes to the newcomer. LESS reads ranges of shards where it can. Every other code reads at the lowest cost.
    #[default]
    Native,
    /// The lowest cost of bytes read from storage, whatever the family.
    FewestReads,
    /// The Pyramid paper's decoder, which climbs from the smallest groups to the whole. It gives up
    /// on some losses that the others recover.
    Stepwise,
}

/// A request that has been checked against its code.
#[derive(Clone, Copy)]
pub(crate) struct Task<'a> {
    pub(crate) live: ShardSet,
    /// The wanted shards that are lost.
    pub(crate) want: ShardSet,
    /// The wanted shards that are alive. They are read in any case, so using them is free.
    pub(crate) kept: ShardSet,
    pub(crate) outputs: &'a [usize],
    pub(crate) costs: Option<&'a [u32]>,
}

impl<'a> Task<'a> {
    /// One that wants no shard.
    #[inline(always)]
    pub(crate) fn without(code: &Code<'_>, lost: &ShardSet, costs: Option<&'a [u32]>) -> Self {
        let (want, kept) = (ShardSet::EMPTY, ShardSet::EMPTY);
        Self { live: code.all().without(*lost), want, kept, outputs: &[], costs }
    }

    pub(crate) fn new(code: &Code<'_>, lost: ShardSet, want: ShardSet) -> Self {
        let (live, kept) = (code.all().without(lost), want.without(lost));
        Self { live, want: want.intersection(lost), kept, outputs: &[], costs: None }
    }

    #[inline]
    pub(crate) fn cost(&self, shard: usize) -> u64 {
        match self.costs.and_then(|costs| costs.get(shard)) {
            _ if self.kept.contains(shard) => 0,
            Some(&cost) => cost.into(),
            None => 1,
        }
    }

    pub(crate) fn cost_of(&self, shards: ShardSet) -> u64 {
        match self.costs {
            None => shards.without(self.kept).len() as u64,
            Some(_) => shards.iter().map(|shard| self.cost(shard)).sum(),
        }
    }

    /// The live shards, cheapest first, then by index.
    pub(crate) fn by_cost<'r>(&self, room: &'r mut [u8]) -> &'r [u8] {
        let order = self.live.list(room);
        if self.costs.is_some() || !self.kept.is_empty() {
            sort_by_key(order, |&shard| self.cost(shard.into()));
        }
        order
    }

    #[inline(never)]
    pub(crate) fn cheapest(&self, count: usize) -> ShardSet {
        ShardSet::collect(
            self.by_cost(&mut [0; MAX_SHARDS]).iter().take(count).map(|&shard| shard.into()),
        )
    }
}
