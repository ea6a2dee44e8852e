//! Running a plan on the caller's buffers.
//!
//! Each way in (`stripe`, `update`, `batch`, `fragments`, `verify`, and `raw` for C) checks the buffers.
//! It then takes the short path of `direct` if the plan is one pass, and else the walk of `passes`. Either
//! way, `lists` gathers the buffers of a pass, and makes the sweep for the back end.

mod batch;
pub(crate) mod cut;
pub(crate) mod direct;
pub(crate) mod fft;
pub(crate) mod fragments;
pub(crate) mod in_place;
pub(crate) mod lists;
mod passes;
pub(crate) mod prepared;
pub(crate) mod raw;
pub(crate) mod stripe;
mod update;
mod verify;
