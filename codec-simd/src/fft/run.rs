//! Cutting the buffers into strips, whose values fit a first-level cache, and finding each one's bytes.
//!
//! Safe code can forge a program. So every value and slot that one names is checked here, and what it can
//! reach is the sweep's own buffers, and those values in the scratch that this call has written.

use core::cell::Cell;
use core::mem::MaybeUninit;
use core::ops::Range;
use core::slice::from_raw_parts;

use pyramid_codec_core::internal::{Mode, Outcome, Sweep};

use super::program::{Header, LARGE_SCRATCH, MOST_SLOTS, SMALL_SCRATCH};
use crate::kernel::lanes::prefetch;
use crate::loops::repeat;
use crate::operands::HEADER_LEN;
use crate::set::{Cache, LINE};
use crate::steer::{afresh, keep_rolled};
use crate::vector::Vector;

/// The most bytes of a buffer in one strip.
const WIDEST: usize = if cfg!(fuzzing) { 2 * LINE } else { 16 * LINE };

/// How far ahead it prefetches.
const AHEAD: usize = 512;

/// Prefetching slows a call by up to a fifth if its bytes are in cache. Up to so many may be.
const NEAR_FOOTPRINT: usize = 160 << 10;

#[repr(align(64))]
struct Aligned<T>(T);

/// What an absent input reads.
static ZEROS: Aligned<[u8; WIDEST]> = Aligned([0; _]);

/// The bytes of each value of a program.
pub(super) fn strip_width(header: &Header) -> usize {
    (header.scratch_len() / LINE / (header.values + 1) * LINE).min(WIDEST)
}

/// [`Strip::run`], for one instruction set.
pub(crate) type RunStrip = unsafe fn(&Strip<'_>) -> Outcome;

/// The same bytes of each buffer, and the program for them.
///
/// Its unsafe methods need the sweep to be supported and sound.
pub(crate) struct Strip<'a> {
    sweep: &'a Sweep<'a>,
    pub(super) factors: &'a [u8],
    pub(super) code: &'a [u8],
    scratch: *mut u8,
    values: usize,
    /// How many of the first values are written. The rest of the scratch is uninitialized, since to clear it
    /// would slow a short call. No strip is wider than the one before it, so the count holds for those that follow.
    written: &'a Cell<usize>,
    start: usize,
    /// The bytes of a value, which are whole vectors.
    pub(super) width: usize,
    /// Where a buffer's last vector starts, from the start of the strip. A ragged end overlaps its neighbour.
    pub(super) last: usize,
    /// The buffers are shorter than a vector, so they are copied to values and from them.
    is_short: bool,
    /// From here on in the strip, a step prefetches. That is throughout if the bytes may not be in cache.
    prefetches_from: usize,
    /// From here on, it does so for the next stripe of a batch.
    next_stripe_from: usize,
    /// Its stores may bypass the cache, and all are aligned.
    pub(super) streams: bool,
    /// Whether [`Strip::targets`] are to be compared, and must not be written.
    pub(super) compares: bool,
}

/// It takes whole vectors, which may reach beyond `range`. To write or compare bytes twice does no harm.
/// If the sweep may stream, a fence must follow.
///
/// # Safety
///
/// The sweep must be sound and hold the range, and `run_strip` be supported, with these sizes.
#[inline(never)]
pub(crate) unsafe fn run(
    sweep: &Sweep<'_>,
    range: Range<usize>,
    sizes: [usize; 2],
    run_strip: RunStrip,
) -> Outcome {
    let Some(header) = &Header::read(sweep.operands) else { return Outcome::Refused };
    // SAFETY: the caller vouches for the sweep, and the scratch is as long as the header says.
    let work =
        &|scratch| unsafe { run_in(scratch, header, sweep, range.clone(), sizes, run_strip) };
    match header.is_small {
        true => with_scratch::<SMALL_SCRATCH>(work),
        false => with_scratch::<LARGE_SCRATCH>(work),
    }
}

/// Out of line, so that a small program does not have the frame of a large one.
#[inline(never)]
fn with_scratch<const LEN: usize>(work: &impl Fn(*mut u8) -> Outcome) -> Outcome {
    let mut scratch = MaybeUninit::<Aligned<[u8; LEN]>>::uninit();
    work(scratch.as_mut_ptr().cast())
}

