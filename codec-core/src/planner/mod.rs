//! Choosing which shards to read, and making the plan that rebuilds from them.
//!
//! Structure only guides the choice. Coefficients come from solving the code's own equations, so a
//! poor choice can cost reads but cannot give wrong bytes.

mod encode;
mod request;
mod write;

pub use encode::encode_plan_by_rows;
pub use request::Request;
pub use write::outputs_for_a_write;

use crate::family::{self, Rules, for_family};
use crate::firmware::SPEEDS_UP_WIDE_CODES;
use crate::plan::builder::Builder;
use crate::solver::{Budget, Choice, Relations, Role, Search, Strategy, Task};
use crate::workspace::Workspace;
use crate::{Backend, Code, Error, MAX_SHARDS, Plan, ShardSet};

/// [`Code::plan_by_elimination`], except that a refusal does not say which shards can still be had.
///
/// # Errors
///
/// As for [`Code::plan_by_elimination`].
#[inline(always)]
pub fn plan_by_elimination_tersely<'w>(
    code: &Code<'_>,
    request: &Request<'_>,
    workspace: &'w mut [u8],
) -> Result<Plan<'w>, Error> {
    code.eliminate::<false>(request, workspace)
}

impl Code<'_> {
    /// Enough workspace for any plan of this code that has `outputs` output shards.
    pub const fn workspace_len(&self, outputs: usize) -> usize {
        let outputs = if outputs < MAX_SHARDS { outputs } else { MAX_SHARDS };
        // With 2¹⁵ symbols at most, no term reaches 2³².
        let solution = outputs * self.alpha() * self.symbols();
        let search = family::scratch_len(self.alpha()) + self.m() * ShardSet::BYTES;
        Builder::capacity(self, outputs)
            .saturating_add(solution)
            .saturating_add(2 * Relations::len(self) + search)
    }

    /// Enough room for [`Plan::prepare`] on any plan of this code that has `outputs` output shards.
    #[inline(always)]
    pub fn operands_len(&self, outputs: usize, backend: &impl Backend) -> usize {
        // A row has the most to itself in a pass of one row, of two, or of one more than a word packs.
        let share = |columns| {
            let of = |rows| backend.operands_len(rows, columns);
            of(1).max(of(2) / 2).max(of(5) / 5 + 1)
        };
        let row = Builder::most_passes_for_a_row(self) * share(0) + share(self.symbols());
        (outputs.min(MAX_SHARDS) * self.alpha()).saturating_mul(row)
    }

    /// Plans a rebuild or a degraded read at the lowest cost that the request's effort finds.
    ///
    /// `workspace` needs [`Code::workspace_len`] bytes for the number of shards wanted.
    ///
    /// # Errors
    ///
    /// - [`Error::TooManyLosses`], [`Error::Unrecoverable`] or [`Error::SingularMatrix`] if the
    ///   code does not survive these losses. [`Error::available`] then says which shards can still
    ///   be had.
    /// - [`Error::ShardIndex`] or [`Error::DuplicateShard`] if a list names a shard that does not
    ///   exist, or names one twice.
    /// - [`Error::CostCount`] if the request has costs, but not `n` of them.
    /// - [`Error::NotApplicable`] if the request has a strategy that does not apply to this code.
    /// - [`Error::WorkspaceTooSmall`] if `workspace` is too short.
    pub fn plan<'w>(
        &self,
        request: &Request<'_>,
        workspace: &'w mut [u8],
    ) -> Result<Plan<'w>, Error> {
        let task = request.check(self)?;
        self.make_plan(task.outputs.len(), workspace, &|plan, scratch| {
            if request.strategy == Strategy::Native
                && for_family!(self, F => F::native_plan(self, &task, plan))
            {
                return Ok(());
            }
            let choice = self.choose(&task, request, &mut Budget::new(request.effort), scratch)?;
            plan.header.minimal = choice.minimal;
            if choice.sub_blocks.is_some() {
                return for_family!(self, F => F::repair(self, &task, &choice.reads, plan, scratch));
            }
            let usable = choice.reads.union(task.kept);
            if for_family!(self, F => F::closed_form(self, || usable, task.outputs.iter().copied(), plan)) {
                return Ok(());
            }
            let solved = self.solve(task.outputs, &self.roles(&usable, &task.want), plan, scratch);
            solved.ok_or_else(|| self.unrecoverable(task.live, scratch))
        })
    }

    /// Plans a rebuild from the live data and the first parities that help, with no search.
    ///
    /// It recovers whatever [`Code::plan`] does, and for Reed-Solomon reads as few shards, but it
    /// ignores costs and strategy. Firmware that calls only this links far less code.
    ///
    /// # Errors
    ///
    /// As for [`Code::plan`], except that no strategy is refused.
    pub fn plan_by_elimination<'w>(
        &self,
        request: &Request<'_>,
        workspace: &'w mut [u8],
    ) -> Result<Plan<'w>, Error> {
        self.eliminate::<true>(request, workspace)
    }

    #[inline]
    fn eliminate<'w, const EXPLAINS: bool>(
        &self,
        request: &Request<'_>,
        workspace: &'w mut [u8],
    ) -> Result<Plan<'w>, Error> {
        let (mut lost, mut want) = (ShardSet::EMPTY, ShardSet::EMPTY);
        request.check_into(self, &mut lost, &mut want)?;
        let role = |symbol| match self.shard_of(symbol) {
            shard if !lost.contains(shard) => Role::Usable,
            shard if want.contains(shard) => Role::Wanted,
            _ => Role::Neither,
        };
        self.make_plan(request.want.len(), workspace, &|plan, scratch| {
            plan.header.minimal =
                for_family!(self, F => F::FIRST_K_ARE_FEWEST) && request.costs.is_none();
            for &shard in request.want {
                plan.header.minimal &= lost.contains(shard);
            }
            let is_closed = |plan| {
                for_family!(self, F => {
                    let reads = || F::reads_without_search(self, &self.all().without(lost), &want);
                    F::closed_form(self, reads, request.want.iter().copied(), plan)
                })
            };
            if SPEEDS_UP_WIDE_CODES && want.is_subset(lost) && is_closed(&mut *plan) {
                return Ok(());
            }
            self.solve(request.want, &role, plan, scratch).ok_or_else(|| match EXPLAINS {
                true => self.unrecoverable(self.all().without(lost), scratch),
                false => self.loss_error(request.lost.len(), ShardSet::EMPTY),
            })
        })
    }

    /// Whether all of `lost` can be rebuilt.
    pub(crate) fn survives(&self, lost: ShardSet, workspace: &mut [u8]) -> Result<bool, Error> {
        let room = Workspace::new(workspace, self.workspace_len(0))?.take(Relations::len(self))?;
        Ok(self
            .reads_for(&self.all().without(lost), &lost.intersection(self.data()), room)
            .is_some())
    }

    /// `scratch` is what a plan leaves of its workspace.
    #[inline(always)]
    pub(crate) fn choose(
        &self,
        task: &Task<'_>,
        &Request { strategy, stepwise, .. }: &Request<'_>,
        budget: &mut Budget,
        scratch: &mut [u8],
    ) -> Result<Choice, Error> {
        if strategy == Strategy::Stepwise && !for_family!(self, F => F::HAS_STEPWISE_DECODER) {
            return Err(Error::NotApplicable { needs: "a basic Pyramid or Reed-Solomon code" });
        }
        if task.want.is_empty() {
            return Ok(Choice::whole(task.kept, true));
        }
        let search = &mut Search { code: self, task, strategy, budget, scratch };
        match stepwise {
            Some(choose) => choose(search),
            None => for_family!(self, F => F::choose(search)),
        }
    }
}
