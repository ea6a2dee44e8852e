//! Simplex repair by XORs of two shards ("Erasure codes with simplex locality", Lemma 3.2).

use super::Masks;
use crate::plan::builder::{Builder, Slots};
use crate::solver::Task;
use crate::sort::sort_by_key;
use crate::{Code, ShardSet};

struct PairRepair {
    shard: usize,
    pair: [usize; 2],
    round: u8,
}

/// Repairs each wanted shard in the earliest round that it can, from the pair that adds least to the
/// reads, and returns those. Fails if that would take a lost shard that is not wanted.
#[inline(never)]
fn schedule(masks: &Masks, task: &Task<'_>, visit: &mut dyn FnMut(PairRepair)) -> Option<ShardSet> {
    let (mut at_hand, mut pending, mut paid_for) = (task.live, task.want, task.kept);
    for round in 0..=u8::MAX {
        if pending.is_empty() {
            break;
        }
        let before = pending;
        for shard in before.iter() {
            let pairs = at_hand.iter().map(|first| [first, masks.partner(shard, first)]);
            let price = |member| if paid_for.contains(member) { 0 } else { task.cost(member) };
            let usable =
                pairs.filter(|&[first, second]| first < second && at_hand.contains(second));
            if let Some(pair) = usable.min_by_key(|&[first, second]| price(first) + price(second)) {
                paid_for.insert(pair[0]);
                paid_for.insert(pair[1]);
                paid_for.insert(shard);
                pending.remove(shard);
                visit(PairRepair { shard, pair, round });
            }
        }
        if pending == before {
            return None;
        }
        at_hand = at_hand.union(before.without(pending));
    }
    Some(paid_for.intersection(task.live))
}

/// Writes the plan, or else nothing. The reads come first, so the schedule is found twice: to keep it
/// would take a kilobyte of stack.
#[inline(never)]
pub(super) fn write(code: &Code<'_>, task: &Task<'_>, plan: &mut Builder<'_>) -> Option<()> {
    let masks = &mut { Masks::BLANK };
    masks.fill(code);
    let reads = schedule(masks, task, &mut |_| {})?;
    reads.iter().for_each(|shard| plan.input(shard));
    task.outputs.iter().for_each(|&shard| plan.output(shard));
    let floor = task.cost_of(task.cheapest(fewest_reads(masks, task)));
    plan.header.minimal = task.cost_of(reads) <= floor;

    let input = |shard| reads.intersection(ShardSet::below(shard)).len() as u16;
    let output = |shard| task.outputs.iter().position(|&own| own == shard).unwrap_or(0) as u16;
    for shard in task.kept.iter() {
        plan.xor(Slots { inputs: &[input(shard)], feedback: &[], outputs: &[output(shard)] });
    }
    let mut add_pass = |PairRepair { shard, pair, round }| {
        plan.round = round;
        let mut sources = pair.map(|member| match task.live.contains(member) {
            true => (false, input(member)),
            false => (true, output(member)),
        });
        sort_by_key(&mut sources, |&source| source);
        let slots = sources.map(|(_, slot)| slot);
        let live = sources.iter().filter(|(rebuilt, _)| !rebuilt).count();
        let (inputs, feedback) = slots.split_at(live.min(2));
        plan.xor(Slots { inputs, feedback, outputs: &[output(shard)] });
    };
    schedule(masks, task, &mut add_pass).map(|_| ())
}

/// A lower bound on the reads: they span the wanted masks, and are not among them.
fn fewest_reads(masks: &Masks, task: &Task<'_>) -> usize {
    let mut basis = [0u8; 8];
    for shard in task.want.iter() {
        let rest = basis.iter().rev().fold(masks.mask(shard), |mask, &row| mask.min(mask ^ row));
        if let Some(top) = rest.checked_ilog2() {
            basis[top as usize % 8] = rest;
        }
    }
    let rank = basis.iter().filter(|&&row| row != 0).count();
    (rank..8).find(|&reads| (1 << reads) - 1 - reads >= task.want.len()).unwrap_or(8)
}

/// Reads that are enough, if pairs find any, and a number of reads that no plan can go below.
#[inline(never)]
pub(super) fn bounds(code: &Code<'_>, task: &Task<'_>) -> (Option<ShardSet>, usize) {
    let masks = &mut { Masks::BLANK };
    masks.fill(code);
    (schedule(masks, task, &mut |_| {}), fewest_reads(masks, task))
}
