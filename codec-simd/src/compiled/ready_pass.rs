//! A pass whose operands the compiler has worked out, for a target that has no loops but whose kernels take `Compact`'s.

use pyramid_codec_core::internal::words::write_beforehand;
use pyramid_codec_core::internal::{Hints, Mode, Outcome, Sweep};
use pyramid_codec_core::{Error, Pass};

use super::by_passes::verdict;
use crate::Cpu;

/// The operands, which have a byte and then each row after a byte of its own.
#[derive(Clone, Copy)]
#[repr(C)]
pub(super) struct ReadyPass<const ROWS: usize, const COLUMNS: usize>(
    u8,
    [(u8, [u8; COLUMNS]); ROWS],
);

impl<const ROWS: usize, const COLUMNS: usize> ReadyPass<ROWS, COLUMNS> {
    /// Whether this target runs a matrix of this size so.
    pub(super) const APPLIES: bool =
        cfg!(arm_neon) && ROWS <= Pass::MAX_ROWS && COLUMNS <= Pass::MAX_COLUMNS;

    pub(super) const fn new(weights: &[u8], adds: bool) -> Self {
        let mut pass = Self(0, [(0, [0; COLUMNS]); ROWS]);
        // SAFETY: it is nothing but bytes, so it has no padding.
        let bytes =
            unsafe { core::slice::from_raw_parts_mut((&raw mut pass).cast(), size_of::<Self>()) };
        if Self::APPLIES {
            write_beforehand(weights, [ROWS, COLUMNS], adds, bytes);
        }
        pass
    }

    /// Returns whether it found no difference, unless an output is null.
    ///
    /// # Safety
    ///
    /// It applies, and the buffers that are not null are as in a sound sweep of `len` bytes.
    #[inline(always)]
    pub(super) unsafe fn run(
        &self,
        cpu: Cpu,
        inputs: &[*const u8; COLUMNS],
        outputs: &[*mut u8; ROWS],
        len: usize,
        mode: Mode,
    ) -> Option<Result<bool, Error>> {
        for output in outputs {
            (!output.is_null()).then_some(())?;
        }
        // SAFETY: it is nothing but bytes, and the caller vouches for the buffers.
        let outcome: Outcome = unsafe {
            let operands =
                core::slice::from_raw_parts((&raw const *self).cast(), size_of::<Self>());
            let mode = mode.without(Mode::PARTIAL);
            cpu.launch::<false>(Sweep { inputs, outputs, operands, len, mode, hints: Hints::NONE })
        };
        Some(verdict(outcome))
    }
}
