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

use super::machine::Machine;
use super::machine::effects::{ADDS, BY_MODE, COMPARES};
use super::steps::{GROUP, Kind, Operand, PLACES, Step};
use super::written::{Placed, Written};
use crate::loops::{each_lane, repeat};
use crate::set::{LINE, NEAR};
use crate::steer::opaque_address;

/// What the steps of one turn share.
pub(crate) struct State<M: Enabled, const LANES: usize> {
    places: *mut [M::Register; LANES],
    operands: *const Operand,
    inputs: *const *const u8,
    outputs: *const *mut u8,
    slots: usize,
    at: usize,
    /// The place to prefetch in each slot, in a loop that does.
    ahead: Option<usize>,
    mode: Mode,
    /// Not zero once a comparison has found a difference.
    differences: usize,
}

impl<M: Enabled, const LANES: usize> State<M, LANES> {
    /// # Safety
    ///
    /// The state is that of [`run`], and the program's earlier steps have been taken.
    #[inline(always)]
    pub(crate) unsafe fn take<const EFFECTS: u8>(&mut self, Step { kind, to, a, b }: Step) {
        // SAFETY: a byte names a place, and a step reads only those that earlier ones wrote. Its slot is in the lists,
        // and the turn is in bounds.
        unsafe {
            let [result, first, second] = [
                self.places.add(to.into()).cast::<M::Register>(),
                self.places.add(a.into()).cast(),
                self.places.add(b.into()).cast(),
            ];
            macro_rules! set {
                ($lane:ident => $value:expr) => {
                    each_lane!($lane < LANES => { *result.add($lane) = $value })
                };
            }
            match kind {
                Kind::Nothing => {}
                Kind::Zero => set!(lane => M::splat(0)),
                Kind::Load => {
                    let input = *self.inputs.add(a.into());
                    if let (1, Some(ahead)) = (b, self.ahead) {
                        M::prefetch::<LANES>(input, ahead, self.slots);
                    }
                    let loaded = M::load::<LANES>(input.add(self.at));
                    set!(lane => loaded[lane]);
                }
                Kind::Xor => set!(lane => M::held(M::xor(*first.add(lane), *second.add(lane)))),
                Kind::LooseXor => set!(lane => M::xor(*first.add(lane), *second.add(lane))),
                Kind::Double => set!(lane => M::double(*first.add(lane))),
                Kind::Times => {
                    set!(lane => M::times(*first.add(lane), self.operands.add(b.into()).cast()));
                }
                Kind::Store => {
                    let mut sums = *first.cast::<[M::Register; LANES]>();
                    if b != 0 {
                        each_lane!(lane < LANES => { sums[lane] = M::xor(sums[lane], M::splat(b)) });
                    }
                    self.put::<EFFECTS>(sums, *self.outputs.add(to.into()));
                }
            }
        }
    }

    #[inline(always)]
    unsafe fn put<const EFFECTS: u8>(&mut self, mut sums: [M::Register; LANES], output: *mut u8) {
        let to = output.wrapping_add(self.at);
        // SAFETY: the turn is in bounds of an output that is not null, and only aligned stores stream.
        unsafe {
            if const { EFFECTS == BY_MODE } && self.mode == Mode::OVERWRITE {
                if let Some(ahead) = self.ahead {
                    M::prefetch::<LANES>(output, ahead, self.slots);
                }
                return M::store(sums, to);
            } else if const { EFFECTS == BY_MODE } {
                // So that a plain encode runs straight through.
                core::hint::cold_path();
            }
            if output.is_null() {
                return;
            }
            let compares = const { EFFECTS == COMPARES }
                || const { EFFECTS == BY_MODE } && self.mode.has(Mode::COMPARE);
            if compares || const { EFFECTS == ADDS } {
                let stored = M::load::<LANES>(to);
                each_lane!(lane < LANES => { sums[lane] = M::xor(sums[lane], stored[lane]) });
            }
            if compares {
                let mut any = sums[0];
                each_lane!(lane < LANES => { any = M::or(any, sums[lane]) });
                self.differences |= M::any_bits(any);
            } else if const { M::HEEDS_CACHES } && self.mode.has(Mode::STREAM) {
                each_lane!(lane < LANES => { M::stream(sums[lane], to.add(lane * M::BYTES)) });
            } else {
                M::store(sums, to);
            }
        }
    }
}

/// One group of a program's steps.
struct Group<P, M, const INDEX: usize>(PhantomData<(P, M)>);

impl<P: Written, M: Enabled, const INDEX: usize> Group<P, M, INDEX> {
    const IS_NEEDED: bool = INDEX * GROUP < Placed::<P, M>::STEPS.len;
    const STEPS: &'static [Step; GROUP] = &Placed::<P, M>::STEPS.groups[INDEX];

    #[inline(always)]
    unsafe fn take<const LANES: usize, const EFFECTS: u8>(state: &mut State<M, LANES>) {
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
    }
}

