//! Planning a write to any code: the classic ways, a search for cheaper reads, and the weights for any reads.

use core::num::NonZeroUsize;

use super::Write;
use crate::plan::builder::Builder;
use crate::solver::{Budget, Choice, Task, cheapest_form};
use crate::workspace::SHORT;
use crate::{Error, Matrix, ShardSet};

/// What a write has to do with.
pub(super) struct Reach<'a> {
    write: &'a Write<'a>,
    task: Task<'a>,
    /// The live parities that depend on the changed shards, which are *stored*, and the data that those cover.
    touched: ShardSet,
    /// The parities that do not depend on the changed shards, and the data that those cover.
    elsewhere: ShardSet,
    /// How many parities depend on the changed shards, and how many of those are lost.
    parities: usize,
    lost_parities: usize,
}

impl<'a> Reach<'a> {
    /// Completes a plan that lists the new shards.
    #[inline(never)]
    pub(super) fn complete(
        write: &'a Write<'a>,
        plan: &mut Builder<'_>,
        scratch: &mut [u8],
    ) -> Result<(), Error> {
        let (code, [touched, elsewhere]) = (write.code, [ShardSet::EMPTY; 2]);
        let task = Task::without(code, write.lost_set, write.request.costs);
        let reach = &mut Self { write, task, touched, elsewhere, parities: 0, lost_parities: 0 };
        reach.survey();
        let reads = &mut { ShardSet::EMPTY };
        if !reach.can_be_read_back(scratch) || reach.choose(plan, scratch, reads).is_none() {
            return Err(code.unrecoverable(reach.task.live, scratch));
        }
        if !plan.header.accumulates {
            return reach.overwrite(reads, plan, scratch).ok_or(SHORT);
        }
        for &old in write.changed {
            if reads.contains(old) {
                plan.input(old);
            }
        }
        reach.list_stored(plan);
        code.add_inputs(plan, scratch)
    }

    #[inline(never)]
    fn survey(&mut self) {
        let Write { code, lost_set, .. } = self.write;
        each!(parity in code.k(), code.n() => {
            let mut depends = false;
            for &shard in self.write.changed {
                depends = depends || code.depends(parity, shard);
            }
            let is_lost = depends && lost_set.contains(parity);
            self.parities += usize::from(depends);
            self.lost_parities += usize::from(is_lost);
            if !is_lost {
                let covered = if depends { &mut self.touched } else { &mut self.elsewhere };
                each!(shard in 0, code.k() => {
                    if !covered.contains(shard) && code.depends(parity, shard) {
                        covered.insert(shard);
                    }
                });
                covered.insert(parity);
            }
        });
    }

    /// Whether the changed shards that are lost follow from the live ones.
    #[inline(never)]
    fn can_be_read_back(&self, scratch: &mut [u8]) -> bool {
        let Write { code, request, changed_set, lost_set, .. } = self.write;
        request.lost.len() <= code.tolerance()
            || code
                .reads_for(&self.task.live, &changed_set.intersection(**lost_set), scratch)
                .is_some()
    }

    fn list_stored(&self, plan: &mut Builder<'_>) {
        each!(parity in self.write.code.k(), self.write.code.n() => {
            if self.touched.contains(parity) {
                plan.output(parity);
            }
        });
    }

    /// Sets `reads`, and says in the plan whether they are those of a read-modify-write. That way wins
    /// a tie, since it has the least to multiply. It fails if the losses do not allow the write.
    #[inline(never)]
    fn choose(
        &self,
        plan: &mut Builder<'_>,
        scratch: &mut [u8],
        reads: &mut ShardSet,
    ) -> Option<()> {
        let (code, task) = (self.write.code, &self.task);
        let mut lowest = None;
        for &modifies in &[true, false] {
            if let Some(cost) = self.classic_reads(modifies, &mut { ShardSet::EMPTY })
                && lowest.is_none_or(|lowest| cost < lowest)
            {
                (lowest, plan.header.accumulates) = (Some(cost), modifies);
            }
        }
        self.classic_reads(plan.header.accumulates, reads);
        let other = match self.write.is_mds() {
            true => task.by_cost(scratch).get(..code.k()).map(|cheapest| {
                Choice::whole(ShardSet::collect(cheapest.iter().map(|&shard| shard.into())), true)
            }),
            false => self.search(reads, lowest, scratch),
        };
        let Some(other) = &other else { return lowest.map(|_| ()) };
        plan.header.minimal = other.minimal;
        if lowest.is_none_or(|lowest| task.cost_of(other.reads) < lowest) {
            (*reads, plan.header.accumulates) = (other.reads, false);
        }
        Some(())
    }

    /// Adds the reads of a read-modify-write, or else of a reconstruct-write. Returns their cost, unless one is lost.
    #[inline(never)]
    fn classic_reads(&self, modifies: bool, reads: &mut ShardSet) -> Option<u64> {
        let (Write { code, changed_set, lost_set, .. }, mut cost) = (self.write, 0);
        each!(shard in 0, code.n() => {
            if self.touched.contains(shard) && modifies == (shard >= code.k() || changed_set.contains(shard)) {
                if lost_set.contains(shard) {
                    return None;
                }
                reads.insert(shard);
                cost += self.task.cost(shard);
            }
        });
        Some(cost)
    }

