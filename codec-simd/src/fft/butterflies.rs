//! Several levels of butterflies on values that stay in registers.
//!
//! All of it is inlined into a function that enables the instructions, so there are no closures.
#![allow(clippy::needless_range_loop, reason = "a row indexes both values and factors")]

use crate::multiply::Multiplier;
use crate::steer::opaque_address;
use crate::vector::Vector;

/// Rows of scratch that are equally far apart, and the skews for them.
#[derive(Clone, Copy)]
pub(super) struct Group {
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
impl Group {
    #[inline(always)]
    unsafe fn level<M: Multiplier, const ROWS: usize, const HALF: usize, const INVERSE: bool>(
        &self,
        values: &mut [M::Vector; ROWS],
    ) {
        // SAFETY: there is a skew for each point of the group's block.
        unsafe {
            for block in 0..ROWS / (2 * HALF) {
                let middle = (2 * block + 1) * HALF;
                if block == 0 && self.is_at_origin {
                    for low in 0..HALF {
                        values[middle + low] = values[middle + low].xor(values[low]);
                    }
                    continue;
                }
                let skew = M::factor(self.skews.add(middle * self.stride * M::OPERAND_LEN));
                for high in middle..middle + HALF {
                    let low = high - HALF;
                    if INVERSE {
                        values[high] = values[high].xor(values[low]);
                    }
                    values[low] = M::add_product(values[low], M::split(values[high]), skew);
                    if !INVERSE {
                        values[high] = values[high].xor(values[low]);
                    }
                }
            }
        }
    }

    /// From values to coefficients if `INVERSE`, and else back.
    #[inline(always)]
    pub(super) unsafe fn transform<M: Multiplier, const ROWS: usize, const INVERSE: bool>(
        &self,
        values: &mut [M::Vector; ROWS],
    ) {
        let group = Self { skews: afresh(self.skews), ..*self };
        // SAFETY: the caller's guarantees carry over.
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
            let (mut values, mut row) = ([V::splat(0); ROWS], afresh(self.rows.add(at)));
            for value in &mut values {
                (*value, row) = (V::load(row), row.wrapping_add(self.pitch));
            }
            values
        }
    }

    #[inline(always)]
    pub(super) unsafe fn store<V: Vector, const ROWS: usize>(&self, values: [V; ROWS], at: usize) {
        // SAFETY: the caller vouches for the rows.
        unsafe {
            let mut row = afresh(self.rows.add(at)).cast_mut();
            for value in values {
                value.store(row);
                row = row.wrapping_add(self.pitch);
            }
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