/// Whether a loop prefetches even where its bytes may well be in cache. That pays if the processor cannot follow so many
/// inputs by itself, or if a turn has too many instructions for it to look past.
const fn prefetches<M: Enabled>(ops: usize, inputs: usize, outputs: usize) -> bool {
    M::HEEDS_CACHES
        && !IS_FIRMWARE
        && (inputs > 32 || M::BYTES < LINE && ops > 4 * (inputs + outputs))
}

/// The body of a [`Loop`](super::machine::Loop), which says what it needs.
#[inline(always)]
pub(crate) unsafe fn run<M: Enabled, P: Written, const LANES: usize, const EFFECTS: u8>(
    mut inputs: *const *const u8,
    mut outputs: *const *mut u8,
    Range { start, end }: Range<usize>,
    mut mode: Mode,
    sweep: Option<&Sweep<'_>>,
) -> bool {
    let (step_len, mut places) =
        (LANES * M::BYTES, MaybeUninit::<[[M::Register; LANES]; PLACES]>::uninit());
    let last = end - step_len;
    let mut at = if const { EFFECTS == ADDS } { start } else { start.min(last) };
    // SAFETY: the lists have a pointer for each slot. Every turn is at or before `last`, and so in bounds.
    unsafe {
        // Any store might change the caller's lists, as far as the compiler knows.
        let mut held = [core::ptr::null_mut(); 16];
        if const { P::INPUTS + P::OUTPUTS <= M::MOST_HELD_POINTERS } {
            let count = const { P::INPUTS + P::OUTPUTS };
            repeat!(slot < 16 => {
                if slot < P::INPUTS {
                    held[slot] = (*inputs.add(slot)).cast_mut();
                } else if slot < count {
                    held[slot] = *outputs.add(slot - P::INPUTS);
                }
            });
            (inputs, outputs) = (held.as_ptr().cast(), held.as_ptr().add(P::INPUTS));
        }
        // This spares each turn the same test.
        if const { P::OUTPUTS == 1 && EFFECTS != BY_MODE } && (*outputs).is_null() {
            return true;
        }
        let streams = const { M::HEEDS_CACHES } && mode.has(Mode::STREAM);
        if let (true, Some(sweep)) = (streams, sweep)
            && sweep.outputs.iter().any(|output| !(output.addr() + at).is_multiple_of(M::BYTES))
        {
            mode = mode.without(Mode::STREAM);
        }
        let (places, operands) =
            (places.as_mut_ptr().cast(), Placed::<P, M>::STEPS.operands.as_ptr());
        let state = &mut State {
            places,
            operands,
            inputs,
            outputs,
            slots: P::INPUTS + P::OUTPUTS,
            at,
            ahead: None,
            mode,
            differences: 0,
        };
        loop {
            if const { M::HEEDS_CACHES }
                && (mode.has(Mode::FAR) || mode.has(Mode::BATCH))
                && (step_len >= LINE || at % LINE < step_len)
                && let Some(sweep) = sweep
            {
                core::hint::cold_path();
                M::look_ahead::<LANES>(sweep, at, streams);
                // These two do not concern a store, which then takes its straight path.
                state.mode = state.mode.without(Mode::FAR).without(Mode::BATCH);
            }
            // With a position that it cannot follow, the compiler leaves the pointers as they are.
            at = opaque_address(at);
            state.at = at;
            if const { prefetches::<M>(Placed::<P, M>::STEPS.len, P::INPUTS, P::OUTPUTS) } {
                // Bytes past the end may be another thread's, or on no page at all.
                state.ahead = Some(last.min(at + NEAR));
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
    /// A [`Loop`](super::machine::Loop).
    unsafe fn run<P: Written, const LANES: usize, const EFFECTS: u8>(
        inputs: *const *const u8,
        outputs: *const *mut u8,
        start: usize,
        end: usize,
        mode: Mode,
        sweep: Option<&Sweep<'_>>,
    ) -> bool;

    /// [`State::take`], which only an optimizing build inlines. Any other would give each copy a frame of its own.
    #[cfg_attr(inlines_steps, allow(dead_code, reason = "this build inlines each step by force"))]
    unsafe fn take<const LANES: usize, const EFFECTS: u8>(
        state: &mut State<Self, LANES>,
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
                sweep: Option<&pyramid_codec_core::internal::Sweep<'_>>,
            ) -> bool {
                // SAFETY: the caller vouches for what a loop needs.
                unsafe { crate::compiled::unroll::run::<Self, P, LANES, EFFECTS>(inputs, outputs, start..end, mode, sweep) }
            }

            $(#[$enable])?
            #[inline]
            unsafe fn take<const LANES: usize, const EFFECTS: u8>(
                state: &mut crate::compiled::unroll::State<Self, LANES>,
                step: crate::compiled::steps::Step,
            ) {
                // SAFETY: the caller vouches for what that needs.
                unsafe { state.take::<EFFECTS>(step) }
            }
        }
    };
}
pub(crate) use enable_loops;
