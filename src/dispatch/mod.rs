//! Where a job runs: on the calling thread, on several, or on a GPU.

mod batch;
#[cfg(any(feature = "rayon", feature = "gpu"))]
mod calibration;
mod machine;
mod policy;

use pyramid_codec_core::{Inputs, Outputs, Prepared};
use pyramid_codec_simd::Cpu;

use crate::{Backend, Error, Plan};
use batch::Batch;
pub use policy::{Decision, Engine, Reason};
use policy::{Timings, Work};

#[derive(Clone, Debug)]
enum Mode {
    Cpu,
    Auto,
    #[cfg(feature = "gpu")]
    Gpu(crate::gpu::Gpu),
}

#[derive(Clone, Debug)]
pub(crate) struct Dispatcher {
    pub(crate) cpu: Cpu,
    mode: Mode,
    /// Jobs with less input than this stay on the calling thread, at the cost of one comparison.
    decides_from: usize,
}

impl Dispatcher {
    pub(crate) fn new(backend: Backend) -> Result<Self, Error> {
        #[cfg(feature = "gpu")]
        if backend == Backend::Gpu {
            let options = crate::gpu::Options::new().allow_software(true);
            return Self::on(crate::gpu::Gpu::open(options)?);
        }
        let (mode, decides_from) = match backend {
            Backend::Auto if cfg!(any(feature = "rayon", feature = "gpu")) => {
                (Mode::Auto, policy::SMALL)
            }
            Backend::Auto => (Mode::Auto, usize::MAX),
            _ => (Mode::Cpu, usize::MAX),
        };
        Ok(Self { cpu: backend.cpu()?, mode, decides_from })
    }

    #[cfg(feature = "gpu")]
    pub(crate) fn on(gpu: crate::gpu::Gpu) -> Result<Self, Error> {
        Ok(Self { cpu: Backend::Auto.cpu()?, mode: Mode::Gpu(gpu), decides_from: 0 })
    }

    pub(crate) fn backend(&self) -> Backend {
        match self.mode {
            #[cfg(feature = "gpu")]
            Mode::Gpu(_) => Backend::Gpu,
            _ => Backend::of(self.cpu),
        }
    }

    #[inline]
    pub(crate) fn is_small(&self, input_len: usize) -> bool {
        input_len < self.decides_from
    }

    /// Chooses for a job that has `slot_bytes` in each of the plan's sub-blocks.
    pub(crate) fn decide(&self, plan: &Plan<'_>, slot_bytes: usize) -> Decision {
        match self.mode {
            Mode::Cpu => Decision::named(Engine::OneThread),
            Mode::Auto => machine::THIS.decide(Work::of(plan, slot_bytes)),
            #[cfg(feature = "gpu")]
            Mode::Gpu(_) => Decision::named(Engine::Gpu),
        }
    }

    /// Runs one stripe.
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
        let len = inputs.buffer(0).map_or(0, <[u8]>::len);
        if self.is_small(len.saturating_mul(inputs.count())) {
            return plan.run_on(inputs, outputs);
        }
        plan.plan().check(inputs, outputs)?;
        self.run_batch(plan, inputs, outputs)
    }

    /// Runs any number of stripes.
    #[inline(never)]
    pub(crate) fn run_batch<I, O>(
        &self,
        plan: &Prepared<'_, Cpu>,
        inputs: &I,
        outputs: &mut O,
    ) -> Result<(), Error>
    where
        I: Inputs + ?Sized,
        O: Outputs + ?Sized,
    {
        let mut batch = Batch::new(plan, inputs, outputs)?;
        match (self.decide(&plan.plan(), batch.slot_bytes()).engine, &self.mode) {
            #[cfg(feature = "gpu")]
            (_, Mode::Gpu(gpu)) => match batch.on_gpu(gpu) {
                // Half an update is of no use to anyone, and cannot be tried again.
                Err(_) if batch.is_half_added() => batch.on_this_thread(),
                result => result,
            },
            (engine, _) => machine::THIS.run(engine, &mut batch),
        }
    }
}
