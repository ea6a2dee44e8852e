//! Running an update or add plan on a part of a shard.

use super::cut::Block;
use super::direct::Direct;
use super::lists::Lengths;
use crate::buffers::{first_len, first_output_len, lengths};
use crate::check::{Counts, part_len, same_lengths};
use crate::{Backend, Error, Inputs, Outputs, Prepared};

impl<B: Backend> Prepared<'_, B> {
    /// Runs an update or add plan for a write of part of a shard. `inputs` hold the bytes from
    /// `offset` on, and `outputs` are whole parity shards. Given old XOR new, an add plan updates.
    ///
    /// Where `alpha` is 1, the matching parts of the parities with an offset of 0 do as well.
    ///
    /// # Errors
    ///
    /// - [`Error::NotApplicable`] if the plan does not [accumulate](crate::Plan::accumulates).
    /// - [`Error::InputCount`] or [`Error::OutputCount`] if the lists do not have a buffer for each
    ///   shard that the plan names.
    /// - [`Error::LengthMismatch`] if the inputs differ in length, or the outputs do.
    /// - [`Error::LengthNotDivisible`] if the length of the outputs is not a multiple of
    ///   [`Code::alpha`](crate::Code::alpha).
    /// - [`Error::WriteOutOfBounds`] if the write reaches past the end of the shard.
    #[inline(always)]
    pub fn run_at<I, O>(&self, offset: usize, inputs: &I, outputs: &mut O) -> Result<(), Error>
    where
        I: Inputs + ?Sized,
        O: Outputs + ?Sized,
    {
        if !self.plan.accumulates() {
            return Err(Error::NotApplicable { needs: "an update or add plan" });
        }
        match Direct::of(self) {
            Some(direct) => direct.run_at(offset, inputs, outputs),
            None => self.run_sub_blocks(offset, inputs, outputs),
        }
    }

    /// Runs the passes of each sub-block that the write touches.
    #[inline(never)]
    fn run_sub_blocks<I, O>(&self, offset: usize, inputs: &I, outputs: &mut O) -> Result<(), Error>
    where
        I: Inputs + ?Sized,
        O: Outputs + ?Sized,
    {
        let (found, len) =
            (Counts { inputs: inputs.count(), outputs: outputs.count() }, first_len(inputs));
        found.must_be(self.plan.counts())?;
        same_lengths(lengths(inputs), len)?;
        let Some(shard_len) = first_output_len(outputs) else { return Ok(()) };
        same_lengths(outputs.buffers().map(|output| output.len()), shard_len)?;
        Lengths { input: len, output: shard_len, offset }.check_bounds()?;
        let mut write = Block::whole(&self.plan, part_len(shard_len, self.plan.output_parts())?);
        write.narrow_to_write(offset, len);
        let hints = self.hints(len.saturating_mul(found.inputs + found.outputs));
        self.run_passes(inputs, outputs, &write, &hints)
    }
}
