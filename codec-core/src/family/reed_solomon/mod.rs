//! Reed-Solomon codes, in which any `k` shards give the rest.

mod matrix;
mod points;

pub use matrix::MdsMatrix;
pub(crate) use matrix::Rows;

use super::Rules;
use crate::firmware::SPEEDS_UP_WIDE_CODES;
use crate::plan::builder::Builder;
use crate::solver::{Choice, Search};
use crate::{Code, Error, ShardSet};

pub(crate) struct ReedSolomon;

impl Rules for ReedSolomon {
    const FIRST_K_ARE_FEWEST: bool = true;
    const HAS_STEPWISE_DECODER: bool = true;

    fn choose(search: &mut Search<'_>) -> Result<Choice, Error> {
        search.any_k()
    }

    #[inline(always)]
    fn closed_form(
        code: &Code<'_>,
        reads: impl FnOnce() -> ShardSet,
        outputs: impl ExactSizeIterator<Item = usize> + Clone,
        plan: &mut Builder<'_>,
    ) -> bool {
        if !SPEEDS_UP_WIDE_CODES || !points::are_wanted(code, code.m().max(outputs.len()), true) {
            return false;
        }
        // Elimination is slow where many parities are read, however few shards are wanted.
        let reads = reads();
        let parities = reads.without(code.data()).len();
        let is_encode = parities == 0 && outputs.len() == code.m();
        points::are_wanted(code, outputs.len().max(parities), is_encode)
            && points::write(code, &reads, outputs, plan).is_some()
    }
}
