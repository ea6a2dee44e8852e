//! The arithmetic at one position, for any matrix.

use core::marker::PhantomData;

use super::lanes::{unrolled_loop, xor};
use super::step::Position;
use super::sums::Sums;
use crate::loops::{each, each_lane};
use crate::multiply::Multiplier;
use crate::operands::{HEADER_LEN, field};
use crate::steer::keep_rolled;
use crate::vector::Vector;

/// A loop over the columns. With `PLAIN_ROW`, the first row is all ones.
///
/// Its unsafe methods need the sweep to be supported, in bounds and weighted.
pub(crate) struct Products<'a, M, const PLAIN_ROW: bool> {
    /// The first input, if its column is all ones. It has no operands.
    plain: Option<*const u8>,
    weighted: &'a [*const u8],
    operands: *const u8,
    /// The first row is all ones plus the other rows.
    is_folded: bool,
    multiplier: PhantomData<M>,
}

pub(crate) type RowSums<M, const ROWS: usize, const LANES: usize> =
    [[<M as Multiplier>::Vector; LANES]; ROWS];

impl<'a, M: Multiplier, const PLAIN_ROW: bool> Products<'a, M, PLAIN_ROW> {
    #[inline(always)]
    pub(crate) fn new(inputs: &'a [*const u8], with_header: &'a [u8]) -> Self {
        let (header, operands) = with_header.split_at(HEADER_LEN);
        let (plain, weighted) = match inputs {
            [first, rest @ ..] if header[field::SKIPS_PLAIN_COLUMN] != 0 => (Some(*first), rest),
            _ => (None, inputs),
        };
        Self {
            plain,
            weighted,
            operands: operands.as_ptr(),
            is_folded: header[field::ADDS_UP_TO_ONES] != 0,
            multiplier: PhantomData,
        }
    }

    /// The sums before the weighted columns.
    #[inline(always)]
    unsafe fn start<const ROWS: usize, const LANES: usize>(
        &self,
        step: impl Position,
    ) -> RowSums<M, ROWS, LANES> {
        // SAFETY: supported and in bounds.
        unsafe {
            match self.plain {
                Some(plain) => [step.load(plain); ROWS],
                None => [[M::Vector::splat(0); LANES]; ROWS],
            }
        }
    }

    #[inline(always)]
    pub(crate) unsafe fn add_column<const ROWS: usize, const LANES: usize>(
        sums: &mut RowSums<M, ROWS, LANES>,
        data: [M::Vector; LANES],
        operands: *const u8,
    ) {
        // SAFETY: `operands` holds one for each row.
        unsafe {
            if PLAIN_ROW {
                sums[0] = xor(sums[0], data);
            }
            // The outer loop is the one that leaves fewer values live.
            if const { ROWS < LANES && M::Vector::REGISTERS < 32 } {
                each_lane!(lane < LANES => {
                    each!(product < ROWS - PLAIN_ROW as usize => {
                        let row = product + PLAIN_ROW as usize;
                        let factor = M::factor(operands.add(row * M::OPERAND_LEN));
                        sums[row][lane] =
                            M::add_product(sums[row][lane], M::split(data[lane]), factor);
                    });
                });
                return;
            }
            let split = &split::<M, LANES>(data);
            unrolled_loop!(product < ROWS - PLAIN_ROW as usize => {
                let row = product + PLAIN_ROW as usize;
                add_product::<M, LANES>(&mut sums[row], split, operands.add(row * M::OPERAND_LEN));
            });
        }
    }

    #[inline(always)]
    unsafe fn add_pair<const ROWS: usize, const LANES: usize>(
        sums: &mut RowSums<M, ROWS, LANES>,
        data: &[[M::Vector; LANES]; 2],
        operands: *const u8,
    ) {
        // SAFETY: `operands` holds one for each row of both columns.
        unsafe {
            if PLAIN_ROW {
                add_both(&mut sums[0], data);
            }
            each!(product < ROWS - PLAIN_ROW as usize => {
                let row = product + PLAIN_ROW as usize;
                add_products::<M, LANES>(&mut sums[row], data, factors::<M, ROWS>(operands, row));
            });
        }
    }
}

