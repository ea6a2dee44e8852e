//! Multiplying by GFNI's affine instruction. Its multiply instruction has another polynomial.

use core::marker::PhantomData;

use pyramid_codec_core::field;

use super::intrinsics::*;
use crate::multiply::{Multiplier, combine};

pub(super) struct Affine<V>(PhantomData<V>);

/// The 8×8 bit matrices for the powers of 2. Byte `7 − i` says which input bits make output bit `i`.
const BASIS: [[u64; 1]; 8] = {
    let (mut basis, mut index) = ([[0]; 8], 0);
    while index < 8 * 64 {
        let (power, to, from) = (index / 64, index / 8 % 8, index % 8);
        let bit = (field::mul(1 << power, 1 << from) >> to) & 1;
        basis[power][0] |= (bit as u64) << (8 * (7 - to) + from);
        index += 1;
    }
    basis
};

macro_rules! affine {
    ($vector:ty, $broadcast:expr, $transform:expr) => {
        impl Multiplier for Affine<$vector> {
            type Vector = $vector;
            type Factor = $vector;
            type Split = $vector;

            const OPERAND_LEN: usize = 8;
            const IS_ONE_INSTRUCTION: bool = true;

            #[inline(always)]
            fn write_operands(coefficients: &[u8], operands: &mut [u8]) {
                combine(&BASIS, coefficients, operands);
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

affine!(__m256i, _mm256_set1_epi64x, _mm256_gf2p8affine_epi64_epi8::<0>);
affine!(__m512i, _mm512_set1_epi64, _mm512_gf2p8affine_epi64_epi8::<0>);
#[cfg(feature = "unstable-model")]
affine!(super::model::Model, super::model::Model::broadcast, super::model::Model::affine);
