//! Running on buffers in main memory, a chunk at a time.
//!
//! A chunk is a range of positions in every lane, whichever stripes those belong to.

use std::collections::VecDeque;
use std::fmt;
use std::future::poll_fn;
use std::ops::Range;
use std::sync::Arc;
use std::task::Poll;

use pyramid_codec_core::Error;
use pyramid_codec_core::internal::{cut_input, slots_read};

use crate::GpuPlan;
use crate::flight::{Cargo, Flight};
use crate::mapping::Waiter;
use crate::placement::Launches;
use crate::plan::VECTOR;
use crate::staging::{IN_FLIGHT, StagedLanes, Staging};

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
    ///
    /// This copies every byte, which costs the CPU more than most codes do. [`GpuPlan::stream`]
    /// does not.
    ///
    /// # Errors
    ///
    /// An [`Interrupted`], which says how far the job got. Its cause is [`Error::Device`] if the
    /// device failed, and otherwise one that
    /// [`Plan::check_batch`](pyramid_codec_core::Plan::check_batch) gives for the buffers.
    pub fn run(
        &self,
        inputs: &[impl AsRef<[u8]>],
        outputs: &mut [impl AsMut<[u8]>],
    ) -> Result<(), Interrupted> {
        pollster::block_on(Bulk::new(self, inputs, outputs)?.run(Waiter::Caller))
    }

    /// [`GpuPlan::run`], without blocking the thread on the device. It works on any executor.
    ///
    /// Dropping the future leaves the outputs partly written, with no record of how far. Do not
    /// drop one whose plan accumulates. The device still computes the chunks that it was given.
    ///
    /// # Errors
    ///
    /// As for [`GpuPlan::run`].
    pub async fn run_async(
        &self,
        inputs: &[impl AsRef<[u8]>],
        outputs: &mut [impl AsMut<[u8]>],
    ) -> Result<(), Interrupted> {
        Bulk::new(self, inputs, outputs)?.run(Waiter::Background).await
    }
}

struct Bulk<'a> {
    plan: &'a GpuPlan,
    /// Every sub-block that is read, stripe by stripe.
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
    flight: Flight,
}

/// The bytes that `positions` take of each lane on the device.
fn pitch(positions: &Range<usize>) -> usize {
    positions.len().next_multiple_of(VECTOR as usize)
}

async fn yield_now() {
    let mut has_yielded = false;
    poll_fn(|context| {
        if std::mem::replace(&mut has_yielded, true) {
            return Poll::Ready(());
        }
        context.waker().wake_by_ref();
        Poll::Pending
    })
    .await;
}

impl<'a> Bulk<'a> {
    fn new(
        plan: &'a GpuPlan,
        inputs: &'a [impl AsRef<[u8]>],
        outputs: &'a mut [impl AsMut<[u8]>],
    ) -> Result<Self, Interrupted> {
        let inputs: Vec<_> = inputs.iter().map(AsRef::as_ref).collect();
        let outputs: Vec<_> = outputs.iter_mut().map(AsMut::as_mut).collect();
        let refused = |cause| Interrupted { cause, stripes: 0, offset: 0 };
        let slot_len = plan.plan().check_batch(&inputs, &outputs).map_err(refused)?.max(1);
        let (listed, parts) = (plan.plan(), plan.plan().input_parts());
        let cut = |(buffer, read): (_, Range<usize>)| {
            cut_input(&listed, buffer, slot_len).skip(read.start % parts).take(read.len())
        };
        let inputs = inputs.into_iter().zip(slots_read(&listed).cycle()).flat_map(cut).collect();
        let outputs = outputs.into_iter().flat_map(|buffer| buffer.chunks_mut(slot_len)).collect();
        Ok(Self { plan, inputs, outputs, slots: plan.lanes(), slot_len, done: 0 })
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
        let (lane_len, launches) = (
            self.plan.chunk_lane_len() as usize,
            self.plan.launches(&self.plan.packed, total as u64),
        );
        let (mut sent, mut in_flight) = (0, VecDeque::new());
        loop {
            while sent < total && in_flight.len() < IN_FLIGHT {
                let positions = sent..total.min(sent + lane_len);
                sent = positions.end;
                in_flight.push_back(self.send(positions, &launches)?);
            }
            let Some(mut chunk) = in_flight.pop_front() else { return Ok(()) };
            let results = chunk.flight.land(self.plan, &chunk.staging, waiter).await?;
            self.deliver(&chunk.positions, results);
            self.plan.gpu.0.idle.keep(chunk.staging);
            // A device that is always ready must not let a long job keep the executor to itself.
            if waiter == Waiter::Background && self.done < total {
                yield_now().await;
            }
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

    fn send(&self, positions: Range<usize>, launches: &Arc<Launches>) -> Result<Chunk, Error> {
        let (gpu, [inputs, outputs], pitch) = (&self.plan.gpu, self.slots, pitch(&positions));
        // The device computes the change alone, so the old outputs need not be copied to it.
        let lanes = StagedLanes { inputs, outputs, old_outputs: 0, pitch, len: positions.len() };
        let staging = gpu.0.idle.take(self.plan, &lanes)?;
        let mut upload = staging.writable()?;
        for (stripe, bytes, at) in self.segments(&positions) {
            for (slot, source) in self.inputs_of(stripe).iter().enumerate() {
                let at = slot * pitch + at;
                upload.slice(at..at + bytes.len()).copy_from_slice(&source[bytes.clone()]);
            }
        }
        drop(upload);
        let dispatches = &staging.bind(self.plan, &lanes, Arc::clone(launches))?;
        let sample = self.sample(&positions);
        let cargo = Cargo { lanes, sample, dispatches, stopwatch: None };
        Ok(Chunk { flight: Flight::send(self.plan, &staging, cargo)?, positions, staging })
    }

    fn inputs_of(&self, stripe: usize) -> &[&'a [u8]] {
        &self.inputs[stripe * self.slots[0]..][..self.slots[0]]
    }

    /// The last bytes of a chunk, from each input slot in turn.
    fn sample(&self, positions: &Range<usize>) -> Vec<u8> {
        let last = positions.end - positions.len().min(VECTOR as usize)..positions.end;
        let mut sample = Vec::with_capacity(self.slots[0] * last.len());
        for slot in 0..self.slots[0] {
            for (stripe, bytes, _) in self.segments(&last) {
                sample.extend_from_slice(&self.inputs_of(stripe)[slot][bytes]);
            }
        }
        sample
    }

    fn deliver(&mut self, positions: &Range<usize>, results: wgpu::BufferView) {
        let accumulates = self.plan.plan().accumulates();
        for (stripe, bytes, at) in self.segments(positions) {
            let outputs = &mut self.outputs[stripe * self.slots[1]..][..self.slots[1]];
            for (output, lane) in outputs.iter_mut().zip(results.chunks(pitch(positions))) {
                let (output, result) = (&mut output[bytes.clone()], &lane[at..at + bytes.len()]);
                if accumulates {
                    output.iter_mut().zip(result).for_each(|(byte, change)| *byte ^= change);
                } else {
                    output.copy_from_slice(result);
                }
            }
        }
        self.done = positions.end;
    }
}
