//! Every item of `pyramid_codec_gpu`.

use pyramid_codec::gpu;
use pyramid_codec_core as base;

pub fn interrupted_fields(value: gpu::Interrupted) {
    let gpu::Interrupted { cause, stripes, offset, .. } = value;
    let _: base::Error = cause;
    let _: usize = stripes;
    let _: usize = offset;
}

const _: fn(gpu::Interrupted) -> base::Error = From::from;
implements!(gpu::Interrupted: Clone, Copy, Eq, PartialEq, Send, Sync, Unpin, core::error::Error, core::fmt::Debug, core::fmt::Display, core::panic::RefUnwindSafe, core::panic::UnwindSafe);
pub fn gpu_open(options: gpu::Options) -> Result<gpu::Gpu, base::Error> {
    gpu::Gpu::open(options)
}

pub fn gpu_from_device(
    device: gpu::wgpu::Device,
    queue: gpu::wgpu::Queue,
    options: gpu::Options,
) -> Result<gpu::Gpu, base::Error> {
    gpu::Gpu::from_device(device, queue, options)
}

pub fn gpu_device<'this>(this: &'this gpu::Gpu) -> &'this gpu::wgpu::Device {
    gpu::Gpu::device(this)
}

pub fn gpu_queue<'this>(this: &'this gpu::Gpu) -> &'this gpu::wgpu::Queue {
    gpu::Gpu::queue(this)
}

pub fn gpu_is_software(this: &gpu::Gpu) -> bool {
    gpu::Gpu::is_software(this)
}

pub fn gpu_prepare(this: &gpu::Gpu, plan: base::Plan<'_>) -> Result<gpu::GpuPlan, base::Error> {
    gpu::Gpu::prepare(this, plan)
}

implements!(gpu::Gpu: Clone, Send, Sync, Unpin, core::fmt::Debug, core::fmt::Display);
pub const fn options_new() -> gpu::Options {
    gpu::Options::new()
}

pub const fn options_backends(this: gpu::Options, backends: gpu::wgpu::Backends) -> gpu::Options {
    gpu::Options::backends(this, backends)
}

pub const fn options_allow_software(this: gpu::Options, allow_software: bool) -> gpu::Options {
    gpu::Options::allow_software(this, allow_software)
}

pub const fn options_chunk_len(this: gpu::Options, bytes: u64) -> gpu::Options {
    gpu::Options::chunk_len(this, bytes)
}

pub const fn options_specialize_from(this: gpu::Options, bytes: u64) -> gpu::Options {
    gpu::Options::specialize_from(this, bytes)
}

implements!(gpu::Options: Clone, Copy, Default, Send, Sync, Unpin, core::fmt::Debug, core::panic::RefUnwindSafe, core::panic::UnwindSafe);
pub fn gpu_plan_run(
    this: &gpu::GpuPlan,
    inputs: &[impl AsRef<[u8]>],
    outputs: &mut [impl AsMut<[u8]>],
) -> Result<(), gpu::Interrupted> {
    gpu::GpuPlan::run(this, inputs, outputs)
}

pub async fn gpu_plan_run_async(
    this: &gpu::GpuPlan,
    inputs: &[impl AsRef<[u8]>],
    outputs: &mut [impl AsMut<[u8]>],
) -> Result<(), gpu::Interrupted> {
    gpu::GpuPlan::run_async(this, inputs, outputs).await
}

pub fn gpu_plan_plan<'this>(this: &'this gpu::GpuPlan) -> base::Plan<'this> {
    gpu::GpuPlan::plan(this)
}

pub fn gpu_plan_record(
    this: &gpu::GpuPlan,
    encoder: &mut gpu::wgpu::CommandEncoder,
    inputs: gpu::wgpu::BufferSlice<'_>,
    outputs: gpu::wgpu::BufferSlice<'_>,
    stripes: u64,
) -> Result<gpu::Receipt, base::Error> {
    gpu::GpuPlan::record(this, encoder, inputs, outputs, stripes)
}

implements!(gpu::GpuPlan: Send, Sync, Unpin, core::fmt::Debug);
pub fn receipt_confirm(this: gpu::Receipt) -> Result<(), base::Error> {
    gpu::Receipt::confirm(this)
}

pub async fn receipt_confirm_async(this: gpu::Receipt) -> Result<(), base::Error> {
    gpu::Receipt::confirm_async(this).await
}

implements!(gpu::Receipt: Send, Sync, Unpin, core::fmt::Debug);
pub use gpu::wgpu;
