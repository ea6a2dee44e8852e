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

    fn give(&mut self, data: usize, shard: usize) {
        self.owners[data % MAX_SHARDS] = shard as u8;
        self.matched.insert(data);
    }

    /// Matches `shard` too, if that can be done with every shard so far staying matched.
    #[inline]
    pub(crate) fn add(&mut self, shard: usize, covers: &impl Fn(usize) -> ShardSet) -> bool {
        match covers(shard).without(self.matched).first() {
            Some(data) => self.give(data, shard),
            None => return self.augment(shard, covers),
        }
        true
    }

    /// A depth-first search for an owner that can move over. It keeps its path in a list, so that its
    /// stack does not grow with the code.
    #[inline(never)]
    fn augment(&mut self, shard: usize, covers: &impl Fn(usize) -> ShardSet) -> bool {
        // For each data shard that was reached, the one whose owner reached it; or itself, for `shard`.
        let mut reached_from = [0u8; MAX_SHARDS];
        let from = |list: &[u8; MAX_SHARDS], data: usize| {
            Some(usize::from(list[data % MAX_SHARDS])).filter(|&earlier| earlier != data)
        };
        let (mut reached, mut untried, mut place) = (ShardSet::EMPTY, ShardSet::EMPTY, None);
        let mut free = loop {
            let covered = covers(place.map_or(shard, |data| self.owner(data)));
            if let Some(free) = covered.without(self.matched).first() {
                break free;
            }
            for data in covered.without(reached).iter() {
                reached_from[data % MAX_SHARDS] = place.unwrap_or(data) as u8;
                reached.insert(data);
                untried.insert(data);
            }
            let next = loop {
                if let Some(next) = untried.iter().find(|&data| from(&reached_from, data) == place)
                {
                    break next;
                }
                let Some(data) = place else { return false };
                place = from(&reached_from, data);
            };
            untried.remove(next);
            place = Some(next);
        };
        while let Some(data) = place {
            self.give(free, self.owner(data));
            (free, place) = (data, from(&reached_from, data));
        }
        self.give(free, shard);
        true
    }
}
