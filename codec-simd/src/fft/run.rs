//! Cutting the buffers into blocks, whose scratch is about the size of a first-level cache.

use core::mem::MaybeUninit;
use core::ptr::{null, null_mut};

use pyramid_codec_core::backend::Outcome;

use super::LINE;
use super::block::{Block, Buffers};
use super::layout::{Layout, MOST_ROWS, levels_at_once};
use crate::multiply::Multiplier;
use crate::tile::{Mode, Tile};
use crate::vector::Vector;

/// The bounds on a block's share of each buffer.
const NARROWEST: usize = 2 * LINE;
const WIDEST: usize = if cfg!(fuzzing) { NARROWEST } else { 16 * LINE };

/// It lies on the stack, so that threads can share a plan.
#[repr(align(64))]
struct Scratch([MaybeUninit<u8>; MOST_ROWS * NARROWEST]);

/// [`Block::run`], with the instructions of `M` enabled.
pub(crate) type RunBlock = unsafe fn(&Block<'_>) -> bool;

/// # Safety
///
/// As for [`Block`].
#[inline(always)]
pub(crate) unsafe fn run_block<M: Multiplier>(block: &Block<'_>) -> bool {
    // SAFETY: the caller's guarantees carry over.
    unsafe {
        if const { levels_at_once::<M>() == 4 } {
            block.run::<M, 16>()
        } else {
            block.run::<M, 8>()
        }
    }
}

/// # Safety
///
/// The processor must support `M`, and the tile must be as [`Tile`] says, but for its number of buffers.
#[inline(always)]
pub(crate) unsafe fn run<M: Multiplier>(tile: &Tile<'_>, run_block: RunBlock) -> Outcome {
    match Layout::read::<M>(tile.operands, tile.inputs.len() + tile.outputs.len()) {
        // SAFETY: the caller's guarantees carry over.
        Some(operands) => unsafe { by_blocks(tile, operands, M::Vector::BYTES, run_block) },
        None => Outcome::Refused,
    }
}

/// `vector` is the bytes of one, which are a power of two.
#[inline(never)]
unsafe fn by_blocks(
    tile: &Tile<'_>,
    (layout, points, factors): (Layout, &[u8], &[u8]),
    vector: usize,
    run_block: RunBlock,
) -> Outcome {
    let buffers = &mut Buffers { inputs: [null(); _], outputs: [null_mut(); _], eights: [0; 2] };
    for (index, &point) in points.iter().enumerate() {
        let place = if Some(index) == layout.infinite { Buffers::INFINITY } else { point.into() };
        match index.checked_sub(tile.inputs.len()) {
            None => buffers.inputs[place] = tile.inputs[index],
            Some(output) => buffers.outputs[place] = tile.outputs[output],
        }
        buffers.eights[usize::from(index >= tile.inputs.len())] |= (1u64 << (place / 8)) as u32;
    }
    let (size, mut cosets) = (1 << layout.levels, [0; 2]);
    for first in (0..layout.points).step_by(size) {
        cosets = [
            cosets[0] + usize::from(buffers.has(0, first, size)),
            cosets[1] + usize::from(buffers.has(1, first, size)),
        ];
    }
    let targets @ 1.. = layout.targets_at_once(cosets) else { return Outcome::Refused };

    let (scratch, whole) = (&mut Scratch([MaybeUninit::uninit(); _]), !(vector - 1));
    let widest =
        (size_of::<Scratch>() / ((cosets[0] + targets) * size) / NARROWEST * NARROWEST).min(WIDEST);
    let (compares, len, factors) = (tile.mode.has(Mode::COMPARE), tile.len, factors.as_ptr());
    let mut start = 0;
    while start < len {
        // The last block overlaps the one before, as far as it must to be whole vectors.
        let width = widest.min((len - start + vector - 1) & whole).min((len & whole).max(vector));
        start = start.min(len.saturating_sub(width));
        let scratch = scratch.0.as_mut_ptr().cast();
        let block = Block {
            layout,
            factors,
            buffers,
            scratch,
            targets,
            start,
            width,
            len,
            compares,
            prefetches: len > 2 * widest,
        };
        // SAFETY: the scratch has this many rows of that width, and the factors are those of the layout.
        if !unsafe { run_block(&block) } {
            return Outcome::Differs;
        }
        start += width;
    }
    Outcome::Done
}
