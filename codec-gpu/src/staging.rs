//! The buffers that carry lanes to the device and back.
//!
//! A plan treats every byte position alike, so the same slot of many stripes is one long *lane*. To
//! the device, some lanes are a single stripe.

use std::sync::{Mutex, PoisonError};

use pyramid_codec_core::Error;
use wgpu::BufferUsages as Usage;

use crate::dispatches::{Dispatches, StripeRun};
use crate::fault::{LOST, NO_MEMORY, guarded, is_alive};
use crate::plan::VECTOR;
use crate::{Gpu, GpuPlan};

/// One chunk is being filled, one computed and one read back.
pub(crate) const IN_FLIGHT: usize = 3;

/// How a plan's slots lie in staging buffers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct StagedLanes {
    pub(crate) inputs: usize,
    pub(crate) outputs: usize,
    /// The old contents of the outputs, for a plan to add to. They follow the inputs. With none,
    /// the plan adds to zeros.
    pub(crate) old_outputs: usize,
    /// From the start of one lane to that of the next: a multiple of 16.
    pub(crate) pitch: usize,
    /// The bytes in use, at the start of each.
    pub(crate) len: usize,
}

impl StagedLanes {
    pub(crate) fn uploaded(&self) -> usize {
        self.inputs + self.old_outputs
    }

    /// The bytes that `count` lanes take.
    pub(crate) fn size(&self, count: usize) -> u64 {
        count as u64 * self.pitch as u64
    }

    /// The bytes of each lane that the device computes.
    pub(crate) fn computed_len(&self) -> u64 {
        (self.len as u64).next_multiple_of(VECTOR)
    }
}

/// At rest, `upload` is mapped.
pub(crate) struct Staging {
    pub(crate) upload: wgpu::Buffer,
    /// The outputs, then a copy of the counter.
    pub(crate) download: wgpu::Buffer,
    pub(crate) counter: wgpu::Buffer,
    /// What the shaders work on, unless they can work on `upload` and `download`.
    pub(crate) on_device: Option<OnDevice>,
}

pub(crate) struct OnDevice {
    pub(crate) inputs: wgpu::Buffer,
    pub(crate) outputs: wgpu::Buffer,
}

/// The bytes that staging buffers hold.
#[derive(Clone, Copy, PartialEq)]
struct Sizes {
    upload: u64,
    inputs: u64,
    outputs: u64,
}

impl Sizes {
    fn of(lanes: &StagedLanes) -> Self {
        let size = |count| lanes.size(count).max(VECTOR);
        Self {
            upload: size(lanes.uploaded()),
            inputs: size(lanes.inputs),
            outputs: size(lanes.outputs),
        }
    }

    fn max(self, other: Self) -> Self {
        Self {
            upload: self.upload.max(other.upload),
            inputs: self.inputs.max(other.inputs),
            outputs: self.outputs.max(other.outputs),
        }
    }
}

impl Staging {
    pub(crate) fn new(gpu: &Gpu, lanes: &StagedLanes) -> Result<Self, Error> {
        Self::with_sizes(gpu, Sizes::of(lanes))
    }

    fn with_sizes(gpu: &Gpu, sizes: Sizes) -> Result<Self, Error> {
        let storage = Usage::STORAGE | Usage::COPY_SRC | Usage::COPY_DST;
        let in_place = if gpu.0.shares_memory { Usage::STORAGE } else { Usage::empty() };
        if !is_alive(gpu.device())? {
            return Err(LOST);
        }
        let staging = guarded(gpu.device(), || Self {
            download: gpu.buffer(sizes.outputs + 4, Usage::MAP_READ | Usage::COPY_DST | in_place),
            counter: gpu.buffer(4, storage),
            on_device: in_place.is_empty().then(|| OnDevice {
                inputs: gpu.buffer(sizes.inputs, storage),
                outputs: gpu.buffer(sizes.outputs, storage),
            }),
            // GL reports no lack of memory but by failing to map, so the mapped buffer comes last.
            upload: gpu.buffer(sizes.upload, Usage::MAP_WRITE | Usage::COPY_SRC | in_place),
        })?;
        staging.writable().map_err(|_| NO_MEMORY)?;
        Ok(staging)
    }

    fn sizes(&self) -> Sizes {
        let (upload, outputs) = (self.upload.size(), self.download.size() - 4);
        Sizes { upload, inputs: self.inputs().size(), outputs }
    }

    fn inputs(&self) -> &wgpu::Buffer {
        self.on_device.as_ref().map_or(&self.upload, |own| &own.inputs)
    }

    pub(crate) fn outputs(&self) -> &wgpu::Buffer {
        self.on_device.as_ref().map_or(&self.download, |own| &own.outputs)
    }

    pub(crate) fn writable(&self) -> Result<wgpu::BufferViewMut, Error> {
        self.upload.get_mapped_range_mut(..).map_err(|_| LOST)
    }

    /// The dispatches that run `plan` on these buffers.
    pub(crate) fn bind(&self, plan: &GpuPlan, lanes: &StagedLanes) -> Result<Dispatches, Error> {
        let stripes = StripeRun {
            buffers: [(self.inputs(), 0), (self.outputs(), 0)],
            placement: &plan.packed,
            slot_len: lanes.size(1),
            len: lanes.computed_len(),
        };
        guarded(plan.gpu.device(), || Dispatches::new(plan, &stripes, &self.counter))?
    }
}

/// Buffers that are kept between jobs.
#[derive(Default)]
pub(crate) struct Idle(Mutex<Vec<Staging>>);

impl Idle {
    /// Buffers with room for `lanes`, or more.
    pub(crate) fn take(&self, gpu: &Gpu, lanes: &StagedLanes) -> Result<Staging, Error> {
        let idle = self.0.lock().unwrap_or_else(PoisonError::into_inner).pop();
        let needed = Sizes::of(lanes);
        let sizes = idle.as_ref().map_or(needed, |idle| needed.max(idle.sizes()));
        match idle.filter(|idle| idle.sizes() == sizes) {
            Some(idle) => Ok(idle),
            None => Staging::with_sizes(gpu, sizes),
        }
    }

    pub(crate) fn keep(&self, staging: Staging) {
        let mut idle = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if idle.len() < IN_FLIGHT {
            idle.push(staging);
        }
    }
}
