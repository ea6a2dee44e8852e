//! The entry points of one instruction set.

use pyramid_codec_core::Pass;

use crate::tile::{Kernel, Outcome, Tile};

/// A power of two, so that any byte picks a kernel without a test.
pub(crate) const TABLE_LEN: usize = 128;

/// They are safe to call where the instruction set is supported.
pub(crate) struct Kernels {
    pub(crate) name: &'static str,
    /// The operand bytes for a pass, apart from its coefficients.
    pub(crate) headers_len: usize,
    /// The operand bytes for each coefficient.
    pub(crate) operand_len: usize,
    pub(crate) prepare: unsafe fn(&Pass<'_>, &mut [u8]),
    pub(crate) table: [Kernel; TABLE_LEN],
}

impl Kernels {
    /// Runs the kernel that `prepare` picked, which is the first byte of the operands.
    ///
    /// # Safety
    ///
    /// The processor must support the instruction set.
    #[inline(always)]
    pub(crate) unsafe fn run(&self, tile: &Tile<'_>) -> Outcome {
        let Some(&picked) = tile.operands.first() else { return Outcome::Refused };
        // SAFETY: the caller's guarantee carries over.
        unsafe { self.table[usize::from(picked) % TABLE_LEN](tile) }
    }
}
