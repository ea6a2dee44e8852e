//! Turning wgpu's ways of failing into errors.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc;
use std::time::Duration;

use pyramid_codec_core::{DeviceError, Error};

pub(crate) const LOST: Error = Error::Device(DeviceError::Lost);
pub(crate) const WRONG: Error = Error::Device(DeviceError::WrongResult);

/// A device that takes longer than this over one submission has hung.
const PATIENCE: Duration = Duration::from_secs(120);

/// Runs `work`, and catches the errors that would otherwise reach the device's handler and panic.
pub(crate) fn guarded<T>(device: &wgpu::Device, work: impl FnOnce() -> T) -> Result<T, Error> {
    use wgpu::ErrorFilter::{Internal, OutOfMemory, Validation};
    let [internal, validation, memory] =
        [Internal, Validation, OutOfMemory].map(|filter| device.push_error_scope(filter));
    let result = work();
    let failed =
        [memory, validation, internal].map(|scope| pollster::block_on(scope.pop()).is_some());
    match failed {
        [true, ..] => Err(Error::Device(DeviceError::OutOfMemory)),
        [_, false, false] => Ok(result),
        _ => Err(Error::Device(DeviceError::Refused)),
    }
}

/// Which thread waits for the device.
#[derive(Clone, Copy)]
pub(crate) enum Waiter {
    Caller,
    Background,
}

/// Buffers that are on their way to being mapped.
pub(crate) struct Mapping {
    device: wgpu::Device,
    after: Option<wgpu::SubmissionIndex>,
    results: mpsc::Receiver<Result<(), wgpu::BufferAsyncError>>,
    count: usize,
}

impl Mapping {
    pub(crate) fn request(
        device: &wgpu::Device,
        after: Option<wgpu::SubmissionIndex>,
        buffers: &[(&wgpu::Buffer, wgpu::MapMode)],
    ) -> Self {
        let (sender, results) = mpsc::channel();
        for &(buffer, mode) in buffers {
            let sender = sender.clone();
            buffer.map_async(mode, .., move |result| drop(sender.send(result)));
        }
        Self { device: device.clone(), after, results, count: buffers.len() }
    }

    pub(crate) async fn wait(self, waiter: Waiter) -> Result<(), Error> {
        match waiter {
            Waiter::Caller => self.block(),
            Waiter::Background => blocking::unblock(|| self.block()).await,
        }
    }

    fn block(self) -> Result<(), Error> {
        let wait = wgpu::PollType::Wait { submission_index: self.after, timeout: Some(PATIENCE) };
        // wgpu has no error for a driver that loses the device during a poll: it panics.
        let polled = catch_unwind(AssertUnwindSafe(|| self.device.poll(wait)));
        polled.map_err(|_| LOST)?.map_err(|_| LOST)?;
        // Another thread's poll may be the one that delivers the results.
        let is_mapped = |_| matches!(self.results.recv_timeout(PATIENCE), Ok(Ok(())));
        if (0..self.count).all(is_mapped) { Ok(()) } else { Err(LOST) }
    }
}