#[inline(always)]
pub(crate) unsafe fn split<M: Multiplier, const LANES: usize>(
    data: [M::Vector; LANES],
) -> [M::Split; LANES] {
    // SAFETY: supported.
    unsafe {
        let mut split = [M::split(data[0]); LANES];
        each_lane!(lane < LANES => {
            if lane > 0 {
                split[lane] = M::split(data[lane]);
            }
        });
        split
    }
}

/// Adds one column to a row.
#[inline(always)]
pub(crate) unsafe fn add_product<M: Multiplier, const LANES: usize>(
    sum: &mut [M::Vector; LANES],
    data: &[M::Split; LANES],
    operand: *const u8,
) {
    // SAFETY: supported and weighted.
    unsafe {
        let factor = M::factor(operand);
        each_lane!(lane < LANES => { sum[lane] = M::add_product(sum[lane], data[lane], factor).pinned() });
    }
}

/// One row's factors in two columns, whose operands start at `operands`.
#[inline(always)]
pub(crate) unsafe fn factors<M: Multiplier, const ROWS: usize>(
    operands: *const u8,
    row: usize,
) -> [M::Factor; 2] {
    // SAFETY: supported and weighted.
    unsafe {
        let operand = operands.add(row * M::OPERAND_LEN);
        [M::factor(operand), M::factor(operand.add(ROWS * M::OPERAND_LEN))]
    }
}

/// Adds two columns to a row of ones.
#[inline(always)]
pub(crate) unsafe fn add_both<V: Vector, const LANES: usize>(
    sum: &mut [V; LANES],
    [first, second]: &[[V; LANES]; 2],
) {
    // SAFETY: supported.
    each_lane!(lane < LANES => { sum[lane] = unsafe { sum[lane].xor3(first[lane], second[lane]) } });
}

/// Adds two columns to any other row.
#[inline(always)]
pub(crate) unsafe fn add_products<M: Multiplier, const LANES: usize>(
    sum: &mut [M::Vector; LANES],
    [first, second]: &[[M::Vector; LANES]; 2],
    factors: [M::Factor; 2],
) {
    // SAFETY: supported.
    unsafe {
        each_lane!(lane < LANES => {
            sum[lane] = M::add_two(sum[lane], first[lane], second[lane], factors);
        });
    }
}

impl<M: Multiplier, const PLAIN_ROW: bool, const ROWS: usize> Sums<M::Vector, ROWS>
    for Products<'_, M, PLAIN_ROW>
{
    #[inline(always)]
    unsafe fn at<const LANES: usize>(&self, step: impl Position) -> RowSums<M, ROWS, LANES> {
        let stride = ROWS * M::OPERAND_LEN;
        // SAFETY: supported, in bounds and weighted.
        unsafe {
            let (mut inputs, mut operands) = (self.weighted, self.operands);
            let mut sums;
            if const { LANES > 1 && !M::TAKES_PAIRS }
                && let (None, [first, rest @ ..]) = (self.plain, inputs)
            {
                // Out of the loop, the compiler drops the additions to zero.
                sums = [[M::Vector::splat(0); LANES]; ROWS];
                Self::add_column(&mut sums, step.load(*first), operands);
                (inputs, operands) = (rest, operands.add(stride));
            } else {
                sums = self.start(step);
            }
            while const { M::TAKES_PAIRS || (PLAIN_ROW && ROWS == 1) }
                && let [first, second, rest @ ..] = inputs
            {
                let data = [step.load(*first), step.load(*second)];
                Self::add_pair(&mut sums, &data, operands);
                keep_rolled();
                (inputs, operands) = (rest, operands.add(2 * stride));
            }
            for input in inputs {
                Self::add_column(&mut sums, step.load(*input), operands);
                operands = operands.add(stride);
                keep_rolled();
            }
            if const { PLAIN_ROW && ROWS > 1 } && self.is_folded {
                // Or else the compiler does this always, and then selects.
                keep_rolled();
                fold(&mut sums);
            }
            sums
        }
    }
}

/// Turns the first row from the sum of all rows into itself.
#[inline(always)]
pub(crate) unsafe fn fold<V: Vector, const ROWS: usize, const LANES: usize>(
    sums: &mut [[V; LANES]; ROWS],
) {
    for row in 1..ROWS {
        // SAFETY: supported.
        sums[0] = unsafe { xor(sums[0], sums[row]) };
    }
}
