//! Erasure coding: Reed-Solomon, LESS, Pyramid, maximally recoverable, simplex and MSR codes.
//!
//! An erasure code adds *parity shards* to some *data shards*, so that lost shards can be rebuilt
//! from the others. Together they are a *stripe*. Start with [`Codec`]:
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
//! The string is a [`Spec`], which names a code. Store it with your data, since it gives the same
//! code in every later release. The calls are the same for every code. If you know yours when you
//! build, [`compile_code!`] makes it faster.
//!
//! For whole objects, see [`Codec::protect`] if they are in memory, and [`Object`] if they are on disks.
//!
//! # Debug builds
//!
//! Unoptimized, the kernels are over a hundred times slower. These lines in the `Cargo.toml` at the
//! root of your workspace give them their speed in a debug build too:
//!
//! ```toml
//! [profile.dev.package.pyramid-codec-simd]
//! opt-level = 3
//! debug = false
//! debug-assertions = false
//! ```
//!
//! # Which plan type do I need?
//!
//! Often none: [`Codec::encode`] and [`Codec::rebuild`] plan for you. A *plan* names the shards that
//! a job reads, and holds the arithmetic that turns them into its outputs. Ask for one when the
//! shards are on disks or other machines, since codes such as LESS and LRC then need far fewer reads.
//!
//! | Type | You need it to | It comes from |
//! |---|---|---|
//! | [`PreparedPlan`] | run a repair or an encode, on one stripe or a batch. **This is the usual one.** | [`Codec::plan`], [`Codec::encode_plan`] |
//! | [`Plan`] | see what a plan reads and produces. It is a borrowed view, and cannot run. | [`PreparedPlan::plan`] |
//! | [`PlanBuf`] | keep or compare plans without running them. It is a `Plan` that owns its bytes. | [`PlanBuf::new`] |
//! | [`low_level::Prepared`] | run a plan in memory of your own, with no allocation | [`Plan::prepare`] |
//! | [`PreparedBuf`](pyramid_codec_core::PreparedBuf) | keep a plan for a back end of your own. It is a `Prepared` that owns its bytes. | the crate `pyramid-codec-core` |
//!
//! Two more wrap a plan for one purpose. A [`WritePlan`] replaces some data shards of a stripe, and
//! with the feature `gpu`, a `gpu::GpuPlan` runs on a device.
//!
//! # Errors
//!
//! No call panics on your input. It returns an [`Error`] that names the cause, and leaves your
//! buffers as they were, unless a GPU failed in the middle of the job.
//!
//! **The library believes the shards that you give it.** A shard that is wrong, and is not listed as
//! lost, gives wrong bytes and no error. So keep a checksum of each shard.
//!
//! # Features
//!
//! | Feature | Gives |
//! |---|---|
//! | `std`, the default | [`Object`], and the calls on readers and writers. Without it the crate is `no_std`, and needs an allocator. |
//! | `rayon` | several threads for a large job, where that measures faster; a program that forks must see [`Engine::Threads`] |
//! | `gpu` | a back end on wgpu |
//! | `serde` | `Serialize` and `Deserialize` for a [`SpecBuf`], as its text |
//!
//! Firmware that has no allocator uses the crates `pyramid-codec-core` and `pyramid-codec-simd`.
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
pub use pyramid_codec_simd::{CompiledCode, compile_code};
#[cfg(feature = "std")]
pub use stream::{Encoder, Health, Job, Object, ShardRange, StreamError};
pub use stripe::Stripe;
pub use write::WritePlan;

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;

/// ```
/// let spec: pyramid_codec::SpecBuf = serde_json::from_str(r#""LRC: 12, 2, 2""#)?;
/// assert_eq!(serde_json::to_string(&spec)?, r#""lrc:12,2,2""#);
/// # Ok::<(), serde_json::Error>(())
/// ```
#[cfg(all(doctest, feature = "serde"))]
struct SpecAsText;