    /// The cheapest reads, unless those that are `known` are, at their `cost`, or there are none.
    #[inline(never)]
    fn search(&self, known: &ShardSet, cost: Option<u64>, scratch: &mut [u8]) -> Option<Choice> {
        let (code, task) = (self.write.code, &self.task);
        let (path, room) = scratch.split_at_mut_checked(code.n())?;
        let (mut rows, spares) = self.shares_of_the_rest(&task.live, room)?;
        let (fewest, mut floor) = (self.fewest_reads(&mut rows, spares), 0);
        for &shard in task.by_cost(path).get(..fewest)? {
            floor += task.cost(shard.into());
        }
        if cost.is_some_and(|cost| cost <= floor) {
            return None;
        }
        let budget = &mut Budget::new(self.write.request.effort);
        cheapest_form(code, task, (rows, spares), cost.map(|_| known), floor, budget, path)
    }

    /// No fewer shards give the shares, which are the `rows` after the `spares`. It combines those among
    /// themselves to find their rank, which changes no answer.
    ///
    /// Without sub-blocks, more can be said. Take any set B of unchanged data, and let e be how many more parities
    /// depend on B or on the changed shards than the code's tolerance t. Every codeword but zero has over t shards
    /// that are not zero. So reads that skip over e stored parities must number |B|, or else a codeword on the unread
    /// part of B would vanish on the reads and not on the shares. And reads that skip at most e notice any change in
    /// up to t − e − λ changed shards, where λ of their parities are lost. No share notices that, so it takes as many
    /// reads beyond the rank.
    #[inline(never)]
    fn fewest_reads(&self, rows: &mut Matrix<'_>, spares: usize) -> usize {
        let (mut end, mut column) = (spares, 0);
        while end < rows.rows() && column < rows.columns() {
            end += usize::from(rows.pivot(column, end..rows.rows(), end));
            column += 1;
        }
        let (Write { code, changed, changed_set, .. }, rank) = (self.write, end - spares);
        if code.alpha() > 1 {
            return rank.div_ceil(code.alpha());
        }
        let bound = |unchanged: usize, parities: usize| {
            let excess = parities.saturating_sub(code.tolerance());
            let noticed = code.tolerance().saturating_sub(excess + self.lost_parities);
            unchanged.min(rank + changed.len().min(noticed))
        };
        // B is the data that has no other parities than the changed shards have, or else all.
        let mut group = 0;
        each!(shard in 0, code.k() => {
            group += usize::from(!self.elsewhere.contains(shard) && !changed_set.contains(shard));
        });
        rank.max(bound(group, self.parities)).max(bound(code.k() - changed.len(), code.m()))
    }

    /// Works out the share of the unchanged data in each stored sub-block, as a sum of `usable`
    /// sub-blocks. It fails if there is none. Those rows follow the equations that hold among the usable
    /// sub-blocks, whose number comes back too. There is a column for each symbol.
    fn shares_of_the_rest<'r>(
        &self,
        usable: &ShardSet,
        room: &'r mut [u8],
    ) -> Option<(Matrix<'r>, usize)> {
        let (code, alpha) = (self.write.code, self.write.code.alpha());
        let width = NonZeroUsize::new(code.symbols())?;
        let (mut rest, mut rows, mut equations) = (&mut *room, 0, 0);
        for &is_share in &[false, true] {
            equations = rows;
            for symbol in code.columns()..code.symbols() {
                let shard = code.shard_of(symbol);
                if !if is_share { &self.touched } else { usable }.contains(shard) {
                    continue;
                }
                let row = rest.split_off_mut(..width.get())?;
                let weights = code.row(shard, symbol - shard * alpha);
                each!(column in 0, row.len() => {
                    row[column] = if column < weights.len() { weights[column] } else { 0 };
                });
                if is_share {
                    for &changed in self.write.changed {
                        row.get_mut(changed * alpha..(changed + 1) * alpha)?.fill(0);
                    }
                } else {
                    *row.get_mut(symbol)? = 1;
                }
                rows += 1;
            }
        }
        let (mut matrix, mut spent) = (Matrix::within(room, rows, width), 0);
        for column in (0..code.columns()).filter(|&at| !usable.contains(code.shard_of(at))) {
            spent += usize::from(matrix.pivot(column, spent..equations, spent));
            if matrix.find_pivot(column, equations..rows).is_some() {
                return None;
            }
        }
        let left = room.get_mut(spent * width.get()..rows * width.get())?;
        Some((Matrix::within(left, rows - spent, width), equations - spent))
    }

    /// Completes a plan that lists the new shards, and that computes the parities afresh.
    #[inline(never)]
    fn overwrite(
        &self,
        reads: &ShardSet,
        plan: &mut Builder<'_>,
        scratch: &mut [u8],
    ) -> Option<()> {
        let (&Write { code, changed, .. }, alpha) = (self.write, self.write.code.alpha());
        let most_columns = (changed.len() + reads.len()) * alpha;
        let (cells, room) = scratch.split_at_mut_checked(code.m() * alpha * most_columns)?;
        let (shares, first) = self.shares_of_the_rest(reads, room)?;
        for shard in reads.iter() {
            let is_used = |symbol| shares.find_pivot(symbol, first..shares.rows()).is_some();
            if (shard * alpha..(shard + 1) * alpha).any(is_used) {
                plan.input(shard);
            }
        }
        self.list_stored(plan);
        let symbols = code.columns()..code.symbols();
        let mut places = cells.iter_mut();
        for (row, symbol) in
            (first..).zip(symbols.filter(|&symbol| self.touched.contains(code.shard_of(symbol))))
        {
            for (input, &shard) in plan.inputs().iter().enumerate() {
                for column in usize::from(shard) * alpha..(usize::from(shard) + 1) * alpha {
                    *places.next()? = match input < changed.len() {
                        true => code.weight(symbol, column),
                        false => shares.get(row, column),
                    };
                }
            }
        }
        plan.matrix(cells);
        Some(())
    }
}
