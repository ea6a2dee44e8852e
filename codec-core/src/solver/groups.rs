//! The cheapest reads that a code's layout promises.
//!
//! In a maximally recoverable code the best decoding matrix is square ("On the Maximally Recoverable
//! Property", Theorem 2): the reads determine every data shard that they touch. So it is enough to
//! try each union of groups as the set of data to determine, and to take the cheapest basis for it,
//! which matching finds greedily. For any other code the result is a guess.

use super::choice::{Budget, Covers, Search};
use super::task::Task;
use crate::matching::Matching;
use crate::{Code, ShardSet};

impl Search<'_> {
    /// The cheapest reads that the code's layout promises, if it promises any.
    pub(crate) fn by_groups(&mut self) -> Option<ShardSet> {
        let (covers, scratch) = Covers::new(self.code, self.scratch)?;
        cheapest(self.code, &covers, self.task, self.budget, scratch)
    }
}

/// A search among the unions of groups.
struct Unions<'a> {
    covers: &'a Covers<'a>,
    task: &'a Task<'a>,
    order: &'a [u8],
    budget: &'a mut Budget,
    best: Option<ShardSet>,
    best_cost: u64,
}

/// What the search knows of a parity's group, at one depth.
mod state {
    /// It has been tried here or above, so that no union is tried twice.
    pub(super) const CLOSED: u8 = 0;
    /// It is of no use here, but may be further down.
    pub(super) const OPEN: u8 = 1;
    pub(super) const TO_TRY: u8 = 2;
    /// It is in the union that is being tried further down.
    pub(super) const TAKEN: u8 = 3;
}

/// Tries the data that the wanted shards cover, then its unions with further groups, depth first.
///
/// `scratch` needs a byte for each shard, and then `m + 1` rows: one for each depth, with a state for
/// each parity.
#[inline(never)]
pub(crate) fn cheapest(
    code: &Code<'_>,
    covers: &Covers<'_>,
    task: &Task<'_>,
    budget: &mut Budget,
    scratch: &mut [u8],
) -> Option<ShardSet> {
    let (room, path) = scratch.split_at_mut_checked(code.n())?;
    let order = task.by_cost(room);
    let mut search = Unions { covers, task, order, budget, best: None, best_cost: u64::MAX };
    let (k, m, wanted) = (code.k(), code.m(), covers.of_all(task.want));
    for (state, parity) in path.get_mut(..m)?.iter_mut().zip(k..) {
        *state = if task.live.contains(parity) { state::OPEN } else { state::CLOSED };
    }
    let (mut depth, mut data) = (0, wanted);
    loop {
        let growing_points = search.evaluate(&data).unwrap_or_default();
        for (state, parity) in path.get_mut(depth * m..(depth + 1) * m)?.iter_mut().zip(k..) {
            let is_of_use = |group: ShardSet| group.meets(growing_points) && !group.is_subset(data);
            if *state != state::CLOSED {
                *state = if is_of_use(covers.of(parity)) { state::TO_TRY } else { state::OPEN };
            }
        }
        let next = loop {
            let row = path.get(depth * m..(depth + 1) * m)?;
            match row.iter().position(|&state| state == state::TO_TRY) {
                Some(next) => break next,
                None if depth == 0 => return search.best,
                None => depth -= 1,
            }
        };
        let (row, below) = path.get_mut(depth * m..)?.split_at_mut_checked(m)?;
        let group = covers.of(k + next);
        for ((state, below), parity) in row.iter_mut().zip(below).zip(k..) {
            if *state == state::TAKEN || (*state != state::CLOSED && covers.of(parity) == group) {
                *state = state::CLOSED;
            }
            *below = *state;
        }
        *row.get_mut(next)? = state::TAKEN;
        (depth, data) = (depth + 1, wanted);
        for (&state, parity) in path.get(..depth * m)?.iter().zip((k..k + m).cycle()) {
            if state == state::TAKEN {
                data = data.union(covers.of(parity));
            }
        }
    }
}

impl Unions<'_> {
    /// Records the cheapest basis for `data`, if it has one. Returns the data shards of which a
    /// further group must touch one to be of any use, or `None` if growing cannot pay.
    #[inline(never)]
    fn evaluate(&mut self, &data: &ShardSet) -> Option<ShardSet> {
        let shards = self.order.iter().map(|&shard| usize::from(shard));
        let floor: u64 = shards.clone().take(data.len()).map(|shard| self.task.cost(shard)).sum();
        if floor >= self.best_cost || !self.budget.spend(4 * self.order.len()) {
            return None;
        }
        let covers = |shard| self.covers.of(shard);
        let (mut matching, mut basis) = (Matching::new(), ShardSet::EMPTY);
        for shard in shards {
            let is_inside = data.contains(shard) || covers(shard).is_subset(data);
            if is_inside && matching.add(shard, &covers) {
                basis.insert(shard);
            }
        }
        let Some(unmatched) = data.without(matching.matched()).first() else {
            let cost = self.task.cost_of(basis);
            if cost < self.best_cost {
                (self.best, self.best_cost) = (Some(basis), cost);
            }
            return (cost > floor).then_some(data);
        };
        // Alternating paths from an unmatched shard reach a set that is one equation short.
        let mut short = ShardSet::single(unmatched);
        loop {
            let shares_it = |&other: &usize| covers(matching.owner(other)).meets(short);
            let reached =
                ShardSet::collect(matching.matched().without(short).iter().filter(shares_it));
            if reached.is_empty() {
                return Some(short);
            }
            short = short.union(reached);
        }
    }
}
