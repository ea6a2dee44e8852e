//! The plans that one dispatcher has readied for a GPU.

use alloc::collections::VecDeque;
use alloc::sync::Arc;
use core::fmt;
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::gpu::{Gpu, GpuPlan};
use crate::{Error, Plan};

/// A prepared plan has only its own. A codec's updates and rebuilds share the list of its encode
/// plan, and for more than this a device would not keep the shaders either.
const CAPACITY: usize = 64;

/// A GPU plan counts the bytes that it has seen, so many small jobs earn a plan its own shaders as one
/// large job does. The last used comes first. All are on one device, and clones share them.
#[derive(Clone, Default)]
pub(super) struct GpuPlans(Arc<Mutex<State>>);

#[derive(Default)]
struct State {
    plans: VecDeque<GpuPlan>,
    /// Why the CPU last had to finish a job of theirs.
    failure: Option<Error>,
}

impl GpuPlans {
    pub(super) fn get(&self, gpu: &Gpu, plan: Plan<'_>) -> Result<GpuPlan, Error> {
        let gpu_plans = &mut self.lock().plans;
        let kept = gpu_plans.iter().position(|on_gpu| on_gpu.plan() == plan);
        let on_gpu =
            kept.and_then(|at| gpu_plans.remove(at)).map_or_else(|| gpu.prepare(plan), Ok)?;
        gpu_plans.truncate(CAPACITY - 1);
        gpu_plans.push_front(on_gpu.clone());
        Ok(on_gpu)
    }

    /// Lets go of a device that has failed.
    pub(super) fn clear(&self) {
        self.lock().plans.clear();
    }

    pub(super) fn note_failure(&self, cause: Error) {
        self.lock().failure = Some(cause);
    }

    pub(super) fn failure(&self) -> Option<Error> {
        self.lock().failure
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl fmt::Debug for GpuPlans {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "GpuPlans({})", self.lock().plans.len())
    }
}

#[cfg(test)]
pub(super) mod tests {
    use std::io::Write;
    use std::panic::{AssertUnwindSafe, catch_unwind};
    use std::time::Duration;
    use std::vec;

    use super::*;
    use crate::gpu::{Options, Shader, WhyGeneral};
    use crate::{Backend, Codec, Request};

    /// Any adapter. Without one, a test says that it is skipped.
    pub(crate) fn open(options: Options) -> Option<Gpu> {
        let opened = Gpu::open(options.allow_software(true));
        if opened.is_err() {
            assert!(std::env::var("PYRAMID_REQUIRE_GPU").is_err(), "{opened:?}");
            let _ = writeln!(std::io::stderr(), "SKIPPED: there is no GPU adapter");
        }
        opened.ok()
    }

    /// Destroys the device in the middle of `job`, which must have some 100,000 chunks to last that long.
    pub(crate) fn while_losing(gpu: &Gpu, job: impl FnOnce()) {
        std::thread::scope(|scope| {
            scope.spawn(|| {
                std::thread::sleep(Duration::from_millis(300));
                // wgpu panics if it finds a buffer in use, which the job does now and then.
                while catch_unwind(AssertUnwindSafe(|| gpu.device().destroy())).is_err() {}
            });
            job();
        });
    }

    #[test]
    fn many_small_jobs_earn_a_plan_its_own_shader() {
        let Some(gpu) = open(Options::new().specialize_from(1000)) else { return };
        let codec = Codec::new("rs:3+2".parse().unwrap()).unwrap().with_gpu(gpu).unwrap();
        let rebuild = codec.plan(&Request::new(&[0, 1])).unwrap();
        let workspace = &mut [0; 1024];
        let add = codec.code().add_plan(2, workspace).unwrap();
        let (data, mut parity) = ([[7; 60]; 3], [[0; 60]; 2]);
        let shaders = || {
            let add = codec.encode_plan().dispatcher.gpu_plan(add);
            [codec.encode_plan().gpu_plan(), rebuild.gpu_plan(), add]
                .map(|on_gpu| on_gpu.unwrap().last_shader())
        };
        let [early, own] = [Shader::General(WhyGeneral::TooLittleInput), Shader::Specialized];
        assert_eq!(shaders(), [None; 3]);
        for round in 1..=17 {
            codec.encode(&data, &mut parity).unwrap();
            rebuild.clone().run(&data, &mut parity).unwrap();
            codec.add_shard(2, &data[2], &mut parity).unwrap();
            let expected = [6, 6, 17].map(|first| Some(if round >= first { own } else { early }));
            assert_eq!(shaders(), expected, "round {round}");
        }
    }

    #[test]
    fn an_update_that_the_cpu_had_to_finish_says_why() {
        let Some(gpu) = open(Options::new().chunk_len(256)) else { return };
        let codec = Codec::new("raid6:3".parse().unwrap()).unwrap();
        assert!(
            codec
                .clone()
                .with_backend(Backend::Portable)
                .unwrap()
                .encode_plan()
                .gpu_plan()
                .is_err()
        );
        let codec = codec.with_gpu(gpu.clone()).unwrap();
        let (data, mut parity) = (vec![1; 16 << 20], vec![vec![0; 16 << 20]; 2]);
        codec.add_shard(2, &[0; 16], &mut [[0; 16]; 2]).unwrap();
        assert_eq!(codec.encode_plan().gpu_failure(), None);
        while_losing(&gpu, || codec.add_shard(2, &data, &mut parity).unwrap());
        assert!(parity == [1, 4].map(|byte| vec![byte; 16 << 20]));
        assert!(matches!(codec.encode_plan().gpu_failure(), Some(Error::Device(_))));
    }

    #[test]
    fn the_plans_that_were_used_last_are_kept() {
        let Some(gpu) = open(Options::new()) else { return };
        let (codec, gpu_plans) =
            (Codec::new("raid6:70".parse().unwrap()).unwrap(), GpuPlans::default());
        let workspace = &mut vec![0; codec.code().workspace_len(2)];
        for shard in 0..70 {
            for plan in
                [codec.code().add_plan(shard, workspace).unwrap(), codec.encode_plan().plan()]
            {
                assert_eq!(gpu_plans.get(&gpu, plan).unwrap().plan(), plan);
            }
            assert_eq!(gpu_plans.lock().plans.len(), CAPACITY.min(shard + 2));
        }
    }
}
