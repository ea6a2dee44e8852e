//! Opening a device, and proving that it computes.

use std::fmt;
use std::sync::Arc;

use pyramid_codec_core::{Code, DeviceError, Error, Pass, reference};

use crate::Tuning;
use crate::adapters::{self, PassedOver, is_software};
use crate::fault::{REFUSED, guarded};
use crate::memory::{MAPPED_STORAGE, Memory};
use crate::pipelines::Pipelines;
use crate::staging::Idle;
use crate::watcher::Watcher;

/// How to choose a device, and how to use it.
#[derive(Clone, Copy, Debug)]
pub struct Options {
    backends: Option<wgpu::Backends>,
    allow_software: bool,
    pub(crate) chunk_len: Option<u64>,
    pub(crate) specialize_from: u64,
    pub(crate) tuning: Tuning,
}

impl Options {
    /// Hardware adapters only, on the graphics APIs that `WGPU_BACKEND` lists, or on any.
    pub const fn new() -> Self {
        Self {
            backends: None,
            allow_software: false,
            chunk_len: None,
            specialize_from: 32 << 20,
            tuning: Tuning::USUAL,
        }
    }

    /// Limits the search to these graphics APIs.
    #[must_use]
    pub const fn backends(self, backends: wgpu::Backends) -> Self {
        Self { backends: Some(backends), ..self }
    }

    /// Accepts an adapter that runs on the CPU, if there is no other. It is far slower than the CPU
    /// back ends, and is of use for testing only.
    #[must_use]
    pub const fn allow_software(self, allow_software: bool) -> Self {
        Self { allow_software, ..self }
    }

    /// The most input, and the most output, in one transfer or dispatch. A job in main memory holds
    /// up to 12 buffers of this size. A stream transfers a batch at a time, which is by default four
    /// times this.
    ///
    /// Unless this is set, a dispatch is bounded by its work alone, a batch has 32 MiB, and a job in
    /// main memory transfers 8 MiB at a time, or up to 32 MiB if it has more than 16 sub-blocks.
    #[must_use]
    pub const fn chunk_len(self, bytes: u64) -> Self {
        Self { chunk_len: Some(bytes), ..self }
    }

    /// How much input a plan takes before shaders are compiled for its matrix; 32 MiB by default.
    /// The room in a stream's batches counts from when the stream is made.
    #[must_use]
    pub const fn specialize_from(self, bytes: u64) -> Self {
        Self { specialize_from: bytes, ..self }
    }

    /// For benchmarks.
    #[doc(hidden)]
    #[must_use]
    pub const fn tuning(self, tuning: Tuning) -> Self {
        Self { tuning, ..self }
    }
}

impl Default for Options {
    fn default() -> Self {
        Self::new()
    }
}

/// A device that has passed a known-answer test. Clones share it, and so can threads.
#[derive(Clone)]
pub struct Gpu(pub(crate) Arc<Shared>);

pub(crate) struct Shared {
    /// It comes first, so that its thread has ended before the device is closed.
    pub(crate) watcher: Watcher,
    pub(crate) device: wgpu::Device,
    pub(crate) queue: wgpu::Queue,
    pub(crate) limits: wgpu::Limits,
    pub(crate) options: Options,
    pub(crate) pipelines: Pipelines,
    pub(crate) idle: Idle,
    pub(crate) memory: Memory,
    pub(crate) is_gl: bool,
    pub(crate) is_discrete: bool,
    is_software: bool,
    passed_over: Vec<PassedOver>,
}

impl Gpu {
    /// Opens the most powerful adapter that can run compute shaders, and passes a known-answer test.
    /// [`Gpu::passed_over`] lists any that failed. Several threads may call this at once.
    ///
    /// # Errors
    ///
    /// [`Error::Device`] if there is no adapter that `options` allows, or if none opens and passes
    /// a known-answer test.
    pub fn open(options: Options) -> Result<Self, Error> {
        let mut passed_over = Vec::new();
        for adapter in adapters::best_first(options.backends) {
            let info = adapter.get_info();
            if is_software(&info) && !options.allow_software {
                continue;
            }
            let mut helpful = adapter.features() & wgpu::Features::TIMESTAMP_QUERY;
            helpful.set(MAPPED_STORAGE, Memory::of(&info, adapter.features()) != Memory::Separate);
            // A driver that gets these wrong may still do without them.
            let helpful = Some(helpful).filter(|features| !features.is_empty());
            for features in helpful.into_iter().chain([wgpu::Features::empty()]) {
                let request = adapter.request_device(&wgpu::DeviceDescriptor {
                    required_features: features,
                    required_limits: adapter.limits(),
                    // The default reserves 128 MiB at a time, for buffers of 8 MiB.
                    memory_hints: wgpu::MemoryHints::MemoryUsage,
                    ..Default::default()
                });
                let opened =
                    pollster::block_on(request).map_err(|_| REFUSED).and_then(|(device, queue)| {
                        Self::checked(device, queue, options, passed_over.clone())
                    });
                match opened {
                    Ok(gpu) => return Ok(gpu),
                    Err(cause) => {
                        passed_over.push(PassedOver { adapter: info.clone(), features, cause });
                    }
                }
            }
        }
        Err(passed_over.last().map_or(Error::Device(DeviceError::NoAdapter), |last| last.cause))
    }

