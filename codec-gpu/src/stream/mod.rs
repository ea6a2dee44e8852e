//! Running a plan on batches that the caller fills and reads where the device wants them.

mod batch;
mod finished;
mod input;
mod layout;
mod options;
#[cfg(test)]
mod planted_faults;

use std::collections::VecDeque;
use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use pyramid_codec_core::Error;

use crate::GpuPlan;
use crate::dispatches::Dispatches;
use crate::fault::guarded;
use crate::flight::{Cargo, Flight};
use crate::mapping::Waiter;
use crate::staging::{StagedLanes, Staging};
use crate::stopwatch::Stopwatch;
pub use batch::Batch;
pub use finished::{Finished, Output};
pub use input::Input;
use layout::{BatchLayout, PROBE_LEN};
pub use options::StreamOptions;

/// Runs one plan on batches of stripes, in the device's own buffers and in bounded memory.
///
/// Take a free [`Batch`], fill it and submit it. While the device works, fill the next. Batches come
/// back from [`Stream::receive`] in the order that they were submitted.
///
/// ```
/// use std::io::Write;
///
/// use pyramid_codec_core::{Spec, const_code};
/// use pyramid_codec_gpu::{Gpu, Options, StreamOptions};
///
/// # let Ok(gpu) = Gpu::open(Options::new().allow_software(true)) else {
/// #     return Ok(eprintln!("skipped: there is no adapter"));
/// # };
/// let plan = gpu.prepare(const_code!(Spec::raid5(2)).encode_plan(&mut [0; 512])?)?;
/// let mut stream = plan.stream(StreamOptions::new(2).stripes(2))?;
/// let (mut source, mut parity_files) = (&[1, 1, 2, 2, 4, 4, 8, 8, 16][..], [Vec::new()]);
///
/// let mut has_ended = false;
/// loop {
///     while !has_ended && let Some(mut batch) = stream.batch()? {
///         batch.read_from(&mut source)?;
///         has_ended = batch.room() > 0;
///         batch.pad();
///         batch.submit()?;
///     }
///     let Some(finished) = stream.receive()? else { break };
///     for (output, file) in finished.outputs().zip(&mut parity_files) {
///         for piece in output {
///             file.write_all(piece)?;
///         }
///     }
/// }
/// assert_eq!(parity_files, [[3, 3, 12, 12, 16, 0]]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// What goes into a batch cannot be read back. If the device fails, every batch that has not been
/// received must be read from its source again. Dropping the stream abandons those in flight.
pub struct Stream {
    plan: GpuPlan,
    layout: BatchLayout,
    /// The last is the one that is lent.
    free: Vec<BatchBuffers>,
    /// The oldest comes first.
    in_flight: VecDeque<Submitted>,
    received_batches: u64,
    received_stripes: u64,
    failure: Option<Error>,
    probes: fastrand::Rng,
}

/// The memory of one batch.
struct BatchBuffers {
    staging: Staging,
    /// Binding costs the CPU as much as submitting, and most batches are as long as the last.
    bound: Option<(StagedLanes, Dispatches)>,
    stopwatch: Option<Stopwatch>,
}

struct Submitted {
    buffers: BatchBuffers,
    flight: Flight,
    stripes: usize,
}

/// Keeps the stream borrowed until the view beside it is dropped, and not just until its last use.
struct Loan<'s>(PhantomData<&'s mut Stream>);

impl Drop for Loan<'_> {
    fn drop(&mut self) {}
}

/// Why a stream refused a call, and how far it has got.
///
/// If the cause is [`Error::Device`], the stream has ended, and every later call gives this error.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct StreamError {
    /// Why.
    pub cause: Error,
    /// How many batches are complete: those with a lower [`Finished::number`] than this. All of
    /// them have been received.
    pub batches: u64,
    /// How many stripes those batches held.
    pub stripes: u64,
}

impl fmt::Display for StreamError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { cause, batches, stripes } = self;
        write!(f, "{cause}; {batches} batches with {stripes} stripes are complete")
    }
}

impl std::error::Error for StreamError {}

impl From<StreamError> for Error {
    fn from(error: StreamError) -> Self {
        error.cause
    }
}

impl GpuPlan {
    /// Starts a [`Stream`]. This allocates all its batches and compiles the plan's shaders, which
    /// takes as long as encoding hundreds of MiB does, so keep a stream for as long as you can.
    ///
    /// # Errors
    ///
    /// - [`Error::NotApplicable`] if the plan has no input, if an option is out of range, or if a
    ///   batch does not fit one of the device's storage bindings.
    /// - [`Error::Device`] if the device fails, or has no memory for the batches.
    pub fn stream(&self, options: StreamOptions) -> Result<Stream, Error> {
        let layout = BatchLayout::new(self, &options)?;
        let lanes = layout.lanes(layout.stripes);
        let buffers = |_| {
            let staging = Staging::new(self, &lanes)?;
            let stopwatch = || options.is_timed.then(|| Stopwatch::new(&self.gpu)).flatten();
            Ok(BatchBuffers {
                staging,
                bound: None,
                stopwatch: guarded(self.gpu.device(), stopwatch)?,
            })
        };
        let free = (0..options.batches).map(buffers).collect::<Result<_, Error>>()?;
        // Compiling now keeps that pause out of `submit`, unless the batches are small.
        self.launches(&self.packed, lanes.size(options.batches));
        Ok(Stream {
            free,
            in_flight: VecDeque::with_capacity(options.batches),
            plan: self.clone(),
            layout,
            received_batches: 0,
            received_stripes: 0,
            failure: None,
            probes: fastrand::Rng::new(),
        })
    }
}

