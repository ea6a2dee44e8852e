//! The one kernel: many inputs to many outputs, with every output held in registers.
//!
//! `sums` is the arithmetic at one position, and `walk` takes it along the buffers. All of it is
//! inlined into functions that enable the instructions. So there are no closures here, which would
//! not inherit those, and the loops over rows and lanes unroll.
#![allow(clippy::needless_range_loop, reason = "rows and lanes index several arrays at once")]

mod sums;
mod walk;

use core::ops::Range;

use crate::multiply::Multiplier;
use crate::operands::form;
use crate::vector::Vector;
use sums::{Column, Horner, Products};
use walk::Walk;

/// From this length on, it pays to align the stores.
const ALIGN_FROM: usize = 2048;

/// Where a job's bytes are.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Reach {
    /// In cache, where prefetching only costs.
    Near,
    /// Partly in memory.
    Far,
    /// Beyond every cache, which the outputs may bypass.
    Stream,
}

/// Some rows of a pass.
///
/// The kernels rely on this: `plain_columns` is at most the number of inputs, and there is an
/// operand for each input and output.
pub(crate) struct Tile<'a, 'b> {
    pub(crate) inputs: &'a [&'b [u8]],
    pub(crate) outputs: &'a mut [&'b mut [u8]],
    pub(crate) operands: &'a [u8],
    /// How many of the first columns are all ones.
    pub(crate) plain_columns: usize,
    pub(crate) accumulates: bool,
    pub(crate) reach: Reach,
}

impl Tile<'_, '_> {
    /// The bytes at the start of `range` to set apart, so that the stores after them are aligned.
    #[inline(always)]
    pub(crate) fn head<V: Vector>(&self, range: &Range<usize>) -> usize {
        match &self.outputs[..] {
            [first, ..] if range.len() >= ALIGN_FROM => {
                (first.as_ptr().addr() + range.start).wrapping_neg() % V::BYTES
            }
            _ => 0,
        }
    }
}

/// A compiled [`wide`].
pub(crate) type Wide = unsafe fn(&mut Tile<'_, '_>, Range<usize>) -> usize;

/// Takes up to four vectors at a time for as long as they fit, and returns where it got to.
///
/// # Safety
///
/// The processor must support `M`, and the tile must have `ROWS` outputs. Each of its buffers must
/// hold `range`.
#[inline(always)]
pub(crate) unsafe fn wide<M: Multiplier, const ROWS: usize, const FORM: u8>(
    tile: &mut Tile<'_, '_>,
    range: Range<usize>,
) -> usize {
    // SAFETY: the caller's guarantees carry over.
    unsafe {
        // Wider steps share each coefficient's load among more bytes, while registers last.
        if const { ROWS > M::MOST_ROWS } {
            range.start
        } else if const { ROWS <= 2 || ROWS <= M::MOST_ROWS / 3 } {
            wide_by::<M, ROWS, FORM, 4>(tile, range)
        } else {
            wide_by::<M, ROWS, FORM, 2>(tile, range)
        }
    }
}

#[inline(always)]
unsafe fn wide_by<M: Multiplier, const ROWS: usize, const FORM: u8, const LANES: usize>(
    tile: &mut Tile<'_, '_>,
    range: Range<usize>,
) -> usize {
    // SAFETY: the caller's guarantees carry over.
    unsafe {
        let walk = Walk::<ROWS>::new(tile);
        match *tile.inputs {
            _ if const { FORM == form::GENERAL } => {
                walk.stride::<_, LANES>(&Products::<M, false>::new(tile), range)
            }
            _ if const { FORM == form::PLAIN_ROW && ROWS > 1 } => {
                walk.stride::<_, LANES>(&Products::<M, true>::new(tile), range)
            }
            [ref rest @ .., last] if const { FORM == form::HORNER && ROWS == 2 } => {
                walk.stride::<M::Vector, LANES>(&Horner { rest, last }, range)
            }
            [input] if const { FORM == form::ADD } => {
                walk.adding().stride::<_, 2>(&Column::<M, ROWS, 1>::new([input], tile), range)
            }
            [old, new] if const { FORM == form::UPDATE } => {
                walk.adding().stride::<_, 2>(&Column::<M, ROWS, 2>::new([old, new], tile), range)
            }
            _ => range.start,
        }
    }
}

/// Takes any range: its middle by `wide`, and the rest a vector at a time.
///
/// # Safety
///
/// As for [`wide`], of which `wide` must be an instance for the same `M` and `ROWS`.
#[inline(always)]
pub(crate) unsafe fn ragged<M: Multiplier, const ROWS: usize>(
    tile: &mut Tile<'_, '_>,
    range: Range<usize>,
    wide: Wide,
) {
    if const { ROWS > M::MOST_ROWS } {
        return;
    }
    let start = range.start + tile.head::<M::Vector>(&range);
    let end = range.end - (range.end - start) % M::Vector::BYTES;
    // SAFETY: the three parts lie within `range`, and the caller's guarantees carry over.
    unsafe {
        let (walk, sums) = (Walk::<ROWS>::new(tile), Products::<M, false>::new(tile));
        let head = walk.start_end(&sums, range.start..start, &range);
        let tail = walk.start_end(&sums, end..range.end, &range);
        let reached = wide(tile, start..end);
        // `wide` has borrowed the outputs since, so the pointers are taken afresh.
        let walk = Walk::<ROWS>::new(tile);
        walk.one_by_one(&sums, reached..end);
        walk.finish_end(head);
        walk.finish_end(tail);
    }
}
