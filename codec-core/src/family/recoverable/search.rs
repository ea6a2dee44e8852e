//! Maximally recoverable codes by search (Chen, Huang and Li, "On the Maximally Recoverable
//! Property for Multi-Protection Group Codes", section III).
//!
//! Entries are set one at a time. Each square submatrix that holds the new entry has a determinant
//! that is linear in it, and so forbids at most one value. Avoiding all of those keeps the matrix
//! maximally recoverable for the entries set so far, which makes a finished search a proof.
//!
//! Stored shards depend on every choice made here: the order of entries, the values picked, how
//! steps are counted and both budgets. None of them may change for a layout that yields a code.

use crate::wide::{self, Blocks};
use crate::workspace::Workspace;
use crate::{Error, Layout, MAX_SHARDS, ShardSet};

/// The largest C(n, k) that is searched.
pub(crate) const SIZE_LIMIT: u64 = 1 << 20;

/// The multiplications allowed in GF(2^8), and in GF(2^16).
const BUDGETS: [u64; 2] = [12_000_000, 250_000_000];

const BITMAP_LEN: usize = (1 << 16) / 8;

type Cell = [u8; 2];

pub(crate) const fn scratch_len(layout: &Layout<'_>) -> usize {
    let (k, m) = (layout.k(), layout.n() - layout.k());
    let levels = if k < m { k } else { m };
    BITMAP_LEN + size_of::<Cell>() * k * m * (levels + 1)
}

/// Searches the field that `alpha` stands for, and fills `parity` if that finds a code.
pub(crate) fn find(
    layout: &Layout<'_>,
    alpha: usize,
    parity: &mut [u8],
    mut workspace: Workspace<'_>,
) -> Result<bool, Error> {
    let (k, m) = (layout.k(), layout.n() - layout.k());
    let field_size = 1usize << (8 * alpha);
    let bits = workspace.take(field_size / 8)?;
    let cells = workspace.take_zeroed(scratch_len(layout) - BITMAP_LEN)?.as_chunks_mut().0;
    let (values, levels) = cells.split_at_mut(m * k);
    let mut forbidden = Forbidden { bits, steps_left: BUDGETS[alpha - 1] };

    // The first entry of a column is free to be 1, so it goes to the smallest group.
    let mut rows: heapless::Vec<u8, MAX_SHARDS> = heapless::Vec::new();
    for size in 1..=k {
        rows.extend((0..m).filter(|row| layout.covers(k + row).len() == size).map(|row| row as u8));
    }
    let entry = |position: usize| (usize::from(rows[position % m]), position / m);
    let is_free = |position| layout.covers(k + entry(position).0).contains(entry(position).1);

    let (mut position, mut furthest, mut dead_ends, mut random) = (0, 0, 0, 0u32);
    while position < m * k {
        let (row, column) = entry(position);
        if is_free(position) {
            if forbidden.collect(values, k, (row, column), levels).is_none() {
                return Ok(false);
            }
            let start = (random >> 16) as usize;
            let others = (0..field_size).map(|offset| (start + offset) % field_size);
            let Some(value) = [1].into_iter().chain(others).find(|&value| forbidden.allows(value))
            else {
                // Retreat further with each dead end, and pick other values on the way back.
                dead_ends = if position > furthest { 1 } else { dead_ends + 1 };
                furthest = furthest.max(position);
                random = next_random(random);
                for undone in (position.saturating_sub(dead_ends)..position).rev() {
                    values[entry(undone).0 * k + entry(undone).1] = [0; 2];
                    position = undone;
                }
                continue;
            };
            values[row * k + column] = (value as u16).to_le_bytes();
            if dead_ends != 0 {
                random = next_random(random);
            }
        }
        position += 1;
    }
    let mut blocks = Blocks { parity, k, alpha };
    for (index, &value) in values.iter().enumerate() {
        blocks.set(index / k, index % k, u16::from_le_bytes(value));
    }
    Ok(true)
}

fn next_random(state: u32) -> u32 {
    state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223)
}

/// The values that would make some submatrix singular.
struct Forbidden<'a> {
    bits: &'a mut [u8],
    steps_left: u64,
}

impl Forbidden<'_> {
    fn allows(&self, value: usize) -> bool {
        (self.bits[value / 8] >> (value % 8)) & 1 == 0
    }

    fn insert(&mut self, value: u16) {
        self.bits[usize::from(value / 8)] |= 1 << (value % 8);
    }

    fn spend(&mut self, steps: usize) -> Option<()> {
        self.steps_left = self.steps_left.checked_sub(steps as u64)?;
        Some(())
    }

    /// Finds them for one unset entry. Returns `None` when the budget runs out.
    fn collect(
        &mut self,
        values: &[Cell],
        k: usize,
        (row, column): (usize, usize),
        levels: &mut [Cell],
    ) -> Option<()> {
        let (m, width) = (values.len() / k, column + 1);
        self.spend(m * width)?;
        self.bits.fill(0);
        let (matrix, deeper) = levels.split_at_mut(m * width);
        let order = (0..m).filter(|&other| other != row).chain([row]);
        for (target, source) in matrix.chunks_exact_mut(width).zip(order) {
            target.copy_from_slice(&values[source * k..][..width]);
        }
        self.explore(matrix, width, ShardSet::below(column), deeper)
    }

    /// Visits each invertible submatrix of the other rows and the `open` columns once, by pivoting.
    /// The new entry is the bottom right corner, and the pivots leave its forbidden value there.
    fn explore(
        &mut self,
        matrix: &[Cell],
        width: usize,
        open: ShardSet,
        deeper: &mut [Cell],
    ) -> Option<()> {
        let at = |row: usize, column: usize| u16::from_le_bytes(matrix[row * width + column]);
        let (last, target) = (matrix.len() / width - 1, width - 1);
        self.insert(at(last, target));
        let corner_is_settled = open.iter().all(|column| at(last, column) == 0)
            || (0..last).all(|row| at(row, target) == 0);
        if corner_is_settled {
            return Some(());
        }
        for row in 0..last {
            let mut still_open = open;
            for column in open.iter().filter(|&column| at(row, column) != 0) {
                // A submatrix that also holds an earlier non-zero of this row was visited there.
                still_open.remove(column);
                let scale = wide::recip(at(row, column));
                if row + 1 == last || still_open.is_empty() {
                    self.spend(6)?;
                    let factor = wide::mul(at(last, column), scale);
                    self.insert(at(last, target) ^ wide::mul(factor, at(row, target)));
                    continue;
                }
                self.spend(4 + (last - row) * (still_open.len() + 2))?;
                let (next, deeper) = deeper.split_at_mut((last - row) * width);
                for (cells, below) in next.chunks_exact_mut(width).zip(row + 1..) {
                    let factor = wide::mul(at(below, column), scale);
                    for kept in still_open.iter().chain([target]) {
                        let value = at(below, kept) ^ wide::mul(factor, at(row, kept));
                        cells[kept] = value.to_le_bytes();
                    }
                }
                self.explore(next, width, still_open, deeper)?;
            }
        }
        Some(())
    }
}
