//! Cutting a job into as many bindings and dispatches as the device's limits call for.

use std::sync::Arc;

use pyramid_codec_core::Error;

use crate::GpuPlan;
use crate::mapping::show_to_host;
use crate::placement::{Launches, Placement};
use crate::plan::VECTOR;
use crate::uniforms::{SpanUniform, Uniforms};

/// The most plain operations in a dispatch. At 10¹¹ a second, a weak integrated GPU needs 0.1 s for
/// these. Windows resets a device after 2 s.
const MOST_WORK: u64 = 10 << 30;

/// A discrete card takes this many times as much. The weakest are no faster, and need 0.4 s then.
const DISCRETE_FACTOR: u64 = 4;

/// Consecutive stripes in two buffers. Lengths and offsets are in bytes, and multiples of 16.
pub(crate) struct StripeRun<'a> {
    /// The inputs and the outputs, each with the offset of its first stripe.
    pub(crate) buffers: [(&'a wgpu::Buffer, u64); 2],
    pub(crate) placement: &'a Placement,
    pub(crate) launches: Arc<Launches>,
    pub(crate) slot_len: u64,
    /// How much to compute, counted through one slot of every stripe.
    pub(crate) len: u64,
}

/// A plan's dispatches over some stripes. They can be recorded any number of times.
pub(crate) struct Dispatches {
    windows: Vec<Window>,
    pub(crate) launches: Arc<Launches>,
    counter_on_gl: Option<wgpu::Buffer>,
}

/// The stripes that share a binding.
struct Window {
    group: wgpu::BindGroup,
    /// For each span, the offset of its uniform, and its workgroups in one row.
    spans: Vec<(u32, u32)>,
}

impl Dispatches {
    pub(crate) fn new(
        plan: &GpuPlan,
        stripes: &StripeRun<'_>,
        counter: &wgpu::Buffer,
    ) -> Result<Self, Error> {
        let (limits, slot_len) = (&plan.gpu.0.limits, stripes.slot_len);
        let (Placement { slots, passes, .. }, width) = (stripes.placement, stripes.launches.width);
        let stripe_len = [slots.len(), plan.lanes()[1]].map(|slots| slots as u64 * slot_len);
        let per_window = plan.gpu.window_len() / stripe_len[0].max(stripe_len[1]);
        if per_window == 0 {
            return Err(Error::NotApplicable {
                needs: "stripes that each fit one storage binding",
            });
        }
        let (most, workgroup) =
            (most_invocations(plan, &stripes.launches), plan.gpu.0.options.tuning.workgroup);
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
            let all = len / width;
            // Spans are of one size, so that a spot check of the last is a check of a real one. They
            // start at whole workgroups where they can, which keeps loads aligned.
            let per_span = all.div_ceil(all.div_ceil(most)).next_multiple_of(workgroup).min(most);
            let firsts = (0..all).step_by(per_span as usize);
            let pieces = firsts.map(|first| (first, per_span.min(all - first)));
            let span = |(first, count)| -> SpanUniform {
                let [slot, a, b, c, d] =
                    [slot_len, input_skip, output_skip, stripe_len[0], stripe_len[1]]
                        .map(|bytes| bytes / width);
                [first, count, slot, 0, a, b, c, d].map(|value| value as u32)
            };
            let spans = Uniforms::new(&plan.gpu, 1, pieces.clone().map(|piece| [span(piece)]))?;
            let widths = pieces.map(|(_, count)| count.div_ceil(workgroup) as u32);
            windows.push(Window {
                group: bind(plan, [inputs, outputs, binding(counter, 0, 4)], [&spans, passes]),
                spans: spans.offsets.into_iter().zip(widths).collect(),
            });
        }
        let counter_on_gl = plan.gpu.0.is_gl.then(|| counter.clone());
        Ok(Self { windows, launches: Arc::clone(&stripes.launches), counter_on_gl })
    }

    /// Returns what they will add to the counter.
    pub(crate) fn record(
        &self,
        encoder: &mut wgpu::CommandEncoder,
        timestamp_writes: Option<wgpu::ComputePassTimestampWrites<'_>>,
    ) -> u32 {
        let descriptor = wgpu::ComputePassDescriptor { label: None, timestamp_writes };
        let (mut compute, mut workgroups) = (encoder.begin_compute_pass(&descriptor), 0u32);
        for window in &self.windows {
            for &(span, width) in &window.spans {
                for launch in &self.launches.list {
                    compute.set_pipeline(&launch.pipeline);
                    compute.set_bind_group(0, &window.group, &[span, launch.passes_at]);
                    compute.dispatch_workgroups(width, launch.height, 1);
                    workgroups = workgroups.wrapping_add(width * launch.height);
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

/// The most invocations in one row of a dispatch.
fn most_invocations(plan: &GpuPlan, launches: &Launches) -> u64 {
    let (shared, tuning) = (&plan.gpu.0, plan.gpu.0.options.tuning);
    let usual = if shared.is_discrete { DISCRETE_FACTOR * MOST_WORK } else { MOST_WORK };
    let by_work = tuning.dispatch_work.unwrap_or(usual) / launches.work / launches.width;
    let allowed = plan.lane_len(shared.options.chunk_len.unwrap_or(u64::MAX)) / launches.width;
    let workgroups = (by_work / tuning.workgroup).max(1);
    allowed.min(
        workgroups.min(shared.limits.max_compute_workgroups_per_dimension.into())
            * tuning.workgroup,
    )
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
    use super::*;
    use crate::apis::on_each_api;
    use crate::sample_plans::job;
    use crate::{Gpu, Options};

    /// The workgroups in a row of each dispatch, for lanes of this length.
    fn widths(plan: &GpuPlan, len: u64) -> Vec<u32> {
        let storage = |size| plan.gpu.buffer(size, wgpu::BufferUsages::STORAGE);
        let [inputs, outputs] = plan.lanes().map(|lanes| storage(lanes as u64 * len));
        let (buffers, placement) = ([(&inputs, 0), (&outputs, 0)], &plan.packed);
        let launches = plan.launches(placement, len);
        let stripes = StripeRun { buffers, placement, launches, slot_len: len, len };
        let windows = Dispatches::new(plan, &stripes, &storage(4)).unwrap().windows;
        windows.iter().flat_map(|window| &window.spans).map(|&(_, width)| width).collect()
    }

    fn prepare(gpu: &Gpu, name: &str) -> GpuPlan {
        gpu.prepare(job(name).as_plan()).unwrap()
    }

    const GENERAL: Options = Options::new().specialize_from(u64::MAX);

    #[test]
    fn a_chunk_or_a_batch_is_one_wide_dispatch_a_stage() {
        on_each_api(GENERAL, |gpu| {
            for name in ["rs:10+4/4", "rs:32+12/12", "rs:64+16/1", "rs:64+16/16"] {
                let plan = prepare(gpu, name);
                for len in [plan.chunk_lane_len(), plan.batch_lane_len()] {
                    assert!(matches!(widths(&plan, len)[..], [(256..)]), "{name}");
                }
            }
        });
    }

    #[test]
    fn a_dispatch_is_cut_by_its_work_or_by_the_callers_limit() {
        on_each_api(GENERAL, |gpu| {
            assert_eq!(widths(&prepare(gpu, "rs:32+12/1"), 3 << 20), [1536]);
            let heavy = if gpu.0.is_discrete { &[1536][..] } else { &[768; 2] };
            assert_eq!(widths(&prepare(gpu, "rs:32+12/12"), 3 << 20), heavy);
        });
        on_each_api(GENERAL.chunk_len(32 << 20), |gpu| {
            assert_eq!(widths(&prepare(gpu, "rs:32+12/1"), 3 << 20), [512; 3]);
        });
    }

    #[test]
    fn a_specialized_shader_does_less_work_and_so_takes_more_at_once() {
        on_each_api(Options::new(), |gpu| {
            let plan = prepare(gpu, "rs:10+4");
            let bytes = |pays| {
                let (launches, _) = plan.packed.launches(gpu, pays);
                most_invocations(&plan, &launches) * launches.width
            };
            let [general, specialized] = [false, true].map(bytes);
            // A large card runs out of workgroups before it runs out of time.
            let workgroups = u64::from(gpu.0.limits.max_compute_workgroups_per_dimension);
            let widest = workgroups * gpu.0.options.tuning.workgroup * VECTOR;
            let most = widest.min(plan.lane_len(u64::MAX) - VECTOR);
            assert!(specialized >= (3 * general).min(most), "{gpu}");
        });
    }
}
