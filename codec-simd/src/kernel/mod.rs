//! The one kernel: many inputs to many outputs, with every output held in registers.
//!
//! `sums` is the arithmetic at one position, and `walk` takes it along the buffers. All of it is
//! inlined into functions that enable the instructions. So there are no closures here, which would
//! not inherit those, and the loops over rows and lanes unroll.
#![allow(clippy::needless_range_loop, reason = "rows and lanes index several arrays at once")]

mod lanes;
mod products;
mod sums;
mod walk;

use crate::multiply::Multiplier;
use crate::operands::{self, HEADER_LEN, form};
use crate::tile::{Mode, Outcome, Tile};
use crate::vector::Vector;
use products::{Products, Unrolled};
use sums::{Column, Horner};
use walk::Walk;

/// Whether `prepare` can pick this kernel. No other is compiled.
pub(crate) const fn exists<M: Multiplier>(rows: usize, form: u8) -> bool {
    rows <= M::MOST_ROWS && (form != form::HORNER || (rows == 2 && !M::IS_ONE_INSTRUCTION))
}

/// # Safety
///
/// The processor must support `M`. Without masks, the tile must be at least a vector long.
#[inline(always)]
pub(crate) unsafe fn run<M: Multiplier, const ROWS: usize, const FORM: u8>(
    tile: &Tile<'_>,
) -> Outcome {
    let (Ok(outputs), Some(operands)) =
        (tile.outputs.try_into(), tile.operands.get(..operands::len::<M>(ROWS, tile.inputs.len())))
    else {
        return Outcome::Refused;
    };
    let Some((&[_, plain_columns, ..], operands)) = operands.split_first_chunk::<HEADER_LEN>()
    else {
        return Outcome::Refused;
    };
    let (walk, plain_columns) = (Walk::<ROWS>::new(tile, outputs), usize::from(plain_columns));
    // SAFETY: there is an operand for each input and output, and the caller vouches for the rest.
    unsafe {
        if const { FORM == form::GENERAL } {
            matrix::<M, ROWS, false>(&walk, tile, plain_columns, operands)
        } else if const { FORM == form::PLAIN_ROW } {
            matrix::<M, ROWS, true>(&walk, tile, plain_columns, operands)
        } else if const { FORM == form::HORNER } {
            let [rest @ .., last] = tile.inputs else { return Outcome::Refused };
            let sums = Horner { rest, last };
            walk.along::<M::Vector, 4, true>(&sums, &sums)
        } else if !tile.mode.has(Mode::ADD) {
            Outcome::Refused
        } else if const { FORM == form::ADD } {
            column::<M, ROWS, 1>(walk, tile, operands)
        } else {
            column::<M, ROWS, 2>(walk, tile, operands)
        }
    }
}

/// The most rows for which the columns are unrolled.
const MOST_UNROLLED: usize = 4;

/// Cold data comes fastest at a cache line a step, and a wider step shares each coefficient's load
/// among more bytes. So a step is a line where the factors stay in registers or there are none.
/// Otherwise it is as wide as the registers allow, and prefetches, in time that the multiplies leave.
#[inline(always)]
unsafe fn matrix<M: Multiplier, const ROWS: usize, const PLAIN_ROW: bool>(
    walk: &Walk<'_, ROWS>,
    tile: &Tile<'_>,
    plain_columns: usize,
    operands: &[u8],
) -> Outcome {
    let Some(sums) = Products::<M, PLAIN_ROW>::new(tile.inputs, plain_columns, operands) else {
        return Outcome::Refused;
    };
    // SAFETY: the caller's guarantees carry over.
    unsafe {
        if const { products::pairs::<M>() && ROWS < MOST_UNROLLED } {
            walk.along::<_, 1, false>(&Unrolled::<M, ROWS, PLAIN_ROW>::new(sums), &sums)
        } else if const { products::pairs::<M>() && ROWS == MOST_UNROLLED } {
            walk.along::<_, 1, true>(&Unrolled::<M, ROWS, PLAIN_ROW>::new(sums), &sums)
        } else if const { PLAIN_ROW && ROWS == 1 && M::Vector::BYTES >= 32 } {
            walk.along::<_, 2, false>(&sums, &sums)
        } else if const { ROWS <= 2 || (ROWS <= M::MOST_ROWS / 3 && M::Vector::BYTES < 64) } {
            walk.along::<_, 4, true>(&sums, &sums)
        } else {
            walk.along::<_, 2, true>(&sums, &sums)
        }
    }
}

#[inline(always)]
unsafe fn column<M: Multiplier, const ROWS: usize, const INPUTS: usize>(
    walk: Walk<'_, ROWS>,
    tile: &Tile<'_>,
    operands: &[u8],
) -> Outcome {
    let Ok(inputs) = tile.inputs.try_into() else { return Outcome::Refused };
    // SAFETY: the caller's guarantees carry over.
    unsafe {
        let sums = Column::<M, ROWS, INPUTS>::new(inputs, operands);
        walk.adding().along::<_, 2, false>(&sums, &sums)
    }
}
