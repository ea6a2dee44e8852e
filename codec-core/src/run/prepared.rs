//! Readying a plan for a back end.

use super::lists::{Call, Lengths};
use crate::plan::cauchy;
use crate::sweep::{FftChoice, Hints, Sweeper};
use crate::{Backend, Error, Pass, Plan};

/// A plan, with what one back end derived from it. Running it allocates nothing.
#[derive(Clone, Copy, Debug)]
pub struct Prepared<'a, B> {
    pub(crate) plan: Plan<'a>,
    pub(crate) operands: &'a [u8],
    pub(crate) backend: B,
}

impl<'a> Plan<'a> {
    /// The size of the buffer that [`Plan::prepare`] needs.
    #[inline]
    pub fn operands_len(&self, backend: &impl Backend) -> usize {
        self.operands_len_with(backend, self.choose_fft(backend))
    }

    #[inline]
    pub(crate) fn operands_len_with(
        &self,
        backend: &impl Backend,
        fft: Option<FftChoice>,
    ) -> usize {
        if let Some(fft) = fft {
            return fft.operands_len;
        }
        let (mut passes, mut len) = (self.pass_bytes(), 0);
        while let Some(pass) = Pass::read(&mut passes) {
            len += backend.operands_len(pass.rows(), pass.columns());
        }
        len
    }

    #[inline(always)]
    pub(crate) fn choose_fft(&self, backend: &impl Backend) -> Option<FftChoice> {
        let (sweeper, matrix) = (backend.sweeper()?, cauchy(self)?);
        // `Code::operands_len` allows each row at least this: a weight for every shard, in three passes.
        let row = backend.operands_len(1, matrix.entries.len()) + 2 * backend.operands_len(1, 0);
        sweeper.choose_fft(&matrix, self.outputs().len() * row)
    }

    /// Readies the plan for `backend`, keeping what that derives in `operands`.
    ///
    /// # Errors
    ///
    /// [`Error::WorkspaceTooSmall`] if `operands` is shorter than [`Plan::operands_len`].
    #[inline(always)]
    pub fn prepare<B: Backend>(
        self,
        backend: B,
        operands: &'a mut [u8],
    ) -> Result<Prepared<'a, B>, Error> {
        let fft = self.choose_fft(&backend);
        let (needed, found) = (self.operands_len_with(&backend, fft), operands.len());
        let operands =
            operands.get_mut(..needed).ok_or(Error::WorkspaceTooSmall { needed, found })?;
        self.write_operands(&backend, fft, operands);
        Ok(Prepared { plan: self, operands, backend })
    }

    pub(crate) fn write_operands(
        &self,
        backend: &impl Backend,
        fft: Option<FftChoice>,
        mut operands: &mut [u8],
    ) {
        if let (Some(sweeper), Some(matrix), Some(fft)) = (backend.sweeper(), cauchy(self), fft) {
            return sweeper.prepare_fft(&matrix, fft, operands);
        }
        let mut passes = self.pass_bytes();
        while let Some(pass) = Pass::read(&mut passes)
            && let Some((own, rest)) =
                operands.split_at_mut_checked(backend.operands_len(pass.rows(), pass.columns()))
        {
            backend.prepare(&pass, own);
            operands = rest;
        }
    }
}

impl<'a, B: Backend> Prepared<'a, B> {
    /// The plan.
    #[inline]
    pub fn plan(&self) -> Plan<'a> {
        self.plan
    }

    /// The back end.
    pub fn backend(&self) -> &B {
        &self.backend
    }

    /// For a pass with these operands, on buffers of `len` bytes.
    #[inline(always)]
    pub(super) fn call<'c>(
        &'c self,
        operands: &'c [u8],
        len: usize,
        hints: Hints<'c>,
    ) -> Call<'c, B> {
        Call { backend: &self.backend, operands, lengths: Lengths::all(len), hints }
    }

    /// For a call that touches `footprint` bytes in all.
    #[inline(always)]
    pub(super) fn hints(&self, footprint: usize) -> Hints<'static> {
        let is_final = !self.plan.header.revisits & !self.plan.header.accumulates;
        Hints { footprint, is_final, ..Hints::NONE }
    }
}

/// The bytes of its room that [`Plan::prepare`] has used.
#[inline(always)]
pub fn operands_of<'a, B>(prepared: &Prepared<'a, B>) -> &'a [u8] {
    prepared.operands
}

/// Whether the back end has replaced the plan's passes with an FFT.
#[inline(always)]
pub fn is_fft(prepared: &Prepared<'_, impl Backend>) -> bool {
    let Prepared { plan, operands, backend } = prepared;
    plan.is_cauchy() && backend.sweeper().is_some_and(|sweeper| sweeper.is_fft(operands))
}
