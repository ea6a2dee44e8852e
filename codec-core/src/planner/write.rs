//! The plan for a write to some data shards, which gives the new parities from the fewest reads.
//!
//! A new parity is the new data's share of it, which is known, plus the share of the data that stays.
//! There are two classic ways to get that. *Read-modify-write* reads the parity and the data that is
//! replaced, and *reconstruct-write* reads the data that stays. With an MDS code, the only other way is
//! to read `k` shards. Any other code may mix the ways from group to group, so it is searched.

use core::num::NonZeroUsize;

use super::Request;
use crate::plan::builder::Builder;
use crate::solver::{Budget, Choice, Task, cheapest_form};
use crate::workspace::SHORT;
use crate::{Backend, Code, Error, MAX_SHARDS, Matrix, Plan, ShardSet};

/// A write may list a shard twice, so its plan takes the room of one with this many outputs.
#[inline(always)]
pub const fn outputs_for_a_write(code: &Code<'_>) -> usize {
    if code.m() < MAX_SHARDS / 2 { 2 * code.m() + 1 } else { MAX_SHARDS }
}

impl Code<'_> {
    /// Enough workspace for any [`Code::write_plan`].
    pub const fn write_workspace_len(&self) -> usize {
        self.workspace_len(outputs_for_a_write(self))
    }

    /// Enough room for [`Plan::prepare`] on any [`Code::write_plan`].
    pub fn write_operands_len(&self, backend: &impl Backend) -> usize {
        self.operands_len(outputs_for_a_write(self), backend)
    }

    /// Plans replacing the data shards in `changed`, at the lowest cost of reads. `request` says which
    /// shards are lost, and may give costs and an effort. What it wants and its strategy are ignored.
    ///
    /// The plan's first inputs are the new contents of `changed`, in that order. Its other inputs are
    /// old shards, to be read. Its outputs are the live parities that change.
    ///
    /// **If the plan [accumulates](Plan::accumulates), its outputs must be read too**, since it updates
    /// them in place. It then also takes [a part of each shard](crate::Prepared::run_at). Otherwise it
    /// overwrites them, and a parity that is also an input needs a second buffer.
    ///
    /// ```
    /// # use pyramid_codec_core as pyramid_codec;
    /// use pyramid_codec::{Request, Spec, const_code};
    ///
    /// let (code, workspace) = (const_code!(Spec::raid6(4)), &mut [0; 1024]);
    /// let plan = code.write_plan(&[1], &Request::new(&[]), workspace)?;
    /// assert!(plan.accumulates());
    /// assert_eq!((plan.inputs(), plan.outputs()), (&[1, 1][..], &[4, 5][..]));
    ///
    /// // The old bytes of shard 1 cannot be read, so the other data is.
    /// let plan = code.write_plan(&[1], &Request::new(&[1]), workspace)?;
    /// assert!(!plan.accumulates());
    /// assert_eq!(plan.inputs(), [1, 0, 2, 3]);
    /// # Ok::<(), pyramid_codec::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// - [`Error::TooManyLosses`], [`Error::Unrecoverable`] or [`Error::SingularMatrix`] if the new
    ///   parity cannot be worked out from the live shards, or if a lost shard that is written could
    ///   not be read back.
    /// - [`Error::ShardIndex`] or [`Error::DuplicateShard`] if `changed` names a shard that is not
    ///   data, if the request names one that does not exist, or if either names one twice.
    /// - [`Error::CostCount`] if the request has costs, but not `n` of them.
    /// - [`Error::WorkspaceTooSmall`] if `workspace` is shorter than [`Code::write_workspace_len`].
    pub fn write_plan<'w>(
        &self,
        changed: &[usize],
        request: &Request<'_>,
        workspace: &'w mut [u8],
    ) -> Result<Plan<'w>, Error> {
        let [changed_set, stored, covered] = [ShardSet::EMPTY; 3];
        let write = &mut Write { code: self, changed: changed_set, stored, covered };
        write.changed.insert_checked(changed, self.k())?;
        // By reference, since a copy of the task would take a tenth of the stack that firmware allows.
        let checked = &request.want(&[]).check(self);
        let task = checked.as_ref().map_err(|&error| error)?;
        write.find_stored(&task.live);
        let write = &*write;
        self.make_plan(outputs_for_a_write(self), workspace, &|plan, scratch| {
            let mut reads = ShardSet::EMPTY;
            if !write.can_be_read_back(&task.live, scratch)
                || write.choose(task, request.effort, plan, scratch, &mut reads).is_none()
            {
                return Err(self.unrecoverable(task.live, scratch));
            }
            changed.iter().for_each(|&shard| plan.input(shard));
            if !plan.header.accumulates {
                return write.overwrite(changed, &reads, plan, scratch).ok_or(SHORT);
            }
            // In the same order as the new shards, so that a back end can take each pair as one.
            changed.iter().filter(|&&old| reads.contains(old)).for_each(|&old| plan.input(old));
            write.list_stored(plan);
            self.add_inputs(plan, scratch)
        })
    }
}

