//! Four rows at once. For each column, the operands hold a word for each value of a byte's low half
//! and of its high half, and that word holds the half's products with four coefficients.

use core::ops::Range;

use super::memory::{Access, Buffer, Target, for_steps};
use crate::field::{self, WORD};
use crate::sweep::Effect;
use crate::{MAX_ALPHA, MAX_SHARDS, Pass};

pub(super) const ROWS: usize = 4;

/// Fewer rows are quicker one by one.
const LEAST_ROWS: usize = 3;

/// For one column: the words for the low half, then those for the high half.
pub type PackedTable = [[[u8; ROWS]; 16]; 2];

/// The tables follow a byte that says how many more to skip, so that they are aligned.
const MOST_PADDING: usize = 4;

/// Fewer than three rows gain nothing.
#[inline(always)]
pub(super) fn tables_len(rows: usize, columns: usize) -> usize {
    let (rows, columns) = (rows.min(Pass::MAX_ROWS), columns.min(MAX_SHARDS * MAX_ALPHA));
    if rows < LEAST_ROWS {
        0
    } else {
        MOST_PADDING + rows.div_ceil(ROWS) * columns * size_of::<PackedTable>()
    }
}

/// Writes the tables, if they are faster than taking each row by its terms.
pub(super) fn write(pass: &Pass<'_>, room: &mut [u8]) -> Option<()> {
    let (weights, rows, columns) = (pass.coefficients(), pass.rows(), pass.columns());
    if rows < LEAST_ROWS {
        return None;
    }
    let mut terms = 0;
    for &weight in weights {
        // A weight with a high bit has some four bits set, and its row needs all the doublings.
        terms += if weight < 8 { usize::from(weight != 0) } else { 4 };
    }
    // Instructions for four bytes of each input. An update has a better table for each row.
    let (by_terms, by_tables) =
        (12 * terms / WORD + 16 * rows, rows.div_ceil(ROWS) * 32 * (columns + 1));
    if by_terms <= by_tables || columns <= 2 && pass.accumulates() {
        return None;
    }
    let (padding, room) = room.get_mut(..tables_len(rows, columns))?.split_first_mut()?;
    *padding = (room.as_ptr().addr().wrapping_neg() % MOST_PADDING) as u8;
    let (mut first_row, mut column) = (0, 0);
    let tables = room.get_mut(usize::from(*padding)..)?.as_chunks_mut().0.as_chunks_mut().0;
    for table in tables.as_chunks_mut().0 {
        for row in 0..ROWS {
            let weight = weights.get((first_row + row) * columns + column);
            fill(table, row, weight.map_or(0, |&weight| weight));
        }
        column += 1;
        if column == columns {
            (first_row, column) = (first_row + ROWS, 0);
        }
    }
    Some(())
}

/// Each further bit of a half adds its own product to those of all smaller values.
#[inline(never)]
fn fill(table: &mut PackedTable, row: usize, mut multiple: u8) {
    let row = row % ROWS;
    for half in table {
        half[0][row] = 0;
        let mut bit = 1;
        for value in 1..16 {
            half[value % 16][row] = half[(value - bit) % 16][row] ^ multiple;
            if value + 1 == 2 * bit {
                (bit, multiple) = (2 * bit, field::double(multiple));
            }
        }
    }
}

/// The tables, unless the operands have been moved out of line.
#[inline(always)]
pub(super) fn tables(room: &[u8]) -> Option<&[PackedTable]> {
    let (&padding, tables) = room.split_first()?;
    let tables = tables.get(padding.into()..)?;
    let is_aligned = tables.as_ptr().addr().is_multiple_of(MOST_PADDING);
    is_aligned.then_some(tables.as_chunks().0.as_chunks().0.as_chunks().0)
}

/// A function of its own, to have the registers to itself.
#[inline(never)]
pub(super) fn four_rows<K: Access>(
    inputs: &[K::Input],
    tables: &[PackedTable],
    outputs: &mut [K::Output],
    effect: Effect,
    range: Range<usize>,
) -> Option<()> {
    let tables = tables.get(..inputs.len())?;
    for_steps!(at: u32, K, range => {
        let (mut a, mut b, mut c, mut d, mut column) = (0, 0, 0, 0, 0);
        while let (Some(input), Some([low, high])) = (inputs.get(column), tables.get(column)) {
            let (word, low, high) = (u32::from_le(input.read(at)?) as usize, K::opaque(low), K::opaque(high));
            macro_rules! products {
                ($shift:literal) => {
                    K::entry(&low[word >> $shift & 15]) ^ K::entry(&high[word >> ($shift + 4) & 15])
                };
            }
            (a, b, c, d) = (a ^ products!(0), b ^ products!(8), c ^ products!(16), d ^ products!(24));
            column += 1;
        }
        // From a word for each position to a word for each row.
        let (a, b, c, d) = (u32::from_le(a), u32::from_le(b), u32::from_le(c), u32::from_le(d));
        let ((a, b), (c, d)) = (exchange(a, b, 8, 0x00ff_00ff), exchange(c, d, 8, 0x00ff_00ff));
        let ((a, c), (b, d)) = (exchange(a, c, 16, 0xffff), exchange(b, d, 16, 0xffff));
        macro_rules! put {
            ($($row:literal $sum:ident),*) => {$(
                if let Some(output) = outputs.get_mut($row) {
                    output.put(at, $sum.to_le(), effect)?;
                }
            )*};
        }
        put!(0 a, 1 b, 2 c, 3 d);
    });
    Some(())
}

/// Swaps the bits of `second` under `mask` with those of `first` that are `shift` higher.
#[inline(always)]
fn exchange(first: u32, second: u32, shift: u32, mask: u32) -> (u32, u32) {
    let difference = (first >> shift ^ second) & mask;
    (first ^ difference << shift, second ^ difference)
}
