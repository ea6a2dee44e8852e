//! Running any plan on the lists of a caller in C, which need only addresses worked out.

use core::num::NonZeroUsize;

use heapless::Vec;

use super::cut::{Block, Place};
use super::lists::{Breach, Call, Lengths};
use super::prepared::is_fft;
use crate::check::Counts;
use crate::sweep::{Hints, Mode, Outcome, Sweep};
use crate::{Backend, Error, Pass, Plan, Prepared};

/// The buffers of a caller in C. Whoever makes this vouches for them.
#[derive(Clone, Copy, Debug)]
pub struct RawLists<'a> {
    /// Where each input starts.
    pub inputs: &'a [*const u8],
    /// The bytes of each input.
    pub input_len: usize,
    /// Where each output starts.
    pub outputs: &'a [*mut u8],
    /// The bytes of each output.
    pub output_len: usize,
}

/// Whether a stripe of `plan` has so many buffers.
#[inline(always)]
pub fn takes(plan: &Plan<'_>, inputs: usize, outputs: usize) -> bool {
    Counts { inputs, outputs }.must_be(plan.counts()).is_ok()
}

/// [`Prepared::run_on`], or with an offset [`Prepared::run_at`]. Every sweep that `run` gets lies
/// within the buffers, so it is sound if those are there and the outputs overlap nothing.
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
    let (plan, header) = (&prepared.plan, &prepared.plan.header);
    let &RawLists { inputs, input_len, outputs, output_len } = lists;
    Counts { inputs: inputs.len(), outputs: outputs.len() }.must_be(plan.counts())?;
    if offset.is_some() && !header.accumulates {
        return Err(Error::NotApplicable { needs: "an update or add plan" });
    }
    if (header.direct || is_fft(prepared)) && offset.unwrap_or(0) == 0 && input_len == output_len {
        let hints = Hints { is_final: !header.accumulates, ..Hints::NONE };
        let call = prepared.call(prepared.operands, input_len, hints);
        return call.run_raw(header.accumulates, inputs, outputs, run);
    }
    let parts = NonZeroUsize::from(header.output_parts);
    if outputs.is_empty() {
        return Ok(());
    } else if output_len % parts != 0 {
        return Err(Error::LengthNotDivisible { len: output_len, alpha: parts.get() });
    }
    let (mut whole, mut runs) = (Block::whole(plan, output_len / parts), plan.all_slots());
    if let Some(offset) = offset {
        Lengths { input: input_len, output: output_len, offset }.check_bounds()?;
        whole.narrow_to_write(offset, input_len);
        runs = inputs.len() + outputs.len();
    } else if !inputs.is_empty() && whole.len.checked_mul(plan.input_parts()) != Some(input_len) {
        let expected = whole.len.saturating_mul(plan.input_parts());
        return Err(Error::LengthMismatch { expected, found: input_len });
    }
    let hints = prepared.hints(whole.len.saturating_mul(runs));
    let walked = prepared.walk(
        &whole,
        &hints,
        #[inline(always)]
        |call, pass, block| run_pass(call, pass, block, lists, &run).map(|()| true),
    );
    walked.map(|_| ())
}

/// Whether the plan is one pass that gives the outputs of `lists`, which are only read. Their number
/// must be right. For any other plan it is false, and the caller must compare in another way.
#[inline(always)]
pub fn matches_raw<B: Backend>(
    prepared: &Prepared<'_, B>,
    lists: &RawLists<'_>,
    run: impl FnOnce(&B, &Sweep<'_>) -> Outcome,
) -> bool {
    let (&RawLists { inputs, input_len: len, outputs, output_len }, header) =
        (lists, &prepared.plan.header);
    let (operands, mode, hints) = (prepared.operands, Mode::COMPARE, Hints::NONE);
    (header.direct && !header.accumulates && len == output_len)
        && run(&prepared.backend, &Sweep { inputs, outputs, operands, len, mode, hints })
            == Outcome::Done
}

#[inline(always)]
fn run_pass<B: Backend>(
    call: &Call<'_, B>,
    pass: &Pass<'_>,
    block: &Block,
    lists: &RawLists<'_>,
    run: &impl Fn(&B, &Sweep<'_>) -> Outcome,
) -> Result<(), Error> {
    let mut inputs = Vec::<*const u8, { Pass::MAX_COLUMNS }>::new();
    let mut outputs = Vec::<*mut u8, { Pass::MAX_ROWS }>::new();
    for index in 0..pass.columns() + pass.rows() {
        let is_input = index < pass.input_count();
        let cut = if is_input { block.inputs } else { block.outputs };
        let Place { buffer, start } = cut.locate(pass.slot(index));
        let pointer = match is_input {
            true => lists.inputs.get(buffer).ok_or(Breach)?.cast_mut(),
            false => *lists.outputs.get(buffer).ok_or(Breach)?,
        };
        let pointer = pointer.wrapping_add(start);
        match index < pass.columns() {
            true => inputs.push(pointer).map_err(|_| Breach)?,
            false => outputs.push(pointer).map_err(|_| Breach)?,
        }
    }
    call.run_raw(
        pass.accumulates(),
        &inputs,
        &outputs,
        #[inline(always)]
        |backend, sweep| run(backend, sweep),
    )
}
