//! How some sub-blocks of lost shards are computed, and which live sub-blocks that takes.

use alloc::sync::Arc;
use alloc::vec;
use alloc::vec::Vec;
use core::ops::Range;

use crate::{Code, Codec, Error, Family, Plan, PlanBuf, PreparedPlan, Request, ShardSet, Strategy};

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
    #[inline(never)]
    pub(super) fn new(
        codec: &Codec,
        lost: &ShardSet,
        wanted: &WantedParts,
    ) -> Result<Arc<Self>, Error> {
        let (choices, mut plans) = (Choices::new(codec.code(), lost, wanted), Vec::new());
        for unread in &choices.unread {
            let request = Request::new(unread).want(&choices.want).costs(&choices.costs);
            plans.push(PlanBuf::new(codec.code(), &request.strategy(Strategy::FewestReads))?);
        }
        Ok(Self::cheapest(codec, plans, wanted))
    }

    /// There is at least one plan.
    #[inline(never)]
    fn cheapest(codec: &Codec, mut plans: Vec<PlanBuf>, wanted: &WantedParts) -> Arc<Self> {
        let mut sources = Vec::from_iter(plans.iter().map(|plan| sources(&plan.as_plan(), wanted)));
        let is_extra = |symbol: &&Symbol| !wanted[symbol.shard].contains(&symbol.part);
        let extra_reads = |&index: &usize| sources[index].iter().flatten().filter(is_extra).count();
        let best = (0..plans.len()).min_by_key(extra_reads).unwrap_or(0);
        let plan = PreparedPlan::new(plans.swap_remove(best), &codec.encode_plan().dispatcher);
        Arc::new(Self { wanted: wanted.clone(), plan, sources: sources.swap_remove(best) })
    }

    /// Runs the plan on a buffer for each slot. Sub-blocks that are not wanted may come out wrong.
    pub(super) fn run(&self, inputs: &[&[u8]], outputs: &mut [&mut [u8]]) -> Result<(), Error> {
        let prepared = &self.plan.prepared.as_prepared();
        match prepared.plan().output_parts() {
            // Slots are then whole buffers, which may go to threads or to a GPU.
            1 => self.plan.dispatcher.run_any(prepared, inputs, outputs),
            _ => prepared.run_slots(inputs, outputs, outputs.first().map_or(0, |slot| slot.len())),
        }
    }
}

/// The requests that are worth planning.
struct Choices {
    want: Vec<usize>,
    costs: Vec<u32>,
    /// For each request, the shards that it must not read.
    unread: Vec<Vec<usize>>,
}

impl Choices {
    #[inline(never)]
    fn new(code: Code<'_>, lost: &ShardSet, wanted: &WantedParts) -> Self {
        let want = Vec::from_iter(lost.iter().filter(|&shard| !wanted[shard].is_empty()));
        // What is wanted of a live shard is read in any case.
        let costs = wanted.iter().map(|parts| (code.alpha() - parts.len()) as u32).collect();
        let mut unread = vec![Vec::from_iter(lost.iter())];
        if want.iter().any(|&shard| wanted[shard].len() < code.alpha()) {
            unread.extend(other_choices(code, *lost));
        }
        Self { want, costs, unread }
    }
}

/// The planner chooses for whole shards. But one sub-block of a LESS shard also lies in the sub-stripe of another
/// group, and depends on that alone if the whole group is read. Groups are runs of shards, so this gives lists of
/// `m` shards to leave unread, which have the lost ones and a run of others from here and there.
fn other_choices(code: Code<'_>, lost: ShardSet) -> impl Iterator<Item = Vec<usize>> {
    const TRIES: usize = 8;
    let (n, m) = (code.n(), code.m());
    let is_less = matches!(code.family(), Family::Less | Family::WideLess);
    let starts = (0..n).step_by(n.div_ceil(TRIES)).filter(move |_| is_less && lost.len() < m);
    starts.map(move |start| {
        let live = (start..n).chain(0..start).filter(|&shard| !lost.contains(shard));
        lost.iter().chain(live).take(m).collect()
    })
}

fn sources(plan: &Plan<'_>, wanted: &WantedParts) -> Vec<Option<Symbol>> {
    let (alpha, mut is_used) = (plan.output_parts(), used_slots(plan, wanted).into_iter());
    let mut sources = Vec::new();
    // In a shard of `alpha` bytes, a range of bytes is one of sub-blocks. That length is never refused.
    for (&shard, read) in plan.inputs().iter().zip(plan.read_ranges(alpha).into_iter().flatten()) {
        // An input has a slot for every sub-block, or else only for those that are read.
        let parts = if plan.input_parts() == alpha { 0..alpha } else { read };
        let symbols = parts.map(|part| Symbol { shard: shard.into(), part });
        sources
            .extend(symbols.zip(&mut is_used).map(|(symbol, is_used)| is_used.then_some(symbol)));
    }
    sources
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
