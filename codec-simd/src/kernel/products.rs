//! The arithmetic at one position, for any matrix.

use core::marker::PhantomData;
use core::mem::MaybeUninit;

use super::lanes::{Step, Sums, load, unrolled_loop, xor};
use crate::multiply::Multiplier;
use crate::operands::HEADER_LEN;
use crate::steer::keep_rolled;
use crate::vector::Vector;

/// A loop over the columns. With `PLAIN_ROW`, the first row is all ones.
///
/// Its unsafe methods need an operand for each input and row.
pub(super) struct Products<'a, M, const PLAIN_ROW: bool> {
    /// The first input, if its column is all ones. It has no operands.
    plain: Option<*const u8>,
    weighted: &'a [*const u8],
    operands: *const u8,
    /// The first row is all ones plus the other rows.
    is_folded: bool,
    multiplier: PhantomData<M>,
}

/// The factors of two columns.
pub(super) type Pair<M, const ROWS: usize> = [[MaybeUninit<<M as Multiplier>::Factor>; ROWS]; 2];

pub(super) type Rows<M, const ROWS: usize, const LANES: usize> =
    [[<M as Multiplier>::Vector; LANES]; ROWS];

impl<'a, M: Multiplier, const PLAIN_ROW: bool> Products<'a, M, PLAIN_ROW> {
    #[inline(always)]
    pub(super) fn new(inputs: &'a [*const u8], with_header: &'a [u8]) -> Self {
        let (header, operands) = with_header.split_at(HEADER_LEN);
        let (plain, weighted) = match inputs {
            [first, rest @ ..] if header[1] != 0 => (Some(*first), rest),
            _ => (None, inputs),
        };
        Self {
            plain,
            weighted,
            operands: operands.as_ptr(),
            is_folded: header[2] != 0,
            multiplier: PhantomData,
        }
    }

    /// The sums before the weighted columns.
    #[inline(always)]
    unsafe fn start<const ROWS: usize, const LANES: usize>(
        &self,
        step: Step,
    ) -> Rows<M, ROWS, LANES> {
        // SAFETY: the caller vouches for the inputs.
        unsafe {
            match self.plain {
                Some(plain) => [load(plain, step); ROWS],
                None => [[M::Vector::splat(0); LANES]; ROWS],
            }
        }
    }

    #[inline(always)]
    pub(super) unsafe fn add_column<const ROWS: usize, const LANES: usize>(
        sums: &mut Rows<M, ROWS, LANES>,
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
                for lane in 0..LANES {
                    for row in usize::from(PLAIN_ROW)..ROWS {
                        let factor = M::factor(operands.add(row * M::OPERAND_LEN));
                        sums[row][lane] =
                            M::add_product(sums[row][lane], M::split(data[lane]), factor);
                    }
                }
                return;
            }
            let mut split = [M::split(data[0]); LANES];
            for lane in 1..LANES {
                split[lane] = M::split(data[lane]);
            }
            unrolled_loop!(row < ROWS => {
                if !(PLAIN_ROW && row == 0) {
                    let factor = M::factor(operands.add(row * M::OPERAND_LEN));
                    for lane in 0..LANES {
                        sums[row][lane] = M::add_product(sums[row][lane], split[lane], factor).pinned();
                    }
                }
            });
        }
    }

    /// Adds two columns. Their factors are in `held`, column by column, or else in the operands.
    #[inline(always)]
    pub(super) unsafe fn add_pair<const ROWS: usize, const LANES: usize>(
        sums: &mut Rows<M, ROWS, LANES>,
        data: [[M::Vector; LANES]; 2],
        operands: *const u8,
        held: Option<&Pair<M, ROWS>>,
    ) {
        // SAFETY: the caller vouches for the factors of both columns.
        unsafe {
            for row in 0..ROWS {
                if PLAIN_ROW && row == 0 {
                    for lane in 0..LANES {
                        sums[0][lane] = sums[0][lane].xor3(data[0][lane], data[1][lane]);
                    }
                    continue;
                }
                let operand = operands.wrapping_add(row * M::OPERAND_LEN);
                let factors = match held {
                    Some([first, second]) => [first[row].assume_init(), second[row].assume_init()],
                    None => [M::factor(operand), M::factor(operand.add(ROWS * M::OPERAND_LEN))],
                };
                for lane in 0..LANES {
                    let first = M::product(M::split(data[0][lane]), factors[0]);
                    let second = M::product(M::split(data[1][lane]), factors[1]);
                    sums[row][lane] = sums[row][lane].xor3(first, second);
                }
            }
        }
    }
}

impl<M: Multiplier, const PLAIN_ROW: bool, const ROWS: usize> Sums<M::Vector, ROWS>
    for Products<'_, M, PLAIN_ROW>
{
    #[inline(always)]
    unsafe fn at<const LANES: usize>(&self, step: Step) -> Rows<M, ROWS, LANES> {
        let stride = ROWS * M::OPERAND_LEN;
        // SAFETY: the caller vouches for the inputs and the operands.
        unsafe {
            let (mut inputs, mut operands) = (self.weighted, self.operands);
            let mut sums;
            if const { LANES > 1 && !M::TAKES_PAIRS }
                && let (None, [first, rest @ ..]) = (self.plain, inputs)
            {
                // Out of the loop, the compiler drops the additions to zero.
                sums = [[M::Vector::splat(0); LANES]; ROWS];
                Self::add_column(&mut sums, load(*first, step), operands);
                (inputs, operands) = (rest, operands.add(stride));
            } else {
                sums = self.start(step);
            }
            while const { M::TAKES_PAIRS || (PLAIN_ROW && ROWS == 1) }
                && let [first, second, rest @ ..] = inputs
            {
                let data = [load(*first, step), load(*second, step)];
                Self::add_pair(&mut sums, data, operands, None);
                keep_rolled();
                (inputs, operands) = (rest, operands.add(2 * stride));
            }
            for input in inputs {
                Self::add_column(&mut sums, load(*input, step), operands);
                operands = operands.add(stride);
                keep_rolled();
            }
            if PLAIN_ROW && ROWS > 1 && self.is_folded {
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
pub(super) unsafe fn fold<V: Vector, const ROWS: usize, const LANES: usize>(
    sums: &mut [[V; LANES]; ROWS],
) {
    for row in 1..ROWS {
        // SAFETY: the caller vouches for the processor.
        sums[0] = unsafe { xor(sums[0], sums[row]) };
    }
}
