//! The loop of a compiled code.
//!
//! Its body is a call for each step of the program, with the step as a constant. The compiler inlines those, and then
//! finds every value at a constant place of one array, which it turns into registers.

use core::marker::PhantomData;
use core::mem::MaybeUninit;
use core::ops::Range;

use pyramid_codec_core::internal::firmware::IS_FIRMWARE;
use pyramid_codec_core::internal::program::Listing;
use pyramid_codec_core::internal::{Mode, Sweep};

use super::crowd::{zigzag, zigzags};
use super::machine::effects::{ADDS, BY_MODE};
use super::machine::{Loop, Machine};
use super::prefetching::{is_long, look_ahead, looks_ahead_first, prefetches};
use super::steps::{GROUP, PLACES, Step};
use super::turn::State;
use super::written::{Placed, Written};
use crate::loops::repeat;
use crate::set::NEAR;
use crate::steer::{align_frame, opaque_address, take_a_branch};

/// A longer loop may not fit an x86's cache of decoded instructions. After a miss there, a Zen keeps to its slower decoder
/// until the next taken branch, so such a loop takes one after each group.
const MOST_STRAIGHT_STEPS: usize = 128;

/// One group of a program's steps.
struct Group<P, M, const INDEX: usize>(PhantomData<(P, M)>);

impl<P: Written, M: Enabled, const INDEX: usize> Group<P, M, INDEX> {
    const IS_NEEDED: bool = INDEX * GROUP < Placed::<P, M>::STEPS.len;
    const STEPS: &'static [Step; GROUP] = &Placed::<P, M>::STEPS.groups[INDEX];

    #[inline(always)]
    unsafe fn take<const LANES: usize, const EFFECTS: u8>(state: &mut State<'_, M, LANES>) {
        let steps = Self::STEPS;
        macro_rules! take {
            ($($step:literal)*) => {{
                const { assert!([$($step),*].len() == GROUP) };
                // SAFETY: the caller vouches for the earlier steps, and these are in order.
                unsafe {$(
                    #[cfg(inlines_steps)]
                    state.take::<EFFECTS>(steps[$step]);
                    #[cfg(not(inlines_steps))]
                    M::take::<LANES, EFFECTS>(state, steps[$step]);
                )*}
            }};
        }
        take!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27 28 29 30 31);
        if const { Placed::<P, M>::STEPS.len > MOST_STRAIGHT_STEPS } {
            take_a_branch();
        }
    }
}

/// Whether the compiler may well spill vectors that need more alignment than the stack has.
const fn spills_wide_vectors<M: Enabled, P: Written>(lanes: usize) -> bool {
    let steps = Placed::<P, M>::STEPS;
    // Factors and nibbles take registers too, unless a product is one instruction and there are many.
    let is_short_of_room = steps.has_products && (M::COSTS.split > 0 || M::COSTS.registers < 16);
    M::BYTES > 16 && (is_short_of_room || steps.places * lanes > M::COSTS.registers)
}

/// How many pointers are read ahead of the loop: all, or as many of the inputs' as leave registers for the lists.
const fn held_pointers<M: Enabled>(inputs: usize, outputs: usize) -> usize {
    if inputs + outputs <= M::MOST_HELD_POINTERS {
        inputs + outputs
    } else if inputs < M::HELD_AMONG_MORE {
        inputs
    } else {
        M::HELD_AMONG_MORE
    }
}

