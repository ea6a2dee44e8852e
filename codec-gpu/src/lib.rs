//! The GPU back end of pyramid-codec, on wgpu. It runs any plan of any code.
//!
//! ```
//! use pyramid_codec_core::{Spec, const_code};
//! use pyramid_codec_gpu::{Gpu, Options};
//!
//! let mut workspace = [0; 512];
//! let encode = const_code!(Spec::raid5(2)).encode_plan(&mut workspace)?;
//! match Gpu::open(Options::new().allow_software(true)) {
//!     Ok(gpu) => {
//!         // Two stripes in one submission.
//!         let (data, mut parity) = ([[1; 64], [2; 64], [4; 64], [8; 64]], [[0; 64]; 2]);
//!         gpu.prepare(encode)?.run(&data, &mut parity)?;
//!         assert_eq!(parity, [[3; 64], [12; 64]]);
//!     }
//!     Err(error) => eprintln!("skipped: {error}"),
//! }
//! # Ok::<(), pyramid_codec_core::Error>(())
//! ```
//!
//! [`GpuPlan::run`] copies buffers from main memory and back. [`GpuPlan::stream`] spares the CPU
//! those copies, by lending the device's own buffers. [`GpuPlan::record`] takes buffers that are on
//! the device already.
#![forbid(unsafe_code)]

mod adapters;
mod blocks;
mod bulk;
mod device;
mod dispatches;
mod fault;
mod flight;
mod mapping;
mod memory;
mod pipelines;
mod placement;
mod plan;
mod replies;
mod resident;
mod shader;
mod specialized;
mod stages;
mod staging;
mod stopwatch;
mod stream;
mod tuning;
mod uniforms;
mod watcher;

#[cfg(test)]
extern crate self as pyramid_codec_gpu;
#[cfg(test)]
#[path = "../tests/gpu/apis.rs"]
mod apis;
#[cfg(all(test, target_os = "linux"))]
mod radeon;
#[cfg(test)]
mod sample_plans;

pub use adapters::PassedOver;
pub use bulk::Interrupted;
pub use device::{Gpu, Options};
pub use plan::GpuPlan;
pub use resident::Receipt;
pub use shader::{Shader, WhyGeneral};
pub use stream::{Batch, Finished, Input, Output, Stream, StreamError, StreamOptions};
#[doc(hidden)]
pub use tuning::Tuning;
/// The version of wgpu whose types this crate takes.
pub use wgpu;
