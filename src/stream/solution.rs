//! How some sub-blocks of lost shards are computed, and which live sub-blocks that takes.

use alloc::vec;
use alloc::vec::Vec;
use core::ops::Range;

use crate::{Codec, Error, Plan, PreparedPlan, Request, ShardSet, Strategy};

/// For each shard of a stripe, the sub-blocks that are wanted.
pub(super) type WantedParts = Vec<Range<usize>>;

/// One sub-block of one shard.
#[derive(Clone, Copy)]
pub(super) struct Symbol {
    pub(super) shard: usize,
    pub(super) part: usize,
}

pub(super) struct Solution {
    pub(super) wanted: WantedParts,
    /// Its outputs are the lost shards of which anything is wanted, in ascending order.
    pub(super) plan: PreparedPlan,
    /// What each input slot of the plan holds, unless no wanted sub-block depends on it.
    pub(super) sources: Vec<Option<Symbol>>,
}

impl Solution {
    pub(super) fn new(codec: &Codec, lost: ShardSet, wanted: WantedParts) -> Result<Self, Error> {
        let (alpha, lost) = (codec.code().alpha(), Vec::from_iter(lost.iter()));
        let want = Vec::from_iter(lost.iter().copied().filter(|&shard| !wanted[shard].is_empty()));
        // What is wanted of a live shard is read in any case.
        let costs = Vec::from_iter(wanted.iter().map(|parts| (alpha - parts.len()) as u32));
        let request = Request::new(&lost).want(&want).costs(&costs).strategy(Strategy::FewestReads);
        let prepared = codec.plan(&request)?;

        let plan = prepared.plan();
        let (mut is_used, mut sources) = (used_slots(&plan, &wanted).into_iter(), Vec::new());
        for (&shard, read) in prepared.inputs().iter().zip(plan.read_ranges(alpha)?) {
            // An input has a slot for every sub-block, or else only for those that are read.
            let parts = if plan.input_parts() == alpha { 0..alpha } else { read };
            let slots = parts.zip(&mut is_used);
            sources.extend(slots.map(|(part, is_used)| is_used.then_some(Symbol { shard, part })));
        }
        Ok(Self { wanted, plan: prepared, sources })
    }

    /// Runs the plan on a buffer for each slot. Sub-blocks that are not wanted may come out wrong.
    pub(super) fn run(&self, inputs: &[&[u8]], outputs: &mut [&mut [u8]]) -> Result<(), Error> {
        match self.plan.plan().output_parts() {
            // Slots are then whole buffers, which may go to threads or to a GPU.
            1 => self.plan.run(inputs, outputs),
            _ => self.plan.run_slots(inputs, outputs, outputs.first().map_or(0, |slot| slot.len())),
        }
    }
}

/// Which input slots the wanted sub-blocks depend on. It follows the passes backwards, since one may read what an
/// earlier one wrote.
fn used_slots(plan: &Plan<'_>, wanted: &WantedParts) -> Vec<bool> {
    let ([inputs, _], parts) = (plan.slots(), plan.output_parts());
    let mut is_used = vec![false; inputs];
    for &shard in plan.outputs() {
        is_used.extend((0..parts).map(|part| wanted[usize::from(shard)].contains(&part)));
    }
    for pass in Vec::from_iter(plan.passes()).iter().rev() {
        let columns = pass.inputs().chain(pass.feedback().map(|slot| inputs + slot));
        let rows = pass.coefficients().chunks(pass.columns().max(1));
        for (output, weights) in pass.outputs().zip(rows) {
            if is_used[inputs + output] {
                columns
                    .clone()
                    .zip(weights)
                    .for_each(|(slot, &weight)| is_used[slot] |= weight != 0);
            }
        }
    }
    is_used.truncate(inputs);
    is_used
}
