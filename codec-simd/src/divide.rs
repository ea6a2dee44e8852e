//! Sweeps that no kernel takes as they are: with too many rows, or with too few bytes.

use core::mem::MaybeUninit;
use core::ops::Range;

use pyramid_codec_core::Pass;
use pyramid_codec_core::internal::{Mode, Outcome, Sweep};

use crate::multiply::Multiplier;
use crate::operands::{self, HEADER_LEN, field};
use crate::set::{InstructionSet, Kernel};
use crate::vector::copy_short;

/// The bytes of each buffer that all row groups get through before the next.
const BLOCK: usize = if cfg!(fuzzing) { 64 } else { 4096 };

/// Takes more rows than the registers hold, a group and a block at a time.
///
/// # Safety
///
/// Supported and in bounds, and `set` must be that of `M`.
#[inline(always)]
pub(crate) unsafe fn by_row_groups<M: Multiplier>(
    set: &InstructionSet,
    whole: &Sweep<'_>,
    range: Range<usize>,
) -> Outcome {
    let Some((header, all)) = whole.operands.split_first_chunk::<HEADER_LEN>() else {
        return Outcome::Refused;
    };
    let share @ 1.. = header[field::ROWS_IN_A_GROUP] else { return Outcome::Refused };
    let (mut start, share) = (range.start, usize::from(share));
    let stride = operands::len::<M>(share, whole.inputs.len());
    while start < range.end {
        let end = if range.end - start < 2 * BLOCK { range.end } else { start + BLOCK };
        let (mut sweep, mut left) = (Sweep { operands: all, ..*whole }, whole.outputs);
        while let Some(outputs @ [_, ..]) = left.split_off(..share.min(left.len())) {
            sweep.outputs = outputs;
            // Forged operands could otherwise nest groups until the stack overflows.
            if !sweep.operands.first().is_some_and(|place| set.kernel_places.contains(place)) {
                return Outcome::Refused;
            }
            // SAFETY: supported, and in bounds as these are some rows and bytes of `whole`.
            match unsafe { set.run(&sweep, start..end) } {
                Outcome::Done => sweep.operands = sweep.operands.get(stride..).unwrap_or_default(),
                other => return other,
            }
            sweep.hints.upcoming = &[];
        }
        start = end;
    }
    Outcome::Done
}

/// Runs buffers that are shorter than a vector, on copies that are padded with zeros.
///
/// # Safety
///
/// Supported and in bounds. `vector_len` must be that of `kernel`, over `short.len` and at most 32.
#[inline(never)]
pub(crate) unsafe fn padded(
    short: &Sweep<'_>,
    range: Range<usize>,
    kernel: Kernel,
    vector_len: usize,
) -> Outcome {
    if short.inputs.len() > Pass::MAX_COLUMNS || short.outputs.len() > Pass::MAX_ROWS {
        return Outcome::Refused;
    }
    let mut room = [MaybeUninit::<[u8; 32]>::uninit(); Pass::MAX_COLUMNS + Pass::MAX_ROWS];
    let (for_inputs, for_outputs) = room.split_at_mut(Pass::MAX_COLUMNS);
    let mut inputs = [core::ptr::null(); Pass::MAX_COLUMNS];
    let mut outputs = [core::ptr::null_mut(); Pass::MAX_ROWS];
    let (start, len) = (range.start, range.len());
    // SAFETY: each buffer holds the range, and each copy a vector, which is longer.
    unsafe {
        for ((input, room), padded) in short.inputs.iter().zip(for_inputs).zip(&mut inputs) {
            let copy = room.write([0; _]).as_mut_ptr();
            copy_short(input.add(start), copy, len);
            *padded = copy.cast_const();
        }
        for ((output, room), copy) in short.outputs.iter().zip(for_outputs).zip(&mut outputs) {
            *copy = room.write([0; _]).as_mut_ptr();
            if short.mode.has(Mode::ADD) || short.mode.has(Mode::COMPARE) {
                copy_short(output.add(start), *copy, len);
            }
        }
        let sweep = Sweep {
            inputs: &inputs[..short.inputs.len()],
            outputs: &outputs[..short.outputs.len()],
            len: vector_len,
            ..*short
        };
        let outcome = kernel(&sweep, 0..sweep.len);
        if outcome == Outcome::Done && !short.mode.has(Mode::COMPARE) {
            for (output, copy) in short.outputs.iter().zip(outputs) {
                copy_short(copy, output.add(start), len);
            }
        }
        outcome
    }
}
