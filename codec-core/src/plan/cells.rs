//! Cutting a sparse matrix into dense passes.

use core::num::NonZeroUsize;

use super::Pass;
use super::builder::Builder;

/// A matrix with a row for each output slot of a plan.
pub(crate) struct Cells<'a> {
    pub(crate) cells: &'a [u8],
    pub(crate) columns: usize,
    /// The slot that a column weighs, which ascends with it. The slots of the outputs count on from
    /// those of the inputs, and are feedback.
    pub(crate) slot_of: &'a dyn Fn(&Builder<'_>, usize) -> usize,
    /// Whether a row of zeros is left to other passes, in place of being written as zeros.
    pub(crate) is_partial: bool,
}

impl Cells<'_> {
    #[inline]
    fn get(&self, row: usize, column: usize) -> u8 {
        if let Some(&cell) = self.cells.get(row * self.columns + column) { cell } else { 0 }
    }

    /// Whether any of `rows` has a weight in `column`.
    #[inline]
    fn is_used(&self, rows: &[u16], column: usize) -> bool {
        rows.iter().any(|&row| self.get(row.into(), column) != 0)
    }

    /// The columns that `leader` uses, and those that just one of the two rows does.
    fn compare(&self, leader: usize, row: usize) -> (usize, usize) {
        let (mut used, mut different) = (0, 0);
        for column in 0..self.columns {
            let is_used = self.get(leader, column) != 0;
            used += usize::from(is_used);
            different += usize::from(is_used != (self.get(row, column) != 0));
        }
        (used, different)
    }

    #[inline(always)]
    fn is_left_out(&self, row: usize) -> bool {
        self.is_partial && self.compare(row, row).0 == 0
    }

    /// Whether `row` should join `leader`'s pass. A stray zero is cheaper than another sweep.
    #[inline(always)]
    fn may_join(&self, leader: usize, row: usize) -> bool {
        let (used, different) = self.compare(leader, row);
        4 * different <= used || self.is_left_out(row)
    }
}

impl Builder<'_> {
    /// Adds passes for a matrix with a column for each input slot.
    #[inline(always)]
    pub(crate) fn matrix(&mut self, cells: &[u8]) {
        let columns = usize::from(self.header.inputs) * usize::from(self.header.input_parts.get());
        self.cells(&Cells { cells, columns, slot_of: &|_, column| column, is_partial: false });
    }

    /// Rows that share their inputs share a pass.
    pub(crate) fn cells(&mut self, matrix: &Cells<'_>) {
        let Some(outputs) = NonZeroUsize::new(self.header.outputs.into()) else { return };
        let parts = usize::from(self.header.output_parts.get());
        // The same sub-block of different shards tends to have the same inputs, so rows go in that order.
        let row_at = |position: usize| position % outputs * parts + position / outputs;
        let (mut start, mut end, rows) = (0, 0, outputs.get() * parts);
        while start < rows {
            if start == end {
                end += 1;
                while end < rows && matrix.may_join(row_at(start), row_at(end)) {
                    end += 1;
                }
            }
            let (mut group, mut len) = ([0; Pass::MAX_ROWS], 0);
            for _ in 0..first_share(end - start, Pass::MAX_ROWS) {
                let row = row_at(start) as u16;
                start += 1;
                if !matrix.is_left_out(row.into()) {
                    // The slots of a pass ascend. Rows mostly come in order, so insert from the end.
                    let mut index = len;
                    len += 1;
                    while let Some(&before) = group.get(usize::wrapping_sub(index, 1))
                        && before > row
                    {
                        group[index % Pass::MAX_ROWS] = before;
                        index -= 1;
                    }
                    group[index % Pass::MAX_ROWS] = row;
                }
            }
            if let Some(group @ [_, ..]) = group.get(..len) {
                self.group(matrix, group);
            }
        }
    }

    /// Adds passes for `rows`, over the columns that any of them uses.
    #[inline(always)]
    #[allow(clippy::needless_range_loop, reason = "iterators cost firmware more flash here")]
    fn group(&mut self, matrix: &Cells<'_>, rows: &[u16]) {
        let input_slots =
            usize::from(self.header.inputs) * usize::from(self.header.input_parts.get());
        let (mut left, mut next, mut adds) = (0, 0, false);
        for column in 0..matrix.columns {
            left += usize::from(matrix.is_used(rows, column));
        }
        while left != 0 || !adds {
            let (mut room, mut inputs) = ([0; Pass::MAX_COLUMNS], 0);
            let Some(columns) = room.get_mut(..first_share(left, Pass::MAX_COLUMNS)) else {
                return;
            };
            for index in 0..columns.len() {
                while !matrix.is_used(rows, next) {
                    next += 1;
                }
                inputs += usize::from((matrix.slot_of)(self, next) < input_slots);
                (columns[index], next) = (next as u16, next + 1);
            }
            self.begin_pass(inputs, columns.len() - inputs, rows.len(), adds);
            for index in 0..columns.len() {
                let slot = (matrix.slot_of)(self, columns[index].into());
                self.push_slot(if slot < input_slots { slot } else { slot - input_slots });
            }
            for index in 0..rows.len() {
                self.push_slot(rows[index].into());
            }
            for row in 0..rows.len() {
                for index in 0..columns.len() {
                    self.push(matrix.get(rows[row].into(), columns[index].into()));
                }
            }
            (left, adds) = (left - columns.len(), true);
        }
    }
}

/// The size of the first of the fewest equal shares of `total` that are each at most `limit`.
#[inline(always)]
fn first_share(total: usize, limit: usize) -> usize {
    let Some(less) = total.checked_sub(1) else { return 0 };
    less / NonZeroUsize::MIN.saturating_add(less / limit) + 1
}
