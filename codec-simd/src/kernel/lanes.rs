//! Several vectors side by side, which are a step's share of one buffer.

use crate::loops::each_lane;
use crate::set::{Cache, LINE};
use crate::vector::Vector;

/// As NEON has, where four vectors are one cache line.
pub(crate) const fn has_many_short_registers<V: Vector>() -> bool {
    V::REGISTERS >= 32 && 4 * V::BYTES <= LINE
}

/// Asks for the lines of a step at `at`, in a buffer at any address.
#[inline(always)]
pub(crate) unsafe fn prefetch<V: Vector, const LANES: usize>(
    buffer: usize,
    at: usize,
    cache: Cache,
) {
    each_lane!(line < (LANES * V::BYTES).div_ceil(LINE) => {
        let address = buffer.wrapping_add(at).wrapping_add(line * LINE);
        // SAFETY: supported.
        unsafe { V::prefetch(core::ptr::without_provenance(address), cache) };
    });
}

#[inline(always)]
pub(crate) unsafe fn xor<V: Vector, const LANES: usize>(
    mut sum: [V; LANES],
    term: [V; LANES],
) -> [V; LANES] {
    each_lane!(lane < LANES => {
        // SAFETY: supported.
        sum[lane] = unsafe { sum[lane].xor(term[lane]) };
    });
    sum
}

/// A loop over the rows, which must unroll for their vectors to stay in registers. Where unaligned
/// access is forbidden, loads are inline assembly, around which the compiler does not unroll.
macro_rules! unrolled_loop {
    ($index:ident < $count:expr => $body:block) => {{
        #[cfg(not(strict_align))]
        crate::loops::each!($index < $count => $body);
        #[cfg(strict_align)]
        crate::loops::repeat!($index < $count => $body);
    }};
}
pub(crate) use unrolled_loop;
