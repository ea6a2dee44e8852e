//! Cutting a job into as many bindings and dispatches as the device's limits call for.

use pyramid_codec_core::Error;

use crate::GpuPlan;
use crate::plan::{Placement, VECTOR};
use crate::uniforms::{SpanUniform, Uniforms};

/// As in `frame.wgsl`.
const WORKGROUP: u64 = 128;

/// Consecutive stripes in two buffers. Lengths and offsets are in bytes, and multiples of 16.
pub(crate) struct StripeRun<'a> {
    /// The inputs and the outputs, each with the offset of its first stripe.
    pub(crate) buffers: [(&'a wgpu::Buffer, u64); 2],
    pub(crate) placement: &'a Placement,
    pub(crate) slot_len: u64,
    /// How much to compute, counted through one slot of every stripe.
    pub(crate) len: u64,
}

/// A plan's dispatches over some stripes. They can be recorded any number of times.
pub(crate) struct Dispatches {
    windows: Vec<Window>,
    pass_stride: u32,
}

/// The stripes that share a binding.
struct Window {
    group: wgpu::BindGroup,
    span_stride: u32,
    /// The workgroups of each span.
    widths: Vec<u32>,
}

impl Dispatches {
    pub(crate) fn new(
        plan: &GpuPlan,
        stripes: &StripeRun<'_>,
        counter: &wgpu::Buffer,
    ) -> Result<Self, Error> {
        let (limits, slot_len) = (&plan.gpu.0.limits, stripes.slot_len);
        let Placement { slots, passes } = stripes.placement;
        let stripe_len = [slots.len(), plan.lanes()[1]].map(|slots| slots as u64 * slot_len);
        let per_window = plan.gpu.window_len() / stripe_len[0].max(stripe_len[1]);
        if per_window == 0 {
            return Err(Error::NotApplicable {
                needs: "stripes that each fit one storage binding",
            });
        }
        let most = u64::from(limits.max_compute_workgroups_per_dimension) * WORKGROUP;
        let most = most.min(plan.lane_len() / VECTOR);
        let mut windows = Vec::new();
        for first in (0..stripes.len.div_ceil(slot_len)).step_by(per_window as usize) {
            let len = (per_window * slot_len).min(stripes.len - first * slot_len);
            // A binding starts at an aligned offset, and the shader skips to the first stripe.
            let [(inputs, input_skip), (outputs, output_skip)] = [0, 1].map(|side| {
                let (buffer, start) = stripes.buffers[side];
                let start = start + first * stripe_len[side];
                let skip =
                    start % u64::from(limits.min_storage_buffer_offset_alignment).max(VECTOR);
                let size = skip + len.div_ceil(slot_len) * stripe_len[side];
                (binding(buffer, start - skip, size), skip)
            });
            let vectors = len / VECTOR;
            // Spans are of one size, so that a spot check of the last is a check of a real one.
            let per_span = vectors.div_ceil(vectors.div_ceil(most));
            let firsts = (0..vectors).step_by(per_span as usize);
            let pieces = firsts.map(|first| (first, per_span.min(vectors - first)));
            let span = |(first, count)| -> SpanUniform {
                let [slot, a, b, c, d] =
                    [slot_len, input_skip, output_skip, stripe_len[0], stripe_len[1]]
                        .map(|bytes| bytes / VECTOR);
                [first, count, slot, 0, a, b, c, d].map(|value| value as u32)
            };
            let spans = Uniforms::new(&plan.gpu, pieces.clone().map(span))?;
            windows.push(Window {
                group: bind(plan, [inputs, outputs, binding(counter, 0, 4)], [&spans, passes]),
                span_stride: spans.stride,
                widths: pieces.map(|(_, count)| count.div_ceil(WORKGROUP) as u32).collect(),
            });
        }
        Ok(Self { windows, pass_stride: passes.stride })
    }

    /// Records them with a pipeline for each pass. Returns what that will add to the counter.
    pub(crate) fn record(
        &self,
        encoder: &mut wgpu::CommandEncoder,
        pipelines: &[wgpu::ComputePipeline],
    ) -> u32 {
        let (mut compute, mut workgroups) = (encoder.begin_compute_pass(&Default::default()), 0u32);
        for window in &self.windows {
            for (&width, span) in window.widths.iter().zip(0..) {
                for (pipeline, pass) in pipelines.iter().zip(0..) {
                    let offsets = [span * window.span_stride, pass * self.pass_stride];
                    compute.set_pipeline(pipeline);
                    compute.set_bind_group(0, &window.group, &offsets);
                    compute.dispatch_workgroups(width, 1, 1);
                    workgroups = workgroups.wrapping_add(width);
                }
            }
        }
        workgroups
    }
}

fn bind(
    plan: &GpuPlan,
    storage: [wgpu::BindingResource<'_>; 3],
    uniforms: [&Uniforms; 2],
) -> wgpu::BindGroup {
    let uniforms = uniforms.map(|list| binding(&list.buffer, 0, list.size));
    let entry = |(resource, binding)| wgpu::BindGroupEntry { binding, resource };
    plan.gpu.device().create_bind_group(&wgpu::BindGroupDescriptor {
        label: None,
        layout: &plan.gpu.0.pipelines.bindings,
        entries: &storage.into_iter().chain(uniforms).zip(0..).map(entry).collect::<Vec<_>>(),
    })
}

/// A size of 0 binds the rest of the buffer.
fn binding(buffer: &wgpu::Buffer, offset: u64, size: u64) -> wgpu::BindingResource<'_> {
    let size = wgpu::BufferSize::new(size);
    wgpu::BindingResource::Buffer(wgpu::BufferBinding { buffer, offset, size })
}
