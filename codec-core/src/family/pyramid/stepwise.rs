//! The decoder of "Pyramid Codes", sections II-D and II-E.

use crate::solver::{Covers, Task};
use crate::sort::sort_by_key;
use crate::{Code, MAX_SHARDS, ShardSet};

/// Climbs from the smallest group up. A group recovers its lost data if it has as many rows of the
/// MDS matrix; a row counts if the pieces of it over all that data are alive.
///
/// Returns the reads, or else the shards that this decoder can get.
#[inline(never)]
pub(super) fn climb(
    code: &Code<'_>,
    covers: &Covers<'_>,
    task: &Task<'_>,
) -> Result<ShardSet, ShardSet> {
    // Each parity with its row of the MDS matrix, inner groups first.
    let mut shards: [(u8, u8); MAX_SHARDS] = core::array::from_fn(|shard| (shard as u8, 0));
    let parities = shards.get_mut(code.k()..code.n()).unwrap_or_default();
    let cover = |&(parity, _): &(u8, u8)| covers.of(parity.into());
    sort_by_key(parities, |parity| cover(parity).len());
    for index in 0..parities.len() {
        if let Some((inner, [own, ..])) = parities.split_at_mut_checked(index) {
            let below = inner.iter().filter(|other| cover(other).is_subset(cover(own)));
            own.1 = below.map(|&(_, row)| row + 1).max().unwrap_or(0);
        }
    }

    let needed = covers.of_all(task.want);
    let mut unknown = code.data().without(task.live);
    let (mut used, mut reads) = (ShardSet::EMPTY, needed);
    for (index, top) in parities.iter().enumerate() {
        let group = cover(top);
        let missing = unknown.intersection(group);
        if missing.is_empty() || parities.iter().skip(index + 1).any(|later| cover(later) == group)
        {
            continue;
        }
        let inside = parities.iter().filter(|parity| cover(parity).is_subset(group));
        let pieces = |row: u8| {
            let of_row =
                inside.clone().filter(|parity| parity.1 == row && cover(parity).meets(missing));
            ShardSet::collect(of_row.map(|parity| parity.0.into())).intersection(task.live)
        };
        // Higher rows come in fewer pieces.
        let rows =
            (0..=top.1).rev().map(pieces).filter(|&row| missing.is_subset(covers.of_all(row)));
        let rows = rows.take(missing.len());
        if rows.clone().count() == missing.len() {
            used = rows.fold(used, ShardSet::union);
            unknown = unknown.without(missing);
            if missing.meets(needed) {
                let own = ShardSet::collect(inside.map(|parity| parity.0.into()));
                reads = reads.union(group).union(used.intersection(own));
            }
        }
    }
    if unknown.meets(needed) {
        let known = code.all().iter().filter(|&shard| !covers.of(shard).meets(unknown));
        return Err(ShardSet::collect(known).union(task.live));
    }
    Ok(reads.intersection(task.live))
}
