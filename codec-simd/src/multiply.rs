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
    /// The operands of the powers of 2, as little-endian words.
    const BASIS: &'static [u64];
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

    /// The product of an input that has no other.
    #[inline(always)]
    unsafe fn times(data: Self::Vector, factor: Self::Factor) -> Self::Vector {
        // SAFETY: supported.
        unsafe { Self::product(Self::split(data), factor) }
    }

    /// `sum` plus such a product, [pinned](Vector::pinned).
    #[inline(always)]
    unsafe fn add_times(
        sum: Self::Vector,
        data: Self::Vector,
        factor: Self::Factor,
    ) -> Self::Vector {
        // SAFETY: supported.
        unsafe { Self::add_product(sum, Self::split(data), factor).pinned() }
    }

    /// `sum` plus two such products.
    #[inline(always)]
    unsafe fn add_two(
        sum: Self::Vector,
        first: Self::Vector,
        second: Self::Vector,
        factors: [Self::Factor; 2],
    ) -> Self::Vector {
        // SAFETY: supported.
        unsafe { sum.xor3(Self::times(first, factors[0]), Self::times(second, factors[1])) }
    }
}

/// Makes `name` a multiplier that is `inner` with the target features enabled in each method.
///
/// On x86 an intrinsic is a call until it lies in a function that enables it. So here each is inlined once, and
/// a kernel has a few calls to inline where it would have many. A method must stay within a dozen instructions,
/// since Rust cannot force the inlining of one that enables features.
macro_rules! enable {
    ($name:ty, $inner:ty, $features:literal) => {
        impl Multiplier for $name {
            type Vector = <$inner as Multiplier>::Vector;
            type Factor = <$inner as Multiplier>::Factor;
            type Split = <$inner as Multiplier>::Split;

            const OPERAND_LEN: usize = <$inner>::OPERAND_LEN;
            const BASIS: &'static [u64] = <$inner>::BASIS;
            const IS_ONE_INSTRUCTION: bool = <$inner>::IS_ONE_INSTRUCTION;

            #[inline(always)]
            fn write_operands(coefficients: &[u8], operands: &mut [u8]) {
                <$inner>::write_operands(coefficients, operands);
            }

            crate::multiply::enable! { @ $inner, $features,
                factor(operand: *const u8) -> Factor;
                split(data: Self::Vector) -> Split;
                product(data: Self::Split, factor: Self::Factor) -> Vector;
                add_product(sum: Self::Vector, data: Self::Split, factor: Self::Factor) -> Vector;
                times(data: Self::Vector, factor: Self::Factor) -> Vector;
                add_times(sum: Self::Vector, data: Self::Vector, factor: Self::Factor) -> Vector;
                add_two(sum: Self::Vector, a: Self::Vector, b: Self::Vector, factors: [Self::Factor; 2]) -> Vector;
            }
        }
    };
    (@ $inner:ty, $features:literal, $($method:ident($($name:ident: $type:ty),*) -> $result:ident;)*) => {$(
        #[cfg_attr(any(target_arch = "x86", target_arch = "x86_64"), inline, target_feature(enable = $features))]
        #[cfg_attr(not(any(target_arch = "x86", target_arch = "x86_64")), inline(always))]
        unsafe fn $method($($name: $type),*) -> Self::$result {
            // SAFETY: the caller vouches for what the same method of `inner` needs.
            unsafe { <$inner>::$method($($name),*) }
        }
    )*};
}
pub(crate) use enable;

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
    const BASIS: &'static [u64] = NIBBLE_BASIS.as_flattened();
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
