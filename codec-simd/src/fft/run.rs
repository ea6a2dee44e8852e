//! Cutting the buffers into strips, whose scratch is about the size of a first-level cache.

use core::mem::MaybeUninit;
use core::ptr::{null, null_mut};

use pyramid_codec_core::internal::{Mode, Outcome, Sweep};

use super::LINE;
use super::layout::{Cosets, MOST_ROWS, levels_at_once};
use super::strip::{ByPoint, Strip};
use crate::multiply::Multiplier;
use crate::vector::Vector;

/// The bounds on a strip's share of each buffer.
const NARROWEST: usize = 2 * LINE;
const WIDEST: usize = if cfg!(fuzzing) { NARROWEST } else { 16 * LINE };

/// It lies on the stack, so that threads can share a plan.
#[repr(align(64))]
struct Scratch([MaybeUninit<u8>; MOST_ROWS * NARROWEST]);

/// [`Strip::run`], with the instructions of `M` enabled.
pub(crate) type RunStrip = unsafe fn(&Strip<'_>) -> bool;

/// # Safety
///
/// As for [`Strip`].
#[inline(always)]
pub(crate) unsafe fn run_strip<M: Multiplier>(strip: &Strip<'_>) -> bool {
    // SAFETY: supported, and the strip is as its type says.
    unsafe {
        if const { levels_at_once::<M>() == 4 } {
            strip.run::<M, 16>()
        } else {
            strip.run::<M, 8>()
        }
    }
}

/// # Safety
///
/// Supported, and the sweep must be sound.
#[inline(always)]
pub(crate) unsafe fn run<M: Multiplier>(sweep: &Sweep<'_>, run_strip: RunStrip) -> Outcome {
    match Cosets::read::<M>(sweep.operands, sweep.inputs.len() + sweep.outputs.len()) {
        // SAFETY: supported, and the sweep is sound.
        Some(operands) => unsafe { by_strips(sweep, operands, M::Vector::BYTES, run_strip) },
        None => Outcome::Refused,
    }
}

/// `vector` is the bytes of one, which are a power of two.
#[inline(never)]
unsafe fn by_strips(
    sweep: &Sweep<'_>,
    (layout, points, factors): (Cosets, &[u8], &[u8]),
    vector: usize,
    run_strip: RunStrip,
) -> Outcome {
    let buffers = &mut ByPoint { inputs: [null(); _], outputs: [null_mut(); _], eights: [0; 2] };
    for (index, &point) in points.iter().enumerate() {
        let place = if Some(index) == layout.infinite { ByPoint::INFINITY } else { point.into() };
        match index.checked_sub(sweep.inputs.len()) {
            None => buffers.inputs[place] = sweep.inputs[index],
            Some(output) => buffers.outputs[place] = sweep.outputs[output],
        }
        buffers.eights[usize::from(index >= sweep.inputs.len())] |= (1u64 << (place / 8)) as u32;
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
    let (compares, len, factors) = (sweep.mode.has(Mode::COMPARE), sweep.len, factors.as_ptr());
    let mut start = 0;
    while start < len {
        // The last strip overlaps the one before, as far as it must to be whole vectors.
        let width = widest.min((len - start + vector - 1) & whole).min((len & whole).max(vector));
        start = start.min(len.saturating_sub(width));
        let scratch = scratch.0.as_mut_ptr().cast();
        let strip = Strip {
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
        if !unsafe { run_strip(&strip) } {
            return Outcome::Differs;
        }
        start += width;
    }
    Outcome::Done
}
