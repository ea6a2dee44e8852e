//! A plan on a device.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use pyramid_codec_core::internal::slots_read;
use pyramid_codec_core::{Error, Plan, Portable, PreparedBuf};

use crate::fault::guarded;
use crate::uniforms::{PassUniform, Uniforms};
use crate::{Gpu, pipelines};

/// The bytes that one invocation takes of each slot.
pub(crate) const VECTOR: u64 = 16;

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
    bytes_seen: Arc<AtomicU64>,
}

/// The order in which a stripe's input slots lie on the device, and the passes in those terms.
#[derive(Debug)]
pub(crate) struct Placement {
    /// They ascend.
    pub(crate) slots: Vec<usize>,
    pub(crate) passes: Uniforms,
}

impl Placement {
    fn new(gpu: &Gpu, plan: Plan<'_>, slots: Vec<usize>) -> Result<Arc<Self>, Error> {
        let place = |slot| slots.partition_point(|&earlier| earlier < slot);
        let uniforms =
            || Uniforms::new(gpu, plan.passes().map(|pass| PassUniform::new(pass, place)));
        Ok(Arc::new(Self { passes: guarded(gpu.device(), uniforms)??, slots }))
    }
}

impl Gpu {
    /// Readies `plan` for this device.
    pub fn prepare(&self, plan: Plan<'_>) -> Result<GpuPlan, Error> {
        let packed = Placement::new(self, plan, slots_read(&plan).flatten().collect())?;
        let whole = match plan.slots() {
            [all, _] if all == packed.slots.len() => Arc::clone(&packed),
            [all, _] => Placement::new(self, plan, (0..all).collect())?,
        };
        let witness = Arc::new(PreparedBuf::new(plan.into(), Portable));
        Ok(GpuPlan { gpu: self.clone(), witness, whole, packed, bytes_seen: Arc::default() })
    }
}

impl GpuPlan {
    /// What it reads, what it produces, and how.
    pub fn plan(&self) -> Plan<'_> {
        self.witness.as_prepared().plan()
    }

    /// Whether every pass has a shader of its own.
    #[doc(hidden)]
    pub fn is_specialized(&self) -> bool {
        let (pipelines, device) = (&self.gpu.0.pipelines, self.gpu.device());
        self.plan().passes().all(|pass| pipelines.get(device, &pass, false) != pipelines.any_matrix)
    }

    /// The lanes of a stripe's inputs, and of its outputs.
    pub(crate) fn lanes(&self) -> [usize; 2] {
        [self.packed.slots.len(), self.plan().slots()[1]]
    }

    /// The bytes of each slot in one chunk.
    pub(crate) fn lane_len(&self) -> u64 {
        let [inputs, outputs] = self.lanes().map(|lanes| lanes as u64);
        let chunk_len = self.gpu.0.options.chunk_len.min(self.gpu.window_len());
        (chunk_len / inputs.max(outputs).max(1) / VECTOR).max(1) * VECTOR
    }

    /// A pipeline for each pass, for a job with `slot_bytes` in each slot.
    pub(crate) fn pipelines(&self, slot_bytes: u64) -> Vec<wgpu::ComputePipeline> {
        let (shared, bytes) = (&self.gpu.0, slot_bytes.saturating_mul(self.lanes()[0] as u64));
        let seen = self.bytes_seen.fetch_add(bytes, Ordering::Relaxed).saturating_add(bytes);
        let pays = seen >= shared.options.specialize_from
            && self.plan().passes().count() <= pipelines::CAPACITY.get();
        self.plan().passes().map(|pass| shared.pipelines.get(&shared.device, &pass, pays)).collect()
    }
}
