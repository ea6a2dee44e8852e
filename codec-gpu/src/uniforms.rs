//! What the shaders are told of a pass and of a dispatch.

use bytemuck::{Pod, Zeroable};
use pyramid_codec_core::{Error, Pass};

use crate::Gpu;
use crate::fault::NO_MEMORY;

/// `Pass` in `frame.wgsl`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct PassUniform {
    rows: u32,
    columns: u32,
    inputs: u32,
    accumulates: u32,
    sources: [u32; Pass::MAX_COLUMNS],
    targets: [u32; Pass::MAX_ROWS],
    weights: [[u8; 16]; Pass::MAX_COLUMNS],
}

/// `Span` in `frame.wgsl`.
pub(crate) type SpanUniform = [u32; 8];

impl PassUniform {
    /// `place` gives where each input slot lies.
    pub(crate) fn new(pass: Pass<'_>, place: impl Fn(usize) -> usize) -> Self {
        let mut uniform = Self {
            rows: pass.rows() as u32,
            columns: pass.columns() as u32,
            inputs: pass.inputs().len() as u32,
            accumulates: pass.accumulates().into(),
            ..Self::zeroed()
        };
        let sources =
            uniform.sources.iter_mut().zip(pass.inputs().map(place).chain(pass.feedback()));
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
pub(crate) struct Uniforms {
    pub(crate) buffer: wgpu::Buffer,
    pub(crate) stride: u32,
    pub(crate) size: u64,
}

impl Uniforms {
    pub(crate) fn new<T: Pod>(gpu: &Gpu, items: impl Iterator<Item = T>) -> Result<Self, Error> {
        let alignment = gpu.0.limits.min_uniform_buffer_offset_alignment as usize;
        let (size, mut bytes) = (size_of::<T>(), Vec::new());
        let stride = size.next_multiple_of(alignment);
        for item in items {
            bytes.extend_from_slice(bytemuck::bytes_of(&item));
            bytes.resize(bytes.len() + stride - size, 0);
        }
        if bytes.len() as u64 > gpu.0.limits.max_buffer_size.min(u32::MAX.into()) {
            return Err(NO_MEMORY);
        }
        let usage = wgpu::BufferUsages::UNIFORM | wgpu::BufferUsages::COPY_DST;
        let buffer = gpu.buffer(bytes.len().max(stride) as u64, usage);
        gpu.queue().write_buffer(&buffer, 0, &bytes);
        Ok(Self { buffer, stride: stride as u32, size: size as u64 })
    }
}