#[inline(always)]
unsafe fn run_in(
    scratch: *mut u8,
    header @ &Header { values, factors, code_len, pass_len, .. }: &Header,
    sweep: &Sweep<'_>,
    range: Range<usize>,
    [vector_len, operand_len]: [usize; 2],
    run_strip: RunStrip,
) -> Outcome {
    let program = sweep.operands.get(HEADER_LEN + pass_len..).unwrap_or_default();
    let Some((factors, code)) = program.split_at_checked(factors * operand_len) else {
        return Outcome::Refused;
    };
    let (Some(code), false) = (code.get(..code_len), sweep.mode.has(Mode::ADD)) else {
        return Outcome::Refused;
    };
    let own = sweep.len.saturating_mul(sweep.inputs.len() + sweep.outputs.len());
    let is_far = sweep.hints.footprint.max(own) > NEAR_FOOTPRINT;
    let strip = &mut Strip {
        sweep,
        factors,
        code,
        scratch,
        values,
        written: &Cell::new(0),
        start: 0,
        width: 0,
        last: 0,
        is_short: sweep.len < vector_len,
        streams: false,
        prefetches_from: 0,
        next_stripe_from: usize::MAX,
        compares: sweep.mode.has(Mode::COMPARE) && sweep.len >= vector_len,
    };
    let (widest, last, mut done) =
        (strip_width(header), sweep.len.saturating_sub(vector_len), range.start);
    let is_aligned = |output: &*mut u8| (output.addr() + done).is_multiple_of(LINE);
    // With narrower vectors or strips, each of many outputs would get too little at a time.
    let streams = sweep.mode.has(Mode::STREAM)
        && (vector_len == LINE && widest >= WIDEST / 4 && !strip.compares)
        && sweep.outputs.iter().all(is_aligned);
    while done < range.end {
        strip.start = done.min(last);
        strip.last = last - strip.start;
        strip.width = widest.min((range.end - strip.start + vector_len - 1) & !(vector_len - 1));
        if !sweep.hints.upcoming.is_empty() {
            strip.next_stripe_from = sweep.len.saturating_sub(AHEAD + strip.start);
        }
        strip.prefetches_from = if is_far { 0 } else { strip.next_stripe_from };
        strip.streams = streams && done + strip.width <= sweep.len;
        // SAFETY: supported and sound, and the scratch holds the values and the spares at this width.
        match unsafe { run_strip(strip) } {
            Outcome::Done => done = strip.start + strip.width,
            other => return other,
        }
    }
    Outcome::Done
}

