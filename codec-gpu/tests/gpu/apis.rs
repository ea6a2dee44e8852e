//! Running a test on each graphics API. The crate's unit tests use this file too.

use std::io::Write;
use std::sync::{Mutex, MutexGuard, PoisonError};

use pyramid_codec_core::{DeviceError, Error};
use pyramid_codec_gpu::wgpu::Backends;
use pyramid_codec_gpu::{Gpu, Options};

/// A software adapter takes every core, so the tests take turns.
pub fn turn() -> MutexGuard<'static, ()> {
    static TURN: Mutex<()> = Mutex::new(());
    TURN.lock().unwrap_or_else(PoisonError::into_inner)
}

pub fn on_each_api(options: Options, test: impl Fn(&Gpu)) {
    let _turn = turn();
    open_each(options).for_each(|gpu| test(&gpu));
}

/// Opens one API after the other. The caller must have its turn.
pub fn open_each(options: Options) -> impl Iterator<Item = Gpu> {
    let required = std::env::var("PYRAMID_REQUIRE_GPU").unwrap_or_default();
    let native = if cfg!(target_vendor = "apple") { "metal" } else { "vulkan" };
    let apis = [native, "gl"].into_iter().chain(cfg!(windows).then_some("dx12"));
    apis.filter_map(move |api| {
        match Gpu::open(options.allow_software(true).backends(Backends::from_comma_list(api))) {
            Ok(gpu) => Some(gpu),
            Err(Error::Device(DeviceError::NoAdapter)) if !required.contains(api) => {
                // Straight to the stream, since the test harness hides what is printed.
                let _ = writeln!(std::io::stderr(), "SKIPPED on {api}: there is no adapter");
                None
            }
            Err(error) => panic!("{api}: {error}"),
        }
    })
}
