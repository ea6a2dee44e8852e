//! The plans of an MSR repair.

use core::num::NonZeroU8;

use super::{Msr, Repair};
use crate::family::Rules;
use crate::plan::builder::Builder;
use crate::solver::{Choice, Search, Task};
use crate::workspace::Workspace;
use crate::{Code, Error, Matrix, Plan, ShardSet, Strategy, field};

impl Rules for Msr {
    #[inline(never)]
    fn choose(search: &mut Search<'_>) -> Result<Choice, Error> {
        let whole = search.any_k()?;
        Ok(search.code.choose_helpers(search.task, search.strategy, whole.reads).unwrap_or(whole))
    }

    /// The helpers' work and the newcomer's in one plan, for shards that are all at hand.
    #[inline(never)]
    fn repair(
        code: &Code<'_>,
        task: &Task<'_>,
        helpers: &ShardSet,
        plan: &mut Builder<'_>,
        scratch: &mut [u8],
    ) -> Result<(), Error> {
        let (failed, workspace) =
            (task.want.first().unwrap_or(0), &mut Workspace::scratch(scratch));
        let repair = Repair::new(code, failed)?;
        helpers.iter().for_each(|helper| plan.input(helper));
        let of_pieces = code.newcomer_weights(&repair, failed, plan, workspace)?;
        if plan.header.has_ranges {
            plan.matrix(of_pieces.cells());
        } else {
            let piece = code.helper_weights(&repair, workspace)?;
            let of_shards = workspace.take_zeroed(of_pieces.cells().len() * piece.len())?;
            let mut of_shards = Matrix::new(of_shards, piece.len())?;
            for (index, &weight) in of_pieces.cells().iter().enumerate() {
                field::add_scaled(of_shards.row_mut(index), piece, weight);
            }
            plan.matrix(of_shards.cells());
        }
        Ok(())
    }
}

impl Code<'_> {
    /// For an MSR code, the plan by which any helper turns its shard into its piece for `failed`.
    ///
    /// The input is the [`Plan::read_range`] of the helper's shard, and the output is one sub-block
    /// long. Both are listed under `failed`, since the plan is the same for every helper.
    /// `workspace` needs `self.workspace_len(1)` bytes.
    ///
    /// # Errors
    ///
    /// - [`Error::NotApplicable`] if the code is not an MSR code.
    /// - [`Error::ShardIndex`] if there is no shard `failed`.
    /// - [`Error::WorkspaceTooSmall`] if `workspace` is too short.
    pub fn helper_plan<'w>(
        &self,
        failed: usize,
        workspace: &'w mut [u8],
    ) -> Result<Plan<'w>, Error> {
        let repair = Repair::new(self, failed)?;
        self.make_plan(1, workspace, &|plan, scratch| {
            plan.input(failed);
            plan.output(failed);
            plan.header.pieces = true;
            plan.header.output_parts = NonZeroU8::MIN;
            if let Some(part) = repair.stored_piece() {
                plan.read_only(part);
                plan.matrix(&[1]);
            } else {
                plan.matrix(self.helper_weights(&repair, &mut Workspace::scratch(scratch))?);
            }
            Ok(())
        })
    }

    /// For an MSR code, the plan by which the newcomer rebuilds `failed` from the pieces of any `d`
    /// helpers, in the order given.
    ///
    /// `workspace` needs `self.workspace_len(1)` bytes.
    ///
    /// # Errors
    ///
    /// - [`Error::NotApplicable`] if the code is not an MSR code.
    /// - [`Error::HelperCount`] unless there are exactly [`Code::d`] helpers.
    /// - [`Error::ShardIndex`] or [`Error::DuplicateShard`] if a shard does not exist, is named
    ///   twice, or is both a helper and `failed`.
    /// - [`Error::WorkspaceTooSmall`] if `workspace` is too short.
    pub fn newcomer_plan<'w>(
        &self,
        failed: usize,
        helpers: &[usize],
        workspace: &'w mut [u8],
    ) -> Result<Plan<'w>, Error> {
        let repair = Repair::new(self, failed)?;
        if ShardSet::checked(helpers, self.n())?.contains(failed) {
            return Err(Error::DuplicateShard { index: failed });
        }
        if let Some(needed) = self.d().filter(|&d| d != helpers.len()) {
            return Err(Error::HelperCount { needed, found: helpers.len() });
        }
        self.make_plan(1, workspace, &|plan, scratch| {
            helpers.iter().for_each(|&helper| plan.input(helper));
            let weights =
                self.newcomer_weights(&repair, failed, plan, &mut Workspace::scratch(scratch))?;
            plan.header.input_parts = NonZeroU8::MIN;
            plan.matrix(weights.cells());
            Ok(())
        })
    }

    fn helper_weights<'s>(
        &self,
        repair: &Repair,
        workspace: &mut Workspace<'s>,
    ) -> Result<&'s [u8], Error> {
        let weights = workspace.take(self.alpha())?;
        weights.iter_mut().enumerate().for_each(|(s, weight)| *weight = repair.helper_weight(s));
        Ok(weights)
    }

    /// Completes the head of a plan whose inputs are the helpers, and weighs their pieces.
    fn newcomer_weights<'s>(
        &self,
        repair: &Repair,
        failed: usize,
        plan: &mut Builder<'_>,
        workspace: &mut Workspace<'s>,
    ) -> Result<Matrix<'s>, Error> {
        plan.output(failed);
        plan.header.pieces = true;
        if let Some(part) = repair.stored_piece() {
            plan.read_only(part);
        }
        let helpers = plan.inputs();
        let mut weights =
            Matrix::new(workspace.take(self.alpha() * helpers.len())?, helpers.len())?;
        repair.newcomer_weights(helpers, &mut weights, &mut workspace.borrow())?;
        Ok(weights)
    }

    /// The helpers for an MSR repair, if there can be one and it is cheaper than reading `whole`.
    fn choose_helpers(
        &self,
        task: &Task<'_>,
        strategy: Strategy,
        whole: ShardSet,
    ) -> Option<Choice> {
        let d = self.d()?;
        if task.want.len() != 1 || !task.kept.is_empty() || task.live.len() < d {
            return None;
        }
        // A helper that computes its piece has to read its whole shard.
        if strategy == Strategy::FewestReads {
            Repair::new(self, task.want.first()?).ok()?.stored_piece()?;
        }
        let reads = task.cheapest(d);
        let is_cheaper = task.cost_of(reads) < task.cost_of(whole) * self.alpha() as u64;
        is_cheaper.then_some(Choice { reads, minimal: true, sub_blocks: Some(d) })
    }
}
