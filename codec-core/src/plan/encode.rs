//! The plans that compute parity.

use heapless::Vec;

use super::{Builder, Pass, Plan};
use crate::code::simplex::Masks;
use crate::workspace::Workspace;
use crate::{Code, Error, Family};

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
            let output = [(shard - self.k()) as u16];
            plan.round = (masks.mask(shard).count_ones() as u8).saturating_sub(2);
            match lighter.checked_sub(self.k() as u16) {
                None => plan.pass([&[lighter, last], &[], &output], false, |_, _| 1),
                Some(parity) => plan.pass([&[last], &[parity], &output], false, |_, _| 1),
            }
        }
    }

    /// The plan that adds data shard `shard` to the parities that cover it, to encode shards as
    /// they arrive. The parities start as zeros.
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
        let parities = (self.k()..self.n()).filter(covers);
        parities.clone().for_each(|parity| plan.output(parity));
        for from in 0..alpha {
            let inputs = [from as u16, (alpha + from) as u16];
            let inputs = inputs.get(..copies).unwrap_or_default();
            let mut outputs = Vec::<u16, { Pass::MAX_ROWS }>::new();
            let mut weights = [0; Pass::MAX_ROWS];
            let mut flush = |outputs: &mut Vec<u16, _>, weights: &[u8]| {
                plan.pass([inputs, &[], outputs], false, |slot, _| {
                    let own = outputs.iter().zip(weights).find(|&(&own, _)| slot == own.into());
                    own.map_or(0, |(_, &weight)| weight)
                });
                outputs.clear();
            };
            let mut slot = 0;
            for parity in parities.clone() {
                for part in 0..alpha {
                    if let Some(&weight @ 1..) = cells(parity, part).get(from) {
                        weights[outputs.len() % Pass::MAX_ROWS] = weight;
                        let _ = outputs.push(slot);
                    }
                    if outputs.is_full() {
                        flush(&mut outputs, &weights);
                    }
                    slot += 1;
                }
            }
            if !outputs.is_empty() {
                flush(&mut outputs, &weights);
            }
        }
        plan.finish()
    }
}