impl Strip<'_> {
    /// The bytes of `count` values from `first` on, to read or to change. Any that were never written are zero.
    #[inline(always)]
    pub(super) fn values(&self, first: usize, count: usize) -> Option<*mut u8> {
        if first + count > self.written.get() {
            self.clear_up_to(first + count)?;
        }
        Some(self.scratch.wrapping_add(first * self.width))
    }

    /// The same for values whose old bytes are of no use. They count as written from now on.
    ///
    /// # Safety
    ///
    /// The operation must have asked for all that it reads before this. It must then write every byte of
    /// these values, or else end the run.
    #[inline(always)]
    pub(super) unsafe fn values_to_fill(&self, first: usize, count: usize) -> Option<*mut u8> {
        let place = self.values(first, 0)?;
        (first + count <= self.values).then_some(())?;
        self.written.set(self.written.get().max(first + count));
        Some(place)
    }

    /// A recipe writes its values nearly in order, so this only closes a few gaps in the first strip.
    #[cold]
    #[inline(never)]
    fn clear_up_to(&self, end: usize) -> Option<()> {
        let start = self.written.get();
        (start..=self.values).contains(&end).then_some(())?;
        // SAFETY: the scratch holds all the values at this width.
        unsafe { self.scratch.add(start * self.width).write_bytes(0, (end - start) * self.width) };
        self.written.set(end);
        Some(())
    }

    /// The first of the spare values.
    #[inline(always)]
    pub(super) fn spare(&self) -> *mut u8 {
        self.scratch.wrapping_add(self.values * self.width)
    }

    /// Where the strips of some inputs are, for reading only. Short ones are copied to the spare values.
    #[inline(always)]
    pub(super) unsafe fn sources<const N: usize>(&self, slots: &[u8; N]) -> [*mut u8; N] {
        let (mut sources, inputs, start) =
            ([ZEROS.0.as_ptr().cast_mut(); N], self.sweep.inputs, self.start);
        if self.is_short {
            core::hint::cold_path();
            // SAFETY: the sweep is sound, so each input holds its `len` bytes, and they are under a vector.
            unsafe { self.copy_in(slots) };
            return self.spares();
        }
        repeat!(index < N => {
            if let Some(input) = inputs.get(usize::from(slots[index])) {
                // Left to itself, the compiler gathers these with vectors, which is slower.
                sources[index] = afresh(input.wrapping_add(start)).cast_mut();
            }
        });
        sources
    }

    /// Where the strips of some outputs are, or else a spare value. [`Strip::deliver`] must follow.
    #[inline(always)]
    pub(super) unsafe fn targets<const N: usize>(&self, slots: &[u8; N]) -> [*mut u8; N] {
        let (mut targets, outputs, start) = ([self.spare(); N], self.sweep.outputs, self.start);
        if self.is_short {
            core::hint::cold_path();
            return self.spares();
        }
        repeat!(index < N => {
            if let Some(output) = outputs.get(usize::from(slots[index])) {
                targets[index] = afresh(output.wrapping_add(start)).cast_mut();
            }
        });
        targets
    }

    /// A spare value for each slot of an operation.
    #[inline(always)]
    fn spares<const N: usize>(&self) -> [*mut u8; N] {
        const { assert!(N <= MOST_SLOTS) };
        let mut spares = [self.spare(); N];
        repeat!(index < N => { spares[index] = spares[index].wrapping_add(index * self.width) });
        spares
    }

    /// Copies short outputs from the spare values, or compares the two.
    #[inline(always)]
    pub(super) unsafe fn deliver(&self, slots: &[u8]) -> Outcome {
        // SAFETY: the sweep is sound and short, and the operation has filled a spare value for each slot.
        if !self.is_short || unsafe { self.copy_out(slots) } {
            Outcome::Done
        } else {
            Outcome::Differs
        }
    }

    #[cold]
    #[inline(never)]
    unsafe fn copy_in(&self, slots: &[u8]) {
        // SAFETY: there is a spare value for each slot. Each is loaded whole, so all of it must be written.
        unsafe { self.spare().write_bytes(0, slots.len() * self.width) };
        for (index, &slot) in slots.iter().enumerate() {
            let source =
                self.sweep.inputs.get(usize::from(slot)).map_or(ZEROS.0.as_ptr(), |&input| input);
            // SAFETY: there is a spare value for each slot, and it is longer than a buffer.
            unsafe {
                source.copy_to_nonoverlapping(self.spare().add(index * self.width), self.sweep.len)
            };
        }
    }

    #[cold]
    #[inline(never)]
    unsafe fn copy_out(&self, slots: &[u8]) -> bool {
        let Sweep { outputs, len, mode, .. } = *self.sweep;
        slots.iter().enumerate().all(|(index, &slot)| {
            let Some(&output) = outputs.get(usize::from(slot)) else { return true };
            // SAFETY: there is a spare value for each slot. An output may be written unless it is compared.
            unsafe {
                let copy = self.spare().add(index * self.width);
                if mode.has(Mode::COMPARE) {
                    return from_raw_parts(copy, len) == from_raw_parts(output, len);
                }
                output.copy_from_nonoverlapping(copy, len);
            }
            true
        })
    }

    /// Prefetches for a step that is ahead of the one at `at`, since the processor cannot follow so many buffers
    /// itself. Near the end of a stripe in a batch, that step is in the next stripe.
    ///
    /// It takes the buffers from `first` on. Their slots count from `first_slot` in the list of the next stripe.
    #[inline(always)]
    pub(super) unsafe fn look_ahead<V: Vector, const N: usize>(
        &self,
        at: usize,
        (buffers, first): (&[*mut u8; N], usize),
        (slots, first_slot): (&[u8], usize),
    ) {
        // SAFETY: supported, and any address will do.
        let ask = |buffer, at| unsafe { prefetch::<V, 1>(buffer, at, Cache::Second) };
        if at < self.prefetches_from || at % LINE >= V::BYTES {
            return;
        }
        if at < self.next_stripe_from {
            repeat!(slot < N => { if slot >= first { ask(buffers[slot].addr(), at + AHEAD) } });
            return;
        }
        let ahead = self.start + at - self.sweep.len.saturating_sub(AHEAD);
        for &slot in slots.iter().take(N).skip(first) {
            if let Some(&buffer) = self.sweep.hints.upcoming.get(first_slot + usize::from(slot)) {
                ask(buffer, ahead);
            }
            keep_rolled();
        }
    }

    /// How many inputs the sweep has.
    #[inline(always)]
    pub(super) fn inputs(&self) -> usize {
        self.sweep.inputs.len()
    }
}
