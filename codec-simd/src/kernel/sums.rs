//! What a form gives the walk.

use super::step::Position;

/// The arithmetic of a pass.
pub(crate) trait Sums<V, const ROWS: usize> {
    /// `LANES` vectors of each output.
    ///
    /// # Safety
    ///
    /// Supported, in bounds and weighted.
    unsafe fn at<const LANES: usize>(&self, step: impl Position) -> [[V; LANES]; ROWS];

    /// The last of the work on one row, which is put off until its store to spare registers.
    #[inline(always)]
    unsafe fn complete<const LANES: usize>(&self, _row: usize, sum: [V; LANES]) -> [V; LANES] {
        sum
    }
}
