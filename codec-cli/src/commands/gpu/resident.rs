//! Timing a plan on data that stays on the device, beside a shader that only moves as many bytes.
//!
//! `benches/gpu` uses this file too.

use std::time::{Duration, Instant};

use pyramid_codec::gpu::wgpu::{self, BufferUsages as Usage};
use pyramid_codec::gpu::{Gpu, GpuPlan, Receipt};
use pyramid_codec::{DeviceError, Error, PreparedPlan};

/// The inputs and outputs that are held, which is many times any card's cache. A longer job goes
/// round them again.
const HELD_LEN: u64 = 1 << 30;

/// The inputs repeat after about this many bytes, so that the CPU works out few outputs.
const PATTERN_LEN: u64 = 16 << 20;

/// A short job is repeated for about this long, so that submitting and waiting do not count.
const SHORTEST: Duration = Duration::from_millis(20);
const MOST_REPEATS: f64 = 64.0;

/// Each time is that of the quickest of at least these.
const RUNS: usize = 3;

/// A card is timed for this long. An H100 that has had little to do runs at a sixth of its clock, and takes
/// up to half a second of work to leave that.
const WAKING: Duration = Duration::from_millis(1200);

/// The bytes that an invocation of the copy takes of each slot, and the invocations in a workgroup.
const VECTOR: u64 = 16;
const WORKGROUP: u64 = 128;

const LOST: Error = Error::Device(DeviceError::Lost);

#[derive(Default)]
pub struct OnDevice {
    pub job: Duration,
    pub copy: Duration,
}

pub struct Resident<'a> {
    plan: &'a GpuPlan,
    /// The inputs and the outputs.
    buffers: [wgpu::Buffer; 2],
    slots: [u64; 2],
    slot_len: u64,
    /// The stripes in the buffers, and in the job.
    held: u64,
    stripes: u64,
    /// The input that was asked for, as a share of the job's, which is rounded up.
    share: f64,
}

impl<'a> Resident<'a> {
    /// Puts a job with `len` bytes of input on the device. Sub-blocks are rounded up to 16 bytes.
    /// Fails unless every output there is what `on_cpu` gives.
    pub fn new(
        plan: &'a GpuPlan,
        on_cpu: &PreparedPlan,
        sub_block_len: usize,
        len: u64,
    ) -> Result<Self, Error> {
        let (gpu, slots) = (plan.gpu(), plan.plan().slots().map(|slots| slots as u64));
        let slot_len = (sub_block_len as u64).next_multiple_of(VECTOR);
        let stripe_len = slots.map(|slots| slots * slot_len);
        let stripes = len.div_ceil(stripe_len[0]);
        let room = HELD_LEN.min(gpu.device().limits().max_buffer_size);
        let held = (room / (stripe_len[0] + stripe_len[1])).clamp(1, stripes);
        let usage = Usage::STORAGE | Usage::COPY_SRC | Usage::COPY_DST;
        let buffers =
            [buffer(gpu, held * stripe_len[0], usage)?, buffer(gpu, held * stripe_len[1], usage)?];
        let share = len as f64 / (stripes * stripe_len[0]) as f64;
        let resident = Self { plan, buffers, slots, slot_len, held, stripes, share };
        resident.fill_and_check(on_cpu)?;
        Ok(resident)
    }