struct Write<'a> {
    code: &'a Code<'a>,
    changed: ShardSet,
    /// The live parities that depend on the changed shards.
    stored: ShardSet,
    /// The data that those cover.
    covered: ShardSet,
}

impl Write<'_> {
    #[inline(never)]
    fn find_stored(&mut self, live: &ShardSet) {
        for parity in (self.code.k()..self.code.n()).filter(|&parity| live.contains(parity)) {
            let own = self.code.covers(parity);
            if own.meets(self.changed) {
                self.stored.insert(parity);
                self.covered = self.covered.union(own);
            }
        }
    }

    /// Whether the changed shards that are lost follow from the live ones.
    #[inline(never)]
    fn can_be_read_back(&self, live: &ShardSet, scratch: &mut [u8]) -> bool {
        let unstored = self.changed.without(*live);
        unstored.is_empty() || self.code.reads_for(live, &unstored, scratch).is_some()
    }

    fn list_stored(&self, plan: &mut Builder<'_>) {
        self.stored.iter().for_each(|parity| plan.output(parity));
    }

    /// Sets `reads`, and says in the plan whether they are those of a read-modify-write. That way wins
    /// a tie, since it has the least to multiply. It fails if the losses do not allow the write.
    #[inline(never)]
    fn choose(
        &self,
        task: &Task<'_>,
        effort: u64,
        plan: &mut Builder<'_>,
        scratch: &mut [u8],
        reads: &mut ShardSet,
    ) -> Option<()> {
        let code = self.code;
        let mut lowest = u64::MAX;
        let mut offer = |shards: &ShardSet, reads: &mut ShardSet| {
            let is_better = shards.is_subset(task.live) && task.cost_of(*shards) < lowest;
            if is_better {
                (*reads, lowest) = (*shards, task.cost_of(*shards));
            }
            is_better
        };
        let modifies = offer(&self.covered.intersection(self.changed).union(self.stored), reads);
        let reconstructs = offer(&self.covered.without(self.changed), reads);
        let other = match code.tolerance() == code.m() {
            true => task.by_cost(scratch).get(..code.k()).map(|cheapest| {
                Choice::whole(ShardSet::collect(cheapest.iter().map(|&shard| shard.into())), true)
            }),
            false => {
                let known = (modifies || reconstructs).then_some(&*reads);
                self.search(task, known, effort, scratch)
            }
        };
        let is_other = other.as_ref().is_some_and(|other| offer(&other.reads, reads));
        plan.header.minimal = other.is_none_or(|other| other.minimal);
        plan.header.accumulates = modifies && !reconstructs && !is_other;
        (modifies || reconstructs || is_other).then_some(())
    }

    #[inline(never)]
    fn search(
        &self,
        task: &Task<'_>,
        known: Option<&ShardSet>,
        effort: u64,
        scratch: &mut [u8],
    ) -> Option<Choice> {
        let (path, room) = scratch.split_at_mut_checked(self.code.n())?;
        let (rows, spares) = self.shares_of_the_rest(&task.live, room)?;
        cheapest_form(self.code, task, rows, spares, known, &mut Budget::new(effort), path)
    }

    /// Works out the share of the unchanged data in each stored sub-block, as a sum of `usable`
    /// sub-blocks. It fails if there is none. Those rows follow the equations that hold among the usable
    /// sub-blocks, whose number comes back too. There is a column for each symbol.
    fn shares_of_the_rest<'r>(
        &self,
        usable: &ShardSet,
        room: &'r mut [u8],
    ) -> Option<(Matrix<'r>, usize)> {
        let (code, width) = (self.code, NonZeroUsize::new(self.code.symbols())?);
        let (mut rest, mut rows, mut equations) = (&mut *room, 0, 0);
        for is_share in [false, true] {
            equations = rows;
            for symbol in code.columns()..code.symbols() {
                if !if is_share { &self.stored } else { usable }.contains(code.shard_of(symbol)) {
                    continue;
                }
                for (column, cell) in rest.split_off_mut(..width.get())?.iter_mut().enumerate() {
                    *cell = match column < code.columns() {
                        true if is_share && self.changed.contains(code.shard_of(column)) => 0,
                        true => code.weight(symbol, column),
                        false => u8::from(column == symbol && !is_share),
                    };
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
        changed: &[usize],
        reads: &ShardSet,
        plan: &mut Builder<'_>,
        scratch: &mut [u8],
    ) -> Option<()> {
        let (code, alpha) = (self.code, self.code.alpha());
        let most_columns = (changed.len() + reads.len()) * alpha;
        let (cells, room) =
            scratch.split_at_mut_checked(self.stored.len() * alpha * most_columns)?;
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
            (first..).zip(symbols.filter(|&symbol| self.stored.contains(code.shard_of(symbol))))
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
