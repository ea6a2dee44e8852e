//! The usual plan: one pass, whose lists are the caller's own, so that no slot is looked up.

use super::lists::{Breach, Call, Lengths};
use super::raw::RawLists;
use crate::buffers::{each, first_len, first_output_len};
use crate::check::Counts;
use crate::plan::Header;
use crate::sweep::{Hints, Outcome, Sweep};
use crate::{Backend, Error, Inputs, Outputs, Pass, Prepared};

/// The short path for a plan of one pass, which takes the caller's lists as they are. It is inlined,
/// and lives in registers.
#[derive(Debug)]
pub struct Direct<'a, B> {
    operands: &'a [u8],
    backend: &'a B,
    counts: Counts,
    accumulates: bool,
}

impl<'a, B: Backend> Direct<'a, B> {
    /// The plan, if it is of that kind.
    #[inline(always)]
    pub fn of(prepared: &'a Prepared<'_, B>) -> Option<Self> {
        Self::new(&prepared.plan.header, prepared.operands, &prepared.backend)
    }

    /// For a back end that takes slices, the nanoseconds saved are not worth the code.
    #[inline(always)]
    pub(crate) fn new(header: &Header, operands: &'a [u8], backend: &'a B) -> Option<Self> {
        let counts = Counts { inputs: header.inputs.into(), outputs: header.outputs.into() };
        let direct = Self { operands, backend, counts, accumulates: header.accumulates };
        (header.direct && backend.sweeper().is_some()).then_some(direct)
    }

    /// Whether a stripe has so many buffers.
    #[inline(always)]
    pub fn takes(&self, inputs: usize, outputs: usize) -> bool {
        Counts { inputs, outputs }.must_be(self.counts).is_ok()
    }

    /// Whether it is an update or add plan.
    #[inline(always)]
    pub fn accumulates(&self) -> bool {
        self.accumulates
    }

    /// Checks the number of buffers.
    #[inline(always)]
    fn call(&self, found: Counts, lengths: Lengths) -> Result<Call<'a, B>, Error> {
        found.must_be(self.counts)?;
        let hints = Hints { is_final: !self.accumulates, ..Hints::NONE };
        Ok(Call { backend: self.backend, operands: self.operands, lengths, hints })
    }

    /// As [`Prepared::run_on`](crate::Prepared::run_on).
    ///
    /// # Errors
    ///
    /// If the buffers differ from the plan in number, or from each other in length.
    #[inline(always)]
    pub fn run<I, O>(&self, inputs: &I, outputs: &mut O) -> Result<(), Error>
    where
        I: Inputs + ?Sized,
        O: Outputs + ?Sized,
    {
        let found = Counts { inputs: inputs.count(), outputs: outputs.count() };
        self.run_call(&self.call(found, Lengths::all(first_len(inputs)))?, inputs, outputs)
    }

    /// As [`Prepared::run_at`](crate::Prepared::run_at), for a plan that accumulates.
    ///
    /// # Errors
    ///
    /// If the buffers differ from the plan in number, or the range does not fit the outputs.
    #[inline(always)]
    pub fn run_at<I, O>(&self, offset: usize, inputs: &I, outputs: &mut O) -> Result<(), Error>
    where
        I: Inputs + ?Sized,
        O: Outputs + ?Sized,
    {
        let found = Counts { inputs: inputs.count(), outputs: outputs.count() };
        let (input, output) = (first_len(inputs), first_output_len(outputs).unwrap_or(0));
        self.run_call(&self.call(found, Lengths { input, output, offset })?, inputs, outputs)
    }

    /// [`Direct::run`], or with an offset [`Direct::run_at`], where `run` vouches for the pointers.
    ///
    /// # Errors
    ///
    /// As for those two.
    #[inline(always)]
    pub fn run_raw(
        &self,
        offset: Option<usize>,
        lists: RawLists<'_>,
        run: impl FnOnce(&B, &Sweep<'_>) -> Outcome,
    ) -> Result<(), Error> {
        let found = Counts { inputs: lists.inputs.len(), outputs: lists.outputs.len() };
        let lengths = match offset {
            None => Lengths::all(lists.input_len),
            Some(offset) => Lengths { input: lists.input_len, output: lists.output_len, offset },
        };
        let (call, RawLists { inputs, mut outputs, output_len, .. }) =
            (self.call(found, lengths)?, lists);
        if output_len != lengths.output {
            return Err(Error::LengthMismatch { expected: lengths.output, found: output_len });
        }
        lengths.check_bounds()?;
        let mut room;
        if lengths.offset != 0 {
            room = [core::ptr::null_mut(); Pass::MAX_ROWS];
            let parts = room.get_mut(..outputs.len()).ok_or(Breach)?;
            for (part, output) in parts.iter_mut().zip(outputs) {
                *part = output.wrapping_add(lengths.offset);
            }
            outputs = parts;
        }
        call.run_raw(self.accumulates, inputs, outputs, run)
    }

    #[inline(always)]
    pub(super) fn run_call<I, O>(
        &self,
        call: &Call<'_, B>,
        inputs: &I,
        outputs: &mut O,
    ) -> Result<(), Error>
    where
        I: Inputs + ?Sized,
        O: Outputs + ?Sized,
    {
        call.run::<{ Pass::MAX_COLUMNS }, { Pass::MAX_ROWS }>(
            self.accumulates,
            #[inline(always)]
            |lists| {
                lists.inputs(inputs)?;
                for output in outputs.buffers() {
                    lists.output(output)?;
                }
                Ok(())
            },
        )
    }

    /// Whether a plan that overwrites gives `expected`.
    ///
    /// # Errors
    ///
    /// If the buffers differ from the plan in number, or from each other in length.
    #[inline(always)]
    pub fn compare<I, E>(&self, inputs: &I, expected: &E) -> Result<bool, Error>
    where
        I: Inputs + ?Sized,
        E: Inputs + ?Sized,
    {
        let found = Counts { inputs: inputs.count(), outputs: expected.count() };
        self.call(found, Lengths::all(first_len(inputs)))?
            .compare::<{ Pass::MAX_COLUMNS }, { Pass::MAX_ROWS }>(
                #[inline(always)]
                |lists| {
                    lists.inputs(inputs)?;
                    for output in each(expected) {
                        lists.expected(output)?;
                    }
                    Ok(())
                },
            )
    }
}
