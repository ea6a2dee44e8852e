//! Four rows at once. For each column, the operands hold a word for each value of a byte's low half
//! and of its high half, and that word holds the half's products with four coefficients.

use heapless::Vec;

use crate::backend::Job;
use crate::{MAX_ALPHA, MAX_SHARDS, Pass, field};

const ROWS: usize = 4;

/// For one half of a byte, in one column. The operands for four rows are these for the low half in
/// each column, then those for the high half.
type Products = [[u8; ROWS]; 16];

/// Bounds are checked once for this many words.
const WORDS: usize = 32;
type Block = [[u8; 4]; WORDS];

/// One row alone gains nothing.
pub(super) fn operands_len(rows: usize, columns: usize) -> usize {
    let (rows, columns) = (rows.min(Pass::MAX_ROWS), columns.min(MAX_SHARDS * MAX_ALPHA));
    if rows < 2 { 0 } else { rows.div_ceil(ROWS) * 2 * columns * size_of::<Products>() }
}

/// Writes the operands, if that is faster than adding the inputs bit by bit.
pub(super) fn prepare(pass: &Pass<'_>, operands: &mut [u8]) -> bool {
    let (weights, columns) = (pass.coefficients(), pass.columns());
    if pass.rows() < 2 || pass.is_p_and_q() || weights.iter().all(|&weight| weight <= 1) {
        return false;
    }
    for (index, product) in operands.iter_mut().enumerate() {
        let (lane, nibble, table) =
            (index % ROWS, index / ROWS % 16, index / size_of::<Products>());
        let (half, column) = (table / columns.max(1), table % columns.max(1));
        let (row, value) = (half / 2 * ROWS + lane, (nibble << (half % 2 * 4)) as u8);
        *product =
            weights.get(row * columns + column).map_or(0, |&weight| field::mul(weight, value));
    }
    true
}

/// Computes all but the last part of a block, and returns how many bytes that is.
pub(super) fn whole_blocks(job: &mut Job<'_, '_>, operands: &[u8]) -> Option<usize> {
    let (mut tables, blocks): (&[Products], _) =
        (operands.as_chunks().0.as_chunks().0, job.len / size_of::<Block>());
    let (mut outputs, mut spare) = (&mut *job.outputs, [[[0; 4]; WORDS]; ROWS]);
    let mut columns = Vec::<_, { Pass::MAX_COLUMNS }>::new();
    while !outputs.is_empty() {
        let outputs = outputs.split_off_mut(..outputs.len().min(ROWS))?;
        let (lows, highs) =
            (tables.split_off(..job.inputs.len())?, tables.split_off(..job.inputs.len())?);
        for at in 0..blocks {
            columns.clear();
            for (index, input) in job.inputs.iter().enumerate() {
                let block = input.as_chunks().0.as_chunks().0.get(at)?;
                columns.push((block, lows.get(index)?, highs.get(index)?)).ok()?;
            }
            let [a, b, c, d] = &mut spare;
            let mut rows = [a, b, c, d];
            for (row, output) in rows.iter_mut().zip(&mut *outputs) {
                *row = output.as_chunks_mut().0.as_chunks_mut().0.get_mut(at)?;
            }
            block(&mut rows, &columns, if job.accumulates { u32::MAX } else { 0 });
        }
    }
    Some(blocks * size_of::<Block>())
}

/// Adds to what `kept` leaves of the rows. A function of its own, to have the registers to itself.
#[inline(never)]
fn block(rows: &mut [&mut Block; ROWS], columns: &[(&Block, &Products, &Products)], kept: u32) {
    for at in 0..WORDS {
        let (mut a, mut b, mut c, mut d) = (0, 0, 0, 0);
        for (input, low, high) in columns {
            let word = u32::from_le_bytes(input[at]) as usize;
            macro_rules! products {
                ($shift:literal) => {
                    u32::from_le_bytes(low[word >> $shift & 15])
                        ^ u32::from_le_bytes(high[word >> ($shift + 4) & 15])
                };
            }
            (a, b, c, d) =
                (a ^ products!(0), b ^ products!(8), c ^ products!(16), d ^ products!(24));
        }
        // From a word for each position to a word for each row.
        let ((a, b), (c, d)) = (exchange(a, b, 8, 0x00ff_00ff), exchange(c, d, 8, 0x00ff_00ff));
        let ((a, c), (b, d)) = (exchange(a, c, 16, 0xffff), exchange(b, d, 16, 0xffff));
        put(&mut rows[0][at], kept, a);
        put(&mut rows[1][at], kept, b);
        put(&mut rows[2][at], kept, c);
        put(&mut rows[3][at], kept, d);
    }
}

#[inline(always)]
fn put(word: &mut [u8; 4], kept: u32, sum: u32) {
    *word = (u32::from_le_bytes(*word) & kept ^ sum).to_le_bytes();
}

/// Swaps the bits of `second` under `mask` with those of `first` that are `shift` higher.
#[inline(always)]
fn exchange(first: u32, second: u32, shift: u32, mask: u32) -> (u32, u32) {
    let difference = (first >> shift ^ second) & mask;
    (first ^ difference << shift, second ^ difference)
}
