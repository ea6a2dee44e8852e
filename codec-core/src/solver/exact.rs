//! The cheapest reads for any matrix, by branch and bound.
//!
//! Each equation among the live shards can be spent on removing one of them from the answer. The
//! search tries every way to spend them. Pivoting keeps the span of the unspent equations, so
//! backtracking has nothing to undo.

use core::ops::Range;

use super::choice::{Budget, Choice, Search};
use super::relations::Relations;
use super::task::Task;
use crate::{Code, Error, MAX_SHARDS, Matrix, ShardSet};

/// The fates of a shard that stays: it is in no answer, or its cost counts. Any less is a number of
/// equations, which is at most `MAX_ALPHA`.
const FREE: u8 = 0xfe;
const PAID: u8 = 0xff;

impl Search<'_> {
    /// The cheapest reads for any matrix, given that no plan reads fewer than `fewest` shards.
    ///
    /// A matrix may be singular where its layout is not, so `guess` is checked.
    pub(crate) fn exact(
        &mut self,
        guess: Option<&ShardSet>,
        fewest: usize,
    ) -> Result<Choice, Error> {
        let (code, task) = (self.code, self.task);
        let known = guess.and_then(|guess| code.reads_for(guess, &task.want, self.scratch));
        let floor = task.cost_of(task.cheapest(fewest));
        match known {
            Some(reads) if task.cost_of(reads) <= floor => Ok(Choice::whole(reads, true)),
            _ => improve(self, known.as_ref(), floor).ok_or_else(|| self.refusal()),
        }
    }
}

/// A search among the ways to spend the equations.
struct Branches<'a> {
    /// The spare equations, then one row for each wanted sub-block.
    matrix: Matrix<'a>,
    spares: usize,
    code: &'a Code<'a>,
    task: &'a Task<'a>,
    budget: &'a mut Budget,
    best: ShardSet,
    best_cost: u64,
    /// No answer costs less than this.
    floor: u64,
}

/// Looks for cheaper reads than `known`. Returns `None` if the wanted shards cannot be had at all.
#[inline(never)]
fn improve(outer: &mut Search<'_>, known: Option<&ShardSet>, floor: u64) -> Option<Choice> {
    let (code, task, budget) = (outer.code, outer.task, &mut *outer.budget);
    let (room, cells) = outer.scratch.split_at_mut_checked(Relations::len(code))?;
    let role = code.roles(&task.live, &task.want);
    let relations = Relations::new(code, &role, room)?;
    let mut best = relations.reads(code, &task.want)?;
    if let Some(&known) = known
        && task.cost_of(known) <= task.cost_of(best)
    {
        best = known;
    }

    let (alpha, spares, width) = (code.alpha(), relations.spare.len(), relations.matrix.columns());
    let mut matrix =
        Matrix::new(cells.get_mut(..(spares + task.want.len() * alpha) * width)?, width).ok()?;
    let mut symbols =
        (0..code.symbols()).filter(|&symbol| task.want.contains(code.shard_of(symbol)));
    for index in 0..matrix.rows() {
        let row = match index < spares {
            true => relations.matrix.row(relations.spare.start + index),
            false => relations.solution(symbols.next()?)?,
        };
        matrix.row_mut(index).iter_mut().zip(row).for_each(|(cell, &weight)| *cell = weight);
    }

    // The relations have been copied, so their room is free for the search's path.
    let best_cost = task.cost_of(best);
    Branches { matrix, spares, code, task, budget, best, best_cost, floor }.finish(room)
}

/// The cheapest live shards from which some sums can be had, or else `known`. The rows of `matrix` are
/// `spares` equations and then the sums, all over live sub-blocks. No answer costs less than `floor`.
/// `path` needs a byte for each shard.
#[inline(always)]
pub(crate) fn cheapest_form<'a>(
    code: &'a Code<'a>,
    task: &'a Task<'a>,
    (matrix, spares): (Matrix<'a>, usize),
    known: Option<&ShardSet>,
    floor: u64,
    budget: &'a mut Budget,
    path: &mut [u8],
) -> Option<Choice> {
    let best = *known.unwrap_or(&task.live);
    let best_cost = task.cost_of(best);
    Branches { matrix, spares, code, task, budget, best, best_cost, floor }.finish(path)
}

