//! Two ways for a loop to take more slots at once than the caches serve well. docs/performance.md has the measurements.

use core::mem::MaybeUninit;
use core::ops::Range;
use core::ptr::null_mut;

use pyramid_codec_core::internal::firmware::IS_FIRMWARE;
use pyramid_codec_core::internal::{Mode, Sweep};

use super::machine::{Loop, Machine};
use super::turn::State;
use crate::Cpu;
use crate::set::{Cache, LINE};
use crate::steer::opaque_address;

/// Whether a loop heeds [`Mode::ZIGZAG`]. With more slots, it would cost cold data more than half its speed.
pub(super) const fn zigzags(vector_len: usize, slots: usize) -> bool {
    !IS_FIRMWARE && vector_len == LINE && matches!(slots, 14..=32)
}

/// Moves a turn, if the mode says so, so that no instruction has a steady stride. The turns still take the same bytes.
///
/// A Zen 5 follows about a dozen streams. With more, it prefetches by each instruction's stride instead, and those requests
/// take a third of what its second level can give.
#[inline(always)]
pub(super) fn zigzag<M: Machine, const LANES: usize>(state: &mut State<'_, M, LANES>, mode: Mode) {
    let (at, sway) = (state.at, if mode.has(Mode::ZIGZAG) { LINE } else { 0 });
    if const { LANES == 1 } {
        // The turns change places in pairs.
        state.at = opaque_address(at ^ sway);
    } else if const { LANES == 2 } {
        // The lanes change places in every other turn.
        let offset = (at / 2) & sway;
        state.at = opaque_address(at + offset);
        state.second_at = Some(opaque_address(at + (offset ^ LINE)));
    }
}

/// With more slots than this in one set, a zigzag costs cold data as much as it gains on any other.
const MOST_IN_A_ZIGZAG: usize = 18;

/// A smaller stripe stays in the first level, and a larger one is mostly beyond the second.
const ZIGZAG_FOOTPRINTS: Range<usize> = 48 << 10..2 << 20;

/// The bytes of each output that [`staged`] takes at a time.
pub(super) const STAGE: usize = if cfg!(fuzzing) { 2 * LINE } else { 8 * LINE };

/// The outputs that it has room for, in 16 KiB of stack.
const MOST_STAGED: usize = 32;

/// A loop over more slots needs that stack for itself.
const MOST_SLOTS: usize = 64;

/// With more outputs than this in one set, waiting for its few ways takes longer than copying.
const MOST_IN_PLACE: usize = 16;

/// The sets of a first-level cache, which a line's place in its page picks from.
const SETS: usize = if cfg!(fuzzing) { 1 } else { 64 };

/// [`staged`] for one instruction set.
pub(super) type Staged = unsafe fn(Loop, &Sweep<'_>, Range<usize>);

/// It counts whole parities, because a code with few of those is promised a smaller stack.
pub(super) const fn may_stage(vector_len: usize, parities: usize, slots: usize) -> bool {
    !IS_FIRMWARE && vector_len == LINE && parities > MOST_IN_PLACE && slots <= MOST_SLOTS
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
    pub(super) fn for_sweep(
        sweep: &Sweep<'_>,
        staged: Option<Staged>,
        vector_len: usize,
        cpu: &Cpu,
    ) -> Option<Self> {
        let inputs = || sweep.inputs.iter().map(|input| input.addr());
        let outputs = || sweep.outputs.iter().map(|output| output.addr());
        if let Some(staged) = staged
            && !sweep.mode.has(Mode::COMPARE)
            && in_first_set(outputs()) > MOST_IN_PLACE
        {
            return Some(Self::Stage(staged));
        }
        let slots = sweep.inputs.len() + sweep.outputs.len();
        let footprint = sweep.len.saturating_mul(slots).max(sweep.hints.footprint);
        let pays = || {
            cpu.prefetches_by_stride()
                && ZIGZAG_FOOTPRINTS.contains(&footprint)
                && in_first_set(inputs().chain(outputs())) <= MOST_IN_A_ZIGZAG
        };
        (zigzags(vector_len, slots) && (cfg!(fuzzing) || pays())).then_some(Self::Zigzag)
    }
}

/// How many buffers share a set with the first, as all do that lie a power of two apart.
#[inline]
fn in_first_set(addresses: impl Iterator<Item = usize> + Clone) -> usize {
    let sets = addresses.map(|address| address / LINE % SETS);
    let first = sets.clone().next();
    sets.filter(|&set| Some(set) == first).count()
}

/// Has a loop write to copies that lie side by side. Those go out a slot at a time, so their lines fall in different sets.
///
/// # Safety
///
/// As for a [`Loop`] that overwrites, and does not stream, on a whole number of stages. [`may_stage`] holds.
#[inline(always)]
pub(crate) unsafe fn staged<M: Machine>(run: Loop, sweep: &Sweep<'_>, range: Range<usize>) {
    #[repr(align(64))]
    struct Stage([u8; STAGE]);

    let &Sweep { inputs, outputs, len, mode, .. } = sweep;
    let (mut room, mut list) =
        (MaybeUninit::<[Stage; MOST_STAGED]>::uninit(), [null_mut(); MOST_SLOTS]);
    let room = room.as_mut_ptr().cast::<Stage>();
    // SAFETY: each stage lies within the buffers. A copy is read only once the loop has written it.
    unsafe {
        for at in range.step_by(STAGE) {
            let (own_inputs, own_outputs) = list.split_at_mut_unchecked(inputs.len());
            let next = (at + STAGE).min(len - STAGE);
            for (own, input) in own_inputs.iter_mut().zip(inputs) {
                *own = input.add(at).cast_mut();
                prefetch_stage::<M>(input.add(next));
            }
            for (row, (own, output)) in own_outputs.iter_mut().zip(outputs).enumerate() {
                if !output.is_null() {
                    *own = if row < MOST_STAGED {
                        (&raw mut (*room.add(row)).0).cast()
                    } else {
                        output.add(at)
                    };
                }
            }
            run(own_inputs.as_ptr().cast(), own_outputs.as_ptr(), 0, STAGE, mode, None);
            for (own, output) in own_outputs.iter().zip(outputs).take(MOST_STAGED) {
                if !output.is_null() {
                    prefetch_stage::<M>(output.add(next));
                    for offset in (0..STAGE).step_by(M::BYTES) {
                        M::store(M::load::<1>(own.add(offset)), output.add(at + offset));
                    }
                }
            }
        }
    }
}

/// In case it is cold.
#[inline(always)]
unsafe fn prefetch_stage<M: Machine>(stage: *const u8) {
    for offset in (0..STAGE).step_by(LINE) {
        // SAFETY: supported.
        unsafe { M::prefetch::<1>(stage, offset, Cache::Second) };
    }
}
