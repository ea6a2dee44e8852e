//! A plan on a device, and recording its dispatches.

use std::sync::atomic::{AtomicU64, Ordering};

use bytemuck::{Pod, Zeroable};
use pyramid_codec_core::{DeviceError, Error, Pass, Plan, Portable, PreparedBuf};

use crate::fault::guarded;
use crate::{Gpu, pipelines};

/// The bytes that one invocation takes of each slot.
pub(crate) const VECTOR: u64 = 16;

/// As in `frame.wgsl`.
const WORKGROUP: u64 = 128;

/// `Pass` in `frame.wgsl`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct PassUniform {
    rows: u32,
    columns: u32,
    inputs: u32,
    accumulates: u32,
    sources: [u32; Pass::MAX_COLUMNS],
    targets: [u32; Pass::MAX_ROWS],
    weights: [[u8; 16]; Pass::MAX_COLUMNS],
}

/// `Span` in `frame.wgsl`.
type SpanUniform = [u32; 8];

impl PassUniform {
    fn new(pass: Pass<'_>) -> Self {
        let mut uniform = Self {
            rows: pass.rows() as u32,
            columns: pass.columns() as u32,
            inputs: pass.inputs().len() as u32,
            accumulates: pass.accumulates().into(),
            ..Self::zeroed()
        };
        let sources = uniform.sources.iter_mut().zip(pass.inputs().chain(pass.feedback()));
        let targets = uniform.targets.iter_mut().zip(pass.outputs());
        sources.for_each(|(place, slot)| *place = slot as u32);
        targets.for_each(|(place, slot)| *place = slot as u32);
        for (index, &weight) in pass.coefficients().iter().enumerate() {
            uniform.weights[index % pass.columns()][index / pass.columns()] = weight;
        }
        uniform
    }
}

/// Some uniforms of one type, each at an offset that the device can bind.
#[derive(Debug)]
struct Uniforms {
    buffer: wgpu::Buffer,
    stride: u32,
    size: u64,
}

impl Uniforms {
    fn new<T: Pod>(gpu: &Gpu, items: impl Iterator<Item = T>) -> Result<Self, Error> {
        let alignment = gpu.0.limits.min_uniform_buffer_offset_alignment as usize;
        let (size, mut bytes) = (size_of::<T>(), Vec::new());
        let stride = size.next_multiple_of(alignment);
        for item in items {
            bytes.extend_from_slice(bytemuck::bytes_of(&item));
            bytes.resize(bytes.len() + stride - size, 0);
        }
        if bytes.len() as u64 > gpu.0.limits.max_buffer_size.min(u32::MAX.into()) {
            return Err(Error::Device(DeviceError::OutOfMemory));
        }
        let usage = wgpu::BufferUsages::UNIFORM | wgpu::BufferUsages::COPY_DST;
        let buffer = gpu.buffer(bytes.len().max(stride) as u64, usage);
        gpu.queue().write_buffer(&buffer, 0, &bytes);
        Ok(Self { buffer, stride: stride as u32, size: size as u64 })
    }
}

/// A plan that is ready to run on a [`Gpu`], on any number of stripes.
#[derive(Debug)]
pub struct GpuPlan {
    pub(crate) gpu: Gpu,
    /// The same plan on the CPU, for spot checks.
    pub(crate) witness: PreparedBuf<Portable>,
    passes: Uniforms,
    bytes_seen: AtomicU64,
}

