//! The engines of this machine, each measured the first time that a job is large enough for it.

use super::batch::Batch;
#[cfg(any(feature = "rayon", feature = "gpu"))]
use super::calibration;
use super::policy::{Cost, Engine, Timings};
use crate::Error;

pub(super) static THIS: Machine = Machine::new();

pub(super) struct Machine {
    #[cfg(any(feature = "rayon", feature = "gpu"))]
    costs: [calibration::Once; 3],
    /// Emptied when the device fails.
    #[cfg(feature = "gpu")]
    gpu: std::sync::Mutex<Option<crate::gpu::Gpu>>,
}

impl Machine {
    const fn new() -> Self {
        Self {
            #[cfg(any(feature = "rayon", feature = "gpu"))]
            costs: [const { calibration::Once::new() }; 3],
            #[cfg(feature = "gpu")]
            gpu: std::sync::Mutex::new(None),
        }
    }

    #[cfg(feature = "gpu")]
    fn gpu(&self) -> std::sync::MutexGuard<'_, Option<crate::gpu::Gpu>> {
        self.gpu.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
    }

    /// Runs a job. If the GPU fails, the CPU does the rest, and the GPU is not chosen again.
    pub(super) fn run(&self, engine: Engine, batch: &mut Batch<'_>) -> Result<(), Error> {
        match engine {
            #[cfg(feature = "rayon")]
            Engine::Threads => batch.on_threads(),
            #[cfg(feature = "gpu")]
            Engine::Gpu => {
                let gpu = self.gpu().clone();
                if gpu.is_some_and(|gpu| batch.on_gpu(&gpu).is_ok()) {
                    return Ok(());
                }
                *self.gpu() = None;
                batch.on_this_thread()
            }
            _ => batch.on_this_thread(),
        }
    }
}

impl Timings for Machine {
    fn cost(&self, engine: Engine) -> Option<Cost> {
        match engine {
            #[cfg(any(feature = "rayon", feature = "gpu"))]
            Engine::OneThread => {
                self.costs[0].get(|| calibration::measure(1, |b| b.on_this_thread()))
            }
            #[cfg(feature = "rayon")]
            Engine::Threads if rayon::current_num_threads() > 1 => {
                self.costs[1].get(|| calibration::measure(1, |batch| batch.on_threads()))
            }
            #[cfg(feature = "gpu")]
            Engine::Gpu => {
                let cost = self.costs[2].get(|| {
                    let gpu = crate::gpu::Gpu::open(crate::gpu::Options::new()).ok()?;
                    let cost = calibration::measure(4, |batch| batch.on_gpu(&gpu));
                    *self.gpu() = Some(gpu);
                    cost
                });
                cost.filter(|_| self.gpu().is_some())
            }
            _ => None,
        }
    }
}

#[cfg(all(test, feature = "gpu"))]
mod tests {
    use std::io::Write;
    use std::time::Duration;
    use std::vec;

    use pyramid_codec_core::PreparedBuf;
    use pyramid_codec_simd::Cpu;

    use super::*;
    use crate::gpu::{Gpu, Options};
    use crate::{Spec, const_code};

    #[test]
    fn an_update_that_loses_its_device_is_applied_exactly_once() {
        let Ok(gpu) = Gpu::open(Options::new().allow_software(true).chunk_len(256)) else {
            assert!(std::env::var("PYRAMID_REQUIRE_GPU").is_err());
            let _ = writeln!(std::io::stderr(), "SKIPPED: there is no GPU adapter");
            return;
        };
        let workspace = &mut [0; 1024];
        let update = const_code!(Spec::raid6(3)).update_plan(2, workspace).unwrap();
        let update = PreparedBuf::new(update.into(), Cpu::detect());
        // The job has 130,000 chunks, so it is far from done when the device goes.
        let (inputs, mut parity) =
            ([1, 3].map(|byte| vec![byte; 16 << 20]), vec![vec![0; 16 << 20]; 2]);
        let (machine, plan) = (Machine::new(), update.as_prepared());
        *machine.gpu() = Some(gpu.clone());
        std::thread::scope(|scope| {
            scope.spawn(|| {
                std::thread::sleep(Duration::from_millis(300));
                gpu.device().destroy();
            });
            let mut batch = Batch::new(&plan, &inputs[..], &mut parity[..]).unwrap();
            machine.run(Engine::Gpu, &mut batch).unwrap();
        });
        assert!(machine.gpu().is_none());
        assert!(parity == [2, 8].map(|byte| vec![byte; 16 << 20]));
    }
}
