//! The one kernel: many inputs to many outputs, with every output held in registers.
//!
//! `sums` is the arithmetic at one position, and `walk` takes it along the buffers. All of it is
//! inlined into functions that enable the instructions. So there are no closures here, which would
//! not inherit those, and the loops over rows and lanes unroll.
#![allow(clippy::needless_range_loop, reason = "rows and lanes index several arrays at once")]

mod lanes;
mod products;
mod step;
mod sums;
mod unrolled;
mod walk;

use core::ops::Range;

use pyramid_codec_core::Pass;
use pyramid_codec_core::backend::Outcome;

use crate::multiply::Multiplier;
use crate::operands::{self, HEADER_LEN, form, ones};
use crate::steer::opaque;
use crate::tile::{Mode, Tile};
use crate::vector::Vector;
use lanes::LINE;
use products::Products;
use sums::{Column, Horner, Xor};
use unrolled::Unrolled;
use walk::{Walk, known};

/// Whether the form has a copy for `mode` alone, which asks nothing at each step and is quick to
/// start. The forms with long steps have no need of one.
#[inline(always)]
pub(crate) fn is_usual<const FORM: u8>(mode: Mode) -> bool {
    match FORM {
        form::ADD | form::UPDATE => mode == Mode::ADD,
        form::UNROLLED.. => mode.without(Mode::COMPARE) == Mode::OVERWRITE,
        _ => false,
    }
}

/// # Safety
///
/// The processor must support `M`. `range` must lie within the tile, which without masks must be
/// at least a vector long. `USUAL` must be what [`is_usual`] says of it.
#[inline(always)]
pub(crate) unsafe fn run<M: Multiplier, const ROWS: usize, const FORM: u8, const USUAL: bool>(
    tile: &Tile<'_>,
    range: Range<usize>,
) -> Outcome {
    let Ok(outputs) = tile.outputs.try_into() else { return refused() };
    debug_assert!(tile.inputs.len() <= Pass::MAX_COLUMNS);
    // SAFETY: a tile has no more inputs than a pass.
    unsafe { core::hint::assert_unchecked(tile.inputs.len() <= Pass::MAX_COLUMNS) };
    if tile.operands.len() < operands::len::<M>(ROWS, tile.inputs.len()) {
        return refused();
    }
    let (walk, operands) = (Walk::<ROWS>::new(tile, outputs, range), &tile.operands[HEADER_LEN..]);
    // SAFETY: there is an operand for each input and output, and the caller vouches for the rest.
    unsafe {
        if const { FORM == form::GENERAL } {
            looped::<M, ROWS, false>(walk, Products::new(tile.inputs, tile.operands))
        } else if const {
            FORM == form::PLAIN_ROW && ROWS == 1 && has_many_short_registers::<M::Vector>()
        } {
            xor::<M::Vector, ROWS>(walk, tile)
        } else if const { FORM == form::PLAIN_ROW } {
            looped::<M, ROWS, true>(walk, Products::new(tile.inputs, tile.operands))
        } else if const { FORM == form::HORNER } {
            let &[ref rest @ .., last] = tile.inputs else { return refused() };
            let sums = Horner { rest, last };
            walk.along::<M::Vector, 4, true>(&sums)
        } else if const { FORM < form::UNROLLED } {
            // Those for unusual modes are one copy, which waits on memory.
            let (first, second) = match (tile.inputs, tile.mode.has(Mode::ADD)) {
                (&[only], true) if FORM == form::ADD || !USUAL => (only, None),
                (&[old, new], true) if FORM == form::UPDATE || !USUAL => (old, Some(new)),
                _ => return refused(),
            };
            let sums = &Column::<M, ROWS>::new(first, second, operands);
            if USUAL {
                column(walk.that::<{ known::ADDS }>(), sums)
            } else {
                column(walk.that::<{ known::ADDS_ANYWHERE }>(), sums)
            }
        } else if const { FORM <= form::unrolled(ones::NONE, true) } {
            unrolled::<M, ROWS, false, FORM>(walk, tile, operands)
        } else {
            unrolled::<M, ROWS, true, FORM>(walk, tile, operands)
        }
    }
}

