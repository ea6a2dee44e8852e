//! The fewest reads for a lost global parity, where local groups lie under one or two of those.
//!
//! All the rows over a group come from one MDS matrix. So an equation with `u` global parities, and
//! whatever local ones, leaves out at most `u − 1` shards more than the group has parities.
//!
//! With `u = 1` that is `k` reads in all. With `u = 2` the other global parity costs a read, and a
//! group saves one if the two are mixed in one of a few ratios. The best ratio is the one that most
//! groups have, so each group is searched alone, where a general search would try all together.

use crate::logs::Logs;
use crate::solver::{Budget, Covers, Task};
use crate::{Code, MAX_SHARDS, ShardSet};

/// The data shards of a group and its local parities.
struct LocalGroup<'a> {
    code: &'a Code<'a>,
    shards: ShardSet,
    /// The other global parity, and the lost one.
    globals: [usize; 2],
}

impl LocalGroup<'_> {
    /// Calls `visit` with each ratio that saves a read, by its logarithm, until that says to stop.
    /// Returns the shards that are then left to read; or the group's data if it never did.
    fn ratios(
        &self,
        logs: &Logs,
        budget: &mut Budget,
        scratch: &mut [u8],
        visit: &mut dyn FnMut(u8) -> bool,
    ) -> Option<ShardSet> {
        let (k, width) = (self.code.k(), self.shards.len());
        let locals = self.shards.iter().filter(|&shard| shard >= k);
        let depth = locals.clone().count();
        let (picks, rest) = scratch.split_at_mut_checked(depth + 1)?;
        let cells = rest.get_mut(..(depth + 2) * width)?;
        let mut places = cells.iter_mut();
        for parity in locals.chain(self.globals) {
            for (shard, place) in self.shards.iter().zip(&mut places) {
                *place = if shard < k {
                    self.code.weight(parity, shard)
                } else {
                    (shard == parity).into()
                };
            }
        }
        // Each local equation leaves out one shard, in ascending order, and the ratio leaves out one more.
        let (mut level, mut column) = (0, 0);
        loop {
            if column + depth - level >= width {
                let Some(above) = level.checked_sub(1) else {
                    return Some(self.shards.intersection(self.code.data()));
                };
                (level, column) = (above, usize::from(*picks.get(above)?) + 1);
                continue;
            }
            *picks.get_mut(level)? = column as u8;
            let rows = cells.get_mut(level * width..)?;
            if level < depth {
                budget.spend(depth - level + 1).then_some(())?;
                eliminate(logs, rows, width, column)?;
                level += 1;
            } else if let (&other @ 1.., &lost @ 1..) =
                (rows.get(column)?, rows.get(width + column)?)
                && visit(logs.ratio(lost, other))
            {
                let is_read = |&(position, _): &(usize, _)| !picks.contains(&(position as u8));
                return Some(ShardSet::collect(
                    self.shards.iter().enumerate().filter(is_read).map(|(_, shard)| shard),
                ));
            }
            column += 1;
        }
    }
}

/// Clears `column` below the first row. The last two rows are the global ones, and never pivots.
#[inline(always)]
fn eliminate(logs: &Logs, rows: &mut [u8], width: usize, column: usize) -> Option<()> {
    let (pivot, mut below) = rows.split_at_mut_checked(width)?;
    if *pivot.get(column)? == 0 {
        let locals = below.get(..below.len().checked_sub(2 * width)?)?;
        let mut start = 0;
        while *locals.get(start + column)? == 0 {
            start += width;
        }
        pivot.iter_mut().zip(locals.get(start..)?).for_each(|(cell, other)| *cell ^= other);
    }
    while let Some(row) = below.split_off_mut(..width) {
        if let &weight @ 1.. = row.get(column)? {
            let factor = logs.ratio(weight, *pivot.get(column)?);
            row.iter_mut().zip(&*pivot).for_each(|(cell, &own)| *cell ^= logs.times(own, factor));
        }
    }
    Some(())
}

/// A code whose parities are all local, in disjoint groups, except for the two here.
struct Parts<'a> {
    code: &'a Code<'a>,
    covers: &'a Covers<'a>,
    globals: [usize; 2],
}

impl<'a> Parts<'a> {
    /// Takes the group of the first of `data` out of it. The data that has no local parity is one.
    #[inline(never)]
    fn take_group(&self, data: &mut ShardSet) -> Option<LocalGroup<'a>> {
        let (first, mut shards, mut bare) = (data.first()?, ShardSet::EMPTY, *data);
        for parity in (self.code.k()..self.code.n()).filter(|parity| !self.globals.contains(parity))
        {
            let covered = self.covers.of(parity);
            bare = bare.without(covered);
            if covered.contains(first) {
                shards = shards.union(covered);
                shards.insert(parity);
            }
        }
        let shards = if shards.is_empty() { bare } else { shards };
        *data = data.without(shards);
        Some(LocalGroup { code: self.code, shards, globals: self.globals })
    }

    #[inline(never)]
    fn fewest_reads(&self, budget: &mut Budget, scratch: &mut [u8]) -> Option<ShardSet> {
        let logs = &mut { Logs::BLANK };
        logs.fill();
        let (mut groups_with, mut best, mut most) = ([0u8; MAX_SHARDS], 0, 0);
        let (mut rest, mut count) = (self.code.data(), 0);
        while let Some(group) = self.take_group(&mut rest) {
            let (mut seen, is_last) = (ShardSet::EMPTY, rest.is_empty());
            count += 1;
            group.ratios(logs, budget, scratch, &mut |ratio| {
                let tally = &mut groups_with[usize::from(ratio)];
                *tally += u8::from(!seen.contains(ratio.into()));
                seen.insert(ratio.into());
                if *tally > most {
                    (best, most) = (ratio, *tally);
                }
                is_last && usize::from(most) == count
            })?;
        }
        rest = self.code.data();
        if most < 2 {
            return Some(rest);
        }
        let mut reads = ShardSet::single(self.globals[0]);
        while let Some(group) = self.take_group(&mut rest) {
            reads = reads.union(group.ratios(logs, budget, scratch, &mut |ratio| ratio == best)?);
        }
        Some(reads)
    }
}

/// The other global parity, or `lost` itself if there is none; unless the code has another shape.
#[inline(never)]
fn other_global(code: &Code<'_>, covers: &Covers<'_>, lost: usize) -> Option<usize> {
    let (data, mut other) = (code.data(), lost);
    (covers.of(lost) == data).then_some(())?;
    for parity in (code.k()..code.n()).filter(|&parity| parity != lost) {
        let own = covers.of(parity);
        if own == data {
            (other == lost).then_some(())?;
            other = parity;
        }
        for earlier in code.k()..parity {
            let earlier = covers.of(earlier);
            (own == data || earlier == data || earlier == own || !earlier.meets(own))
                .then_some(())?;
        }
    }
    Some(other)
}

/// Returns `None` for any other code or request, and if the budget runs out.
#[inline(always)]
pub(super) fn fewest_reads(
    code: &Code<'_>,
    covers: &Covers<'_>,
    task: &Task<'_>,
    budget: &mut Budget,
    scratch: &mut [u8],
) -> Option<ShardSet> {
    let is_plain = task.live.len() + 1 == code.n() && task.costs.is_none() && task.kept.is_empty();
    let lost = task.want.first().filter(|&lost| is_plain && lost >= code.k())?;
    match other_global(code, covers, lost)? {
        other if other == lost => Some(code.data()),
        other => Parts { code, covers, globals: [other, lost] }.fewest_reads(budget, scratch),
    }
}
