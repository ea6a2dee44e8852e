//! Turning wgpu's ways of failing into errors.

use std::panic::{AssertUnwindSafe, catch_unwind};

use pyramid_codec_core::{DeviceError, Error};

pub(crate) const LOST: Error = Error::Device(DeviceError::Lost);
pub(crate) const NO_MEMORY: Error = Error::Device(DeviceError::OutOfMemory);
pub(crate) const WRONG: Error = Error::Device(DeviceError::WrongResult);

/// Runs `work`, and catches the errors that would otherwise reach the device's handler and panic.
pub(crate) fn guarded<T>(device: &wgpu::Device, work: impl FnOnce() -> T) -> Result<T, Error> {
    use wgpu::ErrorFilter::{Internal, OutOfMemory, Validation};
    let [internal, validation, memory] =
        [Internal, Validation, OutOfMemory].map(|filter| device.push_error_scope(filter));
    let result = unless_fatal(work);
    let failed =
        [memory, validation, internal].map(|scope| pollster::block_on(scope.pop()).is_some());
    match failed {
        [true, ..] => Err(NO_MEMORY),
        [_, false, false] => result,
        _ => Err(Error::Device(DeviceError::Refused)),
    }
}

/// wgpu has no error for a driver that loses the device during a poll, or for a GL context that
/// another thread holds for seconds: it panics.
pub(crate) fn unless_fatal<T>(work: impl FnOnce() -> T) -> Result<T, Error> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|_| LOST)
}