    /// This also compiles the shaders and touches both buffers, so that no timed run does.
    fn fill_and_check(&self, on_cpu: &PreparedPlan) -> Result<(), Error> {
        let (gpu, listed) = (self.plan.gpu(), on_cpu.plan());
        let stripes = (PATTERN_LEN / (self.slots[0] * self.slot_len)).clamp(1, self.held);
        let [mut pattern, mut expected] =
            self.slots.map(|slots| vec![0; (stripes * slots * self.slot_len) as usize]);
        blake3::Hasher::new().finalize_xof().fill(&mut pattern);
        let len = self.slot_len as usize;
        let inputs = Vec::from_iter(pattern.chunks(len * listed.input_parts()));
        let mut outputs = Vec::from_iter(expected.chunks_mut(len * listed.output_parts()));
        on_cpu.run_batch(&inputs, &mut outputs)?;

        let [inputs, outputs] = &self.buffers;
        for (at, len) in pieces(inputs.size(), pattern.len() as u64) {
            gpu.queue().write_buffer(inputs, at, &pattern[..len as usize]);
            self.submit(1, &|_| Ok(None))?;
        }
        self.submit(1, &|encoder| self.record_job(encoder, self.held))?;
        let copy = buffer(gpu, expected.len() as u64, Usage::MAP_READ | Usage::COPY_DST)?;
        for (at, len) in pieces(outputs.size(), copy.size()) {
            let mut encoder = gpu.device().create_command_encoder(&Default::default());
            encoder.copy_buffer_to_buffer(outputs, at, &copy, 0, len);
            let to_host =
                wgpu::BufferTransition { buffer: &copy, state: wgpu::BufferUses::MAP_READ };
            encoder.transition_resources([to_host].into_iter(), std::iter::empty());
            gpu.queue().submit([encoder.finish()]);
            copy.map_async(wgpu::MapMode::Read, .., drop);
            wait(gpu)?;
            if *copy.get_mapped_range(..len).map_err(|_| LOST)? != expected[..len as usize] {
                return Err(Error::Device(DeviceError::WrongResult));
            }
            copy.unmap();
        }
        Ok(())
    }

    /// The job and the copy take turns.
    pub fn time(&self) -> Result<OnDevice, Error> {
        let copy = self.copy_shader();
        let mut quickest = [Duration::MAX; 2];
        let waking = if self.plan.gpu().is_software() { Duration::ZERO } else { WAKING };
        let start = Instant::now();
        // The first run tells how many repeats the others need.
        for _ in (0..).take_while(|&run| run <= RUNS || start.elapsed() < waking) {
            for (is_copy, quickest) in [false, true].into_iter().zip(&mut quickest) {
                let repeats = SHORTEST.div_duration_f64(*quickest).clamp(1.0, MOST_REPEATS) as u32;
                let mut time = Duration::ZERO;
                for (_, stripes) in pieces(self.stripes, self.held) {
                    time += self.submit(repeats, &|encoder| {
                        if !is_copy {
                            return self.record_job(encoder, stripes);
                        }
                        self.record_copy(encoder, &copy, stripes);
                        Ok(None)
                    })?;
                }
                *quickest = (time / repeats).min(*quickest);
            }
        }
        let [job, copy] = quickest.map(|time| time.mul_f64(self.share));
        Ok(OnDevice { job, copy })
    }

    /// The time from submitting some commands, `repeats` times over, until the device has run them.
    fn submit(&self, repeats: u32, record: &Record<'_>) -> Result<Duration, Error> {
        let gpu = self.plan.gpu();
        let mut encoder = gpu.device().create_command_encoder(&Default::default());
        let receipts = (0..repeats).map(|_| record(&mut encoder));
        let receipts = receipts.collect::<Result<Vec<_>, _>>()?;
        let (commands, start) = (encoder.finish(), Instant::now());
        gpu.queue().submit([commands]);
        wait(gpu)?;
        let time = start.elapsed();
        receipts.into_iter().flatten().try_for_each(Receipt::confirm)?;
        Ok(time)
    }

    fn record_job(
        &self,
        encoder: &mut wgpu::CommandEncoder,
        stripes: u64,
    ) -> Result<Option<Receipt>, Error> {
        let [inputs, outputs] = [0, 1]
            .map(|side| self.buffers[side].slice(..stripes * self.slots[side] * self.slot_len));
        self.plan.record(encoder, inputs, outputs, stripes).map(Some)
    }

