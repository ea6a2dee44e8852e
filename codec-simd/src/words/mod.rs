//! The portable back end, on whole words.

#[cfg(any(arm_v7, thumb_1))]
mod arm;
mod pointer;

use core::mem::MaybeUninit;
use core::ops::Range;

use pyramid_codec_core::Pass;
use pyramid_codec_core::internal::firmware::IS_FIRMWARE;
use pyramid_codec_core::internal::words::{self, Kernels, Lanes};
use pyramid_codec_core::internal::{Effect, Outcome, Sweep};

use crate::steer::keep_rolled;
use pointer::{Compiled, Pointer};

pub(crate) const WORD: usize = size_of::<usize>();

/// Whether aligned buffers get kernels of their own. Tests and fuzzers have those on any host.
const IS_STRICT: bool = cfg!(strict_align) || (cfg!(feature = "unstable-model") && !IS_FIRMWARE);

/// The kernels for aligned buffers, or for all if the core takes any.
#[cfg(any(arm_v7, thumb_1))]
type Fastest = arm::Assembly;
#[cfg(not(any(arm_v7, thumb_1)))]
type Fastest = Compiled<IS_STRICT>;

/// Runs a sweep whose operands are those of the core's `Portable` if `PACKS`, and else of `Compact`.
///
/// The hints are not passed on, so a target with no other back end never works them out.
///
/// # Safety
///
/// The sweep must be sound, and `range` must lie within it.
#[inline(always)]
pub(crate) unsafe fn run<const PACKS: bool>(sweep: &Sweep<'_>, range: Range<usize>) -> Outcome {
    let &Sweep { inputs, outputs, operands, mode, .. } = sweep;
    let words = &WordSweep { inputs, outputs, operands, effect: mode.effect() };
    // SAFETY: the sweep is sound, and the range lies within it.
    unsafe { if PACKS { portable(words, range) } else { compact(words, range) } }
}

/// Whether the fastest kernels take these buffers from their start.
#[inline(always)]
pub(crate) fn is_for_kernels(inputs: &[*const u8], outputs: &[*mut u8]) -> bool {
    !IS_STRICT || are_aligned(inputs, outputs)
}

/// Adds the XOR of one or two `changes`, times `weight`, to an output that is not null.
///
/// # Safety
///
/// [`is_for_kernels`] holds, and the buffers are as in a sound sweep of `len` bytes. Those are one or more whole words.
#[inline(always)]
pub(crate) unsafe fn add_row(changes: &[*const u8], weight: u8, output: *mut u8, len: usize) {
    let change = |index: usize| changes.get(index).map(|change| Pointer(change.cast_mut()));
    if let (Some(first), false) = (change(0), output.is_null()) {
        // No access through a pointer fails.
        let _ = Fastest::add(first, change(1), weight, &mut Pointer(output), 0..len);
    }
}

/// Whether [`run_rows`] takes these buffers.
#[inline(always)]
pub(crate) fn takes_rows(inputs: &[*const u8], outputs: &[*mut u8]) -> bool {
    inputs.len() < usize::from(words::DOUBLE) && is_for_kernels(inputs, outputs)
}

/// Overwrites each output that is not null with the sum that its row gives, in the least code. Fails unless each row has
/// a weight of 0.
///
/// # Safety
///
/// [`takes_rows`] holds, and the buffers that have a weight are as in a sound sweep of `len` bytes.
#[inline(always)]
pub(crate) unsafe fn run_rows<const COLUMNS: usize>(
    rows: &mut [[u8; COLUMNS]],
    inputs: &[*const u8; COLUMNS],
    outputs: &[*mut u8],
    len: usize,
) -> Option<()> {
    // SAFETY: a `Pointer` is laid out as a pointer.
    let inputs = unsafe { &*inputs.as_ptr().cast::<[Pointer<IS_STRICT>; COLUMNS]>() };
    let (room, mut before) = (&mut [[0; 8]; COLUMNS], None::<(&[u8; COLUMNS], _)>);
    for (row, &output) in rows.iter_mut().zip(outputs).filter(|(_, output)| !output.is_null()) {
        // RAID-6's second lost shard is the first plus an XOR.
        let base =
            before.take().filter(|(earlier, _)| earlier.iter().zip(&*row).all(|(a, b)| a ^ b <= 1));
        if let Some((earlier, _)) = base {
            row.iter_mut().zip(earlier).for_each(|(weight, earlier)| *weight ^= earlier);
        }
        let (base, output) = (base.as_ref().map(|(_, base)| base), &mut Pointer(output));
        words::run_row::<Fastest>(inputs, row, base, output, len, room.as_flattened_mut())?;
        before = base.is_none().then_some((&*row, *output));
    }
    Some(())
}

/// Whether [`run_raid`] beats a compiled loop. With 16-bit Thumb, only assembly has registers enough to load several
/// words at once.
pub(crate) const HAS_FASTER_RAID: bool = cfg!(thumb_1);