/// The body of a [`Loop`], which says what it needs.
#[inline(always)]
pub(crate) unsafe fn run<M: Enabled, P: Written, const LANES: usize, const EFFECTS: u8>(
    inputs: *const *const u8,
    all_outputs: *const *mut u8,
    Range { start, end }: Range<usize>,
    mode: Mode,
    far: Option<&Sweep<'_>>,
) -> bool {
    let (step_len, mut places) =
        (LANES * M::BYTES, MaybeUninit::<[[M::Register; LANES]; PLACES]>::uninit());
    if const { spills_wide_vectors::<M, P>(LANES) } {
        align_frame();
    }
    let last = end - step_len;
    let mut at = if const { EFFECTS == ADDS } { start } else { start.min(last) };
    // SAFETY: the lists have a pointer for each slot. Every turn is at or before `last`, and so in bounds.
    unsafe {
        // Any store might change the caller's lists, as far as the compiler knows.
        let (mut held, mut outputs) = ([core::ptr::null(); 16], all_outputs);
        repeat!(slot < held_pointers::<M>(P::INPUTS, P::OUTPUTS) => {
            held[slot] = if slot < P::INPUTS { *inputs.add(slot) } else { *outputs.add(slot - P::INPUTS) };
        });
        if const { P::INPUTS + P::OUTPUTS <= M::MOST_HELD_POINTERS } {
            outputs = held.as_ptr().add(P::INPUTS).cast();
        }
        // This spares each turn the same test.
        if const { P::OUTPUTS == 1 && EFFECTS != BY_MODE } && (*outputs).is_null() {
            return true;
        }
        let streams = const { M::HEEDS_CACHES } && mode.has(Mode::STREAM);
        let (places, operands) =
            (places.as_mut_ptr().cast(), Placed::<P, M>::STEPS.operands.as_ptr());
        let state = &mut State {
            places,
            operands,
            held: held.get_unchecked(..const { held_pointers::<M>(P::INPUTS, P::OUTPUTS) }),
            inputs,
            outputs,
            at,
            second_at: None,
            ahead: None,
            prefetches: const { prefetches::<M, P>() },
            mode: mode.without(Mode::ZIGZAG),
            differences: 0,
        };
        loop {
            if const { looks_ahead_first::<M, P>() } {
                look_ahead::<M, P, LANES>(far, at, streams);
            }
            // With a position that it cannot follow, the compiler leaves the pointers as they are.
            at = opaque_address(at);
            state.at = at;
            if const { prefetches::<M, P>().inputs } {
                // Bytes past the end may be another thread's, or on no page at all.
                state.ahead = Some(last.min(at + NEAR));
            } else if const { EFFECTS == BY_MODE && zigzags(M::BYTES, P::INPUTS + P::OUTPUTS) } {
                zigzag(state, mode);
                if const { is_long::<M, P>() } {
                    // This stands in for the processor's prefetches, in case the lines are cold.
                    state.ahead = Some(last.min(state.at + NEAR / LANES));
                }
            }
            macro_rules! take {
                ($($group:literal)*) => {
                    const { assert!([$($group),*].len() * GROUP == Listing::MOST_OPS) };
                    $(if Group::<P, M, $group>::IS_NEEDED {
                        Group::<P, M, $group>::take::<LANES, EFFECTS>(state);
                    })*
                };
            }
            take!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23
                24 25 26 27 28 29 30 31 32 33 34 35 36 37 38 39 40 41 42 43 44 45 46 47);
            if const { !looks_ahead_first::<M, P>() } {
                look_ahead::<M, P, LANES>(far, at, streams);
            }
            at += step_len;
            if const { EFFECTS == ADDS } {
                if at == end {
                    break;
                }
            } else if at > last {
                core::hint::cold_path();
                if at == end {
                    break;
                }
                // For a few bytes, such as a sector's last 8, a turn of four lanes takes longer than another call.
                if const { LANES == 4 && M::HEEDS_CACHES && !IS_FIRMWARE }
                    && end - at <= M::BYTES
                    && !streams
                {
                    return state.differences == 0
                        && M::run::<P, 1, EFFECTS>(inputs, all_outputs, at, end, mode, None);
                }
                (at, state.mode) = (last, state.mode.without(Mode::STREAM));
            }
        }
        if streams {
            M::fence();
        }
        state.differences == 0
    }
}

/// The functions in which a machine's instructions are enabled. `enable_loops!` implements this.
pub(crate) trait Enabled: Machine + Sized {
    /// A [`Loop`].
    unsafe fn run<P: Written, const LANES: usize, const EFFECTS: u8>(
        inputs: *const *const u8,
        outputs: *const *mut u8,
        start: usize,
        end: usize,
        mode: Mode,
        far: Option<&Sweep<'_>>,
    ) -> bool;

    /// [`staged`](super::crowd::staged).
    unsafe fn staged(run: Loop, sweep: &Sweep<'_>, range: Range<usize>);

    /// [`State::take`], which only an optimizing build inlines. Any other would give each copy a frame of its own.
    #[cfg_attr(inlines_steps, allow(dead_code, reason = "this build inlines each step by force"))]
    unsafe fn take<const LANES: usize, const EFFECTS: u8>(
        state: &mut State<'_, Self, LANES>,
        step: Step,
    );
}

/// Implements [`Enabled`], with the attribute that enables the instructions if they need one.
macro_rules! enable_loops {
    ($machine:ty $(, $enable:meta)?) => {
        impl crate::compiled::unroll::Enabled for $machine {
            $(#[$enable])?
            #[inline(never)]
            unsafe fn run<P: crate::compiled::written::Written, const LANES: usize, const EFFECTS: u8>(
                inputs: *const *const u8,
                outputs: *const *mut u8,
                start: usize,
                end: usize,
                mode: pyramid_codec_core::internal::Mode,
                far: Option<&pyramid_codec_core::internal::Sweep<'_>>,
            ) -> bool {
                // SAFETY: the caller vouches for what a loop needs.
                unsafe { crate::compiled::unroll::run::<Self, P, LANES, EFFECTS>(inputs, outputs, start..end, mode, far) }
            }

            $(#[$enable])?
            #[inline]
            unsafe fn staged(
                run: crate::compiled::machine::Loop,
                sweep: &pyramid_codec_core::internal::Sweep<'_>,
                range: core::ops::Range<usize>,
            ) {
                // SAFETY: the caller vouches for what that needs.
                unsafe { crate::compiled::crowd::staged::<Self>(run, sweep, range) }
            }

            $(#[$enable])?
            #[inline]
            unsafe fn take<const LANES: usize, const EFFECTS: u8>(
                state: &mut crate::compiled::turn::State<'_, Self, LANES>,
                step: crate::compiled::steps::Step,
            ) {
                // SAFETY: the caller vouches for what that needs.
                unsafe { state.take::<EFFECTS>(step) }
            }
        }
    };
}
pub(crate) use enable_loops;
