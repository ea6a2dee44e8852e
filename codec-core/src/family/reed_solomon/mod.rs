//! Reed-Solomon codes, in which any `k` shards give the rest.

mod matrix;
#[cfg(not(target_os = "none"))]
mod points;

pub use matrix::MdsMatrix;
pub(crate) use matrix::Rows;

use super::Rules;
use crate::Error;
use crate::planner::{Choice, Search};

pub(crate) struct ReedSolomon;

impl Rules for ReedSolomon {
    const FIRST_K_ARE_FEWEST: bool = true;
    const HAS_STEPWISE_DECODER: bool = true;

    fn choose(search: &mut Search<'_>) -> Result<Choice, Error> {
        search.any_k()
    }

    #[cfg(not(target_os = "none"))]
    #[inline(always)]
    fn closed_form(
        code: &crate::Code<'_>,
        reads: impl FnOnce() -> crate::ShardSet,
        outputs: impl ExactSizeIterator<Item = usize> + Clone,
        plan: &mut crate::plan::builder::Builder<'_>,
    ) -> bool {
        if !points::is_wide(code.k(), code.m().max(outputs.len())) {
            return false;
        }
        // Elimination is slow where many parities are read, however few shards are wanted.
        let reads = reads();
        points::is_wide(code.k(), outputs.len().max(reads.without(code.data()).len()))
            && points::write(code, &reads, outputs, plan).is_some()
    }
}
