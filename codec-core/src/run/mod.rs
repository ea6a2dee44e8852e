//! Running a plan on the caller's buffers.
//!
//! Each way in (`stripe`, `in_place`, `batch`, `fragments`, `verify`, and `raw` for C) checks the buffers. It then takes the
//! short path of `direct` if the plan runs as one pass, and else the walk of `passes`. Either way, `targets` says
//! whether the sums are written or compared, and `lists` makes the sweep for the back end.

mod batch;
pub(crate) mod cut;
pub(crate) mod direct;
pub(crate) mod fragments;
pub(crate) mod in_place;
pub(crate) mod lists;
mod passes;
pub(crate) mod prepared;
pub(crate) mod raw;
pub(crate) mod stripe;
pub(crate) mod targets;
mod verify;
