//! A plan on a device.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use pyramid_codec_core::internal::slots_read;
use pyramid_codec_core::{Error, Plan, Portable, PreparedBuf};

use crate::placement::{Launches, Placement};
use crate::{Gpu, Shader};

/// The most bytes that an invocation takes of each slot.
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
    /// Whether the shaders read a copy of the upload buffer.
    pub(crate) copies_inputs: bool,
    bytes_seen: Arc<AtomicU64>,
    last_shader: Arc<Mutex<Option<Shader>>>,
}

impl Gpu {
    /// Readies `plan` for this device.
    ///
    /// # Errors
    ///
    /// [`Error::Device`] if the device has been lost, or has no memory for the plan's coefficients.
    pub fn prepare(&self, plan: Plan<'_>) -> Result<GpuPlan, Error> {
        let packed = Placement::new(self, plan, slots_read(&plan).flatten().collect())?;
        let whole = match plan.slots() {
            [all, _] if all == packed.slots.len() => Arc::clone(&packed),
            [all, _] => Placement::new(self, plan, (0..all).collect())?,
        };
        // The few jobs before a plan has its own shaders do not count.
        let loads = match &packed.programs {
            Some(programs) if self.0.options.specialize_from < u64::MAX => programs.input_loads(),
            _ => plan.passes().map(|pass| pass.inputs().len()).sum(),
        };
        Ok(GpuPlan {
            gpu: self.clone(),
            witness: Arc::new(PreparedBuf::new(plan.into(), Portable)),
            copies_inputs: self.0.memory.copies_inputs(loads <= packed.slots.len()),
            whole,
            packed,
            bytes_seen: Arc::default(),
            last_shader: Arc::default(),
        })
    }
}

impl GpuPlan {
    /// What it reads, what it produces, and how.
    pub fn plan(&self) -> Plan<'_> {
        self.witness.as_prepared().plan()
    }

    /// The device that it runs on.
    pub fn gpu(&self) -> &Gpu {
        &self.gpu
    }

    /// The kind of shader that its latest job, batch or recording was given, if it has had one.
    pub fn last_shader(&self) -> Option<Shader> {
        *self.last_shader.lock().unwrap_or_else(PoisonError::into_inner)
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

    /// The shaders for a job with `slot_bytes` in each slot of `placement`, which is one of its own.
    pub(crate) fn launches(&self, placement: &Placement, slot_bytes: u64) -> Arc<Launches> {
        let bytes = slot_bytes.saturating_mul(self.lanes()[0] as u64);
        let seen = self.bytes_seen.fetch_add(bytes, Ordering::Relaxed).saturating_add(bytes);
        let pays = seen >= self.gpu.0.options.specialize_from;
        let (launches, shader) = placement.launches(&self.gpu, pays);
        *self.last_shader.lock().unwrap_or_else(PoisonError::into_inner) = Some(shader);
        launches
    }
}
