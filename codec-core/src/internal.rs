//! What the project's own crates need of the core, beyond its public interface.
//!
//! **None of this is a promise.** Any release may change it, so those crates name the core's exact
//! version. A back end of your own needs only [`Backend`](crate::Backend).
//!
//! # For a back end
//!
//! The core cuts every call into [`Sweep`]s. A back end that implements [`Sweeper`] gets those as they
//! are: as pointers, which it may also be asked to compare. Any other gets each as a
//! [`Job`](crate::backend::Job), on slices. [`words`] has the portable loops, for a back end to run
//! on pointers of its own.
//!
//! # For the C library
//!
//! A C caller's buffers are lists of pointers already, which the core cannot vouch for. So
//! [`run_raw`], [`run_raw_without_plan`] and [`Direct::run_raw`] hand each sweep to a closure, in
//! which the caller does the unsafe part. [`run_by_passes`] and the plans that are made without a
//! family's help spare it flash. [`run_lists`] takes its lists of fragments.
//!
//! # For the dispatcher and the GPU
//!
//! [`Direct`] is the short path for a plan of one pass. [`slots_read`] and [`cut_input`] divide a
//! call among threads or lanes.
//!
//! # For all of them
//!
//! [`firmware`] says what a build for bare metal gives up to be small.

pub use crate::job::sweep_job;
pub use crate::one_pass::{Work, run_raw_without_plan};
pub use crate::plan::{Cauchy, cauchy, cut_input, slots_read};
pub use crate::planner::{encode_plan_by_rows, outputs_for_a_write, plan_by_elimination_tersely};
pub use crate::portable::words;
pub use crate::run::direct::Direct;
pub use crate::run::fft::run_fft_in_stripe;
pub use crate::run::fragments::{InputLists, OutputLists, Stepping, run_lists};
pub use crate::run::in_place::with_buffers;
pub use crate::run::prepared::{is_fft, operands_of};
pub use crate::run::raw::{RawLists, matches_raw, run_raw, takes};
pub use crate::run::stripe::run_by_passes;
pub use crate::sweep::{
    CheckedSweep, Effect, FftChoice, GatheredSweep, Hints, Mode, Outcome, Sweep, Sweeper,
};
pub use crate::{listed_enum, one_copy_in_firmware};

pub mod firmware {
    //! What a build for bare metal gives up to be small.
    pub use crate::firmware::*;
}

pub mod logs {
    //! Logarithms, for work that multiplies enough to fill a table of them.
    pub use crate::logs::{Logs, difference, sum};
}
