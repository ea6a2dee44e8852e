//! A plan on a device.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use pyramid_codec_core::internal::slots_read;
use pyramid_codec_core::{Error, Plan, Portable, PreparedBuf};

use crate::fault::guarded;
use crate::stages::{MOST_PASSES, Stage, schedule};
use crate::uniforms::{PassUniform, Uniforms};
use crate::{Gpu, pipelines};

/// The bytes that one invocation takes of each slot.
pub(crate) const VECTOR: u64 = 16;

/// The input or output of a chunk, by default.
const CHUNK_LEN: u64 = 8 << 20;

/// A batch is as long as this many chunks. Submitting costs the CPU as much as encoding a few MiB.
const CHUNKS_IN_BATCH: u64 = 4;

/// Lanes of this length give each pass 256 workgroups, which keeps every unit of a large card busy.
const FILLING_LANE_LEN: u64 = 512 << 10;

/// A plan that is ready to run on a [`Gpu`], on any number of stripes. Clones share it.
#[derive(Clone, Debug)]
pub struct GpuPlan {
    pub(crate) gpu: Gpu,
    /// The same plan on the CPU, for spot checks.
    pub(crate) witness: Arc<PreparedBuf<Portable>>,
    /// For whole stripes, as they lie in the caller's buffers on the device.
    pub(crate) whole: Arc<Placement>,
    /// For lanes, which only the slots that are read get.
    pub(crate) packed: Arc<Placement>,
    pub(crate) stages: Arc<[Stage]>,
    /// Whether the shaders read a copy of the upload buffer.
    pub(crate) copies_inputs: bool,
    bytes_seen: Arc<AtomicU64>,
}

/// The order in which a stripe's input slots lie on the device, and the passes in those terms.
#[derive(Debug)]
pub(crate) struct Placement {
    /// They ascend.
    pub(crate) slots: Vec<usize>,
    /// A list for each stage.
    pub(crate) passes: Uniforms,
}

impl Placement {
    fn new(
        gpu: &Gpu,
        plan: Plan<'_>,
        stages: &[Stage],
        slots: Vec<usize>,
    ) -> Result<Arc<Self>, Error> {
        let passes: Vec<_> = plan.passes().collect();
        let place = |slot| slots.partition_point(|&earlier| earlier < slot);
        let uniform = |&position: &usize| PassUniform::new(passes[position], place);
        let lists = stages.iter().map(|stage| stage.passes.iter().map(uniform));
        let passes = guarded(gpu.device(), || Uniforms::new(gpu, MOST_PASSES, lists))??;
        Ok(Arc::new(Self { passes, slots }))
    }
}

impl Gpu {
    /// Readies `plan` for this device.
    ///
    /// # Errors
    ///
    /// [`Error::Device`] if the device has been lost, or has no memory for the plan's coefficients.
    pub fn prepare(&self, plan: Plan<'_>) -> Result<GpuPlan, Error> {
        let most_rows = self.0.limits.max_compute_workgroups_per_dimension as usize;
        let stages = schedule(plan, MOST_PASSES.min(most_rows));
        let packed = Placement::new(self, plan, &stages, slots_read(&plan).flatten().collect())?;
        let whole = match plan.slots() {
            [all, _] if all == packed.slots.len() => Arc::clone(&packed),
            [all, _] => Placement::new(self, plan, &stages, (0..all).collect())?,
        };
        let loads: usize = plan.passes().map(|pass| pass.inputs().len()).sum();
        Ok(GpuPlan {
            gpu: self.clone(),
            witness: Arc::new(PreparedBuf::new(plan.into(), Portable)),
            copies_inputs: self.0.memory.copies_inputs(loads <= packed.slots.len()),
            whole,
            packed,
            stages: stages.into(),
            bytes_seen: Arc::default(),
        })
    }
}

impl GpuPlan {
    /// What it reads, what it produces, and how.
    pub fn plan(&self) -> Plan<'_> {
        self.witness.as_prepared().plan()
    }

    /// Whether every stage has a shader of its own.
    #[doc(hidden)]
    pub fn is_specialized(&self) -> bool {
        let (pipelines, device) = (&self.gpu.0.pipelines, self.gpu.device());
        self.stages.iter().all(|stage| pipelines.get(device, stage, false) != pipelines.any_matrix)
    }

    /// The lanes of a stripe's inputs, and of its outputs.
    pub(crate) fn lanes(&self) -> [usize; 2] {
        [self.packed.slots.len(), self.plan().slots()[1]]
    }

    /// The bytes of each slot in one chunk of a job in main memory.
    pub(crate) fn chunk_lane_len(&self) -> u64 {
        let usual = FILLING_LANE_LEN
            .clamp(self.lane_len(CHUNK_LEN), self.lane_len(CHUNKS_IN_BATCH * CHUNK_LEN));
        self.gpu.0.options.chunk_len.map_or(usual, |chunk_len| self.lane_len(chunk_len))
    }

    /// The bytes of each slot in a stream's batch, by default.
    pub(crate) fn batch_lane_len(&self) -> u64 {
        CHUNKS_IN_BATCH * self.lane_len(self.gpu.0.options.chunk_len.unwrap_or(CHUNK_LEN))
    }

    /// The longest lanes of which the inputs, and the outputs, fit `bytes` and one binding.
    pub(crate) fn lane_len(&self, bytes: u64) -> u64 {
        let [inputs, outputs] = self.lanes().map(|lanes| lanes as u64);
        (bytes.min(self.gpu.window_len()) / inputs.max(outputs).max(1) / VECTOR).max(1) * VECTOR
    }

    /// A pipeline for each stage, for a job with `slot_bytes` in each slot.
    pub(crate) fn pipelines(&self, slot_bytes: u64) -> Vec<wgpu::ComputePipeline> {
        let (shared, bytes) = (&self.gpu.0, slot_bytes.saturating_mul(self.lanes()[0] as u64));
        let seen = self.bytes_seen.fetch_add(bytes, Ordering::Relaxed).saturating_add(bytes);
        let pays = seen >= shared.options.specialize_from
            && self.plan().passes().count() <= pipelines::CAPACITY.get();
        self.stages.iter().map(|stage| shared.pipelines.get(&shared.device, stage, pays)).collect()
    }
}
