//! The usual plan: one pass, whose lists are the caller's own, so that no slot is looked up.

use super::job::{Columns, Hints, Lists, Rows};
use crate::buffers::{each, first_len};
use crate::check::{Counts, Write};
use crate::plan::Header;
use crate::{Backend, Error, Inputs, Outputs};

/// All that a call needs of such a plan. It is inlined, and lives in registers.
#[doc(hidden)]
#[derive(Debug)]
pub struct Direct<'a, B> {
    operands: &'a [u8],
    backend: &'a B,
    counts: Counts,
    accumulates: bool,
}

impl<'a, B: Backend> Direct<'a, B> {
    /// The nanoseconds saved are not worth the flash and the stack of a microcontroller.
    #[inline(always)]
    pub(crate) fn new(header: &Header, operands: &'a [u8], backend: &'a B) -> Option<Self> {
        let counts = Counts { inputs: header.inputs.into(), outputs: header.outputs.into() };
        let is_wanted =
            header.direct && !cfg!(all(target_os = "none", target_pointer_width = "32"));
        is_wanted.then_some(Self { operands, backend, counts, accumulates: header.accumulates })
    }

    /// Checks the number of buffers, and returns the bytes in all if each has `len`.
    #[inline(always)]
    fn footprint(&self, found: Counts, len: usize) -> Result<usize, Error> {
        found.must_be(self.counts)?;
        Ok(len.saturating_mul(found.inputs + found.outputs))
    }

    /// As [`Prepared::run_on`](crate::Prepared::run_on).
    #[inline(always)]
    pub fn run<I, O>(&self, inputs: &I, outputs: &mut O) -> Result<(), Error>
    where
        I: Inputs + ?Sized,
        O: Outputs + ?Sized,
    {
        let found = Counts { inputs: inputs.count(), outputs: outputs.count() };
        let len = first_len(inputs);
        let (footprint, is_final) = (self.footprint(found, len)?, !self.accumulates);
        self.run_with(inputs, outputs.buffers(), len, &Hints { footprint, is_final, ..Hints::NONE })
    }

    /// As [`Prepared::run_at`](crate::Prepared::run_at), for a plan that accumulates.
    #[inline(always)]
    pub fn run_at<I, O>(&self, offset: usize, inputs: &I, outputs: &mut O) -> Result<(), Error>
    where
        I: Inputs + ?Sized,
        O: Outputs + ?Sized,
    {
        let found = Counts { inputs: inputs.count(), outputs: outputs.count() };
        let write = Write { offset, len: first_len(inputs) };
        let hints = Hints { footprint: self.footprint(found, write.len)?, ..Hints::NONE };
        write.fits(outputs)?;
        self.run_with(
            inputs,
            outputs.buffers().map(|shard| write.part_of(shard)),
            write.len,
            &hints,
        )
    }

    /// Runs it on the right number of buffers, which should have `len` bytes each.
    #[inline(always)]
    pub(super) fn run_with<'b, I: Inputs + ?Sized>(
        &self,
        inputs: &'b I,
        outputs: impl Iterator<Item = &'b mut [u8]>,
        len: usize,
        hints: &Hints<'_>,
    ) -> Result<(), Error> {
        let mut columns = Columns::new();
        let mut rows = Rows::new();
        let mut lists = Lists::new(&mut columns, &mut rows, len);
        lists.extend(each(inputs), outputs)?;
        lists.run(
            self.operands,
            self.accumulates,
            hints,
            #[inline(always)]
            |job| self.backend.run(job),
        )
    }

    /// Whether it gives `expected`, if the back end can tell without storing a result.
    #[inline(always)]
    pub fn compare<I, E>(&self, inputs: &I, expected: &E) -> Result<Option<bool>, Error>
    where
        I: Inputs + ?Sized,
        E: Inputs + ?Sized,
    {
        let (found, len) =
            (Counts { inputs: inputs.count(), outputs: expected.count() }, first_len(inputs));
        let footprint = self.footprint(found, len)?;
        let mut columns = Columns::new();
        let mut rows = Rows::new();
        let mut lists = Lists::new(&mut columns, &mut rows, len);
        lists.extend(each(inputs), each(expected))?;
        Ok(self.backend.matches(&lists.comparison(self.operands, footprint)?))
    }
}
