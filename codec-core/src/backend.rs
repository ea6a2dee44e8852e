//! What a CPU back end provides. It knows nothing of codes.

use crate::Pass;
pub use crate::run::job::{Comparison, Job};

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

    /// Whether [`Backend::matches`] is worth asking.
    #[doc(hidden)]
    #[inline]
    fn compares(&self) -> bool {
        false
    }

    /// Whether the pass gives the expected bytes, if that can be told without storing its results.
    #[doc(hidden)]
    #[inline]
    fn matches(&self, _comparison: &Comparison<'_>) -> Option<bool> {
        None
    }
}
