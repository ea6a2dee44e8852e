use crate::{MAX_SHARDS, ShardSet};

/// A matching of shards to the data shards that they cover, grown by augmenting paths.
#[derive(Clone)]
pub(crate) struct Matching {
    owners: [u8; MAX_SHARDS],
    matched: ShardSet,
}

impl Matching {
    pub(crate) const fn new() -> Self {
        Self { owners: [0; MAX_SHARDS], matched: ShardSet::EMPTY }
    }

    /// The data shards that have an owner.
    pub(crate) fn matched(&self) -> ShardSet {
        self.matched
    }

    pub(crate) fn owner(&self, data: usize) -> usize {
        self.owners[data % MAX_SHARDS].into()
    }

    /// Matches `shard` too, if that can be done with every shard so far staying matched.
    pub(crate) fn add(&mut self, shard: usize, covers: &impl Fn(usize) -> ShardSet) -> bool {
        self.augment(shard, covers, &mut { ShardSet::EMPTY })
    }

    fn augment(
        &mut self,
        shard: usize,
        covers: &impl Fn(usize) -> ShardSet,
        visited: &mut ShardSet,
    ) -> bool {
        let covered = covers(shard);
        let place = covered.without(self.matched).first().or_else(|| {
            let fresh = covered.without(*visited);
            *visited = visited.union(fresh);
            fresh.iter().find(|&data| self.augment(self.owner(data), covers, visited))
        });
        let Some(data) = place else { return false };
        self.owners[data % MAX_SHARDS] = shard as u8;
        self.matched.insert(data);
        true
    }
}
