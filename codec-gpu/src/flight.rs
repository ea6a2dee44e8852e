//! One trip of some lanes to the device and back, and the checks on their return.

use std::time::Duration;

use pyramid_codec_core::Error;

use crate::GpuPlan;
use crate::dispatches::Dispatches;
use crate::fault::{LOST, WRONG, guarded};
use crate::mapping::{Mapping, Waiter, show_to_host};
use crate::staging::{READING_AT, StagedLanes, Staging};
use crate::stopwatch::{self, READING_LEN, Stopwatch};

/// Lanes that have been filled, and what to run on them.
pub(crate) struct Cargo<'a> {
    pub(crate) lanes: StagedLanes,
    /// The last bytes in use of each uploaded lane, equally many of each. The spot check needs
    /// them, and upload memory must not be read.
    pub(crate) sample: Vec<u8>,
    pub(crate) dispatches: &'a Dispatches,
    pub(crate) stopwatch: Option<&'a Stopwatch>,
}

/// Work that the device has been given.
pub(crate) struct Flight {
    pub(crate) mapping: Mapping,
    lanes: StagedLanes,
    sample: Vec<u8>,
    pub(crate) workgroups: u32,
}

impl Flight {
    pub(crate) fn send(plan: &GpuPlan, staging: &Staging, cargo: Cargo<'_>) -> Result<Self, Error> {
        let (gpu, Staging { upload, download, .. }) = (&plan.gpu, staging);
        guarded(gpu.device(), || {
            upload.unmap();
            download.unmap();
            let mut encoder = gpu.device().create_command_encoder(&Default::default());
            let workgroups = record(&mut encoder, plan, staging, &cargo);
            let submission = gpu.queue().submit([encoder.finish()])?;
            let buffers = [(download, wgpu::MapMode::Read), (upload, wgpu::MapMode::Write)];
            let mapping = Mapping::request(gpu, Some(submission), &buffers);
            Some(Self { mapping, lanes: cargo.lanes, sample: cargo.sample, workgroups })
        })?
        .ok_or(LOST)
    }

    /// Waits for the output lanes. They are handed over only if every workgroup has counted itself,
    /// and the CPU agrees on the sample.
    pub(crate) async fn land(
        &mut self,
        plan: &GpuPlan,
        staging: &Staging,
        waiter: Waiter,
    ) -> Result<wgpu::BufferView, Error> {
        self.mapping.wait(waiter).await?;
        let view = staging.download.get_mapped_range(..).map_err(|_| LOST)?;
        let (outputs, counter) = view.split_at(self.lanes.outputs * self.lanes.pitch);
        if counter.starts_with(&self.workgroups.to_le_bytes()) && self.spot_check(plan, outputs)? {
            Ok(view)
        } else {
            Err(WRONG)
        }
    }

    /// How long the dispatches took, from what `land` returned. The cargo must have had a stopwatch.
    pub(crate) fn kernel_time(&self, plan: &GpuPlan, landed: &[u8]) -> Option<Duration> {
        let start = self.lanes.size(self.lanes.outputs) + READING_AT;
        stopwatch::elapsed(&plan.gpu, &landed[start as usize..][..READING_LEN as usize])
    }

    /// Whether the CPU agrees on the last bytes of each lane, which a miscompiled shader would not.
    fn spot_check(&self, plan: &GpuPlan, outputs: &[u8]) -> Result<bool, Error> {
        let lanes = &self.lanes;
        let len = self.sample.len().checked_div(lanes.uploaded()).unwrap_or(1);
        let (inputs, old_outputs) = self.sample.split_at(lanes.inputs * len);
        let mut expected = old_outputs.to_vec();
        expected.resize(lanes.outputs * len, 0);
        let mut slots_read = plan.packed.slots.iter().zip(inputs.chunks(len)).peekable();
        let unread = vec![0; len];
        let input = |slot| {
            slots_read.next_if(|(read, _)| **read == slot).map_or(&unread[..], |(_, lane)| lane)
        };
        let inputs: Vec<_> = (0..plan.plan().slots()[0]).map(input).collect();
        let mut slots: Vec<_> = expected.chunks_mut(len).collect();
        plan.witness.as_prepared().run_slots(&inputs, &mut slots, len)?;
        let found = outputs.chunks(lanes.pitch).map(|lane| &lane[lanes.len - len..lanes.len]);
        Ok(found.eq(expected.chunks(len)))
    }
}

/// Returns what the counter will be.
fn record(
    encoder: &mut wgpu::CommandEncoder,
    plan: &GpuPlan,
    staging: &Staging,
    cargo: &Cargo<'_>,
) -> u32 {
    let (Staging { upload, download, counter, .. }, lanes) = (staging, &cargo.lanes);
    let output_size = lanes.size(lanes.outputs);
    encoder.clear_buffer(counter, 0, None);
    if let Some(inputs) = staging.input_copy(plan) {
        copy_lanes(encoder, lanes, upload, 0..lanes.inputs, inputs);
    }
    if lanes.old_outputs > 0 {
        copy_lanes(encoder, lanes, upload, lanes.inputs..lanes.uploaded(), staging.outputs());
    } else if plan.plan().accumulates() {
        encoder.clear_buffer(staging.outputs(), 0, Some(output_size));
    }
    let timestamps = cargo.stopwatch.map(Stopwatch::around_pass);
    let workgroups = cargo.dispatches.record(encoder, timestamps);
    if let Some(outputs) = &staging.device_outputs {
        copy_lanes(encoder, lanes, outputs, 0..lanes.outputs, download);
    }
    encoder.copy_buffer_to_buffer(counter, 0, download, output_size, 4);
    if let Some(stopwatch) = cargo.stopwatch {
        stopwatch.copy_reading(encoder, download, output_size + READING_AT);
    }
    show_to_host(encoder, download);
    workgroups
}

/// Copies `which` lanes of one buffer to the start of another: in one go, unless they are mostly
/// empty.
fn copy_lanes(
    encoder: &mut wgpu::CommandEncoder,
    lanes: &StagedLanes,
    from: &wgpu::Buffer,
    which: std::ops::Range<usize>,
    to: &wgpu::Buffer,
) {
    let start = lanes.size(which.start);
    if 2 * lanes.computed_len() >= lanes.size(1) {
        return encoder.copy_buffer_to_buffer(from, start, to, 0, lanes.size(which.len()));
    }
    for offset in (0..which.len()).map(|lane| lanes.size(lane)) {
        encoder.copy_buffer_to_buffer(from, start + offset, to, offset, lanes.computed_len());
    }
}
