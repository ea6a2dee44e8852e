//! The cheapest reads for any matrix, by branch and bound.
//!
//! Each equation among the live shards can be spent on removing one of them from the answer. The
//! search tries every way to spend them. Pivoting keeps the span of the unspent equations, so
//! backtracking has nothing to undo.

use core::ops::Range;

use super::choice::{Budget, Choice};
use super::relations::{Relations, shard_of};
use super::request::Task;
use crate::workspace::Workspace;
use crate::{Code, Error, MAX_SHARDS, Matrix, ShardSet};

struct Search<'a> {
    /// The spare equations, then one row for each wanted sub-block.
    matrix: Matrix<'a>,
    spares: usize,
    alpha: usize,
    task: &'a Task<'a>,
    budget: &'a mut Budget,
    best: ShardSet,
    best_cost: u64,
    /// No answer costs less than this.
    floor: u64,
}

/// Looks for cheaper reads than `known`. Returns `None` if the wanted shards cannot be had at all.
pub(super) fn improve(
    code: &Code<'_>,
    task: &Task<'_>,
    known: Option<ShardSet>,
    floor: u64,
    budget: &mut Budget,
    mut workspace: Workspace<'_>,
) -> Result<Option<Choice>, Error> {
    let relations = Relations::new(code, task.live, task.want, &mut workspace)?;
    let Some(first) = relations.reads(task.want) else { return Ok(None) };
    let best = known.filter(|&known| task.cost_of(known) <= task.cost_of(first)).unwrap_or(first);

    let (alpha, spares, width) = (code.alpha(), relations.spare.len(), relations.matrix.columns());
    let cells = workspace.take((spares + task.want.len() * alpha) * width)?;
    let mut matrix = Matrix::new(cells, width)?;
    let slots = task.want.iter().flat_map(|shard| shard * alpha..(shard + 1) * alpha);
    let spare_rows = relations.spare.clone().map(|row| relations.matrix.row(row));
    for (index, row) in
        spare_rows.chain(slots.filter_map(|slot| relations.row_for(slot))).enumerate()
    {
        matrix.row_mut(index).iter_mut().zip(row).for_each(|(cell, &weight)| *cell = weight);
    }

    let best_cost = task.cost_of(best);
    let mut search = Search { matrix, spares, alpha, task, budget, best, best_cost, floor };
    search.visit(0, task.by_cost(&mut [0; MAX_SHARDS]), 0);
    let minimal = search.best_cost <= floor || !search.budget.exhausted;
    Ok(Some(Choice::whole(search.best, minimal)))
}

impl Search<'_> {
    /// The live shards that occur in `rows`.
    fn occurring(&self, rows: Range<usize>) -> ShardSet {
        let mut shards = ShardSet::EMPTY;
        for column in 0..self.matrix.columns() {
            if self.matrix.find_pivot(column, rows.clone()).is_some() {
                shards.insert(shard_of(column, self.alpha));
            }
        }
        shards.intersection(self.task.live)
    }

    /// `spent` equations are gone, the shards in `undecided` may still go, dearest first, and those
    /// that are to stay cost `paid`.
    fn visit(&mut self, spent: usize, mut undecided: &[u8], mut paid: u64) {
        let answers = self.spares..self.matrix.rows();
        let work = self.matrix.columns() * (8 + answers.end - spent) / 8;
        let used = self.occurring(answers.clone());
        let cost = self.task.cost_of(used);
        if cost < self.best_cost {
            (self.best, self.best_cost) = (used, cost);
        }
        if spent == self.spares {
            return;
        }
        let movable = self.occurring(spent..self.spares);
        let stuck = used.without(movable);
        let stuck =
            undecided.iter().map(|&shard| shard.into()).filter(|&shard| stuck.contains(shard));
        let mut committed = paid + stuck.map(|shard| self.task.cost(shard)).sum::<u64>();
        while let Some(shard) = undecided.split_off_last().map(|&shard| usize::from(shard)) {
            let cost = self.task.cost(shard);
            if !movable.contains(shard) {
                paid += if used.contains(shard) { cost } else { 0 };
                continue;
            }
            if cost == 0 || committed.max(self.floor) >= self.best_cost || !self.budget.spend(work)
            {
                return;
            }
            let mut columns = shard * self.alpha..(shard + 1) * self.alpha;
            let spent = columns.clone().fold(spent, |spent, column| {
                spent + usize::from(self.matrix.pivot(column, spent..self.spares, spent))
            });
            if columns.all(|column| self.matrix.find_pivot(column, answers.clone()).is_none()) {
                self.visit(spent, undecided, paid);
            }
            paid += cost;
            committed += cost;
        }
    }
}
