//! The plans that compute parity.

use crate::family::{Rules, for_family};
use crate::plan::builder::Builder;
use crate::plan::cells::Cells;
use crate::workspace::SHORT;
use crate::{Code, Error, Plan};

/// The same bytes as from [`Code::encode_plan`], by the matrix as it stands. It links no family's code.
///
/// # Errors
///
/// As for [`Code::encode_plan`].
#[inline(always)]
pub fn encode_plan_by_rows<'w>(
    code: &Code<'_>,
    workspace: &'w mut [u8],
) -> Result<Plan<'w>, Error> {
    code.make_plan(code.m(), workspace, &|plan, _| {
        code.list_all(plan);
        plan.matrix(code.parity);
        Ok(())
    })
}

impl Code<'_> {
    /// The plan from the `k` data shards to the `m` parity shards.
    ///
    /// `workspace` needs `self.workspace_len(self.m())` bytes.
    ///
    /// # Errors
    ///
    /// [`Error::WorkspaceTooSmall`] if `workspace` is too short.
    pub fn encode_plan<'w>(&self, workspace: &'w mut [u8]) -> Result<Plan<'w>, Error> {
        self.make_plan(self.m(), workspace, &|plan, scratch| {
            if for_family!(self, F => F::closed_form(self, || self.data(), self.k()..self.n(), plan)) {
                return Ok(());
            }
            self.list_all(plan);
            for_family!(self, F => F::encode(self, plan, scratch))
        })
    }

    #[inline(always)]
    fn list_all(&self, plan: &mut Builder<'_>) {
        for shard in 0..self.n() {
            if shard < self.k() { plan.input(shard) } else { plan.output(shard) }
        }
    }

    /// The plan that adds data shard `shard` to the parities that cover it, to encode shards as
    /// they arrive. The parities start as zeros. Given old XOR new, it updates them instead.
    ///
    /// `workspace` needs `self.workspace_len(self.m())` bytes.
    ///
    /// # Errors
    ///
    /// - [`Error::ShardIndex`] if `shard` is not a data shard.
    /// - [`Error::WorkspaceTooSmall`] if `workspace` is too short.
    #[inline]
    pub fn add_plan<'w>(&self, shard: usize, workspace: &'w mut [u8]) -> Result<Plan<'w>, Error> {
        self.column_plan(shard, 1, workspace)
    }

    /// The plan that takes data shard `shard`'s old bytes and its new ones, as two inputs, and
    /// updates the parities that cover it. See [`Prepared::run_at`](crate::Prepared::run_at).
    ///
    /// `workspace` needs `self.workspace_len(self.m())` bytes.
    ///
    /// # Errors
    ///
    /// - [`Error::ShardIndex`] if `shard` is not a data shard.
    /// - [`Error::WorkspaceTooSmall`] if `workspace` is too short.
    #[inline]
    pub fn update_plan<'w>(
        &self,
        shard: usize,
        workspace: &'w mut [u8],
    ) -> Result<Plan<'w>, Error> {
        self.column_plan(shard, 2, workspace)
    }

    fn column_plan<'w>(
        &self,
        shard: usize,
        copies: usize,
        workspace: &'w mut [u8],
    ) -> Result<Plan<'w>, Error> {
        if shard >= self.k() {
            return Err(Error::ShardIndex { index: shard, limit: self.k() });
        }
        self.make_plan(self.m(), workspace, &move |plan, cells| {
            plan.header.accumulates = true;
            for _ in 0..copies {
                plan.input(shard);
            }
            for parity in self.k()..self.n() {
                if self.depends(parity, shard) {
                    plan.output(parity);
                }
            }
            self.add_inputs(plan, cells)
        })
    }

    /// Adds the passes by which each listed input, which is data, is added to the listed parities.
    /// No pass mixes sub-blocks, so that a write to some of them can skip the others.
    #[inline(always)]
    pub(super) fn add_inputs(&self, plan: &mut Builder<'_>, cells: &mut [u8]) -> Result<(), Error> {
        let (alpha, inputs) = (self.alpha(), usize::from(plan.header.inputs));
        for from in 0..alpha {
            let (mut row, mut input) = (0, 0);
            for index in 0..usize::from(plan.header.outputs) * alpha * inputs {
                let (output, lists) = (self.shard_of(row), plan.lists());
                let (Some(&parity), Some(&shard), Some(cell)) =
                    (lists.get(inputs + output), lists.get(input), cells.get_mut(index))
                else {
                    return Err(SHORT);
                };
                let symbol = (usize::from(parity) - output) * alpha + row;
                *cell = self.weight(symbol, usize::from(shard) * alpha + from);
                input += 1;
                if input == inputs {
                    (row, input) = (row + 1, 0);
                }
            }
            plan.cells(&Cells {
                cells,
                columns: inputs,
                slot_of: &move |_, input| input * alpha + from,
                is_partial: alpha > 1,
            });
        }
        Ok(())
    }
}
