//! An instruction set, as a compiled loop sees it.

use pyramid_codec_core::internal::program::Costs;
use pyramid_codec_core::internal::{Mode, Sweep};

use crate::set::Cache;

/// Takes the bytes from `start` to `end` of each slot, and returns whether a comparison found no difference.
///
/// It takes whole steps, of which the last ends at `end` and may overlap the others or reach back before `start`. So
/// `end` is at least a step, and a loop that adds is given a whole number of steps. It prefetches for the `far` sweep,
/// if there is one.
///
/// # Safety
///
/// Its set is supported. The lists have a pointer for each of its slots, and those are as in a sound sweep of `end`
/// bytes. An output may be null if the mode is partial. If the mode streams, every output is aligned at `start`. If it
/// zigzags, it does not stream, and the range is a whole number of pairs of lines that starts in the first line.
pub(crate) type Loop = unsafe fn(
    inputs: *const *const u8,
    outputs: *const *mut u8,
    start: usize,
    end: usize,
    mode: Mode,
    far: Option<&Sweep<'_>>,
) -> bool;

/// What a copy of a loop does with its sums.
pub(crate) mod effects {
    pub(crate) const OVERWRITES: u8 = 0;
    pub(crate) const COMPARES: u8 = 1;
    pub(crate) const ADDS: u8 = 2;
    /// It overwrites or compares, as its mode says. That saves a copy where a program is likely to need both.
    pub(crate) const BY_MODE: u8 = 3;
}

/// The slots whose next lines each turn of a loop asks for, wherever their bytes may be.
#[derive(Clone, Copy)]
pub(crate) struct Prefetches {
    pub(crate) inputs: bool,
    pub(crate) outputs: bool,
    pub(crate) cache: Cache,
}

/// The operations of a program on one register.
///
/// # Safety
///
/// Every method needs the set to be supported, and a pointer to be valid for the registers that it moves.
pub(crate) trait Machine {
    type Register: Copy;

    const BYTES: usize = size_of::<Self::Register>();
    const COSTS: Costs;
    /// The operands of the powers of 2, if it has products.
    const BASIS: &'static [u64] = &[];
    /// What [`Machine::double`] adds to each byte.
    const DOUBLING_BIAS: u8 = 0;
    /// The most that [`Machine::double`] takes as its `count`.
    const MOST_DOUBLINGS_AT_ONCE: u8 = 1;
    /// The most slots whose pointers are read ahead of the loop, to stay in registers.
    const MOST_HELD_POINTERS: usize;
    /// How many inputs have theirs read so in a loop with more slots than that.
    const HELD_AMONG_MORE: usize = 0;
    /// Whether it prefetches and streams as the mode says.
    const HEEDS_CACHES: bool = false;

    unsafe fn splat(byte: u8) -> Self::Register;
    unsafe fn load<const LANES: usize>(from: *const u8) -> [Self::Register; LANES];
    unsafe fn store<const LANES: usize>(values: [Self::Register; LANES], to: *mut u8);
    unsafe fn xor(a: Self::Register, b: Self::Register) -> Self::Register;
    unsafe fn or(a: Self::Register, b: Self::Register) -> Self::Register;
    unsafe fn double(value: Self::Register, count: u8) -> Self::Register;
    unsafe fn times(value: Self::Register, operand: *const u8) -> Self::Register;
    /// The same value, worked out by this point. The compiler would otherwise reorder a long sum, and spill its terms.
    unsafe fn held(value: Self::Register) -> Self::Register;
    /// Zero only if all the bytes are.
    unsafe fn any_bits(value: Self::Register) -> usize;

    #[inline(always)]
    unsafe fn stream(value: Self::Register, to: *mut u8) {
        // SAFETY: the caller vouches for the register at `to`.
        unsafe { Self::store([value], to) }
    }

    #[inline(always)]
    unsafe fn fence() {}

    #[inline(always)]
    unsafe fn prefetch<const LANES: usize>(_buffer: *const u8, _at: usize, _cache: Cache) {}

    /// Prefetches what a far sweep needs at the turn at `at`, beside what the turn has `done` itself.
    #[inline(always)]
    unsafe fn look_ahead<const LANES: usize>(
        _sweep: &Sweep<'_>,
        _at: usize,
        _streams: bool,
        _done: Prefetches,
    ) {
    }
}
