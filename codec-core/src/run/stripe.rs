//! Running a plan on one whole stripe.

use super::cut::Block;
use super::direct::Direct;
use crate::buffers::lengths;
use crate::check::{Counts, same_lengths};
use crate::{Backend, Error, Inputs, Outputs, Prepared};

impl<B: Backend> Prepared<'_, B> {
    /// Runs the plan. Buffers are in the order of [`Plan::inputs`](crate::Plan::inputs) and
    /// [`Plan::outputs`](crate::Plan::outputs), and may have any alignment.
    ///
    /// **Where [`Code::alpha`](crate::Code::alpha) is above 1, the same range of each shard is no stripe**, and
    /// gives wrong bytes. To work on less than whole shards, join the same range of each sub-block.
    ///
    /// # Errors
    ///
    /// - [`Error::InputCount`] or [`Error::OutputCount`] if the lists do not have a buffer for each
    ///   shard that the plan names.
    /// - [`Error::LengthMismatch`] or [`Error::LengthNotDivisible`] if the lengths of the buffers
    ///   do not all follow from one valid shard length.
    #[inline]
    pub fn run(
        &self,
        inputs: &[impl AsRef<[u8]>],
        outputs: &mut [impl AsMut<[u8]>],
    ) -> Result<(), Error> {
        self.run_on(inputs, outputs)
    }

    /// [`Prepared::run`], for buffers that are not listed in slices.
    ///
    /// # Errors
    ///
    /// As for [`Prepared::run`].
    #[inline(always)]
    pub fn run_on<I, O>(&self, inputs: &I, outputs: &mut O) -> Result<(), Error>
    where
        I: Inputs + ?Sized,
        O: Outputs + ?Sized,
    {
        match Direct::of(self) {
            Some(direct) => direct.run(inputs, outputs),
            None => run_by_passes(self, inputs, outputs),
        }
    }

    /// Runs the plan on one buffer a slot: every input sub-block, and every output sub-block, in
    /// order. Cutting all of them at the same places divides a job among threads.
    ///
    /// `whole_len` is the length of a sub-block before it was cut. For a slot that the plan does not
    /// read, any buffer of the right length will do.
    ///
    /// # Errors
    ///
    /// - [`Error::InputCount`] or [`Error::OutputCount`] if the lists do not have a buffer for each
    ///   slot.
    /// - [`Error::LengthMismatch`] if the buffers differ in length.
    pub fn run_slots(
        &self,
        inputs: &[&[u8]],
        outputs: &mut [&mut [u8]],
        whole_len: usize,
    ) -> Result<(), Error> {
        let [input_slots, output_slots] = self.plan.slots();
        let found = Counts { inputs: inputs.len(), outputs: outputs.len() };
        found.must_be(Counts { inputs: input_slots, outputs: output_slots })?;
        let len = lengths(inputs).chain(lengths(outputs)).next().unwrap_or(0);
        same_lengths(lengths(inputs).chain(lengths(outputs)), len)?;
        let hints = self.hints(whole_len.saturating_mul(self.plan.all_slots()));
        self.run_passes(inputs, outputs, &Block::of_slots(len), &hints)
    }
}

/// [`Prepared::run_on`] without the short path, for a caller to whom that is not worth its code.
///
/// # Errors
///
/// As for [`Prepared::run_on`].
#[inline(never)]
pub fn run_by_passes<I, O>(
    prepared: &Prepared<'_, impl Backend>,
    inputs: &I,
    outputs: &mut O,
) -> Result<(), Error>
where
    I: Inputs + ?Sized,
    O: Outputs + ?Sized,
{
    let plan = &prepared.plan;
    let len = plan.check(inputs, outputs)?;
    let hints = prepared.hints(len.saturating_mul(plan.all_slots()));
    prepared.run_passes(inputs, outputs, &Block::whole(plan, len), &hints)
}
