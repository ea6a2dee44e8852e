//! Erasure coding: Reed-Solomon, LESS, Pyramid, maximally recoverable, simplex and MSR codes.
//!
//! ```
//! let codec = pyramid_codec::Codec::new("rs:4+2".parse()?)?;
//!
//! let mut stripe = [*b"era", *b"sur", *b"e c", *b"ode", [0; 3], [0; 3]];
//! let (data, parity) = stripe.split_at_mut(4);
//! codec.encode(data, parity)?;
//!
//! (stripe[1], stripe[4]) = ([0; 3], [0; 3]);
//! codec.rebuild(&mut stripe, &[1, 4])?;
//! assert_eq!(&stripe[1], b"sur");
//! # Ok::<(), pyramid_codec::Error>(())
//! ```
//!
//! [`Codec::plan`] names the shards to read before any is read, which is where the codes other than
//! Reed-Solomon save. Firmware without an allocator uses the `pyramid-codec-core` crate directly.
#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

mod arithmetic;
mod backend;
mod codec;
mod dispatch;
pub mod low_level;
mod prepared;
mod rebuild;
mod scratch;
#[cfg(feature = "std")]
mod stream;
mod stripe;
mod update;
mod write;

pub use arithmetic::Arithmetic;
pub use backend::Backend;
pub use codec::Codec;
pub use dispatch::{Decision, Engine, Reason};
pub use prepared::PreparedPlan;
pub use pyramid_codec_core::{
    Analysis, Assignment, Code, CodeBuf, DeviceError, Error, Failures, Family, Group, Layout,
    MAX_ALPHA, MAX_SHARDS, MdsMatrix, Pass, Plan, PlanBuf, Request, RunOptions, Scrub, ShardSet,
    Spec, SpecBuf, SpecError, Step, Strategy, const_code,
};
/// The GPU back end, for streams, for async jobs and for data that is on the device already.
#[cfg(feature = "gpu")]
pub use pyramid_codec_gpu as gpu;
#[cfg(feature = "std")]
pub use stream::StreamError;
pub use stripe::Stripe;
pub use write::WritePlan;

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
