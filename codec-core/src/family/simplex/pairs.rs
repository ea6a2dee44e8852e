//! Simplex repair by XORs of two shards ("Erasure codes with simplex locality", Lemma 3.2).

use heapless::Vec;

use super::Masks;
use crate::plan::builder::{Builder, Slots};
use crate::planner::Task;
use crate::sort::sort_by_key;
use crate::{Code, MAX_SHARDS, ShardSet};

struct Repair {
    shard: u8,
    pair: [u8; 2],
    round: u8,
}

pub(super) struct Schedule {
    repairs: Vec<Repair, MAX_SHARDS>,
    masks: Masks,
}

impl Schedule {
    #[inline(always)]
    pub(super) const fn new() -> Self {
        Self { repairs: Vec::new(), masks: Masks::BLANK }
    }

    /// Repairs each wanted shard in the earliest round that it can, from the pair that adds least
    /// to the reads, and returns those. Fails if that would take a lost shard that is not wanted.
    #[inline(never)]
    pub(super) fn find(&mut self, code: &Code<'_>, task: &Task<'_>) -> Option<ShardSet> {
        self.masks.fill(code);
        let (Self { repairs, masks }, mut paid_for) = (self, task.kept);
        let (mut at_hand, mut pending) = (task.live, task.want);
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
                if let Some(pair) =
                    usable.min_by_key(|&[first, second]| price(first) + price(second))
                {
                    paid_for = paid_for.union(ShardSet::collect(pair.into_iter().chain([shard])));
                    pending.remove(shard);
                    let pair = pair.map(|member| member as u8);
                    repairs.push(Repair { shard: shard as u8, pair, round }).ok()?;
                }
            }
            if pending == before {
                return None;
            }
            at_hand = at_hand.union(before.without(pending));
        }
        Some(paid_for.intersection(task.live))
    }

    #[inline(never)]
    pub(super) fn write(&self, &reads: &ShardSet, task: &Task<'_>, plan: &mut Builder<'_>) {
        reads.iter().for_each(|shard| plan.input(shard));
        task.outputs.iter().for_each(|&shard| plan.output(shard));
        let floor = task.cost_of(task.cheapest(fewest_reads(&self.masks, task)));
        plan.header.minimal = task.cost_of(reads) <= floor;

        let input = |shard| reads.intersection(ShardSet::below(shard)).len() as u16;
        let output = |shard| task.outputs.iter().position(|&own| own == shard).unwrap_or(0) as u16;
        for shard in task.kept.iter() {
            let copy = Slots { inputs: &[input(shard)], feedback: &[], outputs: &[output(shard)] };
            plan.xor(copy);
        }
        for repair in &self.repairs {
            plan.round = repair.round;
            let mut sources = repair.pair.map(usize::from).map(|member| {
                if task.live.contains(member) {
                    (false, input(member))
                } else {
                    (true, output(member))
                }
            });
            sort_by_key(&mut sources, |&source| source);
            let slots = sources.map(|(_, slot)| slot);
            let live = sources.iter().filter(|(rebuilt, _)| !rebuilt).count();
            let (inputs, feedback) = slots.split_at(live.min(2));
            let outputs = &[output(repair.shard.into())];
            plan.xor(Slots { inputs, feedback, outputs });
        }
    }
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
    let schedule = &mut Schedule::new();
    (schedule.find(code, task), fewest_reads(&schedule.masks, task))
}
