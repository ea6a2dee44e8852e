//! Moving vectors between a program's values and the registers.

use core::ops::Range;

use crate::loops::repeat;
use crate::steer::afresh;
use crate::vector::Vector;

/// Places that lie `pitch` bytes apart. Its unsafe methods need `V` to be supported, and the vectors there.
pub(super) struct Places {
    base: *const u8,
    pitch: usize,
}

impl Places {
    #[inline(always)]
    pub(super) fn new(first: *mut u8, pitch: usize) -> Self {
        Self { base: first, pitch }
    }

    /// They must be asked for in order. Four at a time have one base, so that an instruction can add the rest.
    #[inline(always)]
    pub(super) fn at(&mut self, index: usize) -> *mut u8 {
        if index.is_multiple_of(4) {
            self.base = afresh(self.base.wrapping_add(if index == 0 { 0 } else { 4 * self.pitch }));
        }
        self.base.wrapping_add(index % 4 * self.pitch).cast_mut()
    }

    /// Loads some of `held` from the first places.
    #[inline(always)]
    pub(super) unsafe fn load<V: Vector, const N: usize>(
        mut self,
        held: &mut [V; N],
        Range { start, end }: Range<usize>,
    ) {
        repeat!(index < N => {
            if start <= index && index < end {
                // SAFETY: supported, and the caller vouches for a vector at each place that it asks for.
                held[index] = unsafe { V::load(self.at(index - start)) };
            }
        });
    }

    /// Stores the first `count` of `held`.
    #[inline(always)]
    pub(super) unsafe fn store<V: Vector, const N: usize>(mut self, held: &[V; N], count: usize) {
        repeat!(index < N => {
            if index < count {
                // SAFETY: supported, and the caller vouches for a vector at each place that it asks for.
                unsafe { held[index].store(self.at(index)) };
            }
        });
    }
}
