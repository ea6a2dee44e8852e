//! A plan in terms of where its slots lie on the device, with the shaders that run it there.

use std::sync::{Arc, OnceLock};

use pyramid_codec_core::{Error, Plan};

use crate::fault::guarded;
use crate::pipelines::{Compiled, GENERAL_WORDS};
use crate::specialized::{Programs, arithmetic, moves};
use crate::stages::{MOST_PASSES, schedule};
use crate::uniforms::{PassUniform, Uniforms};
use crate::{Gpu, Shader, WhyGeneral};

/// The general shader spends under this many plain operations on a product of two bytes.
const OPS_IN_A_PRODUCT: u64 = 10;

/// A weak GPU moves a byte in the time of this many plain operations.
const OPS_IN_A_MOVE: u64 = 10;

#[derive(Debug)]
pub(crate) struct Placement {
    /// A stripe's input slots, in the order that they lie on the device. They ascend.
    pub(crate) slots: Vec<usize>,
    /// For the general shader, a list for each stage.
    pub(crate) passes: Uniforms,
    general: Arc<Launches>,
    /// There are none if the plan is too large.
    pub(crate) programs: Option<Arc<Programs>>,
    specialized: OnceLock<Result<Arc<Launches>, Error>>,
}

/// The dispatches that run a plan on some positions, in order.
#[derive(Debug)]
pub(crate) struct Launches {
    pub(crate) list: Vec<Launch>,
    /// The bytes that an invocation takes of each slot.
    pub(crate) width: u64,
    /// The plain operations that the heaviest takes for a byte of each slot.
    pub(crate) work: u64,
}

#[derive(Debug)]
pub(crate) struct Launch {
    pub(crate) pipeline: wgpu::ComputePipeline,
    /// The offset of its list in [`Placement::passes`].
    pub(crate) passes_at: u32,
    /// Its rows of workgroups.
    pub(crate) height: u32,
}

impl Placement {
    pub(crate) fn new(gpu: &Gpu, plan: Plan<'_>, slots: Vec<usize>) -> Result<Arc<Self>, Error> {
        let most_rows = gpu.0.limits.max_compute_workgroups_per_dimension as usize;
        let stages = schedule(plan, MOST_PASSES.min(most_rows));
        let passes: Vec<_> = plan.passes().collect();
        let place = |slot| slots.partition_point(|&earlier| earlier < slot);
        let uniform = |&position: &usize| PassUniform::new(passes[position], place);
        let lists = stages.iter().map(|stage| stage.passes.iter().map(uniform));
        let passes = guarded(gpu.device(), || Uniforms::new(gpu, MOST_PASSES, lists))??;
        let launches = stages.iter().zip(&passes.offsets).map(|(stage, &passes_at)| Launch {
            pipeline: gpu.0.pipelines.any_matrix.clone(),
            passes_at,
            height: stage.passes.len() as u32,
        });
        let general = Arc::new(Launches {
            list: launches.collect(),
            width: 4 * GENERAL_WORDS,
            work: OPS_IN_A_PRODUCT * stages.iter().map(|stage| stage.work).fold(1, u64::max),
        });
        let programs = Programs::of(plan, &slots).map(Arc::new);
        Ok(Arc::new(Self { slots, passes, general, programs, specialized: OnceLock::new() }))
    }

    /// The best shaders at hand, after compiling the plan's own if that `pays`.
    pub(crate) fn launches(&self, gpu: &Gpu, pays: bool) -> (Arc<Launches>, Shader) {
        match self.specialized(gpu, pays) {
            Ok(launches) => (launches, Shader::Specialized),
            Err(why) => (Arc::clone(&self.general), Shader::General(why)),
        }
    }

    fn specialized(&self, gpu: &Gpu, pays: bool) -> Result<Arc<Launches>, WhyGeneral> {
        let programs = self.programs.as_ref().ok_or(WhyGeneral::TooLarge)?;
        let settled = match self.specialized.get() {
            Some(settled) => settled,
            None => {
                let compiled = gpu.0.pipelines.get(gpu.device(), programs, pays);
                let compiled = compiled.ok_or(WhyGeneral::TooLittleInput)?;
                self.specialized.get_or_init(|| Ok(Arc::new(Launches::of(programs, compiled?))))
            }
        };
        settled.clone().map_err(WhyGeneral::CompileFailed)
    }
}

impl Launches {
    fn of(programs: &Programs, Compiled { pipelines, words }: Compiled) -> Self {
        let launch = |pipeline| Launch { pipeline, passes_at: 0, height: 1 };
        let work = |ops: &Vec<_>| arithmetic(ops) as u64 / 4 + OPS_IN_A_MOVE * moves(ops) as u64;
        Self {
            list: pipelines.into_iter().map(launch).collect(),
            width: 4 * words,
            work: programs.ops.iter().map(work).fold(1, u64::max),
        }
    }
}