    /// Uses the caller's device, which needs no features and no more than wgpu's downlevel limits.
    /// Its error and loss handlers stay as they are.
    ///
    /// An integrated GPU that has wgpu's feature `MAPPABLE_PRIMARY_BUFFERS` is spared its copies, and
    /// a discrete one on Vulkan may be spared that of the inputs.
    ///
    /// # Errors
    ///
    /// [`Error::Device`] if the device refuses the shaders, or fails a known-answer test.
    pub fn from_device(
        device: wgpu::Device,
        queue: wgpu::Queue,
        options: Options,
    ) -> Result<Self, Error> {
        Self::checked(device, queue, options, Vec::new())
    }

    fn checked(
        device: wgpu::Device,
        queue: wgpu::Queue,
        options: Options,
        passed_over: Vec<PassedOver>,
    ) -> Result<Self, Error> {
        let info = device.adapter_info();
        let gpu = Self(Arc::new(Shared {
            limits: device.limits(),
            pipelines: guarded(&device, || Pipelines::new(&device, options.tuning))?,
            idle: Idle::default(),
            watcher: Watcher::start(&device),
            memory: Memory::of(&info, device.features()),
            is_gl: info.backend == wgpu::Backend::Gl,
            is_discrete: info.device_type == wgpu::DeviceType::DiscreteGpu,
            is_software: is_software(&info),
            passed_over,
            device,
            queue,
            options,
        }));
        gpu.known_answer(Pass::MAX_COLUMNS, Pass::MAX_ROWS)?;
        Ok(gpu)
    }

    fn known_answer(&self, k: usize, m: usize) -> Result<(), Error> {
        let bytes = |seed, len| (0..len).map(|at| (seed + at * 167 + at / 7) as u8).collect();
        let rows: Vec<u8> = bytes(1, k * m);
        let data: Vec<Vec<u8>> = (0..k).map(|shard| bytes(shard * 29, 300)).collect();
        let (mut expected, mut found) = (vec![[0; 300]; m], vec![[0; 300]; m]);
        let code = Code::custom(k, 1, &rows)?;
        let workspace = &mut vec![0; code.workspace_len(m)];
        self.prepare(code.encode_plan(workspace)?)?.run(&data, &mut found)?;
        match reference::apply(&rows, 1, &data, &mut expected) {
            Some(()) if found == expected => Ok(()),
            _ => Err(Error::Device(DeviceError::WrongResult)),
        }
    }

    /// The device.
    pub fn device(&self) -> &wgpu::Device {
        &self.0.device
    }

    /// The queue.
    pub fn queue(&self) -> &wgpu::Queue {
        &self.0.queue
    }

    /// The attempts that failed before this device opened. If there are any, a better adapter, or a
    /// faster way to use this one, has a faulty driver.
    pub fn passed_over(&self) -> &[PassedOver] {
        &self.0.passed_over
    }

    /// Whether the adapter runs on the CPU.
    pub fn is_software(&self) -> bool {
        self.0.is_software
    }

    /// Whether the device works straight on the memory that the CPU fills and reads. If not, each
    /// batch crosses to its own memory and back.
    pub fn shares_memory(&self) -> bool {
        self.0.memory == Memory::Shared
    }

    /// A new buffer, which is mapped if it is for the CPU to write.
    pub(crate) fn buffer(&self, size: u64, usage: wgpu::BufferUsages) -> wgpu::Buffer {
        let (label, mapped_at_creation) =
            (Some("pyramid-codec"), usage.contains(wgpu::BufferUsages::MAP_WRITE));
        self.device().create_buffer(&wgpu::BufferDescriptor {
            label,
            size,
            usage,
            mapped_at_creation,
        })
    }

    /// The most bytes that one binding holds, wherever they start.
    pub(crate) fn window_len(&self) -> u64 {
        let limits = &self.0.limits;
        let most = limits.max_storage_buffer_binding_size.min(limits.max_buffer_size).min(1 << 31);
        most.saturating_sub(limits.min_storage_buffer_offset_alignment.into())
    }
}

/// Prints the adapter's name and graphics API, and whether it is software.
impl fmt::Display for Gpu {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (info, kind) =
            (self.device().adapter_info(), if self.is_software() { ", software" } else { "" });
        write!(f, "{} on {}{kind}", info.name, info.backend)
    }
}

impl fmt::Debug for Gpu {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Gpu({self})")
    }
}
