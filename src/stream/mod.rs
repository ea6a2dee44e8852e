//! Objects of any length, in the *stream layout*.
//!
//! The object is taken a stripe at a time. Each is laid out as a [`Stripe`](crate::Stripe) is, and a shard's
//! stream is its block of each stripe in turn, with nothing else. Users store that, so it can never change.
//!
//! [`Object`], its [`Job`]s and the [`Encoder`] do no I/O. The calls in `blocking` drive them.

mod blocking;
mod encoder;
mod error;
mod geometry;
mod health;
mod job;
mod margin;
mod object;
mod schedule;
mod solution;

pub use encoder::Encoder;
pub use error::StreamError;
pub use health::Health;
pub use job::{Job, ShardRange};
pub use object::Object;
