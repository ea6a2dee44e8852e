//! The plans that compute parity.

use crate::family::{Rules, for_family};
use crate::plan::builder::Builder;
use crate::plan::cells::Cells;
use crate::workspace::SHORT;
use crate::{Code, Error, Plan};

/// The same bytes as from [`Code::encode_plan`], by the matrix as it stands. It links no family's code.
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
    #[inline]
    pub fn add_plan<'w>(&self, shard: usize, workspace: &'w mut [u8]) -> Result<Plan<'w>, Error> {
        self.column_plan(shard, 1, workspace)
    }

    /// The plan that takes data shard `shard`'s old bytes and its new ones, as two inputs, and
    /// updates the parities that cover it. See [`Prepared::run_at`](crate::Prepared::run_at).
    ///
    /// `workspace` needs `self.workspace_len(self.m())` bytes.
    #[inline]
    pub fn update_plan<'w>(
        &self,
        shard: usize,
        workspace: &'w mut [u8],
    ) -> Result<Plan<'w>, Error> {
        self.column_plan(shard, 2, workspace)
    }

    /// No pass mixes sub-blocks, so that a write to some of them can skip the others.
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
            let alpha = self.alpha();
            plan.header.accumulates = true;
            for _ in 0..copies {
                plan.input(shard);
            }
            for parity in self.k()..self.n() {
                let mut any = 0;
                for part in 0..alpha {
                    for from in 0..alpha {
                        any |= self.weight(parity * alpha + part, shard * alpha + from);
                    }
                }
                if any != 0 {
                    plan.output(parity);
                }
            }
            for from in 0..alpha {
                for index in 0..usize::from(plan.header.outputs) * alpha * copies {
                    let row = index >> (copies - 1);
                    let output = self.shard_of(row);
                    let (Some(&parity), Some(cell)) =
                        (plan.lists().get(copies + output), cells.get_mut(index))
                    else {
                        return Err(SHORT);
                    };
                    *cell = self
                        .weight((usize::from(parity) - output) * alpha + row, shard * alpha + from);
                }
                plan.cells(&Cells {
                    cells,
                    columns: copies,
                    slot_of: &move |_, copy| copy * alpha + from,
                    is_partial: alpha > 1,
                });
            }
            Ok(())
        })
    }
}