/// Consecutive stripes in two buffers. Lengths and offsets are in bytes, and multiples of 16.
pub(crate) struct Stripes<'a> {
    /// The inputs and the outputs, each with the offset of its first stripe.
    pub(crate) buffers: [(&'a wgpu::Buffer, u64); 2],
    pub(crate) slot_len: u64,
    pub(crate) count: u64,
}

impl Gpu {
    /// Readies `plan` for this device.
    pub fn prepare(&self, plan: Plan<'_>) -> Result<GpuPlan, Error> {
        let uniforms = || Uniforms::new(self, plan.passes().map(PassUniform::new));
        let (passes, witness) =
            (guarded(self.device(), uniforms)??, PreparedBuf::new(plan.into(), Portable));
        Ok(GpuPlan { gpu: self.clone(), witness, passes, bytes_seen: AtomicU64::new(0) })
    }

    pub(crate) fn buffer(&self, size: u64, usage: wgpu::BufferUsages) -> wgpu::Buffer {
        crate::staging::buffer(self.device(), size, usage)
    }

    /// The most bytes that one binding holds, wherever they start.
    pub(crate) fn window_len(&self) -> u64 {
        let limits = &self.0.limits;
        let most = limits.max_storage_buffer_binding_size.min(limits.max_buffer_size).min(1 << 31);
        most.saturating_sub(limits.min_storage_buffer_offset_alignment.into())
    }
}

impl GpuPlan {
    /// What it reads, what it produces, and how.
    pub fn plan(&self) -> Plan<'_> {
        self.witness.as_prepared().plan()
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

    /// Records the plan over `stripes`, in as many bindings and dispatches as the limits call for.
    /// Returns what that will add to `counter`.
    pub(crate) fn dispatch(
        &self,
        encoder: &mut wgpu::CommandEncoder,
        pipelines: &[wgpu::ComputePipeline],
        stripes: &Stripes<'_>,
        counter: &wgpu::Buffer,
    ) -> Result<u32, Error> {
        let limits = &self.gpu.0.limits;
        let stripe_len = self.slots().map(|slots| slots * stripes.slot_len);
        let per_window = self.gpu.window_len() / stripe_len[0].max(stripe_len[1]);
        if per_window == 0 {
            return Err(Error::NotApplicable {
                needs: "stripes that each fit one storage binding",
            });
        }
        let most = u64::from(limits.max_compute_workgroups_per_dimension) * WORKGROUP;
        let per_dispatch = most.min(self.lane_len() / VECTOR);
        let mut workgroups = 0u32;
        for first in (0..stripes.count).step_by(per_window as usize) {
            let count = per_window.min(stripes.count - first);
            // A binding starts at an aligned offset, and the shader skips to the first stripe.
            let [(inputs, input_skip), (outputs, output_skip)] = [0, 1].map(|side| {
                let (buffer, start) = stripes.buffers[side];
                let start = start + first * stripe_len[side];
                let skip =
                    start % u64::from(limits.min_storage_buffer_offset_alignment).max(VECTOR);
                (binding(buffer, start - skip, skip + count * stripe_len[side]), skip)
            });
            let vectors = count * stripes.slot_len / VECTOR;
            let firsts = (0..vectors).step_by(per_dispatch as usize);
            let pieces = firsts.map(|first| (first, per_dispatch.min(vectors - first)));
            let span = |(first, count)| -> SpanUniform {
                let [slot, a, b, c, d] =
                    [stripes.slot_len, input_skip, output_skip, stripe_len[0], stripe_len[1]]
                        .map(|bytes| bytes / VECTOR);
                [first, count, slot, 0, a, b, c, d].map(|value| value as u32)
            };
            let spans = Uniforms::new(&self.gpu, pieces.clone().map(span))?;
            let group = self.bind([inputs, outputs, binding(counter, 0, 4)], &spans);
            let mut compute = encoder.begin_compute_pass(&Default::default());
            for ((_, count), piece) in pieces.zip(0..) {
                let width = count.div_ceil(WORKGROUP) as u32;
                for (pipeline, pass) in pipelines.iter().zip(0..) {
                    compute.set_pipeline(pipeline);
                    compute.set_bind_group(
                        0,
                        &group,
                        &[piece * spans.stride, pass * self.passes.stride],
                    );
                    compute.dispatch_workgroups(width, 1, 1);
                    workgroups = workgroups.wrapping_add(width);
                }
            }
        }
        Ok(workgroups)
    }

    fn bind(&self, storage: [wgpu::BindingResource<'_>; 3], spans: &Uniforms) -> wgpu::BindGroup {
        let uniforms = [spans, &self.passes].map(|list| binding(&list.buffer, 0, list.size));
        let entry = |(resource, binding)| wgpu::BindGroupEntry { binding, resource };
        self.gpu.device().create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout: &self.gpu.0.pipelines.bindings,
            entries: &storage.into_iter().chain(uniforms).zip(0..).map(entry).collect::<Vec<_>>(),
        })
    }
}

/// A size of 0 binds the rest of the buffer.
fn binding(buffer: &wgpu::Buffer, offset: u64, size: u64) -> wgpu::BindingResource<'_> {
    let size = wgpu::BufferSize::new(size);
    wgpu::BindingResource::Buffer(wgpu::BufferBinding { buffer, offset, size })
}
