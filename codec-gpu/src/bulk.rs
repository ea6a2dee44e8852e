//! Running on buffers in main memory, a chunk at a time.
//!
//! A plan treats every byte position alike, so the same slot of all stripes is one long lane. A
//! chunk is a range of positions in every lane, whichever stripes those belong to.

use std::collections::VecDeque;
use std::fmt;
use std::ops::Range;

use pyramid_codec_core::Error;

use crate::GpuPlan;
use crate::fault::{LOST, Mapping, WRONG, Waiter, guarded};
use crate::plan::{Stripes, VECTOR};
use crate::staging::{IN_FLIGHT, Staging};

/// A job that did not get to its end. What it wrote is right, and the rest is untouched.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Interrupted {
    /// Why.
    pub cause: Error,
    /// How many stripes are complete.
    pub stripes: usize,
    /// How many bytes are complete in each output sub-block of the next stripe.
    pub offset: usize,
}

impl fmt::Display for Interrupted {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}, after {} stripes and {} bytes", self.cause, self.stripes, self.offset)
    }
}

impl std::error::Error for Interrupted {}

impl From<Interrupted> for Error {
    fn from(interrupted: Interrupted) -> Self {
        interrupted.cause
    }
}

impl GpuPlan {
    /// Runs the plan on any number of stripes of equal length, in bounded memory.
    ///
    /// `inputs` lists the plan's inputs for the first stripe, then for the second, and so on, and
    /// `outputs` likewise. A chunk reaches `outputs` only after the device has confirmed it and the
    /// CPU has checked its last bytes.
    pub fn run(
        &self,
        inputs: &[impl AsRef<[u8]>],
        outputs: &mut [impl AsMut<[u8]>],
    ) -> Result<(), Interrupted> {
        pollster::block_on(Job::new(self, inputs, outputs)?.run(Waiter::Caller))
    }

    /// [`GpuPlan::run`], without blocking the thread on the device. It works on any executor.
    ///
    /// Dropping the future leaves the outputs partly written, with no record of how far. Do not
    /// drop one whose plan accumulates.
    pub async fn run_async(
        &self,
        inputs: &[impl AsRef<[u8]>],
        outputs: &mut [impl AsMut<[u8]>],
    ) -> Result<(), Interrupted> {
        Job::new(self, inputs, outputs)?.run(Waiter::Background).await
    }
}

struct Job<'a> {
    plan: &'a GpuPlan,
    /// Every sub-block, stripe by stripe.
    inputs: Vec<&'a [u8]>,
    outputs: Vec<&'a mut [u8]>,
    slots: [usize; 2],
    slot_len: usize,
    /// The positions that are in the outputs.
    done: usize,
}

struct Chunk {
    positions: Range<usize>,
    staging: Staging,
    workgroups: u32,
}

/// The bytes that `positions` take of each lane on the device.
fn pitch(positions: &Range<usize>) -> usize {
    positions.len().next_multiple_of(VECTOR as usize)
}

impl<'a> Job<'a> {
    fn new(
        plan: &'a GpuPlan,
        inputs: &'a [impl AsRef<[u8]>],
        outputs: &'a mut [impl AsMut<[u8]>],
    ) -> Result<Self, Interrupted> {
        let inputs: Vec<_> = inputs.iter().map(AsRef::as_ref).collect();
        let outputs: Vec<_> = outputs.iter_mut().map(AsMut::as_mut).collect();
        let refused = |cause| Interrupted { cause, stripes: 0, offset: 0 };
        let slot_len = plan.plan().check_batch(&inputs, &outputs).map_err(refused)?.max(1);
        let inputs = inputs.into_iter().flat_map(|buffer| buffer.chunks(slot_len)).collect();
        let outputs = outputs.into_iter().flat_map(|buffer| buffer.chunks_mut(slot_len)).collect();
        Ok(Self { plan, inputs, outputs, slots: plan.plan().slots(), slot_len, done: 0 })
    }

    async fn run(mut self, waiter: Waiter) -> Result<(), Interrupted> {
        self.pump(waiter).await.map_err(|cause| Interrupted {
            cause,
            stripes: self.done / self.slot_len,
            offset: self.done % self.slot_len,
        })
    }

    async fn pump(&mut self, waiter: Waiter) -> Result<(), Error> {
        let total = self.outputs.len().checked_div(self.slots[1]).unwrap_or(0) * self.slot_len;
        let (lane_len, pipelines) =
            (self.plan.lane_len() as usize, self.plan.pipelines(total as u64));
        let (mut sent, mut in_flight) = (0, VecDeque::new());
        loop {
            while sent < total && in_flight.len() < IN_FLIGHT {
                let positions = sent..total.min(sent + lane_len);
                sent = positions.end;
                in_flight.push_back(self.send(positions, &pipelines)?);
            }
            let Some((chunk, mapping)) = in_flight.pop_front() else { return Ok(()) };
            mapping.wait(waiter).await?;
            self.receive(chunk)?;
        }
    }

