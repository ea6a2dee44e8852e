//! Choosing which shards to read, and making the plan that rebuilds from them.
//!
//! Structure only guides the choice. Coefficients come from solving the code's own equations, so a
//! poor choice can cost reads but cannot give wrong bytes.

mod choice;
mod exact;
mod groups;
mod pairs;
mod regenerate;
mod relations;
mod request;
mod stepwise;

pub(crate) use choice::Budget;
use choice::{Choice, Covers};
pub(crate) use relations::Relations;
pub(crate) use request::Task;
pub use request::{Request, Strategy};

use crate::code::msr;
use crate::plan::builder::Builder;
use crate::workspace::Workspace;
use crate::{Backend, Code, Error, Family, MAX_SHARDS, Pass, Plan, ShardSet};

impl Code<'_> {
    /// Enough workspace for any plan of this code that has `outputs` output shards.
    pub const fn workspace_len(&self, outputs: usize) -> usize {
        let outputs = if outputs < MAX_SHARDS { outputs } else { MAX_SHARDS };
        let solution = (outputs * self.alpha()).saturating_mul(self.n() * self.alpha());
        let transform = msr::Transform::scratch_len(self.alpha()) + self.alpha();
        Builder::capacity(self, outputs)
            .saturating_add(solution)
            .saturating_add(Relations::len(self).saturating_mul(2))
            .saturating_add(transform + self.m() * ShardSet::BYTES)
    }

    /// Enough room for [`Plan::prepare`] on any plan of this code that has `outputs` output shards.
    pub fn operands_len(&self, outputs: usize, backend: &impl Backend) -> usize {
        // The most that one row of any pass has to itself.
        let share = |columns| {
            let shares = (1..Pass::MAX_ROWS + 1).map(|rows| backend.operands_len(rows, columns).div_ceil(rows));
            shares.fold(0, usize::max)
        };
        let row = Builder::most_passes_for_a_row(self) * share(0) + share(self.n() * self.alpha());
        (outputs.min(MAX_SHARDS) * self.alpha()).saturating_mul(row)
    }

    /// Plans a rebuild or a degraded read at the lowest cost that the request's effort finds.
    ///
    /// `workspace` needs [`Code::workspace_len`] bytes for the number of shards wanted.
    pub fn plan<'w>(
        &self,
        request: &Request<'_>,
        workspace: &'w mut [u8],
    ) -> Result<Plan<'w>, Error> {
        let (task, mut plan, mut workspace) = self.start(request, workspace)?;
        if self.family() == Family::Simplex
            && request.strategy == Strategy::Native
            && let Some(schedule) = pairs::Schedule::find(self, &task)
        {
            schedule.write(self, &task, &mut plan);
            return plan.finish();
        }
        let mut budget = Budget::new(request.effort);
        let choice = self.choose(&task, request.strategy, &mut budget, workspace.borrow())?;
        if choice.pieces {
            return self.regenerate_from_shards(&task, choice.reads, plan, workspace);
        }
        plan.header.minimal = choice.minimal;
        self.solve(&task, choice.reads, plan, workspace)
    }

    /// Plans a rebuild from the live data and the first parities that help, with no search.
    ///
    /// It recovers whatever [`Code::plan`] does, and for Reed-Solomon reads as few shards, but it
    /// ignores costs and strategy. Firmware that calls only this links far less code.
    pub fn plan_by_elimination<'w>(
        &self,
        request: &Request<'_>,
        workspace: &'w mut [u8],
    ) -> Result<Plan<'w>, Error> {
        let (task, mut plan, workspace) = self.start(request, workspace)?;
        plan.header.minimal =
            self.family() == Family::ReedSolomon && task.costs.is_none() && task.kept.is_empty();
        self.solve(&task, task.live, plan, workspace)
    }

    fn start<'r, 'w>(
        &self,
        request: &Request<'r>,
        workspace: &'w mut [u8],
    ) -> Result<(Task<'r>, Builder<'w>, Workspace<'w>), Error> {
        let task = request.check(self)?;
        let mut workspace = Workspace::new(workspace, self.workspace_len(task.outputs.len()))?;
        Ok((task, Builder::new(self, task.outputs.len(), &mut workspace)?, workspace))
    }

    /// Whether all of `lost` can be rebuilt.
    pub(crate) fn survives(&self, lost: ShardSet, workspace: &mut [u8]) -> Result<bool, Error> {
        let mut workspace = Workspace::new(workspace, self.workspace_len(0))?;
        let (live, lost_data) = (self.all().without(lost), lost.intersection(self.data()));
        Ok(Relations::new(self, live, lost_data, &mut workspace)?.reads(lost_data).is_some())
    }

    pub(crate) fn choose(
        &self,
        task: &Task<'_>,
        strategy: Strategy,
        budget: &mut Budget,
        mut workspace: Workspace<'_>,
    ) -> Result<Choice, Error> {
        let family = self.family();
        if strategy == Strategy::Stepwise
            && !matches!(family, Family::Pyramid | Family::ReedSolomon)
        {
            return Err(Error::NotApplicable { needs: "a basic Pyramid or Reed-Solomon code" });
        }
        if task.want.is_empty() {
            return Ok(Choice::whole(task.kept, true));
        }
        let choice = match family {
            Family::ReedSolomon | Family::Msr | Family::DenseMsr => {
                if task.live.len() < self.k() {
                    return Err(self.loss_error(task.live, task.live));
                }
                let whole = Choice::whole(task.cheapest(self.k()), true);
                Some(self.choose_helpers(task, strategy, whole.reads).unwrap_or(whole))
            }
            _ => {
                let mut workspace = workspace.borrow();
                let covers = Covers::new(self, &mut workspace)?;
                if strategy == Strategy::Stepwise {
                    let reads = stepwise::climb(self, &covers, task);
                    Some(Choice::whole(
                        reads.map_err(|had| self.loss_error(task.live, had))?,
                        false,
                    ))
                } else {
                    self.search(&covers, task, budget, workspace)?
                }
            }
        };
        choice.ok_or_else(|| self.unrecoverable(task.live, workspace))
    }

    /// The cheapest reads for a code that is not MDS, or `None` if there are none.
    fn search(
        &self,
        covers: &Covers<'_>,
        task: &Task<'_>,
        budget: &mut Budget,
        mut workspace: Workspace<'_>,
    ) -> Result<Option<Choice>, Error> {
        let (guess, fewest) = match self.family() {
            Family::Simplex => pairs::bounds(self, task),
            Family::Pyramid => {
                (groups::cheapest(self, covers, task, budget), groups::largest_atom(covers, task))
            }
            _ => (groups::cheapest(self, covers, task, budget), 0),
        };
        if self.family() == Family::MaximallyRecoverable && !budget.exhausted {
            return Ok(guess.map(|reads| Choice::whole(reads, true)));
        }
        // Any other matrix may be singular where its layout is not, so the guess needs checking.
        let mut best = None;
        if let Some(guess) = guess {
            best =
                Relations::new(self, guess, task.want, &mut workspace.borrow())?.reads(task.want);
        }
        let floor = task.cost_of(task.cheapest(fewest));
        if let Some(reads) = best.filter(|&reads| task.cost_of(reads) <= floor) {
            return Ok(Some(Choice::whole(reads, true)));
        }
        exact::improve(self, task, best, floor, budget, workspace)
    }

    /// Writes the plan that computes the wanted shards from some of `usable`.
    fn solve<'w>(
        &self,
        task: &Task<'_>,
        usable: ShardSet,
        mut plan: Builder<'w>,
        mut workspace: Workspace<'_>,
    ) -> Result<Plan<'w>, Error> {
        let mut scratch = workspace.borrow();
        let relations = Relations::new(self, usable, task.want, &mut scratch)?;
        let Some(reads) = relations.reads(task.want) else {
            return Err(self.unrecoverable(task.live, workspace));
        };
        let reads = reads.union(task.kept);
        reads.iter().for_each(|shard| plan.input(shard));
        task.outputs.iter().for_each(|&shard| plan.output(shard));
        let alpha = self.alpha();
        let solution = scratch.take(task.outputs.len() * alpha * plan.inputs().len() * alpha)?;
        let mut cells = solution.iter_mut();
        for &shard in task.outputs {
            for slot in shard * alpha..(shard + 1) * alpha {
                let row = if task.want.contains(shard) { relations.row_for(slot) } else { None };
                for read in plan.inputs().iter().map(|&read| usize::from(read)) {
                    for (source, cell) in (read * alpha..(read + 1) * alpha).zip(&mut cells) {
                        let copied = u8::from(source == slot);
                        *cell = row.and_then(|row| row.get(source)).map_or(copied, |&cell| cell);
                    }
                }
            }
        }
        plan.matrix(solution);
        plan.finish()
    }

    #[cold]
    fn unrecoverable(&self, live: ShardSet, mut workspace: Workspace<'_>) -> Error {
        let lost = self.all().without(live);
        match Relations::new(self, live, lost, &mut workspace) {
            Ok(relations) => relations.refusal(self),
            Err(error) => error,
        }
    }

    fn loss_error(&self, live: ShardSet, available: ShardSet) -> Error {
        let (lost, parities) = (self.n() - live.len(), self.m());
        if lost > parities {
            Error::TooManyLosses { lost, parities, available }
        } else if self.family() == Family::Custom {
            Error::SingularMatrix { available }
        } else {
            Error::Unrecoverable { available }
        }
    }

    pub(crate) const fn all(&self) -> ShardSet {
        ShardSet::below(self.n())
    }
}
