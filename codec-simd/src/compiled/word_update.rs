//! A compiled code's update on machine words: by a loop for each column, or by the usual kernel where that is faster.

use pyramid_codec_core::internal::Mode;

use super::machine::effects::ADDS;
use super::machine::{Loop, Machine};
use super::padded::padded;
use super::steps::{Kind, Steps};
use super::unroll::Enabled;
use super::update::{MOST_UPDATED_COLUMNS, MOST_UPDATED_ROWS};
use super::words::{NEEDS_ALIGNMENT, Words};
use super::written::{Placed, Updating};
use super::{Calls, CompiledCode};
use crate::words::{WORD, add_row, are_aligned, is_for_kernels};

type Own = Words<NEEDS_ALIGNMENT>;

/// What the usual kernel takes to look up a word's products, with a sector's share of working out the table. This and the
/// next are in the unit of [`Machine::COSTS`], and were fitted to counts of instructions.
const TABLE_COST: usize = WORD
    * cfg_select! {
        arm_v7 => 12,
        thumb_1 => 23,
        _ => 29,
    };

/// What it takes to read the changes again for another row. Other cores spend as much on that row in a compiled loop.
const PASS_COST: usize = if cfg!(arm_v7) { 12 } else { 0 };

/// Fewer bytes do not repay a table.
const LEAST_FOR_TABLES: usize = 256;

/// A list with an item for each of the [`MOST_UPDATED_COLUMNS`].
macro_rules! each_column {
    ($column:ident => $item:expr) => {
        each_column!($column => $item, 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27 28 29 30 31)
    };
    ($column:ident => $item:expr, $($index:literal)*) => {
        [$({
            const $column: usize = $index;
            $item
        }),*]
    };
}

/// Of the XORs and doublings in a turn.
const fn arithmetic_cost(steps: &Steps) -> usize {
    let (mut cost, mut position) = (0, 0);
    while position < steps.len {
        let step = steps.groups.as_flattened()[position];
        cost += match step.kind {
            Kind::Xor => Own::COSTS.xor,
            Kind::Double if step.b == 1 => Own::COSTS.double,
            Kind::Double => 2 * Own::COSTS.double,
            _ => 0,
        };
        position += 1;
    }
    cost
}

impl<
    C: CompiledCode,
    const COLUMNS: usize,
    const ROWS: usize,
    const SYMBOLS: usize,
    const LOST: usize,
> Calls<C, COLUMNS, ROWS, SYMBOLS, LOST>
{
    /// A bit for each column that the usual kernel updates faster. A loop shares its doublings among the rows, so those
    /// are columns with at most two weights above 1.
    const fn columns_for_kernel<const INPUTS: usize>() -> u32 {
        let steps: [_; MOST_UPDATED_COLUMNS] =
            each_column!(COLUMN => Placed::<Updating<C, COLUMN, INPUTS>, Own>::STEPS);
        let (mut columns, mut column) = (0, 0);
        while column < COLUMNS && column < steps.len() {
            let (mut rows, mut tables, mut row) = (0, 0, 0);
            while row < ROWS {
                let weight = Self::WEIGHTS[row * COLUMNS + column];
                (rows, tables) = (rows + (weight != 0) as usize, tables + (weight > 1) as usize);
                row += 1;
            }
            let by_kernel = tables * TABLE_COST + rows.saturating_sub(1) * PASS_COST;
            // Both ways add up the changes, unless no parity covers the column.
            let by_loop =
                arithmetic_cost(steps[column]).saturating_sub((INPUTS - 1) * Own::COSTS.xor);
            columns |= ((by_kernel <= by_loop && (rows > 1 || tables > 0)) as u32) << column;
            column += 1;
        }
        columns
    }

    /// On words, a loop for each column takes half the instructions of one for all.
    #[inline(always)]
    pub(super) unsafe fn update_words<const INPUTS: usize>(
        column: usize,
        changes: &[*const u8; INPUTS],
        outputs: &[*mut u8; ROWS],
        len: usize,
    ) {
        macro_rules! loops {
            ($lanes:literal) => {
                const {
                    let all: [Loop; MOST_UPDATED_COLUMNS] =
                        each_column!(COLUMN => Own::run::<Updating<C, COLUMN, INPUTS>, $lanes, ADDS>);
                    let (mut loops, mut column) = ([all[0]; COLUMNS], 0);
                    while column < COLUMNS && column < all.len() {
                        (loops[column], column) = (all[column], column + 1);
                    }
                    &{ loops }
                }
            };
        }
        let words =
            if NEEDS_ALIGNMENT && !are_aligned(changes, outputs) { 0 } else { len / WORD * WORD };
        let (inputs, mut done) = (changes.as_ptr(), 0);
        // SAFETY: the caller vouches for the column and the buffers. A loop gets whole steps, aligned if they must be.
        unsafe {
            if const { Self::columns_for_kernel::<INPUTS>() != 0 }
                && const { Self::columns_for_kernel::<INPUTS>() } >> column & 1 == 1
                && words >= LEAST_FOR_TABLES
                && is_for_kernels(changes, outputs)
            {
                for (row, &output) in outputs.iter().enumerate() {
                    let weight = *Self::WEIGHTS.get_unchecked(row * COLUMNS + column);
                    add_row(changes, weight, output, words);
                }
                done = words;
            } else if const { ROWS == 1 && !cfg!(thumb_1) } && words >= 4 * WORD {
                // One parity is mostly an XOR, for which a step of one word is too short. Thumb-1 has no registers for more.
                done = words / (4 * WORD) * (4 * WORD);
                loops!(4).get_unchecked(column)(inputs, outputs.as_ptr(), 0, done, Mode::ADD, None);
            }
            let run = *loops!(1).get_unchecked(column);
            if done < words {
                run(inputs, outputs.as_ptr(), done, words, Mode::ADD, None);
            }
            if words < len && const { COLUMNS >= INPUTS } {
                padded::<usize, SYMBOLS>(run, changes, outputs, words..len, Mode::ADD);
            } else if words < len {
                padded::<usize, { 2 + MOST_UPDATED_ROWS }>(
                    run,
                    changes,
                    outputs,
                    words..len,
                    Mode::ADD,
                );
            }
        }
    }
}
