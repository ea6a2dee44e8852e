//! Tiles that no kernel takes as they are: with too many rows, or with too few bytes.

use core::mem::MaybeUninit;
use core::ops::Range;
use core::ptr::slice_from_raw_parts_mut;

use pyramid_codec_core::Pass;

use crate::kernels::Kernels;
use crate::multiply::Multiplier;
use crate::operands::{self, HEADER_LEN};
use crate::tile::{Mode, Outcome, Tile};
use crate::vector::{Vector, copy_short};

/// The bytes of each buffer that all row groups get through before the next.
const BLOCK: usize = 4096;

/// Takes more rows than the registers hold, a group and a block at a time.
///
/// # Safety
///
/// The processor must support `kernels`, which must be those of `M`.
#[inline(always)]
pub(crate) unsafe fn by_row_groups<M: Multiplier>(kernels: &Kernels, whole: &Tile<'_>) -> Outcome {
    // SAFETY: the caller's guarantees carry over.
    unsafe {
        if whole.len < 2 * BLOCK {
            each_group::<M>(kernels, whole)
        } else {
            each_block::<M>(kernels, whole)
        }
    }
}

#[inline(never)]
unsafe fn each_block<M: Multiplier>(kernels: &Kernels, whole: &Tile<'_>) -> Outcome {
    // Blocks start where the first output is aligned, so that only the two ends are ragged.
    let skew = whole.outputs.first().map_or(0, |first| first.addr() % M::Vector::BYTES);
    let mut block = 0..BLOCK - skew;
    while !block.is_empty() {
        let Range { start, end } = block;
        let (mut inputs, mut outputs) = (NO_INPUTS, NO_OUTPUTS);
        for (part, input) in inputs.iter_mut().zip(whole.inputs) {
            *part = &input[start..end];
        }
        for (part, output) in outputs.iter_mut().zip(whole.outputs) {
            *part = slice_from_raw_parts_mut(output.cast::<u8>().wrapping_add(start), end - start);
        }
        let tile = Tile {
            inputs: &inputs[..whole.inputs.len()],
            outputs: &outputs[..whole.outputs.len()],
            len: end - start,
            upcoming: if end == whole.len { whole.upcoming } else { &[] },
            ..*whole
        };
        // SAFETY: the block lies within the buffers, and the caller vouches for the rest.
        match unsafe { each_group::<M>(kernels, &tile) } {
            Outcome::Done => {}
            other => return other,
        }
        block = end..if whole.len - end < 2 * BLOCK { whole.len } else { end + BLOCK };
    }
    Outcome::Done
}

const NO_INPUTS: [&[u8]; Pass::MAX_COLUMNS] = [&[]; _];
const NO_OUTPUTS: [*mut [u8]; Pass::MAX_ROWS] =
    [slice_from_raw_parts_mut(core::ptr::null_mut(), 0); _];

#[inline(always)]
unsafe fn each_group<M: Multiplier>(kernels: &Kernels, whole: &Tile<'_>) -> Outcome {
    let Some((&[_, share @ (1..), ..], mut rest)) =
        whole.operands.split_first_chunk::<HEADER_LEN>()
    else {
        return Outcome::Refused;
    };
    let mut tile = *whole;
    for outputs in whole.outputs.chunks(share.into()) {
        let Some(operands) =
            rest.split_off(..operands::len::<M>(outputs.len(), whole.inputs.len()))
        else {
            return Outcome::Refused;
        };
        (tile.outputs, tile.operands) = (outputs, operands);
        // SAFETY: these are some of the outputs of `whole`, and the caller vouches for the rest.
        match unsafe { kernels.run(&tile) } {
            Outcome::Done => tile.upcoming = &[],
            other => return other,
        }
    }
    Outcome::Done
}

/// Runs buffers that are shorter than a vector of `width` bytes, on copies padded with zeros.
///
/// # Safety
///
/// The processor must support `kernels`, and `short.len < width <= 32`.
#[inline(never)]
pub(crate) unsafe fn padded(kernels: &Kernels, short: &Tile<'_>, width: usize) -> Outcome {
    let mut room =
        [const { MaybeUninit::<[u8; 32]>::uninit() }; Pass::MAX_COLUMNS + Pass::MAX_ROWS];
    let (for_inputs, for_outputs) = room.split_at_mut(Pass::MAX_COLUMNS);
    let (mut inputs, mut outputs) = (NO_INPUTS, NO_OUTPUTS);
    // SAFETY: each buffer has `short.len` bytes, and each copy has `width`.
    unsafe {
        for ((input, room), padded) in short.inputs.iter().zip(for_inputs).zip(&mut inputs) {
            let copy = room.write([0; _]);
            copy_short(input.as_ptr(), copy.as_mut_ptr(), short.len);
            *padded = &copy[..width];
        }
        for ((output, room), padded) in short.outputs.iter().zip(for_outputs).zip(&mut outputs) {
            let copy = room.write([0; _]);
            if short.mode.has(Mode::ADD) || short.mode.has(Mode::COMPARE) {
                copy_short(output.cast(), copy.as_mut_ptr(), short.len);
            }
            *padded = &raw mut copy[..width];
        }
        let outcome = kernels.run(&Tile {
            inputs: &inputs[..short.inputs.len()],
            outputs: &outputs[..short.outputs.len()],
            len: width,
            mode: short.mode.without(Mode::STREAM),
            ..*short
        });
        if outcome == Outcome::Done && !short.mode.has(Mode::COMPARE) {
            for (output, copy) in short.outputs.iter().zip(outputs) {
                copy_short(copy.cast(), output.cast(), short.len);
            }
        }
        outcome
    }
}
