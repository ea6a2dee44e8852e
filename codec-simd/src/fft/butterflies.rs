//! Several levels of butterflies on values that stay in registers.
//!
//! All of it is inlined into a function that enables the instructions, so there are no closures.

use core::mem::MaybeUninit;

use crate::loops::repeat;
use crate::multiply::Multiplier;
use crate::steer::opaque_address;
use crate::vector::Vector;

/// Rows of scratch that are equally far apart, and the skews for them.
#[derive(Clone, Copy)]
pub(super) struct Butterflies {
    pub(super) rows: *mut u8,
    /// The bytes from one of its rows to the next.
    pub(super) pitch: usize,
    /// The operand at the point of the first row, rounded down to the start of its block.
    pub(super) skews: *const u8,
    /// The points from one of its rows to the next.
    pub(super) stride: usize,
    /// Whether its block starts at point 0, where the first skew of each level is 0.
    pub(super) is_at_origin: bool,
}

/// The same pointer, from which the compiler loads nothing before a loop. There are too many factors to
/// hold, and it would copy them all to the stack.
#[inline(always)]
pub(super) fn afresh(pointer: *const u8) -> *const u8 {
    pointer.map_addr(opaque_address)
}

#[inline(always)]
pub(super) unsafe fn scaled<M: Multiplier>(value: M::Vector, operand: *const u8) -> M::Vector {
    // SAFETY: the caller vouches for the processor and the operand.
    unsafe { M::product(M::split(value), M::factor(operand)) }
}

/// Its unsafe methods need the processor to support `M`, and a vector at `at` in each of `ROWS` rows.
impl Butterflies {
    /// The butterflies between the `HALF` values before `middle` and those from it on.
    #[inline(always)]
    unsafe fn block<M: Multiplier, const HALF: usize, const INVERSE: bool>(
        &self,
        values: *mut M::Vector,
        middle: usize,
    ) {
        // SAFETY: the caller vouches for the values, and there is a skew for each point of the block.
        unsafe {
            let skew = M::factor(self.skews.add(middle * self.stride * M::OPERAND_LEN));
            repeat!(place < HALF => {
                let (low, high) = (values.add(middle - HALF + place), values.add(middle + place));
                if INVERSE {
                    *high = (*high).xor(*low);
                }
                *low = M::add_product(*low, M::split(*high), skew);
                if const { !INVERSE } {
                    *high = (*high).xor(*low);
                }
            });
        }
    }

    #[inline(always)]
    unsafe fn level<M: Multiplier, const ROWS: usize, const HALF: usize, const INVERSE: bool>(
        &self,
        values: &mut [M::Vector; ROWS],
    ) {
        if const { HALF >= ROWS } {
            return;
        }
        // SAFETY: each block lies within the values, and the caller vouches for the rest.
        unsafe {
            if self.is_at_origin {
                repeat!(low < HALF => { values[HALF + low] = values[HALF + low].xor(values[low]) });
            } else {
                self.block::<M, HALF, INVERSE>(values.as_mut_ptr(), HALF);
            }
            repeat!(block < (ROWS / (2 * HALF)).saturating_sub(1) => {
                self.block::<M, HALF, INVERSE>(values.as_mut_ptr(), (2 * block + 3) * HALF);
            });
        }
    }

    /// From values to coefficients if `INVERSE`, and else back.
    #[inline(always)]
    pub(super) unsafe fn transform<M: Multiplier, const ROWS: usize, const INVERSE: bool>(
        &self,
        values: &mut [M::Vector; ROWS],
    ) {
        let group = Self { skews: afresh(self.skews), ..*self };
        // SAFETY: supported, and the block is as its type says.
        unsafe {
            if INVERSE {
                group.level::<M, ROWS, 1, true>(values);
                group.level::<M, ROWS, 2, true>(values);
                group.level::<M, ROWS, 4, true>(values);
                group.level::<M, ROWS, 8, true>(values);
            } else {
                group.level::<M, ROWS, 8, false>(values);
                group.level::<M, ROWS, 4, false>(values);
                group.level::<M, ROWS, 2, false>(values);
                group.level::<M, ROWS, 1, false>(values);
            }
        }
    }

    #[inline(always)]
    pub(super) unsafe fn load<V: Vector, const ROWS: usize>(&self, at: usize) -> [V; ROWS] {
        // SAFETY: the caller vouches for the rows, which have been written.
        unsafe {
            let (mut values, mut row) =
                (MaybeUninit::<[V; ROWS]>::uninit(), afresh(self.rows.add(at)));
            repeat!(index < ROWS => {
                if index > 0 {
                    row = row.wrapping_add(self.pitch);
                }
                values.as_mut_ptr().cast::<V>().add(index).write(V::load(row));
            });
            values.assume_init()
        }
    }

    #[inline(always)]
    pub(super) unsafe fn store<V: Vector, const ROWS: usize>(&self, values: [V; ROWS], at: usize) {
        // SAFETY: the caller vouches for the rows.
        unsafe {
            let mut row = afresh(self.rows.add(at)).cast_mut();
            repeat!(index < ROWS => {
                if index > 0 {
                    row = row.wrapping_add(self.pitch);
                }
                values[index].store(row);
            });
        }
    }

    /// Transforms the first `width` bytes of the rows where they are.
    #[inline(always)]
    pub(super) unsafe fn in_place<M: Multiplier, const ROWS: usize, const INVERSE: bool>(
        &self,
        width: usize,
    ) {
        let mut at = 0;
        while at < width {
            // SAFETY: the width is whole vectors, for which the caller vouches.
            unsafe {
                let mut values = self.load::<M::Vector, ROWS>(at);
                self.transform::<M, ROWS, INVERSE>(&mut values);
                self.store(values, at);
            }
            at += M::Vector::BYTES;
        }
    }
}
