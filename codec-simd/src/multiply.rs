//! Multiplying a vector by a coefficient.

use core::marker::PhantomData;

use pyramid_codec_core::field;

use crate::vector::Vector;

/// A way to multiply.
///
/// # Safety
///
/// The unsafe methods need the processor to support it, and `operand` to point to
/// [`Multiplier::OPERAND_LEN`] bytes.
pub(crate) trait Multiplier {
    type Vector: Vector;
    /// A coefficient, in registers.
    type Factor: Copy;
    /// An input, with the work done that all coefficients share.
    type Split: Copy;

    const OPERAND_LEN: usize;
    /// Whether a product is a single register, so that two can join one three-way XOR.
    const IS_ONE_INSTRUCTION: bool;
    /// Whether they do.
    const TAKES_PAIRS: bool = Self::IS_ONE_INSTRUCTION && Self::Vector::HAS_XOR3;
    /// The most rows whose sums, two vectors wide, leave registers enough for the rest.
    const MOST_ROWS: usize = match (Self::Vector::REGISTERS, Self::IS_ONE_INSTRUCTION) {
        (32.., true) => 12,
        (32.., false) => 8,
        (_, true) => 6,
        (_, false) => 4,
    };

    fn write_operands(coefficients: &[u8], operands: &mut [u8]);
    unsafe fn factor(operand: *const u8) -> Self::Factor;
    unsafe fn split(data: Self::Vector) -> Self::Split;
    unsafe fn product(data: Self::Split, factor: Self::Factor) -> Self::Vector;

    #[inline(always)]
    unsafe fn add_product(
        sum: Self::Vector,
        data: Self::Split,
        factor: Self::Factor,
    ) -> Self::Vector {
        // SAFETY: supported.
        unsafe { sum.xor(Self::product(data, factor)) }
    }
}

/// An operand is linear in its coefficient, so it is the XOR of those for the bits that are set.
#[inline(always)]
pub(crate) fn combine<const WORDS: usize>(
    basis: &[[u64; WORDS]; 8],
    coefficients: &[u8],
    operands: &mut [u8],
) {
    let operands = operands.as_chunks_mut::<8>().0.as_chunks_mut::<WORDS>().0;
    for (operand, &coefficient) in operands.iter_mut().zip(coefficients) {
        let mut sum = [0; WORDS];
        for (bit, words) in basis.iter().enumerate() {
            let mask = ((u64::from(coefficient) >> bit) & 1).wrapping_neg();
            sum.iter_mut().zip(words).for_each(|(sum, word)| *sum ^= word & mask);
        }
        *operand = sum.map(u64::to_le_bytes);
    }
}

/// Looks up the products of each byte's two halves, in 16 bytes each.
pub(crate) struct Nibbles<V>(PhantomData<V>);

const NIBBLE_BASIS: [[u64; 4]; 8] = {
    let (mut basis, mut index) = ([[0; 4]; 8], 0);
    while index < 8 * 32 {
        let (bit, entry) = (index / 32, index % 32);
        let value = if entry < 16 { entry } else { (entry - 16) << 4 };
        basis[bit][entry / 8] |= (field::mul(1 << bit, value as u8) as u64) << (8 * (entry % 8));
        index += 1;
    }
    basis
};

impl<V: Vector> Multiplier for Nibbles<V> {
    type Vector = V;
    type Factor = [V; 2];
    type Split = [V; 2];

    const OPERAND_LEN: usize = 32;
    const IS_ONE_INSTRUCTION: bool = false;

    #[inline(always)]
    fn write_operands(coefficients: &[u8], operands: &mut [u8]) {
        combine(&NIBBLE_BASIS, coefficients, operands);
    }

    #[inline(always)]
    unsafe fn factor(operand: *const u8) -> [V; 2] {
        // SAFETY: an operand is two tables.
        unsafe { V::load_tables(operand) }
    }

    #[inline(always)]
    unsafe fn split(data: V) -> [V; 2] {
        // SAFETY: supported.
        unsafe { data.nibbles() }
    }

    #[inline(always)]
    unsafe fn product(data: [V; 2], tables: [V; 2]) -> V {
        // SAFETY: supported.
        unsafe { tables[0].look_up(data[0]).xor(tables[1].look_up(data[1])) }
    }

    #[inline(always)]
    unsafe fn add_product(sum: V, data: [V; 2], tables: [V; 2]) -> V {
        // SAFETY: supported.
        unsafe { sum.xor3(tables[0].look_up(data[0]), tables[1].look_up(data[1])) }
    }
}
