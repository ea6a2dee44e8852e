//! The arithmetic at one position, in its three forms.

use core::marker::PhantomData;
use core::mem::MaybeUninit;

use pyramid_codec_core::field;

use super::Tile;
use super::walk::{Access, Sums, load, xor};
use crate::multiply::Multiplier;
use crate::vector::{CARRY, Vector};

/// Any matrix. With `PLAIN_ROW`, the first row is all ones.
pub(super) struct Products<'a, M, const PLAIN_ROW: bool> {
    /// The first columns, which are all ones.
    plain: &'a [&'a [u8]],
    weighted: &'a [&'a [u8]],
    operands: *const u8,
    multiplier: PhantomData<M>,
}

impl<'a, M: Multiplier, const PLAIN_ROW: bool> Products<'a, M, PLAIN_ROW> {
    #[inline(always)]
    pub(super) unsafe fn new<'b: 'a>(tile: &Tile<'a, 'b>) -> Self {
        // SAFETY: a tile has at least that many inputs.
        let (plain, weighted) = unsafe { tile.inputs.split_at_unchecked(tile.plain_columns) };
        Self { plain, weighted, operands: tile.operands.as_ptr(), multiplier: PhantomData }
    }

    #[inline(always)]
    unsafe fn add_column<const ROWS: usize, const LANES: usize>(
        sums: &mut [[M::Vector; LANES]; ROWS],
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
}

impl<M: Multiplier, const PLAIN_ROW: bool, const ROWS: usize> Sums<M::Vector, ROWS>
    for Products<'_, M, PLAIN_ROW>
{
    #[inline(always)]
    unsafe fn at<const LANES: usize>(
        &self,
        at: usize,
        access: Access,
    ) -> [[M::Vector; LANES]; ROWS] {
        let stride = ROWS * M::OPERAND_LEN;
        // SAFETY: the caller vouches for the inputs, and the tile for the operands.
        unsafe {
            let (mut inputs, mut operands) =
                (self.weighted, self.operands.add(self.plain.len() * stride));
            let mut sums = [[M::Vector::splat(0); LANES]; ROWS];
            if let [first, rest @ ..] = self.plain {
                let mut plain = load(first.as_ptr(), at, access);
                for input in rest {
                    plain = xor(plain, load(input.as_ptr(), at, access));
                }
                sums = [plain; ROWS];
            } else if let ([first, rest @ ..], true) =
                (inputs, const { LANES > 1 && !pairs::<M>() })
            {
                // Out of the loop, the compiler drops the additions to zero.
                Self::add_column(&mut sums, load(first.as_ptr(), at, access), operands);
                (inputs, operands) = (rest, operands.add(stride));
            }
            while const { pairs::<M>() }
                && let [first, second, rest @ ..] = inputs
            {
                let first: [M::Vector; LANES] = load(first.as_ptr(), at, access);
                let second: [M::Vector; LANES] = load(second.as_ptr(), at, access);
                for row in 0..ROWS {
                    let operand = operands.add(row * M::OPERAND_LEN);
                    let factors = [M::factor(operand), M::factor(operand.add(stride))];
                    for lane in 0..LANES {
                        let mut terms = [first[lane], second[lane]];
                        if !(PLAIN_ROW && row == 0) {
                            terms[0] = M::product(M::split(terms[0]), factors[0]);
                            terms[1] = M::product(M::split(terms[1]), factors[1]);
                        }
                        sums[row][lane] = sums[row][lane].xor3(terms[0], terms[1]);
                    }
                }
                (inputs, operands) = (rest, operands.add(2 * stride));
            }
            for input in inputs {
                Self::add_column(&mut sums, load(input.as_ptr(), at, access), operands);
                operands = operands.add(stride);
            }
            sums
        }
    }
}

/// Whether two inputs' products join a sum in one three-way XOR.
const fn pairs<M: Multiplier>() -> bool {
    M::IS_ONE_INSTRUCTION && M::Vector::HAS_XOR3
}

/// One column, whose factors stay in registers, times the XOR of one input or of old and new bytes.
pub(super) struct Column<M: Multiplier, const ROWS: usize, const INPUTS: usize> {
    inputs: [*const u8; INPUTS],
    factors: [MaybeUninit<M::Factor>; ROWS],
}

impl<M: Multiplier, const ROWS: usize, const INPUTS: usize> Column<M, ROWS, INPUTS> {
    /// # Safety
    ///
    /// The processor must support `M`, and the tile must have `ROWS` outputs and an input.
    #[inline(always)]
    pub(super) unsafe fn new(inputs: [&[u8]; INPUTS], tile: &Tile<'_, '_>) -> Self {
        let operands = tile.operands.as_ptr();
        let mut factors = [MaybeUninit::uninit(); ROWS];
        for row in 0..ROWS {
            // SAFETY: as just said.
            factors[row].write(unsafe { M::factor(operands.add(row * M::OPERAND_LEN)) });
        }
        Self { inputs: inputs.map(<[u8]>::as_ptr), factors }
    }
}

impl<M: Multiplier, const ROWS: usize, const INPUTS: usize> Sums<M::Vector, ROWS>
    for Column<M, ROWS, INPUTS>
{
    #[inline(always)]
    unsafe fn at<const LANES: usize>(
        &self,
        at: usize,
        access: Access,
    ) -> [[M::Vector; LANES]; ROWS] {
        // SAFETY: the caller vouches for the inputs.
        unsafe {
            let mut data = [M::Vector::splat(0); LANES];
            for input in self.inputs {
                data = xor(data, load(input, at, access));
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
        for lane in 0..LANES {
            // SAFETY: `new` wrote every factor.
            data[lane] =
                unsafe { M::product(M::split(data[lane]), self.factors[row].assume_init()) };
        }
        data
    }
}

/// RAID-6's P and Q, by Horner's rule.
pub(super) struct Horner<'a> {
    pub(super) rest: &'a [&'a [u8]],
    pub(super) last: &'a [u8],
}

/// The value that [`Vector::double_biased`] leaves alone. Q carries it until the end.
const BIAS: u8 = field::mul(CARRY, field::inv(3).unwrap());

impl<V: Vector, const ROWS: usize> Sums<V, ROWS> for Horner<'_> {
    #[inline(always)]
    unsafe fn at<const LANES: usize>(&self, at: usize, access: Access) -> [[V; LANES]; ROWS] {
        // SAFETY: the caller vouches for the inputs.
        unsafe {
            let mut p: [V; LANES] = load(self.last.as_ptr(), at, access);
            let mut q = xor(p, [V::splat(BIAS); LANES]);
            for input in self.rest.iter().rev() {
                let data: [V; LANES] = load(input.as_ptr(), at, access);
                p = xor(p, data);
                for lane in 0..LANES {
                    q[lane] = q[lane].double_biased().xor(data[lane]);
                }
            }
            let mut sums = [p; ROWS];
            sums[ROWS - 1] = xor(q, [V::splat(BIAS); LANES]);
            sums
        }
    }
}
