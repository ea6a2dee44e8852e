//! The arithmetic at one position for a few rows, with no loop over the columns.
//!
//! That lets the first factors stay in registers, so that a step of one cache line, which is how
//! cold data comes fastest, is as fast in cache as a wider one.

use core::mem::MaybeUninit;

use pyramid_codec_core::Pass;

use super::lanes::{Step, Sums, load};
use super::products::{Pair, Products, Rows, fold};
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
                let $pair: usize = $index;
                if $count <= $pair {
                    core::hint::cold_path();
                    break 'pairs;
                }
                $body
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
    held: [Pair<M, ROWS>; SPARE_PAIRS],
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
        let held = [[[MaybeUninit::uninit(); ROWS]; 2]; _];
        let mut sums = Self { plain, odd, pairs, operands: operands.as_ptr(), held };
        for_each_pair!(pair < pairs.len() => {
            for column in 0..if pair < Self::HELD { 2 } else { 0 } {
                for row in usize::from(PLAIN_ROW)..ROWS {
                    let operand = sums.operands(pair).wrapping_add((column * ROWS + row) * M::OPERAND_LEN);
                    // SAFETY: as just said.
                    sums.held[pair % SPARE_PAIRS][column][row].write(unsafe { M::factor(operand) });
                }
            }
        });
        Some(sums)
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
    unsafe fn at<const LANES: usize>(&self, step: Step) -> Rows<M, ROWS, LANES> {
        // SAFETY: the caller vouches for the inputs and the operands, and `new` wrote those held.
        unsafe {
            let start = if Self::PLAIN_COLUMN {
                load(self.plain, step)
            } else {
                [M::Vector::splat(0); LANES]
            };
            let mut sums = [start; ROWS];
            if Self::ODD {
                Products::<M, PLAIN_ROW>::add_column(
                    &mut sums,
                    load(self.odd, step),
                    self.operands,
                );
            }
            for_each_pair!(pair < self.pairs.len() => {
                let [first, second] = &self.pairs[pair];
                let data = [load(*first, step), load(*second, step)];
                let held = if pair < Self::HELD { self.held.get(pair) } else { None };
                Products::<M, PLAIN_ROW>::add_pair(&mut sums, data, self.operands(pair), held);
            });
            if const { FORM == form::unrolled(ones::SUM, Self::ODD) } {
                fold(&mut sums);
            }
            sums
        }
    }
}
