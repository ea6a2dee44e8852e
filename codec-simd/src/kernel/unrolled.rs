//! The arithmetic at one position for a few rows, with no loop over the columns.
//!
//! That lets the first factors stay in registers, so that a step of one cache line, which is how
//! cold data comes fastest, is as fast in cache as a wider one.

use core::mem::MaybeUninit;

use pyramid_codec_core::Pass;

use super::lanes::Sums;
use super::products::{Products, Rows, add_both, add_products, factors, fold};
use super::step::Step;
use crate::loops::repeat;
use crate::multiply::Multiplier;
use crate::operands::{form, ones};
use crate::vector::Vector;

/// The pairs of registers that a step of one vector can spare for factors, of 32.
const SPARE_PAIRS: usize = 12;

/// Repeats `body` for each pair of columns that there is, with `pair` as a constant.
macro_rules! for_each_pair {
    ($pair:ident < $count:expr => $body:block) => {
        const { assert!(Pass::MAX_COLUMNS == 32) };
        for_each_pair!(@ $pair, $count, $body, 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15)
    };
    (@ $pair:ident, $count:expr, $body:block, $($index:literal)*) => {
        'pairs: {
            $(
                if $count <= $index {
                    core::hint::cold_path();
                    break 'pairs;
                }
                {
                    const $pair: usize = $index;
                    $body
                }
            )*
        }
    };
}

/// The form says whether the first column is all ones, and whether the next has no partner. The others
/// come in pairs. With `PLAIN_ROW`, the first row takes no product.
pub(super) struct Unrolled<
    'a,
    M: Multiplier,
    const ROWS: usize,
    const PLAIN_ROW: bool,
    const FORM: u8,
> {
    plain: *const u8,
    odd: *const u8,
    pairs: &'a [[*const u8; 2]],
    operands: *const u8,
    held: [[MaybeUninit<[M::Factor; 2]>; ROWS]; SPARE_PAIRS],
}

impl<'a, M: Multiplier, const ROWS: usize, const PLAIN_ROW: bool, const FORM: u8>
    Unrolled<'a, M, ROWS, PLAIN_ROW, FORM>
{
    const ODD: bool = FORM.saturating_sub(form::UNROLLED) % 2 == 1;
    const PLAIN_COLUMN: bool = FORM == form::unrolled(ones::ROW_AND_COLUMN, Self::ODD);

    /// The pairs of columns whose factors stay in registers.
    const HELD: usize = match ROWS - PLAIN_ROW as usize {
        0 => 0,
        multiplied => (SPARE_PAIRS - ROWS / 4) / multiplied,
    };

    /// Fails unless the inputs are as the form says, with at least one pair.
    ///
    /// # Safety
    ///
    /// The processor must support `M`, and there must be an operand for each input and row.
    #[inline(always)]
    pub(super) unsafe fn new(inputs: &'a [*const u8], operands: &'a [u8]) -> Option<Self> {
        let (singles, rest) =
            inputs.split_at_checked(usize::from(Self::PLAIN_COLUMN) + usize::from(Self::ODD))?;
        let (pairs @ [_, ..], []) = rest.as_chunks() else { return None };
        let [plain, odd] = match singles {
            [] => [core::ptr::null(); 2],
            [only] => [*only; 2],
            [first, second, ..] => [*first, *second],
        };
        let held = [[MaybeUninit::uninit(); ROWS]; _];
        let mut sums = Self { plain, odd, pairs, operands: operands.as_ptr(), held };
        for_each_pair!(PAIR < pairs.len() => {
            if const { PAIR < Self::HELD } {
                // SAFETY: as just said.
                unsafe { sums.hold(PAIR) };
            }
        });
        Some(sums)
    }

    #[inline(always)]
    unsafe fn hold(&mut self, pair: usize) {
        repeat!(row < ROWS => {
            if !(PLAIN_ROW && row == 0) {
                // SAFETY: the caller vouches for the processor and for this pair's operands.
                let both = unsafe { factors::<M, ROWS>(self.operands(pair), row) };
                self.held[pair % SPARE_PAIRS][row].write(both);
            }
        });
    }

    #[inline(always)]
    unsafe fn add_pair<const LANES: usize, const IS_HELD: bool>(
        &self,
        sums: &mut Rows<M, ROWS, LANES>,
        step: impl Step,
        pair: usize,
    ) {
        // SAFETY: the caller vouches for the pair's inputs and operands, and `new` wrote those held.
        unsafe {
            let [first, second] = *self.pairs.as_ptr().add(pair);
            let data = &[step.load(first), step.load(second)];
            if PLAIN_ROW {
                add_both(&mut sums[0], data);
            }
            repeat!(product < ROWS - PLAIN_ROW as usize => {
                let row = product + PLAIN_ROW as usize;
                let both = if IS_HELD {
                    self.held[pair % SPARE_PAIRS][row].assume_init()
                } else {
                    factors::<M, ROWS>(self.operands(pair), row)
                };
                add_products::<M, LANES>(&mut sums[row], data, both);
            });
        }
    }

    #[inline(always)]
    fn operands(&self, pair: usize) -> *const u8 {
        self.operands.wrapping_add((usize::from(Self::ODD) + 2 * pair) * ROWS * M::OPERAND_LEN)
    }
}

impl<M: Multiplier, const ROWS: usize, const PLAIN_ROW: bool, const FORM: u8> Sums<M::Vector, ROWS>
    for Unrolled<'_, M, ROWS, PLAIN_ROW, FORM>
{
    #[inline(always)]
    unsafe fn at<const LANES: usize>(&self, step: impl Step) -> Rows<M, ROWS, LANES> {
        // SAFETY: the caller vouches for the inputs and the operands, and `new` wrote those held.
        unsafe {
            let start = if Self::PLAIN_COLUMN {
                step.load(self.plain)
            } else {
                [M::Vector::splat(0); LANES]
            };
            let mut sums = [start; ROWS];
            if Self::ODD {
                Products::<M, PLAIN_ROW>::add_column(&mut sums, step.load(self.odd), self.operands);
            }
            for_each_pair!(PAIR < self.pairs.len() => {
                if const { PAIR < Self::HELD } {
                    self.add_pair::<LANES, true>(&mut sums, step, PAIR);
                } else {
                    self.add_pair::<LANES, false>(&mut sums, step, PAIR);
                }
            });
            if const { FORM == form::unrolled(ones::SUM, Self::ODD) } {
                fold(&mut sums);
            }
            sums
        }
    }
}
