//! What a CPU back end provides. It knows nothing of codes.

use crate::Pass;
pub use crate::job::{Effect, Job, Outcome, PointerJob, RawJob, RawLists, WholeJob};
#[doc(hidden)]
pub use crate::plan::Cauchy;
#[doc(hidden)]
pub use crate::portable::words;

/// Multiplies many inputs into many outputs in one sweep.
pub trait Backend {
    /// The size of the operands for a pass with this many rows and columns.
    fn operands_len(&self, rows: usize, columns: usize) -> usize;

    /// Derives from a pass's coefficients whatever [`Backend::run`] wants, such as GFNI matrices.
    fn prepare(&self, pass: &Pass<'_>, operands: &mut [u8]);

    /// Runs one pass over one run of bytes.
    fn run(&self, job: &mut Job<'_, '_>);

    /// How much data stays in cache between the passes of a plan.
    fn cache_len(&self) -> usize {
        128 << 10
    }

    /// Whether to call [`Backend::run_pointers`], which can also compare, in place of `run`.
    #[doc(hidden)]
    #[inline(always)]
    fn takes_pointers(&self) -> bool {
        false
    }

    #[doc(hidden)]
    #[inline(always)]
    fn run_pointers(&self, _job: &PointerJob<'_>) -> Outcome {
        Outcome::Refused
    }

    /// The size of the operands for an FFT, if that is cheaper than the passes and takes no more room.
    #[doc(hidden)]
    #[inline(always)]
    fn fft_len(&self, _matrix: &Cauchy<'_>) -> Option<usize> {
        None
    }

    #[doc(hidden)]
    fn prepare_fft(&self, _matrix: &Cauchy<'_>, _operands: &mut [u8]) {}

    /// Whether these operands are an FFT's.
    #[doc(hidden)]
    #[inline(always)]
    fn is_fft(&self, _operands: &[u8]) -> bool {
        false
    }

    #[doc(hidden)]
    fn run_fft(&self, _job: &WholeJob<'_>) -> Outcome {
        Outcome::Refused
    }
}
