//! The entry points of one instruction set.

use core::ops::Range;

use pyramid_codec_core::Pass;
use pyramid_codec_core::backend::{Cauchy, Outcome};

use crate::tile::{Kernel, Tile};

/// A power of two, so that any byte picks a kernel without a test.
pub(crate) const TABLE_LEN: usize = 128;

/// They are safe to call where the instruction set is supported.
pub(crate) struct Kernels {
    pub(crate) name: &'static str,
    /// The operand bytes for a pass, apart from its coefficients.
    pub(crate) headers_len: usize,
    /// The operand bytes for each coefficient.
    pub(crate) operand_len: usize,
    /// The bytes in a vector, which is a power of two.
    pub(crate) vector_len: usize,
    pub(crate) prepare: unsafe fn(&Pass<'_>, &mut [u8]),
    pub(crate) table: [Kernel; TABLE_LEN],
    pub(crate) fft: Option<Fft>,
}

/// The first byte of an FFT's operands. No kernel has this place in a table.
pub(crate) const FFT: u8 = TABLE_LEN as u8 - 1;

/// An FFT that is cheaper than the dense passes.
pub(crate) struct Choice {
    pub(crate) operands_len: usize,
    /// How many dense products take as long.
    pub(crate) products: usize,
}

pub(crate) struct Fft {
    pub(crate) choose: fn(&Cauchy<'_>) -> Option<Choice>,
    pub(crate) prepare: unsafe fn(&Cauchy<'_>, &mut [u8]),
    /// The tile may have any number of buffers.
    pub(crate) run: unsafe fn(&Tile<'_>) -> Outcome,
}

impl Kernels {
    #[inline]
    pub(crate) fn operands_len(&self, rows: usize, columns: usize) -> usize {
        rows.saturating_mul(columns)
            .saturating_mul(self.operand_len)
            .saturating_add(self.headers_len)
    }

    /// Runs the kernel that `prepare` picked, which is the first byte of the operands.
    ///
    /// # Safety
    ///
    /// The processor must support the instruction set, and `range` must lie within the tile.
    #[inline(always)]
    pub(crate) unsafe fn run(&self, tile: &Tile<'_>, range: Range<usize>) -> Outcome {
        let Some(&picked) = tile.operands.first() else { return Outcome::Refused };
        // SAFETY: the caller's guarantees carry over.
        unsafe { self.table[usize::from(picked) % TABLE_LEN](tile, range) }
    }
}
