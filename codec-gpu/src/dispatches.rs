//! Cutting a job into as many bindings and dispatches as the device's limits call for.

use pyramid_codec_core::Error;

use crate::GpuPlan;
use crate::mapping::show_to_host;
use crate::plan::{Placement, VECTOR};
use crate::uniforms::{SpanUniform, Uniforms};

/// As in `frame.wgsl`.
const WORKGROUP: u64 = 128;

/// The most work in a dispatch: that of its stage, times the bytes of each slot. The general shader
/// spends under 10 operations on a unit, so at 10¹¹ a second a weak integrated GPU needs 0.1 s.
/// Windows resets a device after 2 s.
const MOST_WORK: u64 = 1 << 30;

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
    /// For each stage, the offset of its passes, and how many they are.
    stages: Vec<(u32, u32)>,
    counter_on_gl: Option<wgpu::Buffer>,
}

/// The stripes that share a binding.
struct Window {
    group: wgpu::BindGroup,
    /// For each span, the offset of its uniform, and its workgroups in one pass.
    spans: Vec<(u32, u32)>,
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
        let most = most_vectors(plan);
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
            let spans = Uniforms::new(&plan.gpu, 1, pieces.clone().map(|piece| [span(piece)]))?;
            let widths = pieces.map(|(_, count)| count.div_ceil(WORKGROUP) as u32);
            windows.push(Window {
                group: bind(plan, [inputs, outputs, binding(counter, 0, 4)], [&spans, passes]),
                spans: spans.offsets.into_iter().zip(widths).collect(),
            });
        }
        let heights = plan.stages.iter().map(|stage| stage.passes.len() as u32);
        let stages = passes.offsets.iter().copied().zip(heights).collect();
        Ok(Self { windows, stages, counter_on_gl: plan.gpu.0.is_gl.then(|| counter.clone()) })
    }

    /// Records them with a pipeline for each stage. Returns what that will add to the counter.
    pub(crate) fn record(
        &self,
        encoder: &mut wgpu::CommandEncoder,
        pipelines: &[wgpu::ComputePipeline],
        timestamp_writes: Option<wgpu::ComputePassTimestampWrites<'_>>,
    ) -> u32 {
        let descriptor = wgpu::ComputePassDescriptor { label: None, timestamp_writes };
        let (mut compute, mut workgroups) = (encoder.begin_compute_pass(&descriptor), 0u32);
        for window in &self.windows {
            for &(span, width) in &window.spans {
                for (pipeline, &(passes, height)) in pipelines.iter().zip(&self.stages) {
                    compute.set_pipeline(pipeline);
                    compute.set_bind_group(0, &window.group, &[span, passes]);
                    compute.dispatch_workgroups(width, height, 1);
                    workgroups = workgroups.wrapping_add(width * height);
                }
            }
        }
        drop(compute);
        // GL requires BUFFER_UPDATE_BARRIER_BIT before a copy of what shaders wrote. It covers every
        // buffer, and wgpu sets it only on the way to a mapping.
        self.counter_on_gl.iter().for_each(|counter| show_to_host(encoder, counter));
        workgroups
    }
}

/// The most vectors of each slot in one dispatch.
fn most_vectors(plan: &GpuPlan) -> u64 {
    let shared = &plan.gpu.0;
    let heaviest = plan.stages.iter().map(|stage| stage.work).fold(1, u64::max);
    let allowed = plan.lane_len(shared.options.chunk_len.unwrap_or(u64::MAX));
    let widest = u64::from(shared.limits.max_compute_workgroups_per_dimension) * WORKGROUP;
    widest.min(allowed.min(MOST_WORK / heaviest) / VECTOR)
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

#[cfg(test)]
mod tests {
    use pyramid_codec_core::{CodeBuf, PlanBuf, Request, SpecBuf};

    use super::*;
    use crate::apis::on_each_api;
    use crate::{Gpu, Options};

    /// The plan that rebuilds the first shards of a code.
    fn rebuild(gpu: &Gpu, spec: &str, lost: usize) -> GpuPlan {
        let code = CodeBuf::new(spec.parse::<SpecBuf>().unwrap().as_spec()).unwrap();
        let plan = PlanBuf::new(code.as_code(), &Request::new(&Vec::from_iter(0..lost)));
        gpu.prepare(plan.unwrap().as_plan()).unwrap()
    }

    /// The workgroups that a pass has in each of its dispatches, for lanes of this length.
    fn widths(plan: &GpuPlan, len: u64) -> Vec<u32> {
        let storage = |size| plan.gpu.buffer(size, wgpu::BufferUsages::STORAGE);
        let [inputs, outputs] = plan.lanes().map(|lanes| storage(lanes as u64 * len));
        let buffers = [(&inputs, 0), (&outputs, 0)];
        let stripes = StripeRun { buffers, placement: &plan.packed, slot_len: len, len };
        let windows = Dispatches::new(plan, &stripes, &storage(4)).unwrap().windows;
        windows.iter().flat_map(|window| &window.spans).map(|&(_, width)| width).collect()
    }

    #[test]
    fn a_chunk_or_a_batch_is_one_wide_dispatch_a_stage() {
        on_each_api(Options::new(), |gpu| {
            for (spec, lost) in
                [("rs:10+4", 4), ("rs:32+12", 12), ("rs:64+16", 1), ("rs:64+16", 16)]
            {
                let plan = rebuild(gpu, spec, lost);
                for len in [plan.chunk_lane_len(), plan.batch_lane_len()] {
                    assert!(matches!(widths(&plan, len)[..], [(256..)]), "{spec}, {lost} lost");
                }
            }
        });
    }

    #[test]
    fn a_dispatch_is_cut_by_its_work_or_by_the_callers_limit() {
        on_each_api(Options::new(), |gpu| {
            assert_eq!(widths(&rebuild(gpu, "rs:32+12", 1), 3 << 20), [1536]);
            assert_eq!(widths(&rebuild(gpu, "rs:32+12", 12), 3 << 20), [768; 2]);
        });
        on_each_api(Options::new().chunk_len(32 << 20), |gpu| {
            assert_eq!(widths(&rebuild(gpu, "rs:32+12", 1), 3 << 20), [512; 3]);
        });
    }
}
