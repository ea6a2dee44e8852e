//! The plans that compute parity.

use super::builder::{Builder, Slots, fill};
use super::{Pass, Plan};
use crate::code::simplex::Masks;
use crate::workspace::Workspace;
use crate::{Code, Error, Family, MAX_SHARDS, ShardSet};

impl Code<'_> {
    /// The plan from the `k` data shards to the `m` parity shards.
    ///
    /// `workspace` needs `self.workspace_len(self.m())` bytes.
    pub fn encode_plan<'w>(&self, workspace: &'w mut [u8]) -> Result<Plan<'w>, Error> {
        let mut plan = self.parity_builder(workspace)?;
        (0..self.k()).for_each(|shard| plan.input(shard));
        (self.k()..self.n()).for_each(|shard| plan.output(shard));
        if self.family() == Family::Simplex {
            self.chain_xors(&mut plan);
        } else {
            plan.matrix(self.parity);
        }
        plan.finish()
    }

    fn parity_builder<'w>(&self, workspace: &'w mut [u8]) -> Result<Builder<'w>, Error> {
        Builder::new(self, self.m(), &mut Workspace::new(workspace, self.workspace_len(self.m()))?)
    }

    /// Each simplex parity is a lighter shard plus one data shard.
    #[inline(never)]
    fn chain_xors(&self, plan: &mut Builder<'_>) {
        let masks = Masks::new(self);
        for shard in self.k()..self.n() {
            let last = masks.mask(shard).checked_ilog2().unwrap_or(0) as u16;
            let lighter = masks.partner(shard, last.into()) as u16;
            let outputs = &[(shard - self.k()) as u16];
            plan.round = (masks.mask(shard).count_ones() as u8).saturating_sub(2);
            let slots = match lighter.checked_sub(self.k() as u16) {
                None => Slots { inputs: &[lighter, last], feedback: &[], outputs },
                Some(parity) => Slots { inputs: &[last], feedback: &[parity], outputs },
            };
            plan.pass(slots, false, |_, _| 1);
        }
    }

    /// The plan that adds data shard `shard` to the parities that cover it, to encode shards as
    /// they arrive. The parities start as zeros. Given old XOR new, it updates them instead.
    ///
    /// `workspace` needs `self.workspace_len(self.m())` bytes.
    pub fn add_plan<'w>(&self, shard: usize, workspace: &'w mut [u8]) -> Result<Plan<'w>, Error> {
        self.column_plan(shard, 1, workspace)
    }

    /// The plan that takes data shard `shard`'s old bytes and its new ones, as two inputs, and
    /// updates the parities that cover it. See [`Prepared::run_at`](crate::Prepared::run_at).
    ///
    /// `workspace` needs `self.workspace_len(self.m())` bytes.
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
        let mut plan = self.parity_builder(workspace)?;
        plan.header.accumulates = true;
        (0..copies).for_each(|_| plan.input(shard));
        let alpha = self.alpha();
        let own = shard * alpha..(shard + 1) * alpha;
        let cells = |parity, part| self.row(parity, part).get(own.clone()).unwrap_or_default();
        let covers = |&parity: &usize| {
            (0..alpha).any(|part| cells(parity, part).iter().any(|&cell| cell != 0))
        };
        let mut room = [0; MAX_SHARDS];
        let parities = &*ShardSet::collect((self.k()..self.n()).filter(covers)).list(&mut room);
        parities.iter().for_each(|&parity| plan.output(parity.into()));
        for from in 0..alpha {
            let weight = |slot: usize| {
                let parity = parities.get(slot / alpha.max(1)).map(|&parity| usize::from(parity));
                parity
                    .and_then(|parity| cells(parity, slot % alpha.max(1)).get(from))
                    .map_or(0, |&w| w)
            };
            let inputs = [from as u16, (alpha + from) as u16];
            let inputs = inputs.get(..copies).unwrap_or_default();
            let mut slots = (0..parities.len() * alpha).filter(|&slot| weight(slot) != 0);
            while let outputs @ [_, ..] = fill(&mut [0; Pass::MAX_ROWS], &mut slots) {
                plan.pass(Slots { inputs, feedback: &[], outputs }, false, |slot, _| weight(slot));
            }
        }
        plan.finish()
    }
}
