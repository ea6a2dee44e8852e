//! The buffers that carry one chunk to the device and back. They are kept between jobs.

use std::sync::PoisonError;

use pyramid_codec_core::Error;
use wgpu::BufferUsages as Usage;

use crate::Gpu;
use crate::fault::guarded;

/// One chunk is being filled, one computed and one read back.
pub(crate) const IN_FLIGHT: usize = 3;

/// At rest, `upload` is mapped and `download` is not.
pub(crate) struct Staging {
    pub(crate) upload: wgpu::Buffer,
    pub(crate) inputs: wgpu::Buffer,
    pub(crate) outputs: wgpu::Buffer,
    pub(crate) counter: wgpu::Buffer,
    /// The outputs, then the counter.
    pub(crate) download: wgpu::Buffer,
}

impl Gpu {
    /// Buffers for at least this much input and output.
    pub(crate) fn take_staging(&self, lens: [u64; 2]) -> Result<Staging, Error> {
        let idle = self.0.idle.lock().unwrap_or_else(PoisonError::into_inner).pop();
        let had = idle.as_ref().map_or([0; 2], |idle| [idle.inputs.size(), idle.outputs.size()]);
        if let Some(idle) = idle.filter(|_| had[0] >= lens[0] && had[1] >= lens[1]) {
            return Ok(idle);
        }
        let [input_len, output_len] = [0, 1].map(|side| lens[side].max(had[side]).max(16));
        let shared = Usage::STORAGE | Usage::COPY_SRC | Usage::COPY_DST;
        guarded(self.device(), || Staging {
            upload: self.device().create_buffer(&wgpu::BufferDescriptor {
                label: Some("pyramid-codec"),
                size: input_len,
                usage: Usage::MAP_WRITE | Usage::COPY_SRC,
                mapped_at_creation: true,
            }),
            inputs: self.buffer(input_len, shared),
            outputs: self.buffer(output_len, shared),
            counter: self.buffer(4, shared),
            download: self.buffer(output_len + 4, Usage::MAP_READ | Usage::COPY_DST),
        })
    }

    pub(crate) fn keep_staging(&self, staging: Staging) {
        let mut idle = self.0.idle.lock().unwrap_or_else(PoisonError::into_inner);
        if idle.len() < IN_FLIGHT {
            idle.push(staging);
        }
    }
}
