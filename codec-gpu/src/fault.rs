//! Turning wgpu's ways of failing into errors.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use pyramid_codec_core::{DeviceError, Error};

pub(crate) const LOST: Error = Error::Device(DeviceError::Lost);
pub(crate) const NO_MEMORY: Error = Error::Device(DeviceError::OutOfMemory);
pub(crate) const WRONG: Error = Error::Device(DeviceError::WrongResult);
pub(crate) const REFUSED: Error = Error::Device(DeviceError::Refused);

/// Runs `work`, and catches the errors that would otherwise reach the device's handler and panic.
pub(crate) fn guarded<T>(device: &wgpu::Device, work: impl FnOnce() -> T) -> Result<T, Error> {
    match in_scopes(device, work) {
        // A lost device makes invalid things without a word, and then complains of their use.
        Err(REFUSED) if is_alive(device) == Ok(false) => Err(LOST),
        result => result,
    }
}

/// wgpu tells only the device's owner of a loss, but a lost device maps no buffer.
pub(crate) fn is_alive(device: &wgpu::Device) -> Result<bool, Error> {
    // Mapping is no usage to Vulkan, and a buffer must have one.
    let usage = wgpu::BufferUsages::MAP_WRITE | wgpu::BufferUsages::COPY_SRC;
    let tiny = wgpu::BufferDescriptor { label: None, size: 4, usage, mapped_at_creation: true };
    in_scopes(device, || device.create_buffer(&tiny).get_mapped_range_mut(..).is_ok())
}

/// Lets wgpu map what is ready, after waiting for a submission, or with none for the latest. A wait
/// that times out says nothing of the device's health.
pub(crate) fn poll(
    device: &wgpu::Device,
    submission_index: Option<wgpu::SubmissionIndex>,
    timeout: Duration,
) -> Result<(), Error> {
    // Polling a lost device frees its buffers, and waits for any that are on loan. The borrower may
    // be this very thread.
    if is_alive(device) == Ok(false) {
        return Err(LOST);
    }
    let wait = wgpu::PollType::Wait { submission_index, timeout: Some(timeout) };
    match unless_fatal(|| device.poll(wait)) {
        Ok(Ok(_) | Err(wgpu::PollError::Timeout)) => Ok(()),
        _ => Err(LOST),
    }
}

fn in_scopes<T>(device: &wgpu::Device, work: impl FnOnce() -> T) -> Result<T, Error> {
    use wgpu::ErrorFilter::{Internal, OutOfMemory, Validation};
    let [internal, validation, memory] =
        [Internal, Validation, OutOfMemory].map(|filter| device.push_error_scope(filter));
    let result = unless_fatal(work);
    let failed =
        [memory, validation, internal].map(|scope| pollster::block_on(scope.pop()).is_some());
    match failed {
        [true, ..] => Err(NO_MEMORY),
        [_, false, false] => result,
        _ => Err(REFUSED),
    }
}

/// wgpu has no error for a driver that loses the device during a poll, or for a GL context that
/// another thread holds for seconds: it panics.
fn unless_fatal<T>(work: impl FnOnce() -> T) -> Result<T, Error> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|_| LOST)
}
