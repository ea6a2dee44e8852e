//! From the coefficients of the cosets with inputs to those of one coset of outputs.

use crate::multiply::Multiplier;
use crate::steer::keep_rolled;
use crate::vector::Vector;

/// Another coset's coefficients, and its weight.
#[derive(Clone, Copy)]
pub(super) struct Term {
    pub(super) rows: *const u8,
    pub(super) weight: *const u8,
}

pub(super) struct Mix<'a> {
    pub(super) others: &'a [Term],
    /// The coset's own inputs, if it has any, and the slope of the first level. Their polynomial is
    /// zero at the outputs, where its derivative gives their share.
    pub(super) own: Option<Term>,
    pub(super) target: *mut u8,
    pub(super) levels: usize,
    /// The bytes of a row, which lie one after another.
    pub(super) width: usize,
}

/// Its unsafe methods need the processor to support `M`, and each coset to have its rows.
impl Mix<'_> {
    #[inline(always)]
    pub(super) unsafe fn run<M: Multiplier>(&self) {
        let (size, step) = (1 << self.levels, M::Vector::BYTES);
        // Without a derivative all rows are alike, and are taken as one.
        let (rows, width) = if self.own.is_some() { (size, self.width) } else { (1, size * self.width) };
        for row in 0..rows {
            let (mut at, end, clear_bits) = (row * width, (row + 1) * width, !row & (rows - 1));
            // SAFETY: the steps lie within the row.
            unsafe {
                while end - at >= 4 * step {
                    self.step::<M, 4>(at, clear_bits);
                    at += 4 * step;
                }
                if end - at >= 2 * step {
                    self.step::<M, 2>(at, clear_bits);
                    at += 2 * step;
                }
                if end != at {
                    self.step::<M, 1>(at, clear_bits);
                }
            }
        }
    }

    /// A coefficient of the derivative has a term for each bit that is clear in its index.
    #[inline(always)]
    unsafe fn step<M: Multiplier, const LANES: usize>(&self, at: usize, mut clear_bits: usize) {
        // SAFETY: setting a clear bit gives another row of the same coset.
        unsafe {
            let mut sums = [M::Vector::splat(0); LANES];
            for other in self.others {
                add::<M, LANES>(&mut sums, other.rows.add(at), other.weight);
            }
            while let (Some(own), 1..) = (self.own, clear_bits) {
                let level = clear_bits.trailing_zeros() as usize;
                add::<M, LANES>(&mut sums, own.rows.add(at + (self.width << level)), own.weight.add(level * M::OPERAND_LEN));
                clear_bits &= clear_bits - 1;
            }
            M::Vector::store_lanes(sums, self.target.add(at));
        }
    }
}

#[inline(always)]
unsafe fn add<M: Multiplier, const LANES: usize>(sums: &mut [M::Vector; LANES], from: *const u8, operand: *const u8) {
    // SAFETY: the caller vouches for the vectors and the operand.
    unsafe {
        let (factor, values) = (M::factor(operand), M::Vector::load_lanes::<LANES>(from));
        for (sum, value) in sums.iter_mut().zip(values) {
            *sum = M::add_product(*sum, M::split(value), factor);
        }
    }
    keep_rolled();
}
