//! Running a plan on the caller's buffers.
//!
//! Each way in (`stripe`, `update`, `batch`, `verify`) lists buffers for a pass, and `lists` alone
//! turns those into a job for a back end. A C caller's buffers have one length and are pointers
//! already, so `raw` only works out addresses.

mod batch;
mod cut;
pub(crate) mod direct;
mod fft;
mod in_place;
pub(crate) mod lists;
mod passes;
pub(crate) mod prepared;
mod raw;
mod stripe;
mod update;
mod verify;
