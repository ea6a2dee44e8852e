//! The buffers that carry lanes to the device and back.
//!
//! A plan treats every byte position alike, so the same slot of many stripes is one long *lane*. To
//! the device, some lanes are a single stripe.

use std::sync::{Arc, Mutex, PoisonError};

use pyramid_codec_core::Error;
use wgpu::BufferUsages as Usage;

use crate::dispatches::{Dispatches, StripeRun};
use crate::fault::{LOST, NO_MEMORY, guarded, is_alive};
use crate::memory::Memory;
use crate::placement::Launches;
use crate::plan::VECTOR;
use crate::stopwatch::READING_LEN;
use crate::{Gpu, GpuPlan};

/// The CPU fills one chunk and empties another while the device works on a third.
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

/// In `download`, the outputs are followed by the counter, and at this offset by any timestamps.
pub(crate) const READING_AT: u64 = 8;
const TRAILER_LEN: u64 = READING_AT + READING_LEN;

/// At rest, `upload` is mapped.
pub(crate) struct Staging {
    pub(crate) upload: wgpu::Buffer,
    pub(crate) download: wgpu::Buffer,
    pub(crate) counter: wgpu::Buffer,
    /// What the shaders read, unless they can read `upload`.
    pub(crate) device_inputs: Option<wgpu::Buffer>,
    /// What the shaders write, unless they can write `download`.
    pub(crate) device_outputs: Option<wgpu::Buffer>,
}

/// The bytes that staging buffers hold.
#[derive(Clone, Copy, PartialEq)]
struct Sizes {
    upload: u64,
    device_inputs: Option<u64>,
    outputs: u64,
}

impl Sizes {
    fn of(plan: &GpuPlan, lanes: &StagedLanes) -> Self {
        let size = |count| lanes.size(count).max(VECTOR);
        Self {
            upload: size(lanes.uploaded()),
            device_inputs: plan.copies_inputs.then(|| size(lanes.inputs)),
            outputs: size(lanes.outputs),
        }
    }

    fn max(self, other: Self) -> Self {
        Self {
            upload: self.upload.max(other.upload),
            device_inputs: self.device_inputs.max(other.device_inputs),
            outputs: self.outputs.max(other.outputs),
        }
    }
}

impl Staging {
    pub(crate) fn new(plan: &GpuPlan, lanes: &StagedLanes) -> Result<Self, Error> {
        Self::with_sizes(&plan.gpu, Sizes::of(plan, lanes))
    }

    fn with_sizes(gpu: &Gpu, sizes: Sizes) -> Result<Self, Error> {
        let storage = Usage::STORAGE | Usage::COPY_SRC | Usage::COPY_DST;
        let mut upload = Usage::MAP_WRITE | Usage::COPY_SRC;
        let mut download = Usage::MAP_READ | Usage::COPY_DST;
        upload.set(Usage::STORAGE, gpu.0.memory != Memory::Separate);
        download.set(Usage::STORAGE, gpu.shares_memory());
        if !is_alive(gpu.device())? {
            return Err(LOST);
        }
        let staging = guarded(gpu.device(), || Self {
            download: gpu.buffer(sizes.outputs + TRAILER_LEN, download),
            counter: gpu.buffer(4, storage),
            device_inputs: sizes.device_inputs.map(|size| gpu.buffer(size, storage)),
            device_outputs: (!gpu.shares_memory()).then(|| gpu.buffer(sizes.outputs, storage)),
            // GL reports no lack of memory but by failing to map, so the mapped buffer comes last.
            upload: gpu.buffer(sizes.upload, upload),
        })?;
        staging.writable().map_err(|_| NO_MEMORY)?;
        Ok(staging)
    }

    fn sizes(&self) -> Sizes {
        Sizes {
            upload: self.upload.size(),
            device_inputs: self.device_inputs.as_ref().map(wgpu::Buffer::size),
            outputs: self.download.size() - TRAILER_LEN,
        }
    }

    /// Where the inputs are copied to, if `plan` copies them. Another plan may have left a buffer.
    pub(crate) fn input_copy(&self, plan: &GpuPlan) -> Option<&wgpu::Buffer> {
        self.device_inputs.as_ref().filter(|_| plan.copies_inputs)
    }

    pub(crate) fn outputs(&self) -> &wgpu::Buffer {
        self.device_outputs.as_ref().unwrap_or(&self.download)
    }

    pub(crate) fn writable(&self) -> Result<wgpu::BufferViewMut, Error> {
        self.upload.get_mapped_range_mut(..).map_err(|_| LOST)
    }

    /// The dispatches that run `plan` on these buffers.
    pub(crate) fn bind(
        &self,
        plan: &GpuPlan,
        lanes: &StagedLanes,
        launches: Arc<Launches>,
    ) -> Result<Dispatches, Error> {
        let stripes = StripeRun {
            buffers: [(self.input_copy(plan).unwrap_or(&self.upload), 0), (self.outputs(), 0)],
            placement: &plan.packed,
            launches,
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
    pub(crate) fn take(&self, plan: &GpuPlan, lanes: &StagedLanes) -> Result<Staging, Error> {
        let idle = self.0.lock().unwrap_or_else(PoisonError::into_inner).pop();
        let needed = Sizes::of(plan, lanes);
        let sizes = idle.as_ref().map_or(needed, |idle| needed.max(idle.sizes()));
        match idle.filter(|idle| idle.sizes() == sizes) {
            Some(idle) => Ok(idle),
            None => Staging::with_sizes(&plan.gpu, sizes),
        }
    }

    pub(crate) fn keep(&self, staging: Staging) {
        let mut idle = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if idle.len() < IN_FLIGHT {
            idle.push(staging);
        }
    }
}
