//! Basic Pyramid codes (Huang, Chen and Li, "Pyramid Codes", section II).
//!
//! Each parity is a row of one MDS matrix, cut down to its group. A group takes the rows that
//! follow the highest one used inside it, so that each data shard meets any row at most once.

mod global;
mod stepwise;

use super::Rules;
use super::reed_solomon::Rows;
use crate::solver::{Choice, Covers, Search, Task};
use crate::workspace::SHORT;
use crate::{Error, Layout, MAX_SHARDS, MdsMatrix, ShardSet, SpecError};

pub(crate) struct Pyramid;

impl Rules for Pyramid {
    const HAS_STEPWISE_DECODER: bool = true;

    #[inline(never)]
    fn choose(search: &mut Search<'_>) -> Result<Choice, Error> {
        let (code, task) = (search.code, search.task);
        let (covers, scratch) = Covers::new(code, search.scratch).ok_or(SHORT)?;
        if let Some(reads) = global::fewest_reads(code, &covers, task, search.budget, scratch) {
            return Ok(Choice::whole(reads, true));
        }
        let (fewest, guess) = (largest_atom(&covers, task), search.by_groups());
        search.exact(guess.as_ref(), fewest)
    }

    fn choose_stepwise(search: &mut Search<'_>) -> Result<Choice, Error> {
        let (code, task) = (search.code, search.task);
        let reads = stepwise::climb(code, &Covers::new(code, search.scratch).ok_or(SHORT)?.0, task);
        Ok(Choice::whole(
            reads.map_err(|had| code.loss_error(code.n() - task.live.len(), had))?,
            false,
        ))
    }
}

/// A lower bound on the reads. An atom and the parities over it form an MDS code, so any equation
/// that touches the atom has more terms than the atom has shards.
#[inline(never)]
fn largest_atom(covers: &Covers<'_>, task: &Task<'_>) -> usize {
    let touched = covers.of_all(task.want);
    let atoms = crate::layout::atoms(covers.k, covers.parities.iter().map(ShardSet::load));
    atoms.filter(|atom| atom.meets(touched)).map(|atom| atom.len()).max().unwrap_or(0)
}

/// For each group, the first row of the MDS matrix that it takes.
const fn first_rows(layout: &Layout<'_>) -> [u8; MAX_SHARDS] {
    let mut first = [0; MAX_SHARDS];
    if layout.group_count() == 1 {
        return first;
    }
    let mut next_free = [0; MAX_SHARDS];
    // Inner groups come first. Groups with the same members nest in the order written.
    each!(size in 1, layout.k() + 1 => {
        each!(index in 0, layout.group_count() => {
            let group = layout.group(index);
            if group.members.len() != size {
                continue;
            }
            each!(data in 0, layout.k() => {
                if group.members.contains(data) && next_free[data] > first[index] {
                    first[index] = next_free[data];
                }
            });
            each!(data in 0, layout.k() => {
                if group.members.contains(data) {
                    next_free[data] = first[index] + group.parities as u8;
                }
            });
        });
    });
    first
}

/// The number of rows that the MDS matrix needs.
const fn depth(layout: &Layout<'_>, first: &[u8; MAX_SHARDS]) -> usize {
    let mut depth = 0;
    each!(index in 0, layout.group_count() => {
        let end = first[index] as usize + layout.group(index).parities;
        depth = if end > depth { end } else { depth };
    });
    depth
}

/// Checks that the groups nest, and returns a number of losses that the code always survives.
pub(crate) const fn check(layout: &Layout<'_>, matrix: MdsMatrix) -> Result<usize, Error> {
    each!(second in 0, layout.group_count() => {
        each!(first in 0, second => {
            let (a, b) = (layout.group(first).members, layout.group(second).members);
            if a.meets(b) && !a.is_subset(b) && !b.is_subset(a) {
                return Err(Error::Spec(SpecError::NotNested { first, second }));
            }
        });
    });
    attempt!(matrix.check(layout.k(), depth(layout, &first_rows(layout))));
    Ok(tolerance(layout))
}

/// Theorem 1, for the rows whose pieces add up to a whole row of the MDS matrix.
const fn tolerance(layout: &Layout<'_>) -> usize {
    let first = first_rows(layout);
    let mut whole_rows = 0;
    each!(row in 0, depth(layout, &first) => {
        let mut covered = ShardSet::EMPTY;
        each!(index in 0, layout.group_count() => {
            let (group, start) = (layout.group(index), first[index] as usize);
            if start <= row && row < start + group.parities {
                covered = covered.union(group.members);
            }
        });
        whole_rows += (covered.len() == layout.k()) as usize;
    });
    // Every data shard is in some group, so one loss is always survived.
    if whole_rows == 0 && layout.n() > layout.k() { 1 } else { whole_rows }
}

pub(crate) const fn write(layout: &Layout<'_>, matrix: MdsMatrix, mut parity: &mut [u8]) {
    let first = first_rows(layout);
    let rows = Rows::new(matrix, layout.k(), depth(layout, &first));
    each!(index in 0, layout.group_count() => {
        let group = layout.group(index);
        each!(offset in 0, group.parities => {
            let (row, rest) = parity.split_at_mut(layout.k());
            parity = rest;
            rows.write(first[index] as usize + offset, row);
            each!(data in 0, layout.k() => {
                if !group.members.contains(data) {
                    row[data] = 0;
                }
            });
        });
    });
}
