//! Running a plan on one stripe, or an update or add plan on a part of one.

use super::cut::Block;
use super::direct::Direct;
use super::targets::Targets;
use crate::buffers::{first_len, lengths};
use crate::check::{Counts, must_apply, part_len, same_lengths, write_fits};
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
            Some(direct) => direct.run(None, inputs, outputs),
            None => run_by_passes(self, inputs, outputs),
        }
    }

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
        match Direct::of(self) {
            Some(direct) => direct.run(Some(offset), inputs, outputs),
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
        let (plan, len) = (&self.plan, first_len(inputs));
        must_apply::<true>(plan.accumulates(), Some(offset))?;
        Counts { inputs: inputs.count(), outputs: outputs.count() }.must_be(plan.counts())?;
        same_lengths(lengths(inputs), len)?;
        let Some(shard_len) = outputs.lengths().next() else { return Ok(()) };
        same_lengths(outputs.lengths(), shard_len)?;
        write_fits(offset, len, shard_len)?;
        let mut write = Block::whole(plan, part_len(shard_len, plan.output_parts())?);
        write.narrow_to_write(offset, len);
        self.walk::<true>(inputs, outputs, &write, &self.hints_for(&write)).map(|_| ())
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
        self.walk::<true>(inputs, outputs, &Block::of_slots(len), &hints).map(|_| ())
    }

    /// Checks the buffers of a stripe, and returns the bytes of them that the plan is to take.
    #[inline(always)]
    pub(super) fn check<const WRITES: bool>(
        &self,
        inputs: &(impl Inputs + ?Sized),
        targets: &mut (impl Targets<WRITES> + ?Sized),
    ) -> Result<Block, Error> {
        let plan = &self.plan;
        must_apply::<WRITES>(plan.accumulates(), None)?;
        Counts { inputs: inputs.count(), outputs: targets.number() }.must_be(plan.counts())?;
        Ok(Block::whole(plan, plan.check_lengths(inputs, targets.lengths())?))
    }

    /// Checks the buffers of a stripe, and walks over them. Returns whether it found no difference.
    #[inline(never)]
    pub(super) fn check_and_walk<const WRITES: bool>(
        &self,
        inputs: &(impl Inputs + ?Sized),
        targets: &mut (impl Targets<WRITES> + ?Sized),
    ) -> Result<bool, Error> {
        let whole = &self.check::<WRITES>(inputs, targets)?;
        let mut hints = self.hints_for(whole);
        hints.is_final &= WRITES;
        self.walk(inputs, targets, whole, &hints)
    }
}

/// [`Prepared::run_on`] without the short path, for a caller to whom that is not worth its code.
///
/// # Errors
///
/// As for [`Prepared::run_on`].
#[inline(always)]
pub fn run_by_passes(
    prepared: &Prepared<'_, impl Backend>,
    inputs: &(impl Inputs + ?Sized),
    outputs: &mut (impl Outputs + ?Sized),
) -> Result<(), Error> {
    prepared.check_and_walk::<true>(inputs, outputs).map(|_| ())
}
