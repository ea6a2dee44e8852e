//! The patterns of losses that an analysis judges, and which of them the code survives.

use alloc::vec::Vec;

use super::reads::Meter;
use super::survival::Survival;
use crate::subsets::subsets;
use crate::{Error, MAX_SHARDS, ShardSet};

/// A sample has this many patterns, unless those take more than `MOST_WORK`.
pub(super) const MOST_SAMPLES: usize = 20_000;

/// A few seconds' worth, in [`Survival::work`].
const MOST_WORK: u64 = 5_000_000_000;

/// The patterns of one number of losses.
pub(super) struct Judged {
    pub(super) count: u64,
    /// In a random order, so that any first few are a sample.
    pub(super) survived: Vec<ShardSet>,
}

pub(super) struct Patterns<'a> {
    survival: Survival<'a>,
    /// Random orders of losses, each cut off before the first that is fatal. The first `f` of an order are a uniform
    /// random pattern, so one elimination gives a sample for every `f`.
    orders: Vec<Vec<u8>>,
    random: u64,
}

impl<'a> Patterns<'a> {
    pub(super) fn new(meter: &mut Meter<'a>) -> Result<Self, Error> {
        let code = meter.code;
        let mut patterns = Self { survival: Survival::new(code), orders: Vec::new(), random: 0 };
        // Every spec with more sub-blocks is MDS, and takes no work. A caller's own matrix of that kind could take hours.
        let fewest = if code.alpha() <= 2 { MOST_SAMPLES / 2 } else { 16 };
        let mut shards = Vec::from_iter((0..code.n()).map(|shard| shard as u8));
        while patterns.orders.len() < fewest
            || (patterns.orders.len() < MOST_SAMPLES && patterns.survival.work < MOST_WORK)
        {
            patterns.shuffle(&mut shards);
            let depth = patterns.depth(meter, &shards[..code.m()])?;
            patterns.orders.push(shards[..depth].to_vec());
        }
        Ok(patterns)
    }

    /// A seeded sample.
    pub(super) fn sample(&self, lost: usize) -> Judged {
        let survived = self.orders.iter().filter_map(|order| order.get(..lost)).map(set_of);
        Judged { count: self.orders.len() as u64, survived: survived.collect() }
    }

    /// Every pattern.
    pub(super) fn all(&mut self, meter: &mut Meter<'a>, lost: usize) -> Result<Judged, Error> {
        let mut judged = Judged { count: 0, survived: Vec::new() };
        for pattern in subsets(meter.code.n(), lost) {
            judged.count += 1;
            let is_survived = match meter.is_stepwise {
                true => meter.reads(pattern, pattern)?.is_some(),
                false => self.survival.depth(pattern.list(&mut [0; MAX_SHARDS])) == lost,
            };
            judged.survived.extend(is_survived.then_some(pattern));
        }
        self.shuffle(&mut judged.survived);
        Ok(judged)
    }

    /// How many of these shards can be lost, one after another.
    fn depth(&mut self, meter: &mut Meter<'a>, order: &[u8]) -> Result<usize, Error> {
        if !meter.is_stepwise {
            return Ok(self.survival.depth(order));
        }
        // Only that decoder knows what it gives up on. More losses never help it, so halving finds the first.
        let (mut survived, mut fatal) = (0, order.len() + 1);
        while survived + 1 < fatal {
            let (middle, before) = (survived.midpoint(fatal), meter.steps);
            let lost = set_of(&order[..middle]);
            *if meter.reads(lost, lost)?.is_some() { &mut survived } else { &mut fatal } = middle;
            self.survival.work += meter.steps - before;
        }
        Ok(survived)
    }

    fn shuffle<T>(&mut self, items: &mut [T]) {
        for top in 1..items.len() {
            self.random = self.random.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            items.swap(top, (((self.random >> 32) * (top as u64 + 1)) >> 32) as usize);
        }
    }
}

fn set_of(shards: &[u8]) -> ShardSet {
    ShardSet::collect(shards.iter().map(|&shard| shard.into()))
}