impl Branches<'_> {
    #[inline(always)]
    fn finish(&mut self, path: &mut [u8]) -> Option<Choice> {
        self.run(self.task.by_cost(&mut [0; MAX_SHARDS]), path.get_mut(..self.task.live.len())?);
        Some(Choice::whole(self.best, self.best_cost <= self.floor || !self.budget.exhausted))
    }

    /// The live shards that occur in `rows`.
    fn occurring(&self, rows: Range<usize>) -> ShardSet {
        let mut shards = ShardSet::EMPTY;
        for column in 0..self.matrix.columns() {
            if self.matrix.find_pivot(column, rows.clone()).is_some() {
                shards.insert(self.code.shard_of(column));
            }
        }
        shards.intersection(self.task.live)
    }

    /// Decides on each shard of `order`, from the last, which is the dearest. For each one decided,
    /// `fates` has how many equations were spent on removing it, or else that it stays.
    fn run(&mut self, order: &[u8], fates: &mut [u8]) -> Option<()> {
        let (mut undecided, mut spent, mut is_new) = (order.len(), 0, true);
        loop {
            if let Some((position, equations)) =
                self.remove_one(order, fates, undecided, spent, is_new)
            {
                (undecided, spent, is_new) = (position, spent + usize::from(equations), true);
                *fates.get_mut(position)? = equations;
                continue;
            }
            // Back to the last shard that was removed, which now stays.
            let was_removed =
                |&position: &usize| fates.get(position).is_some_and(|&fate| fate < FREE);
            undecided = (undecided..order.len()).find(was_removed)?;
            let fate = fates.get_mut(undecided)?;
            (spent, is_new, *fate) = (spent - usize::from(*fate), false, PAID);
        }
    }

    /// Goes on to the next shard that can be removed, if that may pay. Returns its position, and the
    /// equations spent on it. `is_new` unless the search has been back at this point.
    #[inline(never)]
    fn remove_one(
        &mut self,
        order: &[u8],
        fates: &mut [u8],
        undecided: usize,
        spent: usize,
        is_new: bool,
    ) -> Option<(usize, u8)> {
        let (answers, alpha) = (self.spares..self.matrix.rows(), self.code.alpha());
        let work = self.matrix.columns() * (8 + answers.end - spent) / 8;
        let used = self.occurring(answers.clone());
        let cost = self.task.cost_of(used);
        if is_new && cost < self.best_cost {
            (self.best, self.best_cost) = (used, cost);
        }
        if spent == self.spares {
            return None;
        }
        let movable = self.occurring(spent..self.spares);
        let is_stuck = |shard: usize| used.contains(shard) && !movable.contains(shard);
        let mut committed = 0;
        for (position, (&shard, &fate)) in order.iter().zip(&*fates).enumerate() {
            if if position < undecided { is_stuck(shard.into()) } else { fate == PAID } {
                committed += self.task.cost(shard.into());
            }
        }
        for (position, (&shard, fate)) in order.iter().zip(fates).enumerate().take(undecided).rev()
        {
            let (shard, cost) = (usize::from(shard), self.task.cost(shard.into()));
            *fate = if movable.contains(shard) || used.contains(shard) { PAID } else { FREE };
            if !movable.contains(shard) {
                continue;
            }
            if cost == 0 || committed.max(self.floor) >= self.best_cost || !self.budget.spend(work)
            {
                return None;
            }
            let mut columns = shard * alpha..(shard + 1) * alpha;
            let now_spent = columns.clone().fold(spent, |spent, column| {
                spent + usize::from(self.matrix.pivot(column, spent..self.spares, spent))
            });
            if columns.all(|column| self.matrix.find_pivot(column, answers.clone()).is_none()) {
                return Some((position, (now_spent - spent) as u8));
            }
            committed += cost;
        }
        None
    }
}
