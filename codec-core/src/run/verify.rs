//! Comparing what a plan gives with stored bytes.

use core::num::NonZeroUsize;

use super::cut::{Block, Cut};
use super::direct::Direct;
use super::passes::BLOCK_UNIT;
use crate::buffers::Sublist;
use crate::field::add;
use crate::sweep::Hints;
use crate::workspace::Workspace;
use crate::{Backend, Error, Inputs, Pass, Prepared, ShardSet};

impl<B: Backend> Prepared<'_, B> {
    /// Whether running the plan would give `expected`. With an encode plan, this verifies a stripe.
    /// **Use the answer**, since a difference is no error.
    ///
    /// The back ends of `pyramid-codec-simd` compare in registers, and leave `scratch` alone, unless an
    /// output has more than [`Pass::MAX_COLUMNS`](crate::Pass::MAX_COLUMNS) terms. Otherwise `scratch` needs a
    /// byte for each output sub-block, and a few kilobytes make it fast.
    ///
    /// # Errors
    ///
    /// - [`Error::NotApplicable`] if the plan [accumulates](crate::Plan::accumulates).
    /// - [`Error::InputCount`] or [`Error::OutputCount`] if the lists do not have a buffer for each
    ///   shard that the plan names.
    /// - [`Error::LengthMismatch`] or [`Error::LengthNotDivisible`] if the lengths of the buffers
    ///   do not all follow from one valid shard length.
    /// - [`Error::WorkspaceTooSmall`] if `scratch` is needed, and is too short.
    #[inline]
    pub fn verify<I, E>(&self, inputs: &I, expected: &E, scratch: &mut [u8]) -> Result<bool, Error>
    where
        I: Inputs + ?Sized,
        E: Inputs + ?Sized,
    {
        match self.compare_in_registers(inputs, expected)? {
            Some(matches) => Ok(matches),
            None => self.verify_in_scratch(inputs, expected, scratch),
        }
    }

    /// The shards among [`Plan::outputs`](crate::Plan::outputs) whose buffers in `expected` are not what
    /// running the plan would give. With an encode plan, these are the parities that disagree with the data.
    ///
    /// Where all agree it is as fast as [`Prepared::verify`]. `scratch` needs a byte for each output
    /// sub-block, and a few kilobytes make the other case fast.
    ///
    /// ```
    /// use pyramid_codec_core::{Portable, ShardSet, Spec, const_code};
    ///
    /// let (memory, operands) = (&mut [0; 512], &mut [0; 64]);
    /// let encode = const_code!(Spec::raid6(2)).encode_plan(memory)?.prepare(Portable, operands)?;
    /// let (data, p_and_q) = ([[1], [2]], [[3], [0]]);
    /// assert_eq!(encode.mismatches(&data[..], &p_and_q[..], &mut [0; 64])?, ShardSet::of(&[3])?);
    /// # Ok::<(), pyramid_codec_core::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`Prepared::verify`], except that `scratch` is always needed.
    #[inline]
    pub fn mismatches<I, E>(
        &self,
        inputs: &I,
        expected: &E,
        scratch: &mut [u8],
    ) -> Result<ShardSet, Error>
    where
        I: Inputs + ?Sized,
        E: Inputs + ?Sized,
    {
        Workspace::new(scratch, self.plan.slots()[1])?;
        // As a scrub passes them, so that the two calls share their code.
        let (all_inputs, all_expected) = (&Sublist::all(inputs), &Sublist::all(expected));
        match self.agrees_in_registers(all_inputs, all_expected) {
            true => Ok(ShardSet::EMPTY),
            false => mismatches_in_scratch(self, inputs, expected, scratch),
        }
    }

    /// Whether the back end finds no difference. If not, a closer look must follow, which also names any error.
    ///
    /// Out of line on a host, so that its lists are not on the stack beneath the wide pass of a closer look.
    #[cfg_attr(not(target_os = "none"), inline(never))]
    pub(crate) fn agrees_in_registers<I, E>(&self, inputs: &I, expected: &E) -> bool
    where
        I: Inputs + ?Sized,
        E: Inputs + ?Sized,
    {
        matches!(self.compare_in_registers(inputs, expected), Ok(Some(true)))
    }

    /// Out of line, so that the usual way stays short.
    #[inline(never)]
    fn verify_in_scratch<I, E>(
        &self,
        inputs: &I,
        expected: &E,
        scratch: &mut [u8],
    ) -> Result<bool, Error>
    where
        I: Inputs + ?Sized,
        E: Inputs + ?Sized,
    {
        self.compare_in_scratch(inputs, expected, scratch, |_, _| false)
    }

    /// Whether the plan gives `expected`, if the back end can tell without storing a result.
    #[inline(always)]
    fn compare_in_registers<I, E>(&self, inputs: &I, expected: &E) -> Result<Option<bool>, Error>
    where
        I: Inputs + ?Sized,
        E: Inputs + ?Sized,
    {
        match Direct::of(self) {
            Some(direct) => direct.compare(inputs, expected).map(Some),
            None if self.needs_scratch() => Ok(None),
            None => self.check_and_walk::<false>(inputs, &mut &*expected).map(Some),
        }
    }

    /// A sum that takes several passes has to be kept somewhere between them.
    #[inline]
    pub(super) fn needs_scratch(&self) -> bool {
        let mut passes = if self.plan.header.revisits { self.plan.pass_bytes() } else { &[] };
        while let Some(pass) = Pass::read(&mut passes) {
            if pass.accumulates() {
                return true;
            }
        }
        self.backend.sweeper().is_none()
    }

    /// Computes the outputs a block at a time. Where a block differs from `expected`, calls `differs`
    /// with the XOR of the two and the length of each slot's run in it, and stops if that says so.
    /// Returns whether it got to the end.
    pub(crate) fn compare_in_scratch<I, E>(
        &self,
        inputs: &I,
        expected: &E,
        scratch: &mut [u8],
        differs: impl FnMut(&[u8], usize) -> bool,
    ) -> Result<bool, Error>
    where
        I: Inputs + ?Sized,
        E: Inputs + ?Sized,
    {
        let whole = self.check::<false>(inputs, &mut &*expected)?;
        self.compare_block(inputs, expected, &whole, scratch, differs)
    }

    /// The same, on `whole` of buffers that have been checked.
    #[inline(always)]
    pub(super) fn compare_block(
        &self,
        inputs: &(impl Inputs + ?Sized),
        expected: &(impl Inputs + ?Sized),
        whole: &Block,
        scratch: &mut [u8],
        mut differs: impl FnMut(&[u8], usize) -> bool,
    ) -> Result<bool, Error> {
        let [_, rows] = self.plan.slots();
        let Some(rows) = NonZeroUsize::new(rows) else { return Ok(true) };
        let too_small = Error::WorkspaceTooSmall { needed: rows.get(), found: scratch.len() };
        let most = match scratch.len() / rows {
            0 => return Err(too_small),
            most @ BLOCK_UNIT.. => most / BLOCK_UNIT * BLOCK_UNIT,
            most => most,
        };
        let (footprint, mut done) = (whole.len.saturating_mul(self.plan.all_slots()), 0);
        while let Some((stored, _)) = whole.piece(done, most) {
            done += stored.len;
            let size = stored.len.max(1);
            let computed = scratch.get_mut(..rows.get() * size).ok_or(too_small)?;
            let block = Block { outputs: Cut::new(rows, size, 0), ..stored };
            let hints = Hints { footprint, ..Hints::NONE };
            self.walk::<true>(inputs, [&mut *computed].as_mut_slice(), &block, &hints)?;
            let mut any = false;
            for (slot, run) in computed.chunks_mut(size).enumerate() {
                let stored = stored.outputs.read(expected, slot, size);
                if stored.len() != size {
                    return Err(Error::LengthMismatch { expected: size, found: stored.len() });
                }
                any |= add(run, stored);
            }
            if any && !differs(computed, size) {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

#[inline(never)]
fn mismatches_in_scratch<I, E>(
    prepared: &Prepared<'_, impl Backend>,
    inputs: &I,
    expected: &E,
    scratch: &mut [u8],
) -> Result<ShardSet, Error>
where
    I: Inputs + ?Sized,
    E: Inputs + ?Sized,
{
    let (plan, mut wrong) = (&prepared.plan, ShardSet::EMPTY);
    prepared.compare_in_scratch(inputs, expected, scratch, |differences, len| {
        let each = differences.chunks((len * plan.output_parts()).max(1));
        for (&shard, differences) in plan.outputs().iter().zip(each) {
            if differences.iter().fold(0, |any, difference| any | difference) != 0 {
                wrong.insert(shard.into());
            }
        }
        wrong.len() < plan.outputs().len()
    })?;
    Ok(wrong)
}
