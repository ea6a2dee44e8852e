//! Where a job runs: on the calling thread, on several, or on a GPU.

#[cfg(any(feature = "rayon", feature = "gpu"))]
mod batch;
#[cfg(any(feature = "rayon", feature = "gpu"))]
mod calibration;
#[cfg(feature = "gpu")]
mod gpu_plans;
mod machine;
mod policy;
#[cfg(feature = "rayon")]
mod pool;

use pyramid_codec_core::internal::{Direct, with_buffers};
use pyramid_codec_core::{Inputs, Outputs, Prepared, PreparedBuf};
use pyramid_codec_simd::Cpu;
use pyramid_codec_simd::internal::{CpuWithLoop, fft_products};

#[cfg(feature = "gpu")]
use crate::Plan;
use crate::{Backend, Error};
#[cfg(any(feature = "rayon", feature = "gpu"))]
use batch::SharedBatch;
pub use policy::{Decision, Engine, Reason};
use policy::{Timings, Workload};

#[derive(Clone, Debug)]
enum Choosing {
    Cpu,
    Auto,
    #[cfg(feature = "gpu")]
    Gpu(crate::gpu::Gpu),
}

#[derive(Clone, Debug)]
pub(crate) struct Dispatcher {
    pub(crate) cpu: Cpu,
    mode: Choosing,
    /// Jobs with less input than this stay on the calling thread, at the cost of one comparison.
    decides_from: usize,
    #[cfg(feature = "gpu")]
    gpu_plans: gpu_plans::GpuPlans,
}

impl Dispatcher {
    pub(crate) fn new(backend: Backend) -> Result<Self, Error> {
        #[cfg(feature = "gpu")]
        if backend == Backend::Gpu {
            let options = crate::gpu::Options::new().allow_software(true);
            return Self::on(crate::gpu::Gpu::open(options)?);
        }
        let (mode, decides_from) = match backend {
            Backend::Auto => (Choosing::Auto, policy::SMALL),
            _ => (Choosing::Cpu, usize::MAX),
        };
        Ok(Self::with(backend.cpu()?, mode, decides_from))
    }

    #[cfg(feature = "gpu")]
    pub(crate) fn on(gpu: crate::gpu::Gpu) -> Result<Self, Error> {
        Ok(Self::with(Backend::Auto.cpu()?, Choosing::Gpu(gpu), 0))
    }

    /// One that chooses alike, for another plan.
    pub(crate) fn fork(&self) -> Self {
        Self::with(self.cpu, self.mode.clone(), self.decides_from)
    }

    fn with(cpu: Cpu, mode: Choosing, decides_from: usize) -> Self {
        Self {
            cpu,
            mode,
            decides_from,
            #[cfg(feature = "gpu")]
            gpu_plans: gpu_plans::GpuPlans::default(),
        }
    }

    /// `plan` on the GPU that was named.
    #[cfg(feature = "gpu")]
    pub(crate) fn on_named_gpu(&self, plan: Plan<'_>) -> Result<crate::gpu::GpuPlan, Error> {
        match &self.mode {
            Choosing::Gpu(gpu) => self.gpu_plans.get(gpu, plan),
            _ => Err(Error::NotApplicable { needs: "a codec that has been moved to a GPU" }),
        }
    }

    /// `plan` on the GPU that was named, or on the one that the automatic choice has opened.
    #[cfg(feature = "gpu")]
    pub(crate) fn gpu_plan(&self, plan: Plan<'_>) -> Result<crate::gpu::GpuPlan, Error> {
        match (&self.mode, machine::THIS.gpu()) {
            (Choosing::Auto, Some(gpu)) => self.gpu_plans.get(&gpu?, plan),
            _ => self.on_named_gpu(plan),
        }
    }

    #[cfg(feature = "gpu")]
    pub(crate) fn gpu_failure(&self) -> Option<Error> {
        const NO_ADAPTER: Error = Error::Device(crate::DeviceError::NoAdapter);
        match self.mode {
            Choosing::Auto => machine::THIS.gpu()?.err().filter(|&cause| cause != NO_ADAPTER),
            _ => self.gpu_plans.failure(),
        }
    }

    pub(crate) fn backend(&self) -> Backend {
        match self.mode {
            #[cfg(feature = "gpu")]
            Choosing::Gpu(_) => Backend::Gpu,
            _ => Backend::of(self.cpu),
        }
    }

    /// Whether a job stays on the calling thread with no more thought.
    #[inline(always)]
    pub(crate) fn is_small<I: Inputs + ?Sized>(&self, inputs: &I) -> bool {
        self.is_small_len(|| total_len(inputs))
    }

    /// The same for the bytes of all its inputs, which are not counted if there is nothing to choose.
    #[inline(always)]
    fn is_small_len(&self, total_len: impl FnOnce() -> usize) -> bool {
        !cfg!(any(feature = "rayon", feature = "gpu")) || total_len() < self.decides_from
    }

