//! What a plan of a Reed-Solomon code may know of its matrix, beside the passes.

use super::builder::Builder;
use super::{Pass, Plan};
use crate::firmware::SPEEDS_UP_WIDE_CODES;

/// A plan's matrix as points of the field, which a back end may apply by FFT in place of the passes.
///
/// An output is its scale times the sum, over the inputs, of the input times its scale, divided by
/// the sum of their two points. The points differ. One may be infinity, and then nothing is divided.
#[derive(Clone, Copy, Debug)]
pub struct Cauchy<'a> {
    /// A point and a scale for each input, and then for each output.
    pub entries: &'a [[u8; 2]],
    /// How many of the entries are inputs.
    pub inputs: usize,
    /// The entry whose point is infinity, and is written as 0.
    pub infinite: Option<usize>,
    /// A sample of the passes, by which to judge what they cost.
    pub first_pass: Pass<'a>,
}

impl Plan<'_> {
    /// Whether its matrix follows its lists, as a [`Cauchy`].
    #[inline(always)]
    fn is_cauchy(&self) -> bool {
        SPEEDS_UP_WIDE_CODES && self.header.is_cauchy
    }

    #[inline(always)]
    pub(super) fn cauchy_len(&self) -> usize {
        if self.is_cauchy() { 2 * (1 + self.lists_len()) } else { 0 }
    }
}

impl<'a> Cauchy<'a> {
    /// The plan's matrix as points, if it has any.
    #[inline(always)]
    pub fn of(plan: &Plan<'a>) -> Option<Self> {
        plan.is_cauchy().then_some(())?;
        let bytes = plan.bytes.get(plan.lists_len()..)?.get(..plan.cauchy_len())?;
        let (&[is_infinite, which], entries) = bytes.as_chunks().0.split_first()?;
        let infinite = (is_infinite != 0).then_some(which.into());
        let first_pass = Pass::read(&mut plan.pass_bytes())?;
        Some(Self { entries, inputs: plan.header.inputs.into(), infinite, first_pass })
    }
}

impl Builder<'_> {
    /// After the outputs, gives the matrix that the passes will hold.
    pub(crate) fn cauchy(
        &mut self,
        entries: impl Iterator<Item = [u8; 2]>,
        infinite: Option<usize>,
    ) {
        self.header.is_cauchy = true;
        self.push(infinite.is_some().into());
        self.push(infinite.unwrap_or(0) as u8);
        entries.flatten().for_each(|byte| self.push(byte));
    }
}
