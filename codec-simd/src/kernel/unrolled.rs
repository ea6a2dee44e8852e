//! The arithmetic at one position for a few rows, with no loop over the columns.
//!
//! That lets the first factors stay in registers, so that a step of one cache line, which is how
//! cold data comes fastest, is as fast in cache as a wider one.

use core::mem::MaybeUninit;

use pyramid_codec_core::Pass;

use super::lanes::{Step, Sums, load};
use super::products::{Pair, Products, Rows};
use crate::multiply::Multiplier;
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

/// With `PLAIN`, the first row and the first column are all ones. With `ODD`, the next column has
/// no partner. The others come in pairs.
pub(super) struct Unrolled<'a, M: Multiplier, const ROWS: usize, const PLAIN: bool, const ODD: bool>
{
    plain: *const u8,
    odd: *const u8,
    pairs: &'a [[*const u8; 2]],
    operands: *const u8,
    held: [Pair<M, ROWS>; SPARE_PAIRS],
}

impl<'a, M: Multiplier, const ROWS: usize, const PLAIN: bool, const ODD: bool>
    Unrolled<'a, M, ROWS, PLAIN, ODD>
{
    /// The pairs of columns whose factors stay in registers.
    const HELD: usize = match ROWS - PLAIN as usize {
        0 => 0,
        multiplied => (SPARE_PAIRS - ROWS / 4) / multiplied,
    };

    /// Fails unless the inputs are as `PLAIN` and `ODD` say, with at least one pair.
    ///
    /// # Safety
    ///
    /// The processor must support `M`, and there must be an operand for each input and row.
    #[inline(always)]
    pub(super) unsafe fn new(inputs: &'a [*const u8], operands: &'a [u8]) -> Option<Self> {
        let (singles, rest) = inputs.split_at_checked(usize::from(PLAIN) + usize::from(ODD))?;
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
                for row in usize::from(PLAIN)..ROWS {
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
        self.operands.wrapping_add((usize::from(ODD) + 2 * pair) * ROWS * M::OPERAND_LEN)
    }
}

impl<M: Multiplier, const ROWS: usize, const PLAIN: bool, const ODD: bool> Sums<M::Vector, ROWS>
    for Unrolled<'_, M, ROWS, PLAIN, ODD>
{
    #[inline(always)]
    unsafe fn at<const LANES: usize>(&self, step: Step) -> Rows<M, ROWS, LANES> {
        // SAFETY: the caller vouches for the inputs and the operands, and `new` wrote those held.
        unsafe {
            let start = if PLAIN { load(self.plain, step) } else { [M::Vector::splat(0); LANES] };
            let mut sums = [start; ROWS];
            if ODD {
                Products::<M, PLAIN>::add_column(&mut sums, load(self.odd, step), self.operands);
            }
            for_each_pair!(pair < self.pairs.len() => {
                let [first, second] = &self.pairs[pair];
                let data = [load(*first, step), load(*second, step)];
                let held = if pair < Self::HELD { self.held.get(pair) } else { None };
                Products::<M, PLAIN>::add_pair(&mut sums, data, self.operands(pair), held);
            });
            sums
        }
    }
}
