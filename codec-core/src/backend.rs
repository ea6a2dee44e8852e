//! What a CPU back end provides. It knows nothing of codes.

use core::convert::Infallible;

use crate::Pass;
pub use crate::job::Job;
use crate::sweep::Sweeper;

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

    /// What the core calls in place of `run`, for the project's own back ends. It is no promise.
    #[doc(hidden)]
    #[inline(always)]
    fn sweeper(&self) -> Option<&impl Sweeper>
    where
        Self: Sized,
    {
        None::<&Infallible>
    }
}