    /// Cuts `positions` at the ends of stripes: the stripe, its bytes, and where those are in a lane.
    fn segments(
        &self,
        positions: &Range<usize>,
    ) -> impl Iterator<Item = (usize, Range<usize>, usize)> + use<> {
        let (len, Range { start, end }) = (self.slot_len, positions.clone());
        (start / len..end.div_ceil(len)).map(move |stripe| {
            let (first, last) = (start.max(stripe * len), end.min((stripe + 1) * len));
            (stripe, first - stripe * len..last - stripe * len, first - start)
        })
    }

    fn send(
        &self,
        positions: Range<usize>,
        pipelines: &[wgpu::ComputePipeline],
    ) -> Result<(Chunk, Mapping), Error> {
        let (gpu, pitch) = (&self.plan.gpu, pitch(&positions));
        let [input_len, output_len] = self.slots.map(|slots| (slots * pitch) as u64);
        let staging = gpu.0.idle.take(gpu.device(), input_len, output_len)?;
        let Staging { upload, inputs, outputs, counter, download } = &staging;
        let mut lanes = upload.get_mapped_range_mut(..).map_err(|_| LOST)?;
        for (stripe, bytes, at) in self.segments(&positions) {
            for slot in 0..self.slots[0] {
                let (source, at) = (self.inputs[stripe * self.slots[0] + slot], slot * pitch + at);
                lanes.slice(at..at + bytes.len()).copy_from_slice(&source[bytes.clone()]);
            }
        }
        drop(lanes);
        let (workgroups, mapping) = guarded(gpu.device(), || {
            upload.unmap();
            let mut encoder = gpu.device().create_command_encoder(&Default::default());
            encoder.copy_buffer_to_buffer(upload, 0, inputs, 0, input_len);
            encoder.clear_buffer(counter, 0, None);
            // The device computes the change alone, so the old outputs need not cross the bus.
            if self.plan.plan().accumulates() {
                encoder.clear_buffer(outputs, 0, Some(output_len));
            }
            let lanes =
                Stripes { buffers: [(inputs, 0), (outputs, 0)], slot_len: pitch as u64, count: 1 };
            let workgroups = self.plan.dispatch(&mut encoder, pipelines, &lanes, counter)?;
            encoder.copy_buffer_to_buffer(outputs, 0, download, 0, output_len);
            encoder.copy_buffer_to_buffer(counter, 0, download, output_len, 4);
            let submission = gpu.queue().submit([encoder.finish()]).ok_or(LOST)?;
            let buffers = [(download, wgpu::MapMode::Read), (upload, wgpu::MapMode::Write)];
            Ok::<_, Error>((workgroups, Mapping::request(gpu.device(), Some(submission), &buffers)))
        })??;
        Ok((Chunk { positions, staging, workgroups }, mapping))
    }

    fn receive(&mut self, chunk: Chunk) -> Result<(), Error> {
        let (gpu, pitch) = (&self.plan.gpu, pitch(&chunk.positions));
        let view = chunk.staging.download.get_mapped_range(..).map_err(|_| LOST)?;
        let (lanes, counter) = view.split_at(self.slots[1] * pitch);
        if !counter.starts_with(&chunk.workgroups.to_le_bytes())
            || !self.spot_check(&chunk, lanes)?
        {
            return Err(WRONG);
        }
        let accumulates = self.plan.plan().accumulates();
        for (stripe, bytes, at) in self.segments(&chunk.positions) {
            let outputs = &mut self.outputs[stripe * self.slots[1]..];
            for (output, lane) in outputs.iter_mut().zip(lanes.chunks(pitch)) {
                let (output, result) = (&mut output[bytes.clone()], &lane[at..at + bytes.len()]);
                if accumulates {
                    output.iter_mut().zip(result).for_each(|(byte, change)| *byte ^= change);
                } else {
                    output.copy_from_slice(result);
                }
            }
        }
        drop(view);
        self.done = chunk.positions.end;
        // This chunk is complete even if the device has failed since. The next one will find out.
        if guarded(gpu.device(), || chunk.staging.download.unmap()).is_ok() {
            gpu.0.idle.keep(chunk.staging);
        }
        Ok(())
    }

    /// Whether the CPU agrees on the last bytes of each lane, which a miscompiled shader would not.
    fn spot_check(&self, chunk: &Chunk, lanes: &[u8]) -> Result<bool, Error> {
        let Some((stripe, bytes, _)) = self.segments(&chunk.positions).last() else {
            return Ok(true);
        };
        let (len, end) = (bytes.len().min(VECTOR as usize), chunk.positions.len());
        let inputs = &self.inputs[stripe * self.slots[0]..][..self.slots[0]];
        let inputs: Vec<_> =
            inputs.iter().map(|input| &input[bytes.end - len..bytes.end]).collect();
        let mut expected = vec![0; self.slots[1] * len];
        let mut outputs: Vec<_> = expected.chunks_mut(len).collect();
        self.plan.witness.as_prepared().run_slots(&inputs, &mut outputs, len)?;
        let found = lanes.chunks(pitch(&chunk.positions)).map(|lane| &lane[end - len..end]);
        Ok(found.eq(expected.chunks(len)))
    }
}
