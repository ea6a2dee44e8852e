//! Encoding and repairing by groups.
//!
//! A group's XOR is checked against the code's own matrix before a plan relies on it. Firmware has only the choice
//! of reads: it solves for the weights as for any code, and encodes by the matrix as it stands.

use super::{Groups, Uniform};
use crate::family::Rules;
use crate::field::add;
use crate::firmware::SPEEDS_UP_WIDE_CODES;
use crate::plan::builder::Builder;
use crate::plan::cells::Cells;
use crate::solver::{Choice, Search, Task};
use crate::workspace::SHORT;
use crate::{Code, Error, MAX_SHARDS, Pass, ShardSet};

impl Rules for Uniform {
    /// Within one group there is just one equation more than there are global parities.
    fn tolerance_is_exact(code: &Code<'_>) -> bool {
        let groups = Groups::of(code);
        groups.members(groups.count.get() - 1).len() > code.tolerance()
    }

    /// The last local parity follows the global ones, since it is the XOR of those and of its data.
    #[inline(always)]
    fn encode(code: &Code<'_>, plan: &mut Builder<'_>, scratch: &mut [u8]) -> Result<(), Error> {
        let (groups, k) = (Groups::of(code), code.k());
        let (last, local) = (groups.count.get() - 1, groups.last_local());
        // The first stage would leave out a row of zeros.
        let has_blank_row = || (k..code.n()).any(|parity| code.covers(parity).is_empty());
        if !SPEEDS_UP_WIDE_CODES || !groups.xors_to_zero(code, last) || has_blank_row() {
            plan.matrix(code.parity());
            return Ok(());
        }
        let cells = scratch.get_mut(..code.parity().len()).ok_or(SHORT)?;
        cells.copy_from_slice(code.parity());
        cells[last * k..][..k].fill(0);
        // An XOR fetches cold data faster than products do, so the group's data is better summed before those. A
        // verify then needs scratch for that sum, so this is only for codes whose products need it too.
        let mut late_data = groups.data(last);
        let starts_early = k > Pass::MAX_COLUMNS && !late_data.is_empty();
        if starts_early {
            cells[last * k..][core::mem::take(&mut late_data)].fill(1);
        }
        plan.header.encodes = Some(code.fingerprint());
        plan.cells(&Cells { cells, columns: k, slot_of: &|_, column| column, is_partial: true });
        plan.round = 1;
        plan.xor_of_many(late_data.chain(local + 1..code.n()), last, starts_early);
        Ok(())
    }

    #[inline(never)]
    fn choose(search: &mut Search<'_>) -> Result<Choice, Error> {
        let (groups, task) = (Groups::of(search.code), search.task);
        if groups.count.get() == 1 {
            // That is a Reed-Solomon code.
            return search.any_k();
        }
        let local = groups.local_reads(&task.live, &task.want);
        match local {
            Some(reads)
                if SPEEDS_UP_WIDE_CODES
                    && groups.others_cost_at_least(task, task.cost_of(reads)) =>
            {
                Ok(Choice::whole(reads, true))
            }
            _ => search.exact(local.as_ref(), groups.fewest_global_reads()),
        }
    }

    fn reads_without_search(code: &Code<'_>, live: &ShardSet, want: &ShardSet) -> ShardSet {
        let reads = Groups::of(code).local_reads(live, want);
        reads.filter(|reads| reads.len() <= code.k()).unwrap_or_default()
    }

    #[inline(always)]
    fn closed_form(
        code: &Code<'_>,
        reads: impl FnOnce() -> ShardSet,
        outputs: impl ExactSizeIterator<Item = usize> + Clone,
        plan: &mut Builder<'_>,
    ) -> bool {
        SPEEDS_UP_WIDE_CODES && Groups::of(code).write_xors(code, &reads(), outputs, plan)
    }
}

impl Groups {
    fn members(&self, group: usize) -> ShardSet {
        ShardSet::collect(self.data(group).chain(self.parities(group)))
    }

    fn group_of(&self, shard: usize) -> usize {
        let mut group = self.count.get() - 1;
        let first_of =
            |group| if shard < self.k { self.data_before(group) } else { self.k + group };
        while shard < first_of(group) {
            group -= 1;
        }
        group
    }

    /// Whether the matrix has that equation. It does, unless an image is not what it says.
    fn xors_to_zero(&self, code: &Code<'_>, group: usize) -> bool {
        let (mut sum, mut is_zero) = ([0; MAX_SHARDS], false);
        sum[self.data(group)].fill(1);
        for parity in self.parities(group) {
            is_zero = !add(&mut sum, code.row(parity, 0));
        }
        is_zero
    }

    /// The rest of each group that has a wanted shard, if each has lost no other.
    #[inline(always)]
    fn local_reads(&self, live: &ShardSet, want: &ShardSet) -> Option<ShardSet> {
        let mut reads = ShardSet::EMPTY;
        for shard in (0..self.n).filter(|&shard| want.contains(shard)) {
            let group = self.group_of(shard);
            let (data, parities) = (self.data(group), self.parities(group));
            for other in data.start..parities.end {
                if other != shard && (other < data.end || other >= parities.start) {
                    live.contains(other).then(|| reads.insert(other))?;
                }
            }
        }
        Some(reads)
    }

    fn globals(&self) -> usize {
        self.n.saturating_sub(self.last_local() + 1)
    }

    /// A lower bound for any plan but the XORs of groups. Any other equation weighs the shards of each group by a
    /// polynomial whose degree is at most the number of global parities. So it leaves out at most that many of each
    /// group, and one more shard is its result.
    fn fewest_global_reads(&self) -> usize {
        self.n.saturating_sub(self.count.get() * self.globals() + 1)
    }

    /// The same bound for costs, group by group: at best, such an equation leaves out the dearest shards.
    fn others_cost_at_least(&self, task: &Task<'_>, cost: u64) -> bool {
        let mut least = 0;
        (0..self.count.get()).map(|group| self.members(group)).any(|members| {
            let left_out = self.globals() + usize::from(members.meets(task.want));
            let own = Task { live: task.live.intersection(members), ..*task };
            least += own.cost_of(own.cheapest(members.len().saturating_sub(left_out)));
            least >= cost
        })
    }

    /// Writes the plan in which each output is the XOR of the rest of its group, if `reads` have all those.
    fn write_xors(
        &self,
        code: &Code<'_>,
        reads: &ShardSet,
        outputs: impl Iterator<Item = usize> + Clone,
        plan: &mut Builder<'_>,
    ) -> bool {
        let want = ShardSet::collect(outputs.clone());
        let holds = |shard| self.xors_to_zero(code, self.group_of(shard));
        let inputs = match self.local_reads(reads, &want) {
            Some(inputs)
                if !want.is_empty() && !want.meets(*reads) && outputs.clone().all(holds) =>
            {
                inputs
            }
            _ => return false,
        };
        inputs.iter().for_each(|shard| plan.input(shard));
        outputs.clone().for_each(|shard| plan.output(shard));
        for (output, shard) in outputs.enumerate() {
            let members = self.members(self.group_of(shard));
            let slots = inputs.iter().enumerate().filter(|&(_, input)| members.contains(input));
            plan.xor_of_many(slots.map(|(slot, _)| slot), output, false);
        }
        true
    }
}
