//! What the shaders are told of a pass and of a dispatch.

use bytemuck::{Pod, Zeroable};
use pyramid_codec_core::{Error, Pass};

use crate::Gpu;
use crate::fault::NO_MEMORY;

/// `Pass` in `any_matrix.wgsl`.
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

/// `Span` in `frame.wgsl`, whose fourth word is padding.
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

/// Some lists of uniforms, each at an offset that the device can bind.
#[derive(Debug)]
pub(crate) struct Uniforms {
    pub(crate) buffer: wgpu::Buffer,
    pub(crate) offsets: Vec<u32>,
    /// The bytes of a binding. That of a short list runs on into whatever follows it.
    pub(crate) size: u64,
}

impl Uniforms {
    /// The shader declares room for `most` in a list.
    pub(crate) fn new<T: Pod>(
        gpu: &Gpu,
        most: usize,
        lists: impl Iterator<Item = impl IntoIterator<Item = T>>,
    ) -> Result<Self, Error> {
        let alignment = gpu.0.limits.min_uniform_buffer_offset_alignment as usize;
        let (size, mut bytes, mut offsets) = (most * size_of::<T>(), Vec::new(), Vec::new());
        let mut start = 0;
        for list in lists {
            start = bytes.len().next_multiple_of(alignment);
            offsets.push(start as u32);
            bytes.resize(start, 0);
            list.into_iter().for_each(|item| bytes.extend_from_slice(bytemuck::bytes_of(&item)));
        }
        bytes.resize(start + size, 0);
        if bytes.len() as u64 > gpu.0.limits.max_buffer_size.min(u32::MAX.into()) {
            return Err(NO_MEMORY);
        }
        let usage = wgpu::BufferUsages::UNIFORM | wgpu::BufferUsages::COPY_DST;
        let buffer = gpu.buffer(bytes.len() as u64, usage);
        gpu.queue().write_buffer(&buffer, 0, &bytes);
        Ok(Self { buffer, offsets, size: size as u64 })
    }
}
