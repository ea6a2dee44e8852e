//! The cheapest reads that a code's layout promises.
//!
//! In a maximally recoverable code the best decoding matrix is square ("On the Maximally Recoverable
//! Property", Theorem 2): the reads determine every data shard that they touch. So it is enough to
//! try each union of groups as the set of data to determine, and to take the cheapest basis for it,
//! which matching finds greedily. For any other code the result is a guess.

use super::choice::{Budget, Covers};
use super::request::Task;
use crate::matching::Matching;
use crate::{Code, MAX_SHARDS, ShardSet};

struct Search<'a> {
    covers: &'a Covers<'a>,
    task: &'a Task<'a>,
    order: &'a [u8],
    budget: &'a mut Budget,
    best: Option<ShardSet>,
    best_cost: u64,
}

pub(super) fn cheapest(
    code: &Code<'_>,
    covers: &Covers<'_>,
    task: &Task<'_>,
    budget: &mut Budget,
) -> Option<ShardSet> {
    let room = &mut [0; MAX_SHARDS];
    let order = task.by_cost(room);
    let mut search = Search { covers, task, order, budget, best: None, best_cost: u64::MAX };
    search.visit(covers.of_all(task.want), task.live.without(code.data()));
    search.best
}

impl Search<'_> {
    /// Tries `data`, then its unions with the groups of the parities in `open`.
    fn visit(&mut self, data: ShardSet, mut open: ShardSet) {
        let Some(growing_points) = self.evaluate(data) else { return };
        for parity in open.iter() {
            let group = self.covers.of(parity);
            if open.contains(parity) && group.meets(growing_points) && !group.is_subset(data) {
                // Later branches do without this group, so that no union is tried twice.
                let twins = open.iter().filter(|&other| self.covers.of(other) == group);
                open = open.without(ShardSet::collect(twins));
                self.visit(data.union(group), open);
            }
        }
    }

    /// Records the cheapest basis for `data`, if it has one. Returns the data shards of which a
    /// further group must touch one to be of any use, or `None` if growing cannot pay.
    #[inline(never)]
    fn evaluate(&mut self, data: ShardSet) -> Option<ShardSet> {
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

/// A lower bound on the reads of a basic Pyramid code. An atom and the parities over it form an MDS
/// code, so any equation that touches the atom has more terms than the atom has shards.
pub(super) fn largest_atom(covers: &Covers<'_>, task: &Task<'_>) -> usize {
    let touched = covers.of_all(task.want);
    let atoms = crate::layout::atoms(covers.k, covers.parities.iter().map(ShardSet::load));
    atoms.filter(|atom| atom.meets(touched)).map(|atom| atom.len()).max().unwrap_or(0)
}