    /// Chooses for a job that has `slot_bytes` in each of the plan's sub-blocks.
    pub(crate) fn decide(&self, plan: &Prepared<'_, CpuWithLoop>, slot_bytes: usize) -> Decision {
        match self.mode {
            Choosing::Cpu => Decision::named(Engine::OneThread),
            Choosing::Auto => machine::THIS.decide(
                Workload::of(&plan.plan(), slot_bytes).with_fft(fft_products(plan), slot_bytes),
            ),
            #[cfg(feature = "gpu")]
            Choosing::Gpu(_) => Decision::named(Engine::Gpu),
        }
    }

    /// Runs one stripe.
    #[inline(always)]
    pub(crate) fn run<I, O>(
        &self,
        plan: &PreparedBuf<CpuWithLoop>,
        inputs: &I,
        outputs: &mut O,
    ) -> Result<(), Error>
    where
        I: Inputs + ?Sized,
        O: Outputs + ?Sized,
    {
        match Direct::of_buf(plan) {
            Some(direct) if self.is_small(inputs) => direct.run(None, inputs, outputs),
            _ => self.run_any(&plan.as_prepared(), inputs, outputs),
        }
    }

    /// Runs one stripe, in a function that is not inlined.
    #[inline(never)]
    pub(crate) fn run_any<I, O>(
        &self,
        plan: &Prepared<'_, CpuWithLoop>,
        inputs: &I,
        outputs: &mut O,
    ) -> Result<(), Error>
    where
        I: Inputs + ?Sized,
        O: Outputs + ?Sized,
    {
        if !self.is_small(inputs) {
            plan.plan().check(inputs, outputs)?;
            // A batch of one would do here too, but takes more stack than a small thread has.
            if self.engine_for(plan, outputs) != Engine::OneThread {
                return self.run_batch(plan, inputs, outputs);
            }
        }
        plan.run_on(inputs, outputs)
    }

    /// Chooses for a job with these outputs. Inputs may differ in length, and outputs do not.
    #[inline(never)]
    fn engine_for<O: Outputs + ?Sized>(
        &self,
        plan: &Prepared<'_, CpuWithLoop>,
        outputs: &mut O,
    ) -> Engine {
        let output_len = outputs.buffers().next().map_or(0, |first| first.len());
        let slot_bytes = output_len.saturating_mul(outputs.count()) / plan.plan().slots()[1].max(1);
        self.decide(plan, slot_bytes).engine
    }

    /// Runs one stripe, which is indexed by shard.
    #[inline]
    pub(crate) fn run_in_stripe(
        &self,
        plan: &Prepared<'_, CpuWithLoop>,
        stripe: &mut [impl AsMut<[u8]>],
    ) -> Result<(), Error> {
        if let Some(direct) = Direct::of(plan) {
            let inputs = plan.plan().inputs();
            let first = inputs.first().and_then(|&first| stripe.get_mut(usize::from(first)));
            let len = first.map_or(0, |first| first.as_mut().len());
            if self.is_small_len(|| len.saturating_mul(inputs.len()))
                || self.decide(plan, len).engine == Engine::OneThread
            {
                return direct.run_in_stripe(&plan.plan(), stripe);
            }
        }
        self.run_listed(plan, stripe)
    }

    #[inline(never)]
    fn run_listed(
        &self,
        plan: &Prepared<'_, CpuWithLoop>,
        stripe: &mut [impl AsMut<[u8]>],
    ) -> Result<(), Error> {
        with_buffers(&plan.plan(), stripe, |inputs, outputs| self.run_any(plan, inputs, outputs))
    }

    /// Runs any number of stripes.
    pub(crate) fn run_batch<I, O>(
        &self,
        plan: &Prepared<'_, CpuWithLoop>,
        inputs: &I,
        outputs: &mut O,
    ) -> Result<(), Error>
    where
        I: Inputs + ?Sized,
        O: Outputs + ?Sized,
    {
        if self.is_small(inputs) {
            return plan.run_batch(inputs, outputs);
        }
        match (self.engine_for(plan, outputs), &self.mode) {
            #[cfg(feature = "gpu")]
            (Engine::Gpu, Choosing::Gpu(gpu)) => {
                let mut batch = SharedBatch::new(plan, inputs, outputs)?;
                match batch.on_gpu(gpu, &self.gpu_plans) {
                    // Half an update is of no use to anyone, and cannot be tried again.
                    Err(cause) if batch.is_half_added() => {
                        self.gpu_plans.note_failure(cause);
                        batch.on_this_thread()
                    }
                    result => result,
                }
            }
            #[cfg(feature = "gpu")]
            (Engine::Gpu, _) => machine::THIS
                .run_on_gpu(&mut SharedBatch::new(plan, inputs, outputs)?, &self.gpu_plans),
            #[cfg(feature = "rayon")]
            (Engine::Threads, _) => SharedBatch::new(plan, inputs, outputs)?.on_threads(),
            _ => plan.run_batch(inputs, outputs),
        }
    }
}

/// The bytes in all the inputs, if they are as long as the first.
#[inline(always)]
fn total_len<I: Inputs + ?Sized>(inputs: &I) -> usize {
    inputs.buffer(0).map_or(0, <[u8]>::len).saturating_mul(inputs.count())
}
