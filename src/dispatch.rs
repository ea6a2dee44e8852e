//! Where a job runs.

use pyramid_codec_core::{Inputs, Outputs, Prepared};
use pyramid_codec_simd::Cpu;

use crate::{Backend, Error};

#[derive(Clone, Debug)]
pub(crate) struct Dispatcher {
    pub(crate) cpu: Cpu,
}

impl Dispatcher {
    pub(crate) fn new(backend: Backend) -> Result<Self, Error> {
        Ok(Self { cpu: backend.cpu()? })
    }

    pub(crate) fn backend(&self) -> Backend {
        Backend::of(self.cpu)
    }

    /// Every job over whole buffers passes through here.
    #[inline]
    pub(crate) fn run<I, O>(
        &self,
        plan: &Prepared<'_, Cpu>,
        inputs: &I,
        outputs: &mut O,
    ) -> Result<(), Error>
    where
        I: Inputs + ?Sized,
        O: Outputs + ?Sized,
    {
        plan.run_on(inputs, outputs)
    }
}
