//! The back end of the C calls that have no plan.

use pyramid_codec_core::backend::{Job, Outcome, PointerJob, RawJob};
use pyramid_codec_core::{Backend, Compact, Pass};

use crate::Cpu;

/// A [`Cpu`] that has `Compact` where that has `Portable`, and so links less code.
#[derive(Clone, Copy, Debug)]
pub struct SmallCpu(pub Cpu);

impl SmallCpu {
    /// As [`Cpu::run_raw`].
    ///
    /// # Safety
    ///
    /// The same as for that.
    #[inline(always)]
    pub unsafe fn run_raw(&self, job: &RawJob<'_>) -> Outcome {
        // SAFETY: the caller's guarantees carry over.
        unsafe { self.0.run_raw_as::<false>(job) }
    }
}

impl Backend for SmallCpu {
    #[inline]
    fn operands_len(&self, rows: usize, columns: usize) -> usize {
        match self.0.kernels() {
            Some(kernels) => kernels.operands_len(rows, columns),
            None => Compact.operands_len(rows, columns),
        }
    }

    #[inline]
    fn prepare(&self, pass: &Pass<'_>, operands: &mut [u8]) {
        match self.0.kernels() {
            Some(_) => self.0.prepare(pass, operands),
            None => Compact.prepare(pass, operands),
        }
    }

    fn run(&self, job: &mut Job<'_, '_>) {
        self.0.run(job);
    }

    #[inline(always)]
    fn takes_pointers(&self) -> bool {
        true
    }

    #[inline(always)]
    fn run_pointers(&self, job: &PointerJob<'_>) -> Outcome {
        self.0.run_job::<false>(job)
    }
}
