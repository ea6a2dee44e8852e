//! The back end of the C calls that have no plan.

use pyramid_codec_core::backend::Job;
use pyramid_codec_core::internal::{CheckedSweep, Outcome, Sweeper, self_test, sweep_job};
use pyramid_codec_core::{Backend, Compact, Pass};

use crate::cpu::{Cpu, open};

/// A [`Cpu`] that has `Compact` where that has `Portable`, and so links less code.
#[derive(Clone, Copy, Debug)]
pub struct SmallCpu(pub Cpu);

impl SmallCpu {
    /// Whether it passes the part of a self-test that its [`Cpu`]'s does not cover. Kernels in assembly or on
    /// vectors are the same for both, and the compiler may give the others a copy for each.
    #[inline(always)]
    pub fn self_test(&self, memory: &mut [u8; Cpu::SELF_TEST_LEN]) -> bool {
        cfg!(arm_v7) || self.0.set().is_some() || self_test(self, false, memory)
    }
}

impl Backend for SmallCpu {
    #[inline]
    fn operands_len(&self, rows: usize, columns: usize) -> usize {
        match self.0.set() {
            Some(set) => set.operands_len(rows, columns),
            None => Compact.operands_len(rows, columns),
        }
    }

    #[inline]
    fn prepare(&self, pass: &Pass<'_>, operands: &mut [u8]) {
        match self.0.set() {
            Some(_) => self.0.prepare(pass, operands),
            None => Compact.prepare(pass, operands),
        }
    }

    fn run(&self, job: &mut Job<'_, '_>) {
        sweep_job(self, job);
    }

    #[inline(always)]
    fn sweeper(&self) -> Option<&impl Sweeper> {
        Some(self)
    }
}

impl Sweeper for SmallCpu {
    type Wide = ();

    #[inline(always)]
    fn sweep(&self, sweep: &CheckedSweep<'_>) -> Outcome {
        // SAFETY: a checked sweep is sound.
        unsafe { self.0.launch::<false>(open(sweep)) }
    }
}
