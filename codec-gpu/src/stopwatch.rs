//! Timing the dispatches of a submission by the device's own clock.

use std::time::Duration;

use wgpu::BufferUsages as Usage;

use crate::Gpu;

/// The bytes of the two timestamps.
pub(crate) const READING_LEN: u64 = 2 * wgpu::QUERY_SIZE as u64;

pub(crate) struct Stopwatch {
    queries: wgpu::QuerySet,
    resolved: wgpu::Buffer,
}

impl Stopwatch {
    /// There is none if the device has no timestamp queries.
    pub(crate) fn new(gpu: &Gpu) -> Option<Self> {
        let two =
            wgpu::QuerySetDescriptor { label: None, ty: wgpu::QueryType::Timestamp, count: 2 };
        gpu.device().features().contains(wgpu::Features::TIMESTAMP_QUERY).then(|| Self {
            queries: gpu.device().create_query_set(&two),
            resolved: gpu.buffer(READING_LEN, Usage::QUERY_RESOLVE | Usage::COPY_SRC),
        })
    }

    pub(crate) fn around_pass(&self) -> wgpu::ComputePassTimestampWrites<'_> {
        wgpu::ComputePassTimestampWrites {
            query_set: &self.queries,
            beginning_of_pass_write_index: Some(0),
            end_of_pass_write_index: Some(1),
        }
    }

    pub(crate) fn copy_reading(
        &self,
        encoder: &mut wgpu::CommandEncoder,
        to: &wgpu::Buffer,
        at: u64,
    ) {
        encoder.resolve_query_set(&self.queries, 0..2, &self.resolved, 0);
        encoder.copy_buffer_to_buffer(&self.resolved, 0, to, at, READING_LEN);
    }
}

/// The time between the two timestamps, unless the clock stood still or was reset.
pub(crate) fn elapsed(gpu: &Gpu, reading: &[u8]) -> Option<Duration> {
    let [start, end]: [u64; 2] = bytemuck::try_pod_read_unaligned(reading).ok()?;
    let ticks = end.checked_sub(start).filter(|&ticks| ticks > 0)?;
    let nanoseconds = ticks as f64 * f64::from(gpu.queue().get_timestamp_period());
    Duration::try_from_secs_f64(nanoseconds / 1e9).ok()
}
