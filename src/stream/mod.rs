//! Objects of any length, in the *stream layout*.
//!
//! The object is taken a stripe at a time. Each is laid out as a [`Stripe`](crate::Stripe) is, and a shard's
//! stream is its block of each stripe in turn, with nothing else. Users store that, so it can never change.
//!
//! [`Object`], its [`Job`]s and the [`Encoder`] do no I/O. The calls in `blocking` drive them.
//!
//! The planner and the kernels each need nearly all the stack that is promised for a call. So whatever comes before
//! or after them is kept out of line, where its frame does not add to theirs.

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
