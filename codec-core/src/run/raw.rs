//! Running any plan on the lists of a caller in C.

use core::num::NonZeroUsize;

use super::lists::{Breach, Lengths};
use crate::check::Counts;
use crate::job::{Outcome, RawJob, RawLists};
use crate::{Backend, Error, Pass, Prepared};

impl<B: Backend> Prepared<'_, B> {
    /// Whether a stripe has so many buffers.
    #[doc(hidden)]
    #[inline(always)]
    pub fn takes(&self, inputs: usize, outputs: usize) -> bool {
        Counts { inputs, outputs }.must_be(self.plan.counts()).is_ok()
    }

    /// [`Prepared::run_on`], or with an offset [`Prepared::run_at`], where `run` vouches for the
    /// pointers. Every job that it gets lies within the buffers, and is one pass unless the operands are an FFT's.
    #[doc(hidden)]
    #[inline(always)]
    pub fn run_raw(
        &self,
        offset: Option<usize>,
        lists: &RawLists<'_>,
        run: impl Fn(&B, &RawJob<'_>) -> Outcome,
    ) -> Result<(), Error> {
        let (plan, header) = (&self.plan, &self.plan.header);
        Counts { inputs: lists.inputs.len(), outputs: lists.outputs.len() }
            .must_be(plan.counts())?;
        if offset.is_some() && !header.accumulates {
            return Err(Error::NotApplicable { needs: "an update or add plan" });
        }
        if (header.direct || self.is_fft())
            && offset.unwrap_or(0) == 0
            && lists.input_len == lists.output_len
        {
            let (&RawLists { inputs, outputs, input_len: len, .. }, accumulates) =
                (lists, header.accumulates);
            let job = RawJob {
                operands: self.operands,
                inputs,
                outputs,
                len,
                accumulates,
                is_final: !accumulates,
                footprint: 0,
            };
            return if run(&self.backend, &job) == Outcome::Done {
                Ok(())
            } else {
                Err(Breach.into())
            };
        }
        self.run_raw_passes(offset, lists, run)
    }

    #[inline(always)]
    fn run_raw_passes(
        &self,
        offset: Option<usize>,
        lists: &RawLists<'_>,
        run: impl Fn(&B, &RawJob<'_>) -> Outcome,
    ) -> Result<(), Error> {
        let (plan, header) = (&self.plan, &self.plan.header);
        let [input_parts, output_parts] =
            [NonZeroUsize::from(header.input_parts), header.output_parts.into()];
        let stride = lists.output_len / output_parts;
        if lists.outputs.is_empty() {
            return Ok(());
        } else if lists.output_len % output_parts != 0 {
            return Err(Error::LengthNotDivisible {
                len: lists.output_len,
                alpha: output_parts.get(),
            });
        }
        // A whole run goes along all sub-blocks at once, and a write along the shard.
        let (first, mut len) = (offset.unwrap_or(0), stride);
        if offset.is_some() {
            len = lists.input_len;
            Lengths { input: len, output: lists.output_len, offset: first }.check_bounds()?;
        } else if !lists.inputs.is_empty()
            && stride.checked_mul(input_parts.get()) != Some(lists.input_len)
        {
            return Err(Error::LengthMismatch {
                expected: stride.saturating_mul(input_parts.get()),
                found: lists.input_len,
            });
        }
        let (Some(stride), block_len) = (NonZeroUsize::new(stride), self.block_len(len)) else {
            return Ok(());
        };
        let slots = if offset.is_some() {
            lists.inputs.len() + lists.outputs.len()
        } else {
            plan.all_slots()
        };
        let hints = self.hints(len.saturating_mul(slots));
        let mut done = 0;
        while done != len {
            let (part, within, left) =
                ((first + done) / stride, (first + done) % stride, len - done);
            let block =
                (stride.get() - within).min(if left / 2 < block_len { left } else { block_len });
            let (mut passes, mut rest) = (plan.pass_bytes(), self.operands);
            while let Some(pass) = Pass::read(&mut passes) {
                let operands = self.operands_of(&pass, &mut rest);
                if offset.is_some() && pass.slot(0) != part {
                    continue;
                }
                let mut reads = [core::ptr::null(); Pass::MAX_COLUMNS];
                let mut writes = [core::ptr::null_mut(); Pass::MAX_ROWS];
                let inputs = reads.get_mut(..pass.columns()).ok_or(Breach)?;
                let outputs = writes.get_mut(..pass.rows()).ok_or(Breach)?;
                each!(index in 0, pass.columns() + pass.rows() => {
                    let (slot, is_input) = (pass.slot(index), index < pass.input_count());
                    let parts = if is_input { input_parts } else { output_parts };
                    let (buffer, start) = (slot / parts, slot % parts * stride.get() + within);
                    let pointer = if is_input {
                        // A write's inputs hold its own bytes alone.
                        lists.inputs.get(buffer).ok_or(Breach)?.wrapping_add(start - first)
                    } else {
                        lists.outputs.get(buffer).ok_or(Breach)?.wrapping_add(start).cast_const()
                    };
                    match inputs.get_mut(index) {
                        Some(input) => *input = pointer,
                        None => *outputs.get_mut(index - pass.columns()).ok_or(Breach)? = pointer.cast_mut(),
                    }
                });
                let (accumulates, is_final, footprint) =
                    (pass.accumulates(), hints.is_final, hints.footprint);
                let job = RawJob {
                    operands,
                    inputs,
                    outputs,
                    len: block,
                    accumulates,
                    is_final,
                    footprint,
                };
                if run(&self.backend, &job) != Outcome::Done {
                    return Err(Breach.into());
                }
            }
            done += block;
        }
        Ok(())
    }
}
