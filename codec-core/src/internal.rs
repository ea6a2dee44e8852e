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
//! # For the dispatcher, the GPU and the C library
//!
//! [`Direct`] is the short path for a plan that runs as one pass, and [`run_by_passes`] takes any other.
//! A C caller's buffers are pointers, which the core cannot vouch for. So [`Direct::run_raw`] and [`run_raw`]
//! hand each sweep to a closure, in which the caller does the unsafe part.
//!
//! [`slots_read`] and [`cut_input`] divide a call among threads or lanes. [`run_lists`], [`compare_lists`] and
//! [`correct_lists`] take C's lists of fragments. [`run_without_plan`] and the plans that are made without a family's help spare firmware flash.
//!
//! # For compiled codes
//!
//! [`Source`] reads what `compile_code!` is given, [`program`] writes its loops, and [`solve_losses`] gives the
//! weights of a rebuild.
//!
//! # For the command and the tests
//!
//! [`Notation`] lists the ways to write a spec, with examples.

pub use crate::buffers::Listed;
pub use crate::check::{part_len, write_fits};
pub use crate::logs::Logs;
pub use crate::losses::{MOST_LOST, error_of_losses, parity_over_parities, solve_losses};
pub use crate::one_pass::{MOST_DATA, MOST_PARITIES, Work, run_without_plan};
#[cfg(feature = "alloc")]
pub use crate::owned::with_wide_pass;
pub use crate::plan::{Cauchy, are_p_and_q, cut_input, pass_of, slots_read, takes};
pub use crate::planner::{encode_plan_by_rows, outputs_for_a_write, plan_by_elimination_tersely};
pub use crate::portable::words;
pub use crate::run::direct::Direct;
pub use crate::run::fragments::{InputLists, OutputLists, Stepping, compare_lists, run_lists};
pub use crate::run::in_place::with_buffers;
pub use crate::run::lists::{RawLists, sweep_job};
pub use crate::run::prepared::{is_wide, operands_of, prepare_in_place};
pub use crate::run::raw::run_raw;
pub use crate::run::stripe::run_by_passes;
pub use crate::scrub::correct_lists;
pub use crate::self_test::{SELF_TEST_LEN, self_test};
pub use crate::sizes::{MOST_FOR_A_PASS, MOST_FOR_A_WEIGHT};
pub use crate::source::Source;
pub use crate::spec::{Example, Notation};
pub use crate::sweep::{CheckedSweep, Effect, Hints, Mode, Outcome, Sweep, Sweeper};
pub use crate::{listed_enum, one_copy_in_firmware};

pub mod basis {
    //! The polynomials that an FFT is written in.
    pub use crate::basis::{LEVELS, scaled, skew, vanishing};
}

pub mod program {
    //! Straight-line programs, which are unrolled into compiled loops, or printed as shaders.
    #[cfg(feature = "alloc")]
    pub use crate::program::interpret;
    pub use crate::program::{
        Block, Choice, Costs, Lifetimes, Listing, Op, Program, Recipe, Stages, Tally,
    };
}

pub mod firmware {
    //! What a build for bare metal gives up to be small.
    pub use crate::firmware::{IS_FIRMWARE, SPEEDS_UP_WIDE_CODES};
}