    /// It shares nothing with the library's shaders. Each workgroup reads one run of memory and
    /// writes another, and the XORs only keep the loads from being dropped.
    fn copy_shader(&self) -> wgpu::ComputePipeline {
        let ([inputs, outputs], device) = (self.slots, self.plan.gpu().device());
        let at = |slots, slot| format!("[first * {slots} + {slot} * width + local]");
        let loads = (0..inputs).map(|slot| format!("sum ^= inputs{};", at(inputs, slot)));
        let stores = (0..outputs).map(|slot| format!("outputs{} = sum;", at(outputs, slot)));
        let moves = String::from_iter(loads.chain(stores));
        let text = format!(
            "@group(0) @binding(0) var<storage, read> inputs: array<vec4<u32>>;
             @group(0) @binding(1) var<storage, read_write> outputs: array<vec4<u32>>;
             @compute @workgroup_size({WORKGROUP})
             fn main(@builtin(workgroup_id) group: vec3<u32>, @builtin(local_invocation_index) local: u32) {{
                 let first = group.x * {WORKGROUP};
                 let width = min({WORKGROUP}, arrayLength(&outputs) / {outputs} - first);
                 var sum = vec4<u32>();
                 if local < width {{ {moves} }}
             }}"
        );
        let source = wgpu::ShaderSource::Wgsl(text.into());
        device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label: None,
            layout: None,
            module: &device
                .create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source }),
            entry_point: None,
            compilation_options: Default::default(),
            cache: None,
        })
    }

    fn record_copy(
        &self,
        encoder: &mut wgpu::CommandEncoder,
        copy: &wgpu::ComputePipeline,
        stripes: u64,
    ) {
        let (device, tile) = (self.plan.gpu().device(), WORKGROUP * VECTOR);
        let limits = device.limits();
        let in_a_binding =
            limits.max_storage_buffer_binding_size / self.slots[0].max(self.slots[1]) / tile;
        let most = in_a_binding.min(limits.max_compute_workgroups_per_dimension.into()) * tile;
        let mut pass = encoder.begin_compute_pass(&Default::default());
        pass.set_pipeline(copy);
        for (at, len) in pieces(stripes * self.slot_len, most) {
            let entries = [0, 1].map(|side| wgpu::BindGroupEntry {
                binding: side as u32,
                resource: wgpu::BindingResource::Buffer(wgpu::BufferBinding {
                    buffer: &self.buffers[side],
                    offset: at * self.slots[side],
                    size: wgpu::BufferSize::new(len * self.slots[side]),
                }),
            });
            let layout = &copy.get_bind_group_layout(0);
            let descriptor = wgpu::BindGroupDescriptor { label: None, layout, entries: &entries };
            pass.set_bind_group(0, &device.create_bind_group(&descriptor), &[]);
            pass.dispatch_workgroups(len.div_ceil(tile) as u32, 1, 1);
        }
    }
}

type Record<'a> = dyn Fn(&mut wgpu::CommandEncoder) -> Result<Option<Receipt>, Error> + 'a;

/// Cuts `len` into pieces of at most `most`: the start and the length of each.
fn pieces(len: u64, most: u64) -> impl Iterator<Item = (u64, u64)> {
    (0..len).step_by(most as usize).map(move |at| (at, most.min(len - at)))
}

fn buffer(gpu: &Gpu, size: u64, usage: Usage) -> Result<wgpu::Buffer, Error> {
    let scope = gpu.device().push_error_scope(wgpu::ErrorFilter::OutOfMemory);
    let descriptor = wgpu::BufferDescriptor { label: None, size, usage, mapped_at_creation: false };
    let buffer = gpu.device().create_buffer(&descriptor);
    pollster::block_on(scope.pop())
        .map_or(Ok(buffer), |_| Err(Error::Device(DeviceError::OutOfMemory)))
}

fn wait(gpu: &Gpu) -> Result<(), Error> {
    gpu.device().poll(wgpu::PollType::wait_indefinitely()).map(drop).map_err(|_| LOST)
}
