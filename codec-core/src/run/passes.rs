//! Taking every pass of a plan over one block of the buffers.

use core::num::NonZeroUsize;

use super::cut::{Cut, Splitter};
use crate::job::Hints;
use crate::{Backend, Error, Inputs, Outputs, Pass, Plan, Prepared};

/// Blocks are a multiple of this, so that only the last one has a tail.
pub(super) const BLOCK_UNIT: usize = if cfg!(fuzzing) { 8 } else { 256 };

/// The same `len` bytes of every input and output sub-block.
#[derive(Clone, Copy)]
pub(super) struct Block {
    pub(super) inputs: Cut,
    pub(super) outputs: Cut,
    pub(super) len: usize,
}

impl Block {
    /// Whole sub-blocks of `len` bytes, in buffers that are divided as `plan` says.
    #[inline]
    pub(super) fn whole(plan: &Plan<'_>, len: usize) -> Self {
        let (header, cut) = (&plan.header, |parts| Cut::new(NonZeroUsize::from(parts), len, 0));
        let inputs = Cut { is_ragged: header.is_ragged, ..cut(header.input_parts) };
        Self { inputs, outputs: cut(header.output_parts), len }
    }

    /// Takes up to `len` bytes off the front.
    #[inline]
    pub(super) fn take(&mut self, len: usize) -> Option<Self> {
        let front = Self { len: len.min(self.len), ..*self };
        self.inputs.offset += front.len;
        self.outputs.offset += front.len;
        self.len -= front.len;
        (front.len > 0).then_some(front)
    }

    /// Takes `len` bytes off the front, and with them a remainder that would be shorter.
    #[inline]
    pub(super) fn split_off(&mut self, len: usize) -> Option<Self> {
        self.take(if self.len / 2 < len { self.len } else { len })
    }
}

impl<B: Backend> Prepared<'_, B> {
    /// The bytes to take at a time, so that each pass finds in cache what the last one touched.
    #[inline]
    pub(super) fn block_len(&self, whole_len: usize) -> usize {
        const LEAST: usize = 4 * BLOCK_UNIT;
        if whole_len <= LEAST || !self.plan.header.has_many_passes || self.is_fft() {
            return whole_len;
        }
        let cache_len = if cfg!(fuzzing) { 1024 } else { self.backend.cache_len() };
        let units = cache_len / self.plan.all_slots().max(1) / BLOCK_UNIT;
        (units * BLOCK_UNIT).max(LEAST)
    }

    /// Runs each pass on one block; or only those that start with input slot `only`.
    pub(super) fn run_passes<I, O>(
        &self,
        inputs: &I,
        outputs: &mut O,
        block: &Block,
        hints: &Hints<'_>,
        only: Option<usize>,
    ) -> Result<(), Error>
    where
        I: Inputs + ?Sized,
        O: Outputs + ?Sized,
    {
        if self.is_fft() {
            return self.run_fft(inputs, outputs, block);
        }
        let (mut rest, mut hints) = (self.operands, *hints);
        for pass in self.plan.passes() {
            let operands = self.operands_of(&pass, &mut rest);
            if only.is_some() && pass.inputs().next() != only {
                continue;
            }
            let call = self.call(operands, block.len, hints);
            call.run::<{ Pass::MAX_COLUMNS }, { Pass::MAX_ROWS }>(
                pass.accumulates(),
                #[inline(always)]
                |lists| {
                    for slot in pass.inputs() {
                        lists.input(block.inputs.read(inputs, slot, block.len))?;
                    }
                    let mut splitter = Splitter::new(outputs.buffers());
                    let (mut read, mut written) = (pass.input_count(), pass.columns());
                    let end = pass.columns() + pass.rows();
                    while read < pass.columns() || written < end {
                        // The splitter takes slots in ascending order, so the two lists are merged.
                        let is_read = read < pass.columns()
                            && (written == end || pass.slot(read) < pass.slot(written));
                        let index = if is_read { &mut read } else { &mut written };
                        let run = splitter.take(&block.outputs, pass.slot(*index), block.len);
                        *index += 1;
                        if is_read {
                            lists.input(run.unwrap_or_default())?;
                        } else {
                            lists.output(run.unwrap_or_default())?;
                        }
                    }
                    Ok(())
                },
            )?;
            // One pass is enough to fetch the next stripe.
            hints.upcoming = &[];
        }
        Ok(())
    }
}
