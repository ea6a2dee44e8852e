//! Two ways for a loop to take more slots at once than the caches serve well. docs/performance.md has the measurements.

use core::mem::MaybeUninit;
use core::ops::Range;
use core::ptr::null_mut;

use pyramid_codec_core::internal::firmware::IS_FIRMWARE;
use pyramid_codec_core::internal::{Mode, Sweep};

use super::Encoder;
use super::machine::{Loop, Machine};
use super::turn::State;
use crate::Cpu;
use crate::set::{LINE, NEAR};
use crate::steer::{keep_rolled, opaque_address};

/// Whether a loop heeds [`Mode::ZIGZAG`]. With more slots, it would cost cold data more than half its speed.
pub(super) const fn zigzags(vector_len: usize, slots: usize) -> bool {
    !IS_FIRMWARE && vector_len == LINE && matches!(slots, 14..=32)
}

/// Moves a turn, if the mode says so, so that no instruction has a steady stride. The turns still take the same bytes.
///
/// A Zen 5 follows about a dozen streams. With more, it prefetches by each instruction's stride instead, and those requests
/// take a third of what its second level can give.
#[inline(always)]
pub(super) fn zigzag<M: Machine, const LANES: usize>(
    state: &mut State<M, LANES>,
    mode: Mode,
    last: usize,
) {
    let (at, sway) = (state.at, if mode.has(Mode::ZIGZAG) { LINE } else { 0 });
    if const { LANES == 1 } {
        // The turns change places in pairs.
        state.at = opaque_address(at ^ sway);
        // This stands in for the processor's prefetches, in case the lines are cold.
        state.inputs_ahead = Some(last.min(state.at + NEAR));
    } else if const { LANES == 2 } {
        // The lanes change places in every other turn.
        let offset = (at / 2) & sway;
        state.at = opaque_address(at + offset);
        state.second_at = Some(opaque_address(at + (offset ^ LINE)));
    }
}

/// The bytes of each slot that [`staged`] takes at a time.
pub(super) const STAGE: usize = if cfg!(fuzzing) { 2 * LINE } else { 8 * LINE };

/// Its copies then take 32 KiB of stack.
const MOST_STAGED: usize = 64;

/// The sets of a first-level cache, which a line's place in its page picks from.
const SETS: usize = if cfg!(fuzzing) { 1 } else { 64 };

/// With more slots than this in one set, waiting for its few ways takes longer than copying.
const MOST_IN_PLACE: usize = 32;

/// With more than this, a zigzag costs cold data as much as it gains on any other.
const MOST_IN_A_ZIGZAG: usize = 18;

/// A smaller stripe stays in the first level, and a larger one is mostly beyond the second.
const ZIGZAG_FOOTPRINTS: Range<usize> = 48 << 10..2 << 20;

/// [`staged`] for one instruction set.
pub(super) type Staged = unsafe fn(Loop, &Sweep<'_>, Range<usize>) -> bool;

pub(super) const fn may_stage(vector_len: usize, slots: usize) -> bool {
    !IS_FIRMWARE && vector_len == LINE && slots > MOST_IN_PLACE && slots <= MOST_STAGED
}

/// What to do about a crowd.
#[derive(Clone, Copy)]
pub(super) enum Remedy {
    Zigzag,
    Stage(Staged),
}

impl Remedy {
    /// The one for a sweep that is not known to be cold, if it needs any.
    #[inline]
    pub(super) fn for_sweep(sweep: &Sweep<'_>, encoder: &Encoder, cpu: &Cpu) -> Option<Self> {
        let slots = sweep.inputs.len() + sweep.outputs.len();
        if let Some(staged) = encoder.staged {
            return (most_in_a_set(sweep) > MOST_IN_PLACE).then_some(Self::Stage(staged));
        }
        let footprint = sweep.len.saturating_mul(slots).max(sweep.hints.footprint);
        let pays = zigzags(encoder.vector_len, slots)
            && (cfg!(fuzzing)
                || cpu.prefetches_by_stride()
                    && ZIGZAG_FOOTPRINTS.contains(&footprint)
                    && most_in_a_set(sweep) <= MOST_IN_A_ZIGZAG);
        pays.then_some(Self::Zigzag)
    }
}

/// How many slots are at one place in their pages, as all are that lie a power of two apart.
fn most_in_a_set(sweep: &Sweep<'_>) -> usize {
    let set = |buffer: *const u8| (buffer.addr() / LINE % SETS) as u8;
    let count = |own| {
        sweep.inputs.iter().filter(|&&input| set(input) == own).count()
            + sweep.outputs.iter().filter(|&&output| set(output) == own).count()
    };
    // The data and the parities may each have a buffer of their own.
    match (sweep.inputs, sweep.outputs) {
        (&[input, ..], &[output, ..]) => count(set(input)).max(count(set(output))),
        _ => 0,
    }
}

/// Runs a loop on copies that lie side by side. They are made a slot at a time, so their lines fall in different sets.
///
/// # Safety
///
/// As for a [`Loop`] that neither adds nor streams, on a whole number of stages. There are at most [`MOST_STAGED`] slots.
#[inline(always)]
pub(crate) unsafe fn staged<M: Machine>(run: Loop, sweep: &Sweep<'_>, range: Range<usize>) -> bool {
    #[repr(align(64))]
    struct Copies([[u8; STAGE]; MOST_STAGED]);

    let (mut room, mut copies) = (MaybeUninit::<Copies>::uninit(), [null_mut(); MOST_STAGED]);
    let mode = sweep.mode;
    let slots =
        || sweep.inputs.iter().map(|input| input.cast_mut()).chain(sweep.outputs.iter().copied());
    // SAFETY: each slot has a stage of the room, unless it is null. The loop reads only what has been copied there.
    unsafe {
        for (index, (slot, copy)) in slots().zip(&mut copies).enumerate() {
            if !slot.is_null() {
                *copy = (&raw mut (*room.as_mut_ptr()).0[index]).cast::<u8>();
            }
        }
        let (inputs, outputs) = copies.split_at(sweep.inputs.len());
        for at in range.step_by(STAGE) {
            let ahead = (at + STAGE).min(sweep.len - STAGE);
            for (&input, &copy) in sweep.inputs.iter().zip(inputs) {
                copy_stage::<M>(input.add(at), copy, input.add(ahead));
            }
            let pairs =
                || sweep.outputs.iter().zip(outputs).filter(|(output, _)| !output.is_null());
            if mode.has(Mode::COMPARE) {
                for (&output, &copy) in pairs() {
                    copy_stage::<M>(output.add(at), copy, output.add(ahead));
                }
            }
            if !run(inputs.as_ptr().cast(), outputs.as_ptr(), 0, STAGE, mode, None) {
                return false;
            }
            if !mode.has(Mode::COMPARE) {
                for (&output, &copy) in pairs() {
                    copy_stage::<M>(copy, output.add(at), output.add(ahead));
                }
            }
        }
    }
    true
}

/// It prefetches the stage at `next`, in case that is cold.
#[inline(always)]
unsafe fn copy_stage<M: Machine>(from: *const u8, to: *mut u8, next: *const u8) {
    for at in (0..STAGE).step_by(2 * M::BYTES) {
        // SAFETY: the caller vouches for a stage of two distinct buffers.
        unsafe {
            M::prefetch::<2>(next, at, MOST_STAGED);
            M::store(M::load::<2>(from.add(at)), to.add(at));
        }
    }
    keep_rolled();
}