impl Stream {
    /// The most stripes that a batch holds.
    pub fn stripes_per_batch(&self) -> usize {
        self.layout.stripes
    }

    /// Lends an empty batch. If all are in flight there is none, until one has been received.
    ///
    /// # Errors
    ///
    /// A [`StreamError`] if the device has failed, now or earlier.
    pub fn batch(&mut self) -> Result<Option<Batch<'_>>, StreamError> {
        self.check()?;
        match self.free.last().map(|buffers| buffers.staging.writable()) {
            Some(Ok(view)) => Ok(Some(Batch::new(self, view))),
            Some(Err(cause)) => Err(self.fail(cause)),
            None => Ok(None),
        }
    }

    /// Waits for the oldest batch in flight, if there is one, and lends its outputs.
    ///
    /// The device has confirmed every workgroup of it, and the CPU has checked a few bytes that
    /// went through each buffer behind the caller's.
    ///
    /// # Errors
    ///
    /// A [`StreamError`] if the device has failed or a check did not pass. It counts the batches
    /// that are complete, and the others must be read from their source again.
    pub fn receive(&mut self) -> Result<Option<Finished<'_>>, StreamError> {
        pollster::block_on(self.land(Waiter::Caller))
    }

    /// [`Stream::receive`], without blocking the thread on the device. It works on any executor.
    ///
    /// Dropping the future loses nothing: the next call gets the same batch, and has the same
    /// deadline. A batch that is ready comes back at the first poll.
    ///
    /// # Errors
    ///
    /// As for [`Stream::receive`].
    pub async fn receive_async(&mut self) -> Result<Option<Finished<'_>>, StreamError> {
        self.land(Waiter::Background).await
    }

    async fn land(&mut self, waiter: Waiter) -> Result<Option<Finished<'_>>, StreamError> {
        self.check()?;
        let Some(oldest) = self.in_flight.front_mut() else { return Ok(None) };
        let stripes = oldest.stripes;
        let landed = oldest.flight.land(&self.plan, &oldest.buffers.staging, waiter).await;
        let timed = landed.as_ref().ok().filter(|_| oldest.buffers.stopwatch.is_some());
        let kernel_time = timed.and_then(|view| oldest.flight.kernel_time(&self.plan, view));
        let view = landed.map_err(|cause| self.fail(cause))?;
        self.free.extend(self.in_flight.pop_front().map(|oldest| oldest.buffers));
        let number = self.received_batches;
        self.received_batches += 1;
        self.received_stripes += stripes as u64;
        Ok(Some(Finished::new(&self.layout, view, number, stripes, kernel_time)))
    }

    /// Submits the lent batch, whose inputs are all filled for this many stripes.
    fn send(&mut self, mut view: wgpu::BufferViewMut, stripes: usize) -> Result<(), Error> {
        let lanes = self.layout.lanes(stripes);
        // New bytes each time, so that a result left over from an earlier batch cannot pass.
        let mut sample = vec![0; lanes.uploaded() * PROBE_LEN];
        self.probes.fill(&mut sample);
        for (lane, probe) in sample.chunks(PROBE_LEN).enumerate() {
            let end = lane * lanes.pitch + lanes.len;
            view.slice(end - PROBE_LEN..end).copy_from_slice(probe);
        }
        drop(view);
        let mut buffers = self.free.pop().expect("a batch is lent from the free ones");
        let launches = self.plan.launches(&self.plan.packed, (lanes.len - PROBE_LEN) as u64);
        let dispatches = match buffers.bound.take() {
            Some((bound, kept)) if bound == lanes && Arc::ptr_eq(&kept.launches, &launches) => kept,
            _ => buffers.staging.bind(&self.plan, &lanes, launches)?,
        };
        let stopwatch = buffers.stopwatch.as_ref();
        let cargo = Cargo { lanes, sample, dispatches: &dispatches, stopwatch };
        let flight = Flight::send(&self.plan, &buffers.staging, cargo)?;
        buffers.bound = Some((lanes, dispatches));
        self.in_flight.push_back(Submitted { buffers, flight, stripes });
        Ok(())
    }

    fn check(&self) -> Result<(), StreamError> {
        self.failure.map_or(Ok(()), |cause| Err(self.error(cause)))
    }

    /// Ends the stream, and lets go of its memory.
    fn fail(&mut self, cause: Error) -> StreamError {
        self.failure = Some(cause);
        self.free.clear();
        self.in_flight.clear();
        self.error(cause)
    }

    fn error(&self, cause: Error) -> StreamError {
        StreamError { cause, batches: self.received_batches, stripes: self.received_stripes }
    }
}

impl fmt::Debug for Stream {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Stream")
            .field("plan", &self.plan.plan())
            .field("in_flight", &self.in_flight.len())
            .field("received", &self.received_batches)
            .field("failure", &self.failure)
            .finish_non_exhaustive()
    }
}