#[inline(always)]
fn refused() -> Outcome {
    core::hint::cold_path();
    Outcome::Refused
}

/// As NEON has, where four vectors are one cache line.
const fn has_many_short_registers<V: Vector>() -> bool {
    V::REGISTERS >= 32 && 4 * V::BYTES <= LINE
}

/// A wider step shares each coefficient's load among more bytes, while registers last. Cold data
/// then needs prefetching, for which the multiplies leave time.
#[inline(always)]
unsafe fn looped<M: Multiplier, const ROWS: usize, const PLAIN_ROW: bool>(
    walk: Walk<'_, ROWS>,
    sums: Products<'_, M, PLAIN_ROW>,
) -> Outcome {
    // SAFETY: the caller's guarantees carry over.
    unsafe {
        if const { (M::TAKES_PAIRS && ROWS < 4) || (PLAIN_ROW && ROWS == 1 && M::Vector::BYTES == LINE) }
        {
            walk.along::<_, 2, false>(&sums)
        } else if const { PLAIN_ROW && ROWS == 1 } {
            walk.along::<_, 4, false>(&sums)
        } else if const { ROWS <= 2 || (ROWS <= 4 && has_many_short_registers::<M::Vector>()) } {
            walk.along::<_, 4, true>(&sums)
        } else {
            walk.along::<_, 2, true>(&sums)
        }
    }
}

/// With so little arithmetic, a step must be wide and ask nothing, or the loop costs as much.
#[inline(always)]
unsafe fn xor<V: Vector, const ROWS: usize>(walk: Walk<'_, ROWS>, tile: &Tile<'_>) -> Outcome {
    // SAFETY: the caller's guarantees carry over.
    unsafe {
        match (tile.mode, tile.inputs) {
            (_, []) => refused(),
            (Mode::ADD, &[first]) => {
                walk.that::<{ known::ADDS }>().along::<V, 8, false>(&Xor { first, rest: &[] })
            }
            (Mode::ADD, &[first, new]) => {
                walk.that::<{ known::ADDS }>().along::<V, 8, false>(&Xor { first, rest: &[new] })
            }
            (_, &[first, ref rest @ ..]) => walk.along::<V, 8, false>(&Xor { first, rest }),
        }
    }
}

#[inline(always)]
unsafe fn unrolled<M: Multiplier, const ROWS: usize, const PLAIN_ROW: bool, const FORM: u8>(
    walk: Walk<'_, ROWS>,
    tile: &Tile<'_>,
    operands: &[u8],
) -> Outcome {
    // SAFETY: the caller's guarantees carry over.
    unsafe {
        let Some(sums) = Unrolled::<M, ROWS, PLAIN_ROW, FORM>::new(tile.inputs, operands) else {
            return refused();
        };
        // Most calls have no bytes left over, and should not pay for what this reads.
        let at_end = || {
            let tile = opaque(tile);
            Products::<M, PLAIN_ROW>::new(tile.inputs, tile.operands)
        };
        walk.that::<{ known::IS_NEAR }>().by_vectors(&sums, at_end)
    }
}

#[inline(always)]
unsafe fn column<M: Multiplier, const ROWS: usize, const KNOWN: u8>(
    walk: Walk<'_, ROWS, KNOWN>,
    sums: &Column<M, ROWS>,
) -> Outcome {
    // SAFETY: the caller's guarantees carry over.
    unsafe {
        // Lines that are read and then written come fastest from cache one at a time, and from
        // memory several at a time.
        if const { ROWS <= 4 && has_many_short_registers::<M::Vector>() } {
            walk.along::<_, 4, false>(sums)
        } else if const { M::Vector::BYTES < LINE } {
            walk.along::<_, 2, false>(sums)
        } else if const { KNOWN == known::ADDS } {
            walk.along::<_, 1, false>(sums)
        } else {
            walk.along::<_, 4, false>(sums)
        }
    }
}
