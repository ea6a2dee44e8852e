use core::fmt;

use pyramid_codec_core::Prepared;
use pyramid_codec_core::internal::operands_of;
use pyramid_codec_simd::internal::CpuWithLoop;
use pyramid_codec_simd::internal::{fft_products, has_dyadic_blocks};

/// How a CPU back end works out a plan's sums. It takes whichever it expects to be fastest, and all give
/// the same bytes. A later release may choose otherwise.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Arithmetic {
    /// Each input is multiplied by each of its coefficients, apart from rows and columns of ones.
    Dense,
    /// The matrix has blocks of two or four rows that repeat one row, and those share their products.
    Blocks,
    /// A program of butterflies, which is an FFT, takes the place of the matrix. Shards that are only a few
    /// vectors long may still be multiplied by the matrix, which is quicker to start.
    Butterflies,
    /// One loop that has the matrix built in, by [`compile_code!`](crate::compile_code). It takes the cheapest of the
    /// ways above for its instruction set.
    Compiled,
}

impl Arithmetic {
    pub(crate) fn of(prepared: &Prepared<'_, CpuWithLoop>) -> Self {
        if operands_of(prepared) == CpuWithLoop::OPERANDS {
            Self::Compiled
        } else if fft_products(prepared).is_some() {
            Self::Butterflies
        } else if prepared
            .plan()
            .passes()
            .any(|pass| has_dyadic_blocks(prepared.backend().cpu(), &pass))
        {
            Self::Blocks
        } else {
            Self::Dense
        }
    }
}

impl fmt::Display for Arithmetic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Dense => "dense",
            Self::Blocks => "blocks",
            Self::Butterflies => "butterflies",
            Self::Compiled => "compiled",
        })
    }
}
