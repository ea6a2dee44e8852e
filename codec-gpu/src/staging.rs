//! The buffers that carry one chunk to the device and back. They are kept between jobs.

use std::sync::{Mutex, PoisonError};

use pyramid_codec_core::Error;
use wgpu::BufferUsages as Usage;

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

#[derive(Default)]
pub(crate) struct Idle(Mutex<Vec<Staging>>);

impl Idle {
    /// Buffers for at least this much input and output.
    pub(crate) fn take(
        &self,
        device: &wgpu::Device,
        input_len: u64,
        output_len: u64,
    ) -> Result<Staging, Error> {
        let lens = [input_len, output_len];
        let idle = self.0.lock().unwrap_or_else(PoisonError::into_inner).pop();
        let had = idle.as_ref().map_or([0; 2], |idle| [idle.inputs.size(), idle.outputs.size()]);
        if let Some(idle) = idle.filter(|_| had[0] >= lens[0] && had[1] >= lens[1]) {
            return Ok(idle);
        }
        let [input_len, output_len] = [0, 1].map(|side| lens[side].max(had[side]).max(16));
        let shared = Usage::STORAGE | Usage::COPY_SRC | Usage::COPY_DST;
        guarded(device, || Staging {
            upload: device.create_buffer(&wgpu::BufferDescriptor {
                label: Some("pyramid-codec"),
                size: input_len,
                usage: Usage::MAP_WRITE | Usage::COPY_SRC,
                mapped_at_creation: true,
            }),
            inputs: buffer(device, input_len, shared),
            outputs: buffer(device, output_len, shared),
            counter: buffer(device, 4, shared),
            download: buffer(device, output_len + 4, Usage::MAP_READ | Usage::COPY_DST),
        })
    }

    pub(crate) fn keep(&self, staging: Staging) {
        let mut idle = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if idle.len() < IN_FLIGHT {
            idle.push(staging);
        }
    }
}

pub(crate) fn buffer(device: &wgpu::Device, size: u64, usage: Usage) -> wgpu::Buffer {
    let label = Some("pyramid-codec");
    device.create_buffer(&wgpu::BufferDescriptor { label, size, usage, mapped_at_creation: false })
}