/// Takes the whole steps that `range` starts with, where one output is the XOR of the inputs, or two are their P and Q.
/// Returns where it got to, unless a comparison differs. If an output is null it does nothing.
///
/// # Safety
///
/// There is an input. The buffers are as in a sound sweep of `range`, and that starts on a whole word of each.
#[inline(always)]
pub(crate) unsafe fn run_raid(
    inputs: &[*const u8],
    outputs: &[*mut u8],
    effect: Effect,
    Range { start, end }: Range<usize>,
) -> Option<usize> {
    // SAFETY: a `Pointer` is laid out as a pointer.
    let inputs = unsafe {
        core::slice::from_raw_parts(inputs.as_ptr().cast::<Pointer<IS_STRICT>>(), inputs.len())
    };
    let [wide, narrow] = [<Fastest as Kernels>::Wide::BYTES, <Fastest as Kernels>::Narrow::BYTES];
    let step = if outputs.len() == 1 { wide } else { narrow };
    let stop = start + (end - start) / step * step;
    match *outputs {
        _ if start == stop => Some(start),
        [sum] if !sum.is_null() => {
            Fastest::xor(inputs, &mut Pointer(sum), effect, start..stop).map(|()| stop)
        }
        [p, q] if !p.is_null() && !q.is_null() => {
            Fastest::p_and_q(inputs, &mut [Pointer(p), Pointer(q)], effect, start..stop)
                .map(|()| stop)
        }
        _ => Some(start),
    }
}

/// Whether every buffer starts on a whole word.
#[inline(always)]
pub(crate) fn are_aligned(inputs: &[*const u8], outputs: &[*mut u8]) -> bool {
    // A build for size would make each `fold` a call.
    let mut bits = 0;
    for input in inputs {
        bits |= input.addr();
    }
    for output in outputs {
        bits |= output.addr();
    }
    bits.is_multiple_of(WORD)
}

/// As much of a sound sweep as the loops need.
struct WordSweep<'a> {
    inputs: &'a [*const u8],
    outputs: &'a [*mut u8],
    operands: &'a [u8],
    effect: Effect,
}

/// Where the loops are Rust, this is compiled with this crate, for speed. Where they are assembly,
/// it is compiled with its caller, which in firmware is for size.
#[cfg_attr(arm_v7, inline)]
#[cfg_attr(not(arm_v7), inline(never))]
unsafe fn portable(sweep: &WordSweep<'_>, range: Range<usize>) -> Outcome {
    // SAFETY: the sweep is sound, and the range lies within it.
    unsafe { run_aligned::<true>(sweep, range) }
}

#[cfg_attr(arm_v7, inline)]
#[cfg_attr(not(arm_v7), inline(never))]
unsafe fn compact(sweep: &WordSweep<'_>, range: Range<usize>) -> Outcome {
    // SAFETY: the sweep is sound, and the range lies within it.
    unsafe { run_aligned::<false>(sweep, range) }
}

/// Takes the bytes before the first aligned word on their own, if the core needs that.
#[inline(always)]
unsafe fn run_aligned<const PACKS: bool>(
    sweep: &WordSweep<'_>,
    Range { start, end }: Range<usize>,
) -> Outcome {
    let split = if IS_STRICT { first_aligned(sweep, start).min(end) } else { start };
    // SAFETY: both ranges lie within the sweep, and the second is aligned if it must be.
    unsafe {
        if split != start {
            match run_on::<Compiled<false>, _, PACKS>(sweep, start..split) {
                Outcome::Done => {}
                outcome => return outcome,
            }
        }
        run_on::<Fastest, _, PACKS>(sweep, split..end)
    }
}

#[inline(always)]
unsafe fn run_on<K, const ALIGNED: bool, const PACKS: bool>(
    sweep: &WordSweep<'_>,
    range: Range<usize>,
) -> Outcome
where
    K: Kernels<Input = Pointer<ALIGNED>, Output = Pointer<ALIGNED>>,
{
    let mut room = [MaybeUninit::uninit(); Pass::MAX_ROWS];
    let Some(outputs) = room.get_mut(..sweep.outputs.len()) else { return Outcome::Refused };
    let mut row = 0;
    while let (Some(place), Some(&output)) = (outputs.get_mut(row), sweep.outputs.get(row)) {
        place.write(Pointer(output));
        row += 1;
        keep_rolled();
    }
    // SAFETY: every output was just written, and a `Pointer` is laid out as a pointer.
    let (inputs, outputs) = unsafe {
        let inputs = sweep.inputs.as_ptr().cast::<Pointer<ALIGNED>>();
        (core::slice::from_raw_parts(inputs, sweep.inputs.len()), outputs.assume_init_mut())
    };
    words::run::<K, PACKS>(inputs, outputs, sweep.operands, sweep.effect, range)
}

/// The first position from `start` on at which every buffer has a whole word, or `usize::MAX`.
#[inline(always)]
fn first_aligned(sweep: &WordSweep<'_>, start: usize) -> usize {
    let Some(first) = sweep.outputs.first().map(|first| first.addr()) else { return start };
    let mut differences = 0;
    for input in sweep.inputs {
        differences |= input.addr() ^ first;
        keep_rolled();
    }
    for output in sweep.outputs {
        differences |= output.addr() ^ first;
        keep_rolled();
    }
    if differences % WORD == 0 { start + (first + start).wrapping_neg() % WORD } else { usize::MAX }
}
