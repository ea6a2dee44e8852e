//! The one walk over a plan: a block of the buffers at a time, and every pass over that.

use super::cut::{Block, Splitter};
use super::lists::{Breach, Call};
use super::prepared::is_fft;
use crate::sweep::Hints;
use crate::{Backend, Error, Inputs, Outputs, Pass, Prepared};

/// Blocks are a multiple of this, so that only the last one has a tail.
pub(super) const BLOCK_UNIT: usize = if cfg!(fuzzing) { 8 } else { 256 };

impl<B: Backend> Prepared<'_, B> {
    /// Has `visit` do each pass on each block of `whole`, until it returns false. Returns whether it
    /// got to the end. Writing, comparing and C differ only in how `visit` finds the buffers.
    #[inline(always)]
    pub(super) fn walk(
        &self,
        whole: &Block,
        hints: &Hints<'_>,
        mut visit: impl FnMut(&Call<'_, B>, &Pass<'_>, &Block) -> Result<bool, Error>,
    ) -> Result<bool, Error> {
        let (block_len, mut done) = (self.block_len(whole), 0);
        // A remainder that is shorter than a block goes with the last one.
        while let left = whole.len - done
            && let Some((block, part)) =
                whole.piece(done, if left / 2 < block_len { left } else { block_len })
        {
            done += block.len;
            let (mut passes, mut operands) = (self.plan.pass_bytes(), self.operands);
            let mut upcoming = if done == whole.len { hints.upcoming } else { &[] };
            while let Some(pass) = Pass::read(&mut passes) {
                let len = self.backend.operands_len(pass.rows(), pass.columns());
                let own;
                (own, operands) = operands.split_at_checked(len).ok_or(Breach)?;
                // Each pass of an update reads the same sub-block of all its inputs.
                if whole.is_write && part != pass.slot(0) % whole.inputs.parts {
                    continue;
                }
                if !visit(&self.call(own, block.len, Hints { upcoming, ..*hints }), &pass, &block)?
                {
                    return Ok(false);
                }
                // One pass is enough to fetch the next stripe.
                upcoming = &[];
            }
        }
        Ok(true)
    }

    /// The bytes to take at a time, so that each pass finds in cache what the last one touched.
    #[inline]
    fn block_len(&self, whole: &Block) -> usize {
        const LEAST: usize = 4 * BLOCK_UNIT;
        // The passes of a write share only their input.
        if whole.len <= LEAST || !self.plan.header.has_many_passes || whole.is_write {
            return whole.len;
        }
        let cache_len = if cfg!(fuzzing) { 1024 } else { self.backend.cache_len() };
        let units = cache_len / self.plan.all_slots().max(1) / BLOCK_UNIT;
        (units * BLOCK_UNIT).max(LEAST)
    }

    /// Runs any plan on buffers that have been checked.
    #[inline(always)]
    pub(crate) fn run_passes<I, O>(
        &self,
        inputs: &I,
        outputs: &mut O,
        whole: &Block,
        hints: &Hints<'_>,
    ) -> Result<(), Error>
    where
        I: Inputs + ?Sized,
        O: Outputs + ?Sized,
    {
        match is_fft(self) {
            true => self.run_fft(inputs, outputs, whole, hints),
            false => self.run_each_pass(inputs, outputs, whole, hints),
        }
    }

    /// Out of line where there are FFTs, so that its lists are not on the stack beneath one.
    #[cfg_attr(not(target_os = "none"), inline(never))]
    fn run_each_pass<I, O>(
        &self,
        inputs: &I,
        outputs: &mut O,
        whole: &Block,
        hints: &Hints<'_>,
    ) -> Result<(), Error>
    where
        I: Inputs + ?Sized,
        O: Outputs + ?Sized,
    {
        let walked = self.walk(
            whole,
            hints,
            #[inline(always)]
            |call, pass, block| run_pass(call, pass, block, inputs, outputs).map(|()| true),
        );
        walked.map(|_| ())
    }
}

#[inline(always)]
fn run_pass<I, O>(
    call: &Call<'_, impl Backend>,
    pass: &Pass<'_>,
    block: &Block,
    inputs: &I,
    outputs: &mut O,
) -> Result<(), Error>
where
    I: Inputs + ?Sized,
    O: Outputs + ?Sized,
{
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
    )
}
