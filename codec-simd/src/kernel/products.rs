//! The arithmetic at one position, for any matrix.

use core::marker::PhantomData;
use core::mem::MaybeUninit;

use pyramid_codec_core::Pass;

use super::lanes::{Step, Sums, load, xor};
use crate::multiply::Multiplier;
use crate::vector::Vector;

/// Whether two inputs' products join a sum in one three-way XOR.
pub(super) const fn pairs<M: Multiplier>() -> bool {
    M::IS_ONE_INSTRUCTION && M::Vector::HAS_XOR3
}

/// A loop over the columns. With `PLAIN_ROW`, the first row is all ones.
///
/// Its unsafe methods need an operand for each input and row.
pub(super) struct Products<'a, M, const PLAIN_ROW: bool> {
    /// The first columns, which are all ones.
    plain: &'a [&'a [u8]],
    weighted: &'a [&'a [u8]],
    operands: *const u8,
    multiplier: PhantomData<M>,
}

impl<M, const PLAIN_ROW: bool> Clone for Products<'_, M, PLAIN_ROW> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<M, const PLAIN_ROW: bool> Copy for Products<'_, M, PLAIN_ROW> {}

type Rows<M, const ROWS: usize, const LANES: usize> = [[<M as Multiplier>::Vector; LANES]; ROWS];

impl<'a, M: Multiplier, const PLAIN_ROW: bool> Products<'a, M, PLAIN_ROW> {
    #[inline(always)]
    pub(super) fn new(inputs: &'a [&'a [u8]], plain: usize, operands: &'a [u8]) -> Option<Self> {
        let (plain, weighted) = inputs.split_at_checked(plain)?;
        Some(Self { plain, weighted, operands: operands.as_ptr(), multiplier: PhantomData })
    }

    /// The operands of a column of `weighted`.
    #[inline(always)]
    fn operands<const ROWS: usize>(&self, column: usize) -> *const u8 {
        self.operands.wrapping_add((self.plain.len() + column) * ROWS * M::OPERAND_LEN)
    }

    /// The sums of the plain columns.
    #[inline(always)]
    unsafe fn start<const ROWS: usize, const LANES: usize>(
        &self,
        step: Step,
    ) -> Rows<M, ROWS, LANES> {
        // SAFETY: the caller vouches for the inputs.
        unsafe {
            let [first, rest @ ..] = self.plain else {
                return [[M::Vector::splat(0); LANES]; ROWS];
            };
            let mut plain = load(first.as_ptr(), step);
            for input in rest {
                // There is seldom a second such column, so this loop is not worth unrolling.
                core::hint::cold_path();
                plain = xor(plain, load(input.as_ptr(), step));
            }
            [plain; ROWS]
        }
    }

    #[inline(always)]
    unsafe fn add_column<const ROWS: usize, const LANES: usize>(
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
            for outer in 0..ROWS.max(LANES) {
                for inner in 0..ROWS.min(LANES) {
                    let (row, lane) = if ROWS < LANES { (inner, outer) } else { (outer, inner) };
                    if !(PLAIN_ROW && row == 0) {
                        let factor = M::factor(operands.add(row * M::OPERAND_LEN));
                        sums[row][lane] =
                            M::add_product(sums[row][lane], M::split(data[lane]), factor);
                    }
                }
            }
        }
    }

    /// Adds two columns. Their factors are in `held`, column by column, or else in the operands.
    #[inline(always)]
    unsafe fn add_pair<const ROWS: usize, const LANES: usize>(
        sums: &mut Rows<M, ROWS, LANES>,
        data: [[M::Vector; LANES]; 2],
        operands: *const u8,
        held: Option<&Pair<M, ROWS>>,
    ) {
        // SAFETY: the caller vouches for the factors of both columns.
        unsafe {
            for row in 0..ROWS {
                let mut terms = data;
                for column in 0..if PLAIN_ROW && row == 0 { 0 } else { 2 } {
                    let factor = match held {
                        Some(factors) => factors[column][row].assume_init(),
                        None => M::factor(operands.add((column * ROWS + row) * M::OPERAND_LEN)),
                    };
                    for lane in 0..LANES {
                        terms[column][lane] = M::product(M::split(data[column][lane]), factor);
                    }
                }
                for lane in 0..LANES {
                    sums[row][lane] = sums[row][lane].xor3(terms[0][lane], terms[1][lane]);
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
            let (mut inputs, mut operands) = (self.weighted, self.operands::<ROWS>(0));
            let mut sums;
            if const { LANES > 1 && !pairs::<M>() }
                && let ([], [first, rest @ ..]) = (self.plain, inputs)
            {
                // Out of the loop, the compiler drops the additions to zero.
                sums = [[M::Vector::splat(0); LANES]; ROWS];
                Self::add_column(&mut sums, load(first.as_ptr(), step), operands);
                (inputs, operands) = (rest, operands.add(stride));
            } else {
                sums = self.start(step);
            }
            while const { pairs::<M>() || (PLAIN_ROW && ROWS == 1) }
                && let [first, second, rest @ ..] = inputs
            {
                let data = [load(first.as_ptr(), step), load(second.as_ptr(), step)];
                Self::add_pair(&mut sums, data, operands, None);
                (inputs, operands) = (rest, operands.add(2 * stride));
            }
            for input in inputs {
                Self::add_column(&mut sums, load(input.as_ptr(), step), operands);
                operands = operands.add(stride);
            }
            sums
        }
    }
}

type Pair<M, const ROWS: usize> = [[MaybeUninit<<M as Multiplier>::Factor>; ROWS]; 2];

/// The registers that a step of one vector can spare for factors, of 32.
const SPARE_REGISTERS: usize = 24;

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
                    break 'pairs;
                }
                $body
            )*
        }
    };
}

