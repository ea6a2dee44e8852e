//! The engines of this machine, each measured the first time that a job is large enough for it.

#[cfg(any(feature = "rayon", feature = "gpu"))]
use super::calibration;
use super::policy::{Cost, Engine, Timings};
#[cfg(feature = "gpu")]
use super::{batch::SharedBatch, gpu_plans::GpuPlans};
#[cfg(feature = "gpu")]
use crate::{Error, gpu::Gpu};

pub(super) static THIS: Machine = Machine::new();

pub(super) struct Machine {
    #[cfg(any(feature = "rayon", feature = "gpu"))]
    one_thread_cost: calibration::Once,
    #[cfg(feature = "rayon")]
    pool_costs: calibration::PerPool,
    #[cfg(feature = "gpu")]
    gpu_cost: calibration::Once,
    /// Once it has been looked for, the device, or why there is none to use.
    #[cfg(feature = "gpu")]
    gpu: std::sync::Mutex<Option<Result<Gpu, Error>>>,
}

impl Machine {
    const fn new() -> Self {
        Self {
            #[cfg(any(feature = "rayon", feature = "gpu"))]
            one_thread_cost: calibration::Once::new(),
            #[cfg(feature = "rayon")]
            pool_costs: calibration::PerPool::new(),
            #[cfg(feature = "gpu")]
            gpu_cost: calibration::Once::new(),
            #[cfg(feature = "gpu")]
            gpu: std::sync::Mutex::new(None),
        }
    }

    #[cfg(feature = "gpu")]
    pub(super) fn gpu(&self) -> Option<Result<Gpu, Error>> {
        self.gpu.lock().unwrap_or_else(std::sync::PoisonError::into_inner).clone()
    }

    #[cfg(feature = "gpu")]
    fn set_gpu(&self, gpu: Result<Gpu, Error>) {
        *self.gpu.lock().unwrap_or_else(std::sync::PoisonError::into_inner) = Some(gpu);
    }

    #[cfg(feature = "gpu")]
    fn measure_gpu(&self) -> Option<Cost> {
        let opened = Gpu::open(crate::gpu::Options::new());
        self.set_gpu(opened.clone());
        let (gpu, gpu_plans) = (opened.ok()?, GpuPlans::default());
        calibration::measure(4, |batch| {
            batch.on_gpu(&gpu, &gpu_plans).inspect_err(|&cause| self.set_gpu(Err(cause)))
        })
    }

    /// If the GPU fails, the CPU does the rest, and the GPU is not chosen again.
    #[cfg(feature = "gpu")]
    pub(super) fn run_on_gpu(
        &self,
        batch: &mut SharedBatch<'_>,
        gpu_plans: &GpuPlans,
    ) -> Result<(), Error> {
        if let Some(Ok(gpu)) = self.gpu() {
            let Err(cause) = batch.on_gpu(&gpu, gpu_plans) else { return Ok(()) };
            self.set_gpu(Err(cause));
        }
        gpu_plans.clear();
        batch.on_this_thread()
    }
}

impl Timings for Machine {
    fn cost(&self, engine: Engine) -> Option<Cost> {
        match engine {
            #[cfg(any(feature = "rayon", feature = "gpu"))]
            Engine::OneThread => {
                self.one_thread_cost.get(|| calibration::measure(1, |b| b.on_this_thread()))
            }
            #[cfg(feature = "rayon")]
            Engine::Threads => {
                let threads = Some(super::pool::threads()).filter(|&threads| threads > 1)?;
                self.pool_costs.get(threads, || calibration::measure(1, |batch| batch.on_threads()))
            }
            #[cfg(feature = "gpu")]
            Engine::Gpu => {
                let cost = self.gpu_cost.get(|| self.measure_gpu());
                cost.filter(|_| matches!(self.gpu(), Some(Ok(_))))
            }
            #[cfg(not(all(feature = "rayon", feature = "gpu")))]
            _ => None,
        }
    }
}

#[cfg(all(test, feature = "gpu"))]
mod tests {
    use std::vec;

    use pyramid_codec_core::PreparedBuf;
    use pyramid_codec_simd::Cpu;

    use super::*;
    use crate::dispatch::gpu_plans::tests::{open, while_losing};
    use crate::gpu::Options;
    use crate::{Spec, const_code};

    #[test]
    fn an_update_that_loses_its_device_is_applied_exactly_once() {
        let Some(gpu) = open(Options::new().chunk_len(256)) else { return };
        let workspace = &mut [0; 1024];
        let update = const_code!(Spec::raid6(3)).update_plan(2, workspace).unwrap();
        let update = PreparedBuf::new(update.into(), Cpu::detect().into());
        let (inputs, mut parity) =
            ([1, 3].map(|byte| vec![byte; 16 << 20]), vec![vec![0; 16 << 20]; 2]);
        let (machine, plan) = (Machine::new(), update.as_prepared());
        machine.set_gpu(Ok(gpu.clone()));
        while_losing(&gpu, || {
            let mut batch = SharedBatch::new(&plan, &inputs[..], &mut parity[..]).unwrap();
            machine.run_on_gpu(&mut batch, &GpuPlans::default()).unwrap();
        });
        assert!(matches!(machine.gpu(), Some(Err(Error::Device(_)))));
        assert!(parity == [2, 8].map(|byte| vec![byte; 16 << 20]));
    }
}
