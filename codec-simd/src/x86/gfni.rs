//! Multiplying by GFNI's affine instruction. Its multiply instruction has another polynomial.

use core::marker::PhantomData;

use pyramid_codec_core::field;

use crate::multiply::combine;

pub(crate) struct Affine<V>(PhantomData<V>);

/// The 8×8 bit matrices for the powers of 2. Byte `7 − i` says which input bits make output bit `i`.
pub(super) const BASIS: [[u64; 1]; 8] = {
    let (mut basis, mut index) = ([[0]; 8], 0);
    while index < 8 * 64 {
        let (power, to, from) = (index / 64, index / 8 % 8, index % 8);
        let bit = (field::mul(1 << power, 1 << from) >> to) & 1;
        basis[power][0] |= (bit as u64) << (8 * (7 - to) + from);
        index += 1;
    }
    basis
};

#[inline(always)]
pub(super) fn write_matrices(coefficients: &[u8], operands: &mut [u8]) {
    combine(&BASIS, coefficients, operands);
}

/// Makes [`Affine`] a multiplier for a vector, given its broadcast of 8 bytes and its transform.
macro_rules! affine {
    ($vector:ty, $broadcast:expr, $transform:expr) => {
        impl crate::multiply::Multiplier for Affine<$vector> {
            type Vector = $vector;
            type Factor = $vector;
            type Split = $vector;

            const OPERAND_LEN: usize = 8;
            const BASIS: &'static [u64] = super::gfni::BASIS.as_flattened();
            const IS_ONE_INSTRUCTION: bool = true;

            #[inline(always)]
            fn write_operands(coefficients: &[u8], operands: &mut [u8]) {
                super::gfni::write_matrices(coefficients, operands);
            }

            #[inline(always)]
            unsafe fn factor(operand: *const u8) -> $vector {
                // SAFETY: an operand is 8 bytes.
                unsafe { $broadcast(operand.cast::<i64>().read_unaligned()) }
            }

            #[inline(always)]
            unsafe fn split(data: $vector) -> $vector {
                data
            }

            #[inline(always)]
            unsafe fn product(data: $vector, matrix: $vector) -> $vector {
                // SAFETY: the caller vouches for the processor.
                unsafe { $transform(data, matrix) }
            }
        }
    };
}
pub(super) use affine;
