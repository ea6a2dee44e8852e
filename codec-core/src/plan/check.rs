//! Checking buffers against a plan.

use core::num::NonZeroUsize;

use super::Plan;
use crate::buffers::lengths;
use crate::check::{Counts, part_len, same_lengths};
use crate::{Error, Inputs, Outputs};

/// Whether a stripe of `plan` has so many buffers.
#[inline(always)]
pub fn takes(plan: &Plan<'_>, inputs: usize, outputs: usize) -> bool {
    Counts { inputs, outputs }.must_be(plan.counts()).is_ok()
}

impl Plan<'_> {
    /// The buffers of one stripe.
    #[inline]
    pub(crate) fn counts(&self) -> Counts {
        Counts { inputs: self.header.inputs.into(), outputs: self.header.outputs.into() }
    }

    /// Checks the number and lengths of the buffers, and returns the length of a sub-block.
    ///
    /// # Errors
    ///
    /// - [`Error::InputCount`] or [`Error::OutputCount`] if the lists do not have a buffer for each
    ///   shard that the plan names.
    /// - [`Error::LengthMismatch`] or [`Error::LengthNotDivisible`] if the lengths of the buffers
    ///   do not all follow from one valid shard length.
    #[inline]
    pub fn check<I, O>(&self, inputs: &I, outputs: &mut O) -> Result<usize, Error>
    where
        I: Inputs + ?Sized,
        O: Outputs + ?Sized,
    {
        Counts { inputs: inputs.count(), outputs: outputs.count() }.must_be(self.counts())?;
        self.check_lengths(inputs, outputs.buffers().map(|buffer| buffer.len()))
    }

    /// [`Plan::check`] for any number of stripes of equal length, listed one after another.
    ///
    /// # Errors
    ///
    /// As for [`Plan::check`], where the lists must make a whole number of stripes.
    pub fn check_batch(&self, inputs: &[&[u8]], outputs: &[&mut [u8]]) -> Result<usize, Error> {
        self.stripes(Counts { inputs: inputs.len(), outputs: outputs.len() })?;
        self.check_lengths(inputs, outputs.iter().map(|output| output.len()))
    }

    /// The number of stripes that have these buffers between them.
    pub(crate) fn stripes(&self, found: Counts) -> Result<usize, Error> {
        let each = self.counts();
        let (listed, divisor) = if each.outputs > 0 {
            (found.outputs, each.outputs)
        } else {
            (found.inputs, each.inputs)
        };
        let divisor = NonZeroUsize::new(divisor).unwrap_or(NonZeroUsize::MIN);
        let stripes = listed / divisor + usize::from(listed % divisor != 0);
        let outputs = stripes.saturating_mul(each.outputs);
        if found.outputs != outputs {
            return Err(Error::OutputCount { expected: outputs, found: found.outputs });
        }
        found.must_be(Counts { inputs: stripes.saturating_mul(each.inputs), outputs })?;
        Ok(stripes)
    }

    #[inline]
    pub(crate) fn check_lengths<I: Inputs + ?Sized>(
        &self,
        inputs: &I,
        output_lens: impl Iterator<Item = usize>,
    ) -> Result<usize, Error> {
        let mut output_lens = output_lens.peekable();
        if let (true, Some(&shard_len)) = (self.takes_short_inputs(), output_lens.peek()) {
            same_lengths(output_lens, shard_len)?;
            let len_of = &|index| inputs.buffer(index).map_or(0, <[u8]>::len);
            return self.check_ranges(inputs.count(), len_of, shard_len);
        }
        let len = match (inputs.buffer(0), output_lens.peek()) {
            (Some(first), _) => part_len(first.len(), self.input_parts())?,
            (None, first) => part_len(first.copied().unwrap_or(0), self.output_parts())?,
        };
        same_lengths(lengths(inputs), len * self.input_parts())?;
        same_lengths(output_lens, len.saturating_mul(self.output_parts()))?;
        Ok(len)
    }

    /// Each input is a whole shard, or else its own range. One copy of this serves every kind of list.
    #[inline(never)]
    fn check_ranges(
        &self,
        inputs: usize,
        len_of: &dyn Fn(usize) -> usize,
        shard_len: usize,
    ) -> Result<usize, Error> {
        let len = part_len(shard_len, self.output_parts())?;
        for (found, index) in (0..inputs).map(len_of).zip((0..self.header.inputs.into()).cycle()) {
            let expected = self.parts_read(index).len() * len;
            if found != expected && found != shard_len {
                return Err(Error::LengthMismatch { expected, found });
            }
        }
        Ok(len)
    }
}
