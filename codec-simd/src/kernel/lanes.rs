//! Several vectors side by side, which are a step's share of one buffer.

use crate::vector::{Cache, Vector};

pub(super) const LINE: usize = 64;

/// The bytes that a step takes of each buffer.
#[derive(Clone, Copy)]
pub(super) struct Step {
    pub(super) at: usize,
    pub(super) access: Access,
}

#[derive(Clone, Copy)]
pub(super) enum Access {
    Whole,
    /// Whole vectors, with a prefetch of as many bytes from this position on.
    Prefetching(usize),
    /// This many bytes of one vector, by a mask.
    Masked(usize),
}

/// # Safety
///
/// The processor must support `V`, and `buffer` must have the step's bytes.
#[inline(always)]
pub(super) unsafe fn load<V: Vector, const LANES: usize>(
    buffer: *const u8,
    step: Step,
) -> [V; LANES] {
    // SAFETY: the caller vouches for the bytes that the step takes, and a prefetch needs none.
    unsafe {
        if let Access::Prefetching(ahead) = step.access {
            prefetch::<V, LANES>(buffer.addr(), ahead, near_cache::<V>());
        }
        match step.access {
            Access::Masked(len) => [V::load_masked(buffer.add(step.at), len); LANES],
            _ => V::load_lanes(buffer.add(step.at)),
        }
    }
}

/// `sum` plus what [`load`] gives.
#[inline(always)]
pub(super) unsafe fn add<V: Vector, const LANES: usize>(
    sum: [V; LANES],
    buffer: *const u8,
    step: Step,
) -> [V; LANES] {
    // SAFETY: as for `load`.
    unsafe {
        match step.access {
            Access::Whole => V::add_lanes(sum, buffer.add(step.at)),
            _ => xor(sum, load(buffer, step)),
        }
    }
}

/// Where a step's own prefetches go. Only the widest vectors take cold data so fast that the first
/// level holds them back, and data that is in cache comes faster through that.
#[inline(always)]
pub(super) fn near_cache<V: Vector>() -> Cache {
    if V::BYTES == LINE { Cache::Second } else { Cache::First }
}

/// Asks for the lines of a step at `at`, in a buffer at any address.
#[inline(always)]
pub(super) unsafe fn prefetch<V: Vector, const LANES: usize>(
    buffer: usize,
    at: usize,
    cache: Cache,
) {
    for line in 0..const { (LANES * V::BYTES).div_ceil(LINE) } {
        let address = buffer.wrapping_add(at).wrapping_add(line * LINE);
        // SAFETY: the caller vouches for the processor.
        unsafe { V::prefetch(core::ptr::without_provenance(address), cache) };
    }
}

#[inline(always)]
pub(super) unsafe fn xor<V: Vector, const LANES: usize>(
    mut sum: [V; LANES],
    term: [V; LANES],
) -> [V; LANES] {
    for lane in 0..LANES {
        // SAFETY: the caller vouches for the processor.
        sum[lane] = unsafe { sum[lane].xor(term[lane]) };
    }
    sum
}

/// The arithmetic of a pass.
pub(super) trait Sums<V, const ROWS: usize> {
    /// `LANES` vectors of each output.
    ///
    /// # Safety
    ///
    /// The processor must support it, and every input must have the step's bytes.
    unsafe fn at<const LANES: usize>(&self, step: Step) -> [[V; LANES]; ROWS];

    /// The last of the work on one row, which is put off until its store to spare registers.
    #[inline(always)]
    unsafe fn complete<const LANES: usize>(&self, _row: usize, sum: [V; LANES]) -> [V; LANES] {
        sum
    }
}

/// A loop with a constant count, which must unroll for its vectors to stay in registers.
#[cfg(not(strict_align))]
macro_rules! unrolled_loop {
    ($index:ident < $count:expr => $body:block) => {
        for $index in 0..$count $body
    };
}

/// Here loads are inline assembly, around which the compiler does not unroll.
#[cfg(strict_align)]
macro_rules! unrolled_loop {
    ($index:ident < $count:expr => $body:block) => {
        unrolled_loop!(@ $index, $count, $body, 0 1 2 3 4 5 6 7 8 9 10 11)
    };
    (@ $index:ident, $count:expr, $body:block, $($value:literal)*) => {{
        const { assert!($count <= 12) };
        $(if const { $value < $count } {
            let $index: usize = $value;
            $body
        })*
    }};
}
pub(super) use unrolled_loop;
