//! The walk on the lists of a caller in C. To make slices of those would take a fifth more of a firmware's flash.

use core::num::NonZeroUsize;

use super::cut::Block;
use super::lists::RawLists;
use crate::check::{Counts, must_apply, write_fits};
use crate::sweep::{Outcome, Sweep};
use crate::{Backend, Error, Prepared};

/// [`Prepared::run_on`], or with an offset [`Prepared::run_at`], for a plan that is not [`Direct`](super::direct::Direct). Every sweep
/// that `run` gets lies within the buffers, so it is sound if those are there and the outputs overlap nothing.
///
/// # Errors
///
/// As for [`Prepared::run_on`] and [`Prepared::run_at`].
#[inline(always)]
pub fn run_raw<B: Backend>(
    prepared: &Prepared<'_, B>,
    offset: Option<usize>,
    lists: &RawLists<'_>,
    run: impl Fn(&B, &Sweep<'_>) -> Outcome,
) -> Result<(), Error> {
    let (plan, &RawLists { inputs, input_len, outputs, output_len }) = (&prepared.plan, lists);
    must_apply::<true>(plan.accumulates(), offset)?;
    Counts { inputs: inputs.len(), outputs: outputs.len() }.must_be(plan.counts())?;
    let parts = NonZeroUsize::from(plan.header.output_parts);
    if outputs.is_empty() {
        return Ok(());
    } else if output_len % parts != 0 {
        return Err(Error::LengthNotDivisible { len: output_len, alpha: parts.get() });
    }
    let mut whole = Block::whole(plan, output_len / parts);
    if let Some(offset) = offset {
        write_fits(offset, input_len, output_len)?;
        whole.narrow_to_write(offset, input_len);
    } else if !inputs.is_empty() && whole.len.checked_mul(plan.input_parts()) != Some(input_len) {
        let expected = whole.len.saturating_mul(plan.input_parts());
        return Err(Error::LengthMismatch { expected, found: input_len });
    }
    let walked = prepared.each_call(
        &whole,
        &prepared.hints_for(&whole),
        #[inline(always)]
        |call, pass, block| call.run_raw_slots(pass, block, lists, &run),
    );
    walked.map(|_| ())
}
