//! Cutting a matrix that has no zeros into passes.

use core::num::NonZeroUsize;

use super::Pass;
use super::builder::Builder;

impl Builder<'_> {
    /// Adds passes for so many `outputs` that each need every input. `slot_of` gives the slot of each. `write_row`
    /// is given the plan's lists, a row and its first column, and writes its weights from there on.
    #[inline(always)]
    pub(crate) fn dense(
        &mut self,
        outputs: usize,
        slot_of: impl Fn(usize) -> usize,
        write_row: impl Fn(&[u8], usize, usize, &mut [u8]),
    ) {
        let inputs = usize::from(self.header.inputs);
        let (mut down, mut top) = (0, 0);
        while top < outputs {
            down += 1;
            let (bottom, mut across, mut left) = (cut(outputs, Pass::MAX_ROWS, down), 0, 0);
            while left < inputs {
                across += 1;
                let right = cut(inputs, Pass::MAX_COLUMNS, across);
                let (columns, rows) = (right - left, bottom - top);
                self.begin_pass(columns, 0, rows, left != 0);
                let slots = self.reserve(2 * (columns + rows)).1.as_chunks_mut().0;
                each!(index in 0, slots.len() => {
                    let slot = if index < columns { left + index } else { slot_of(top + index - columns) };
                    slots[index] = (slot as u16).to_le_bytes();
                });
                each!(row in top, bottom => {
                    let (lists, weights) = self.reserve(columns);
                    write_row(lists, row, left, weights);
                });
                left = right;
            }
            top = bottom;
        }
    }
}

/// Where the first `shares` end, of the fewest even shares of `total` that are each at most `limit`.
#[inline(always)]
fn cut(total: usize, limit: usize, shares: usize) -> usize {
    let count = NonZeroUsize::MIN.saturating_add((total - 1) / limit);
    // A cut at a multiple of four leaves the matrix's dyadic blocks whole.
    let end = (shares * total / count + 3) & !3;
    if end < total { end } else { total }
}
