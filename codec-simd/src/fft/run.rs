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
const WIDEST: usize = 16 * LINE;

/// It lies on the stack, so that threads can share a plan.
#[repr(align(64))]
struct Scratch([MaybeUninit<u8>; MOST_ROWS * NARROWEST]);

/// # Safety
///
/// The processor must support `M`, and the tile must be as [`Tile`] says, but for its number of buffers.
#[inline(always)]
pub(crate) unsafe fn run<M: Multiplier>(tile: &Tile<'_>) -> Outcome {
    let entries = tile.inputs.len() + tile.outputs.len();
    let Some((layout, points, factors)) = Layout::read::<M>(tile.operands, entries) else {
        return Outcome::Refused;
    };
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

    let (scratch, vector) = (&mut Scratch([MaybeUninit::uninit(); _]), M::Vector::BYTES);
    let widest =
        (size_of::<Scratch>() / ((cosets[0] + targets) * size) / NARROWEST * NARROWEST).min(WIDEST);
    let (compares, len, factors) = (tile.mode.has(Mode::COMPARE), tile.len, factors.as_ptr());
    let mut start = 0;
    while start < len {
        // The last block overlaps the one before, as far as it must to be whole vectors.
        let width = widest
            .min((len - start).next_multiple_of(vector))
            .min((len / vector * vector).max(vector));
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
        let is_same = unsafe {
            if const { levels_at_once::<M>() == 4 } {
                block.run::<M, 16>()
            } else {
                block.run::<M, 8>()
            }
        };
        if !is_same {
            return Outcome::Differs;
        }
        start += width;
    }
    Outcome::Done
}
