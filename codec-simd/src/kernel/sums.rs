//! The arithmetic at one position, for updates, XOR and RAID-6.

use core::mem::MaybeUninit;

use pyramid_codec_core::field;

use super::lanes::{Sums, xor};
use super::step::Step;
use crate::loops::{each, each_lane};
use crate::multiply::Multiplier;
use crate::steer::keep_rolled;
use crate::vector::{CARRY, Vector};

/// One column, whose factors stay in registers, times the XOR of one input or of old and new bytes.
pub(super) struct Column<M: Multiplier, const ROWS: usize> {
    first: *const u8,
    second: Option<*const u8>,
    factors: [MaybeUninit<M::Factor>; ROWS],
}

impl<M: Multiplier, const ROWS: usize> Column<M, ROWS> {
    /// # Safety
    ///
    /// The processor must support `M`, and there must be an operand for each row.
    #[inline(always)]
    pub(super) unsafe fn new(first: *const u8, second: Option<*const u8>, operands: &[u8]) -> Self {
        let operands = operands.as_ptr();
        let mut factors = [MaybeUninit::uninit(); ROWS];
        each!(row < ROWS => {
            // SAFETY: as just said.
            factors[row].write(unsafe { M::factor(operands.add(row * M::OPERAND_LEN)) });
        });
        Self { first, second, factors }
    }
}

impl<M: Multiplier, const ROWS: usize> Sums<M::Vector, ROWS> for Column<M, ROWS> {
    #[inline(always)]
    unsafe fn at<const LANES: usize>(&self, step: impl Step) -> [[M::Vector; LANES]; ROWS] {
        // SAFETY: the caller vouches for the inputs.
        unsafe {
            let mut data = step.load(self.first);
            if let Some(second) = self.second {
                data = xor(data, step.load(second));
            }
            [data; ROWS]
        }
    }

    #[inline(always)]
    unsafe fn complete<const LANES: usize>(
        &self,
        row: usize,
        mut data: [M::Vector; LANES],
    ) -> [M::Vector; LANES] {
        each_lane!(lane < LANES => {
            // SAFETY: `new` wrote every factor.
            data[lane] =
                unsafe { M::product(M::split(data[lane]), self.factors[row].assume_init()) };
        });
        data
    }
}

/// A row of ones.
pub(super) struct Xor<'a> {
    pub(super) first: *const u8,
    pub(super) rest: &'a [*const u8],
}

impl<V: Vector, const ROWS: usize> Sums<V, ROWS> for Xor<'_> {
    #[inline(always)]
    unsafe fn at<const LANES: usize>(&self, step: impl Step) -> [[V; LANES]; ROWS] {
        // SAFETY: the caller vouches for the inputs.
        unsafe {
            let mut sum = step.load(self.first);
            for input in self.rest {
                sum = step.add(sum, *input);
            }
            [sum; ROWS]
        }
    }
}

/// RAID-6's P and Q, by Horner's rule.
pub(super) struct Horner<'a> {
    pub(super) rest: &'a [*const u8],
    pub(super) last: *const u8,
}

/// The value that [`Vector::double_biased`] leaves alone. Q carries it until the end.
const BIAS: u8 = field::mul(CARRY, field::inv(3).unwrap());

impl<V: Vector, const ROWS: usize> Sums<V, ROWS> for Horner<'_> {
    #[inline(always)]
    unsafe fn at<const LANES: usize>(&self, step: impl Step) -> [[V; LANES]; ROWS] {
        // SAFETY: the caller vouches for the inputs.
        unsafe {
            let mut p: [V; LANES] = step.load(self.last);
            let mut q = xor(p, [V::splat(BIAS); LANES]);
            for input in self.rest.iter().rev() {
                let data: [V; LANES] = step.load(*input);
                keep_rolled();
                p = xor(p, data);
                each_lane!(lane < LANES => {
                    q[lane] = q[lane].double_biased().xor(data[lane]);
                });
            }
            let mut sums = [p; ROWS];
            sums[ROWS - 1] = xor(q, [V::splat(BIAS); LANES]);
            sums
        }
    }
}
