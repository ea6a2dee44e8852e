//! A few rows on AVX-512 with GFNI, with no loop over the columns.
//!
//! That lets the first factors stay in registers, so that a step of one cache line, which is how
//! cold data comes fastest, is as fast in cache as a wider one.

use core::mem::MaybeUninit;
use core::ops::Range;

use pyramid_codec_core::Pass;
use pyramid_codec_core::internal::{Outcome, Sweep};

use super::looped::Looped;
use crate::kernel::form::{Form, Instructions, refused};
use crate::kernel::modes::EncodesInCache;
use crate::kernel::products::{Products, RowSums, add_both, add_products, factors, fold};
use crate::kernel::step::Position;
use crate::kernel::sums::Sums;
use crate::kernel::walk::Walk;
use crate::loops::repeat;
use crate::multiply::Multiplier;
use crate::operands::{HEADER_LEN, RowGroup};
use crate::steer::opaque;
use crate::vector::Vector;

/// Neither the first row nor the first column is all ones.
pub(crate) type General<const ODD: bool> = Unrolled<false, false, ODD>;
/// Both are.
pub(crate) type PlainRowAndColumn<const ODD: bool> = Unrolled<true, true, ODD>;
/// The rows add up to all ones, so the first is found from the others.
pub(crate) type Folded<const ODD: bool> = Unrolled<true, false, ODD>;

/// The columns that have operands come in pairs. If `ODD`, the first of them has no partner.
pub(crate) struct Unrolled<const PLAIN_ROW: bool, const PLAIN_COLUMN: bool, const ODD: bool>;

impl<I: Instructions, const PLAIN_ROW: bool, const PLAIN_COLUMN: bool, const ODD: bool> Form<I>
    for Unrolled<PLAIN_ROW, PLAIN_COLUMN, ODD>
{
    const ROWS: Range<usize> = match (I::Multiplier::TAKES_PAIRS, PLAIN_ROW && !PLAIN_COLUMN) {
        (false, _) => 1..1,
        (true, false) => 1..5,
        (true, true) => 2..5,
    };
    const ROWS_WITHOUT_PRODUCTS: usize = PLAIN_ROW as usize;
    type Modes = EncodesInCache;

    #[inline(always)]
    fn suits(group: &RowGroup<'_>) -> bool {
        let has_its_ones = match (PLAIN_ROW, PLAIN_COLUMN) {
            (true, false) => group.adds_up_to_ones,
            _ => !group.adds_up_to_ones && group.has_plain_row == PLAIN_ROW,
        };
        let weighted = group.pass.columns() - usize::from(group.has_plain_column);
        has_its_ones
            && group.has_plain_column == PLAIN_COLUMN
            && weighted >= 2
            && (weighted % 2 == 1) == ODD
    }

    #[inline(always)]
    unsafe fn run<const ROWS: usize>(
        walk: Walk<'_, ROWS, EncodesInCache>,
        sweep: &Sweep<'_>,
    ) -> Outcome {
        // SAFETY: all four invariants hold, and both sums are of the walk's inputs.
        unsafe {
            let (inputs, operands) = (sweep.inputs, &sweep.operands[HEADER_LEN..]);
            let Some(sums) =
                Pairs::<I::Multiplier, ROWS, PLAIN_ROW, PLAIN_COLUMN, ODD>::new(inputs, operands)
            else {
                return refused();
            };
            // Most calls have no bytes left over, and should not pay for what this reads.
            let at_end = || {
                let sweep = opaque(sweep);
                Products::<I::Multiplier, PLAIN_ROW>::new(sweep.inputs, sweep.operands)
            };
            walk.by_vectors(&sums, at_end)
        }
    }

    #[inline(always)]
    unsafe fn run_in_other_mode<const ROWS: usize>(
        sweep: &Sweep<'_>,
        range: Range<usize>,
    ) -> Outcome {
        // SAFETY: supported and in bounds.
        unsafe { I::kernel::<Looped<PLAIN_ROW>, ROWS>(sweep, range) }
    }
}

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

/// The sums of [`Unrolled`].
struct Pairs<
    'a,
    M: Multiplier,
    const ROWS: usize,
    const PLAIN_ROW: bool,
    const PLAIN_COLUMN: bool,
    const ODD: bool,
> {
    plain: *const u8,
    odd: *const u8,
    pairs: &'a [[*const u8; 2]],
    operands: *const u8,
    held: [[MaybeUninit<[M::Factor; 2]>; ROWS]; SPARE_PAIRS],
}

impl<
    'a,
    M: Multiplier,
    const ROWS: usize,
    const PLAIN_ROW: bool,
    const PLAIN_COLUMN: bool,
    const ODD: bool,
> Pairs<'a, M, ROWS, PLAIN_ROW, PLAIN_COLUMN, ODD>
{
    /// The pairs of columns whose factors stay in registers.
    const HELD: usize = match ROWS - PLAIN_ROW as usize {
        0 => 0,
        multiplied => (SPARE_PAIRS - ROWS / 4) / multiplied,
    };

    /// Fails unless the inputs are as the form says, with at least one pair.
    ///
    /// # Safety
    ///
    /// Supported and weighted.
    #[inline(always)]
    unsafe fn new(inputs: &'a [*const u8], operands: &'a [u8]) -> Option<Self> {
        if inputs.len() > Pass::MAX_COLUMNS {
            return None;
        }
        let (singles, rest) =
            inputs.split_at_checked(usize::from(PLAIN_COLUMN) + usize::from(ODD))?;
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
                // SAFETY: supported and weighted.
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
        sums: &mut RowSums<M, ROWS, LANES>,
        step: impl Position,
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
        self.operands.wrapping_add((usize::from(ODD) + 2 * pair) * ROWS * M::OPERAND_LEN)
    }
}

impl<
    M: Multiplier,
    const ROWS: usize,
    const PLAIN_ROW: bool,
    const PLAIN_COLUMN: bool,
    const ODD: bool,
> Sums<M::Vector, ROWS> for Pairs<'_, M, ROWS, PLAIN_ROW, PLAIN_COLUMN, ODD>
{
    #[inline(always)]
    unsafe fn at<const LANES: usize>(&self, step: impl Position) -> RowSums<M, ROWS, LANES> {
        // SAFETY: supported, in bounds and weighted, and `new` wrote those held.
        unsafe {
            let start =
                if PLAIN_COLUMN { step.load(self.plain) } else { [M::Vector::splat(0); LANES] };
            let mut sums = [start; ROWS];
            if ODD {
                Products::<M, PLAIN_ROW>::add_column(&mut sums, step.load(self.odd), self.operands);
            }
            for_each_pair!(PAIR < self.pairs.len() => {
                if const { PAIR < Self::HELD } {
                    self.add_pair::<LANES, true>(&mut sums, step, PAIR);
                } else {
                    self.add_pair::<LANES, false>(&mut sums, step, PAIR);
                }
            });
            if const { PLAIN_ROW && !PLAIN_COLUMN } {
                fold(&mut sums);
            }
            sums
        }
    }
}
