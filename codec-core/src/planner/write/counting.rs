//! Planning a write to an MDS code with no sub-blocks, where counting shows which reads cost least.

use super::Write;
use crate::plan::builder::Builder;
use crate::{MAX_SHARDS, field};

#[derive(Clone, Copy)]
enum Way {
    /// Every parity is lost.
    Nothing,
    Modify,
    Reconstruct,
    /// Reconstruct-write beside a lost data shard, which one parity and all the other old data give.
    Substitute {
        data: usize,
        parity: usize,
    },
}

/// More than all shards cost together.
const IMPOSSIBLE: u64 = 1 << 48;

impl Write<'_> {
    /// Completes a plan that lists the new shards. If counting does not settle the reads, it does nothing and says so.
    #[inline(always)]
    pub(super) fn complete_by_counting(&self, plan: &mut Builder<'_>) -> bool {
        let code = self.code;
        let applies = self.is_mds() && code.alpha() == 1 && !self.changed.is_empty();
        let Some(way) = applies.then(|| self.count()).flatten() else { return false };
        self.list_old_shards(way, plan);
        self.write_weights(way, plan);
        true
    }

    #[inline(always)]
    fn cost(&self, shard: usize) -> u32 {
        match self.request.costs {
            Some(costs) if shard < costs.len() => costs[shard],
            _ => 1,
        }
    }

    /// A parity's weight for each data shard.
    #[inline(always)]
    fn row(&self, parity: usize) -> &[u8] {
        let (k, all) = (self.code.k(), self.code.parity);
        match all.split_at_checked((parity - k) * k) {
            Some((_, rest)) if k <= rest.len() => rest.split_at(k).0,
            _ => &[],
        }
    }

    /// Read-modify-write wins a tie, since it has the least to multiply.
    #[inline(always)]
    fn count(&self) -> Option<Way> {
        let (k, lost) = (self.code.k(), self.request.lost);
        let spare = self.code.m().checked_sub(lost.len())?;
        let (mut data, mut dearest) = (k as u64, 1);
        if let Some(costs) = self.request.costs {
            (data, dearest) = (0, 0);
            for &cost in costs.get(..k)? {
                (data, dearest) =
                    (data + u64::from(cost), if cost > dearest { cost } else { dearest });
            }
        }
        let (mut parities, mut cheapest, mut parity) = (0, u32::MAX, 0);
        each!(shard in k, self.code.n() => {
            if !self.lost_set.contains(shard) {
                let cost = self.cost(shard);
                parities += u64::from(cost);
                dearest = if cost > dearest { cost } else { dearest };
                if parity == 0 || cost < cheapest {
                    (cheapest, parity) = (cost, shard);
                }
            }
        });
        if parity == 0 {
            return Some(Way::Nothing);
        }
        let (mut modify, mut reconstruct) = (parities, data);
        for &shard in self.changed {
            let cost = u64::from(self.cost(shard));
            reconstruct -= cost;
            modify += if self.lost_set.contains(shard) { IMPOSSIBLE } else { cost };
        }
        let (mut way, mut lost_data) = (Way::Reconstruct, 0);
        for &shard in lost {
            if shard < k {
                (data, lost_data) = (data - u64::from(self.cost(shard)), lost_data + 1);
                if !self.changed_set.contains(shard) {
                    way = Way::Substitute { data: shard, parity };
                }
            }
        }
        let mut cost = match way {
            Way::Substitute { .. } if lost_data == 1 => data + u64::from(cheapest),
            Way::Substitute { .. } => IMPOSSIBLE,
            _ => reconstruct,
        };
        if modify <= cost {
            (way, cost) = (Way::Modify, modify);
        }
        // Any other way reads k shards, which are all that are alive but for the spare ones.
        (cost + u64::from(dearest) * spare as u64 <= data + parities).then_some(way)
    }

    #[inline(always)]
    fn list_old_shards(&self, way: Way, plan: &mut Builder<'_>) {
        plan.header.accumulates = matches!(way, Way::Nothing | Way::Modify);
        if let Way::Modify = way {
            self.list_changed(plan);
        } else if !plan.header.accumulates {
            let unread = if let Way::Reconstruct = way { self.changed_set } else { self.lost_set };
            // The bound spares each shard a test.
            each!(shard in 0, self.code.k().min(MAX_SHARDS) => {
                if !unread.contains(shard) {
                    plan.input(shard);
                }
            });
            if let Way::Substitute { parity, .. } = way {
                plan.input(parity);
            }
        }
        each!(parity in self.code.k(), self.code.n() => {
            if !self.lost_set.contains(parity) {
                plan.output(parity);
            }
        });
    }

    /// Each input has the weight that it has in the code, and a substitute adds its own share to that.
    #[inline(never)]
    fn write_weights(&self, way: Way, plan: &mut Builder<'_>) {
        let (inputs, outputs) = (usize::from(plan.header.inputs), plan.header.outputs.into());
        plan.dense(
            outputs,
            #[inline(always)]
            |row| row,
            #[inline(always)]
            |lists, row, first, weights| {
                let (Some(&output), Some(shards)) =
                    (lists.get(inputs + row), lists.get(first..first + weights.len()))
                else {
                    return;
                };
                let own = self.row(output.into());
                pick(own, shards, weights);
                if let Way::Substitute { data, parity } = way {
                    let new = self.changed.len().saturating_sub(first);
                    self.substitute(own, [data, parity], shards, new, weights);
                }
            },
        );
    }

    /// Adds lost `data`'s share of the parity whose row is `own`, to the weights of the `shards` that follow the `new` ones.
    #[inline(always)]
    fn substitute(
        &self,
        own: &[u8],
        [data, parity]: [usize; 2],
        shards: &[u8],
        new: usize,
        weights: &mut [u8],
    ) -> Option<()> {
        // RAID's first parity has ones alone, and a product takes as long as the rest of a column.
        let times = |factor, weight| if weight == 1 { factor } else { field::mul(factor, weight) };
        let theirs = self.row(parity);
        let divisor = *theirs.get(data)?;
        let factor = times(*own.get(data)?, if divisor == 1 { 1 } else { field::recip(divisor) });
        each!(column in new, weights.len() => {
            let shard = usize::from(*shards.get(column)?);
            // The old bytes of a changed shard have no share of their own.
            let kept = if self.changed_set.contains(shard) { 0 } else { weights[column] };
            weights[column] = kept ^ times(factor, if shard < theirs.len() { theirs[shard] } else { 1 });
        });
        Some(())
    }
}

/// Writes the weight that each of `shards` has in a `row`, where a parity has none. Out of line, it has registers enough.
#[inline(never)]
fn pick(row: &[u8], shards: &[u8], weights: &mut [u8]) {
    each!(column in 0, shards.len().min(weights.len()) => {
        let shard = usize::from(shards[column]);
        weights[column] = if shard < row.len() { row[shard] } else { 0 };
    });
}