/// [`Products`] with no loop over the columns, so that the first factors stay in registers. Each
/// input also gets a load instruction of its own, which the processor's prefetcher can follow.
pub(super) struct Unrolled<'a, M: Multiplier, const ROWS: usize, const PLAIN_ROW: bool> {
    products: Products<'a, M, PLAIN_ROW>,
    held: [Pair<M, ROWS>; SPARE_REGISTERS / 2],
}

impl<'a, M: Multiplier, const ROWS: usize, const PLAIN_ROW: bool> Unrolled<'a, M, ROWS, PLAIN_ROW> {
    /// The pairs of columns whose factors stay in registers.
    const HELD: usize = match ROWS - PLAIN_ROW as usize {
        0 => 0,
        multiplied => (SPARE_REGISTERS - 2 * (ROWS / 4)) / 2 / multiplied,
    };

    /// # Safety
    ///
    /// The processor must support `M`, and there must be an operand for each input and row.
    #[inline(always)]
    pub(super) unsafe fn new(products: Products<'a, M, PLAIN_ROW>) -> Self {
        let mut held = [[[MaybeUninit::uninit(); ROWS]; 2]; _];
        for_each_pair!(pair < (products.weighted.len() / 2).min(Self::HELD) => {
            for column in 0..2 {
                for row in usize::from(PLAIN_ROW)..ROWS {
                    let operand = products.operands::<ROWS>(2 * pair + column);
                    // SAFETY: as just said.
                    let factor = unsafe { M::factor(operand.add(row * M::OPERAND_LEN)) };
                    held[pair % (SPARE_REGISTERS / 2)][column][row].write(factor);
                }
            }
        });
        Self { products, held }
    }
}

impl<M: Multiplier, const ROWS: usize, const PLAIN_ROW: bool> Sums<M::Vector, ROWS>
    for Unrolled<'_, M, ROWS, PLAIN_ROW>
{
    #[inline(always)]
    unsafe fn at<const LANES: usize>(&self, step: Step) -> Rows<M, ROWS, LANES> {
        let (products, (pairs, odd)) = (&self.products, self.products.weighted.as_chunks::<2>());
        // SAFETY: the caller vouches for the inputs and the operands, and `new` wrote those held.
        unsafe {
            let mut sums = products.start(step);
            for_each_pair!(pair < pairs.len() => {
                let [first, second] = pairs[pair];
                let data = [load(first.as_ptr(), step), load(second.as_ptr(), step)];
                let held = if pair < Self::HELD { self.held.get(pair) } else { None };
                let operands = products.operands::<ROWS>(2 * pair);
                Products::<M, PLAIN_ROW>::add_pair(&mut sums, data, operands, held);
            });
            if let [last] = odd {
                let operands = products.operands::<ROWS>(2 * pairs.len());
                Products::<M, PLAIN_ROW>::add_column(
                    &mut sums,
                    load(last.as_ptr(), step),
                    operands,
                );
            }
            sums
        }
    }
}
