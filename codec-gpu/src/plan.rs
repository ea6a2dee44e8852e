//! A plan on a device.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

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
    pub(crate) passes: Arc<Uniforms>,
    bytes_seen: Arc<AtomicU64>,
}

impl Gpu {
    /// Readies `plan` for this device.
    pub fn prepare(&self, plan: Plan<'_>) -> Result<GpuPlan, Error> {
        let uniforms = || Uniforms::new(self, plan.passes().map(PassUniform::new));
        Ok(GpuPlan {
            gpu: self.clone(),
            passes: Arc::new(guarded(self.device(), uniforms)??),
            witness: Arc::new(PreparedBuf::new(plan.into(), Portable)),
            bytes_seen: Arc::default(),
        })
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

    /// The sub-blocks in a stripe's inputs, and in its outputs.
    pub(crate) fn slots(&self) -> [u64; 2] {
        self.plan().slots().map(|slots| slots as u64)
    }

    /// The bytes of each slot in one chunk.
    pub(crate) fn lane_len(&self) -> u64 {
        let [inputs, outputs] = self.slots();
        let chunk_len = self.gpu.0.options.chunk_len.min(self.gpu.window_len());
        (chunk_len / inputs.max(outputs).max(1) / VECTOR).max(1) * VECTOR
    }

    /// A pipeline for each pass, for a job with `slot_bytes` in each slot.
    pub(crate) fn pipelines(&self, slot_bytes: u64) -> Vec<wgpu::ComputePipeline> {
        let (shared, bytes) = (&self.gpu.0, slot_bytes.saturating_mul(self.slots()[0]));
        let seen = self.bytes_seen.fetch_add(bytes, Ordering::Relaxed).saturating_add(bytes);
        let pays = seen >= shared.options.specialize_from
            && self.plan().passes().count() <= pipelines::CAPACITY.get();
        self.plan().passes().map(|pass| shared.pipelines.get(&shared.device, &pass, pays)).collect()
    }
}
