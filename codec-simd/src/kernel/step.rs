//! The bytes that a step takes of each buffer, and how it reaches them.
//!
//! Each way is a type, so that a kernel is compiled with none of the others' code.

use super::lanes::{prefetch, xor};
use crate::set::Cache;
use crate::vector::Vector;

/// Its unsafe methods need `V` to be supported, and the step to be in bounds of `buffer`.
pub(crate) trait Position: Copy {
    const PREFETCHES: bool = false;

    fn at(self) -> usize;

    #[inline(always)]
    unsafe fn load<V: Vector, const LANES: usize>(self, buffer: *const u8) -> [V; LANES] {
        // SAFETY: supported and in bounds.
        unsafe { V::load_lanes(buffer.add(self.at())) }
    }

    /// The same, for a buffer that the step loads more than once.
    #[inline(always)]
    unsafe fn reload<V: Vector, const LANES: usize>(self, buffer: *const u8) -> [V; LANES] {
        // SAFETY: supported and in bounds.
        unsafe {
            if Self::PREFETCHES { V::load_lanes(buffer.add(self.at())) } else { self.load(buffer) }
        }
    }

    /// `sum` plus what [`Position::load`] gives.
    #[inline(always)]
    unsafe fn add<V: Vector, const LANES: usize>(
        self,
        sum: [V; LANES],
        buffer: *const u8,
    ) -> [V; LANES] {
        // SAFETY: supported and in bounds.
        unsafe { xor(sum, self.load(buffer)) }
    }

    #[inline(always)]
    unsafe fn store<V: Vector, const LANES: usize>(self, sum: [V; LANES], buffer: *mut u8) {
        // SAFETY: supported and in bounds.
        unsafe { V::store_lanes(sum, buffer.add(self.at())) }
    }
}

/// Whole vectors.
#[derive(Clone, Copy)]
pub(crate) struct Whole {
    pub(crate) at: usize,
}

impl Position for Whole {
    #[inline(always)]
    fn at(self) -> usize {
        self.at
    }

    #[inline(always)]
    unsafe fn add<V: Vector, const LANES: usize>(
        self,
        sum: [V; LANES],
        buffer: *const u8,
    ) -> [V; LANES] {
        // SAFETY: supported and in bounds.
        unsafe { V::add_lanes(sum, buffer.add(self.at)) }
    }
}

/// Whole vectors, with a prefetch of as many bytes from `ahead` on.
///
/// That is for the first level. On a Zen 5, a prefetch for the second takes cold data up to a fifth faster,
/// but data that is there already up to a third slower.
#[derive(Clone, Copy)]
pub(crate) struct Prefetching {
    pub(crate) at: usize,
    pub(crate) ahead: usize,
}

impl Position for Prefetching {
    const PREFETCHES: bool = true;

    #[inline(always)]
    fn at(self) -> usize {
        self.at
    }

    #[inline(always)]
    unsafe fn load<V: Vector, const LANES: usize>(self, buffer: *const u8) -> [V; LANES] {
        // SAFETY: supported and in bounds, and a prefetch needs no bytes.
        unsafe {
            prefetch::<V, LANES>(buffer.addr(), self.ahead, Cache::First);
            V::load_lanes(buffer.add(self.at))
        }
    }
}

/// The first `len` bytes of one vector.
#[derive(Clone, Copy)]
pub(crate) struct Masked {
    pub(crate) at: usize,
    pub(crate) len: usize,
}

impl Position for Masked {
    #[inline(always)]
    fn at(self) -> usize {
        self.at
    }

    #[inline(always)]
    unsafe fn load<V: Vector, const LANES: usize>(self, buffer: *const u8) -> [V; LANES] {
        // SAFETY: supported and in bounds.
        [unsafe { V::load_masked(buffer.add(self.at), self.len) }; LANES]
    }

    #[inline(always)]
    unsafe fn store<V: Vector, const LANES: usize>(self, sum: [V; LANES], buffer: *mut u8) {
        // SAFETY: supported and in bounds.
        unsafe { sum[0].store_masked(buffer.add(self.at), self.len) }
    }
}
