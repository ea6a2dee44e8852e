//! The heap-free core of pyramid-codec. Programs with an allocator want the `pyramid-codec` crate.
//!
//! A [`Code`] says which matrix. A [`Plan`] says what to read, and holds the sparse matrix that
//! gives the answer. A [`Backend`] multiplies. All memory is the caller's.
//!
//! `pyramid-codec` exports most of these types again, and their examples import them from there.
//! With this crate alone, write `pyramid_codec_core` in its place.
//!
//! ```
//! use pyramid_codec_core::{Code, Portable, Request, Spec, const_code};
//!
//! static CODE: Code<'static> = const_code!(Spec::raid6(3));
//! let (mut workspace, mut operands) = ([0; 512], [0; 512]);
//!
//! let data = [*b"one ", *b"two ", *b"six "];
//! let mut parity = [[0; 4]; 2];
//! let encode = CODE.encode_plan(&mut workspace)?;
//! encode.prepare(Portable, &mut operands)?.run(&data, &mut parity)?;
//!
//! let rebuild = CODE.plan(&Request::new(&[0, 2]), &mut workspace)?;
//! assert_eq!(rebuild.inputs(), [1, 3, 4]);
//! let mut rebuilt = [[0; 4]; 2];
//! rebuild.prepare(Portable, &mut operands)?.run(&[data[1], parity[0], parity[1]], &mut rebuilt)?;
//! assert_eq!(rebuilt, [data[0], data[2]]);
//! # Ok::<(), pyramid_codec_core::Error>(())
//! ```
#![no_std]
#![forbid(unsafe_code)]

#[cfg(feature = "alloc")]
extern crate alloc;

/// The `?` operator, for `const fn`.
macro_rules! attempt {
    ($result:expr) => {
        match $result {
            Ok(value) => value,
            Err(error) => return Err(error),
        }
    };
}

/// A `for` loop over a range, for `const fn`.
macro_rules! each {
    ($index:ident in $start:expr, $end:expr => $body:block) => {{
        let (mut next, end): (usize, usize) = ($start, $end);
        while next < end {
            let $index = next;
            next += 1;
            $body
        }
    }};
}

#[cfg(feature = "alloc")]
mod analysis;
pub mod backend;
mod basis;
mod buffers;
mod check;
mod code;
mod error;
mod family;
pub mod field;
mod firmware;
mod image;
#[doc(hidden)]
pub mod internal;
mod job;
mod layout;
mod limits;
mod listed;
mod locator;
mod logs;
mod losses;
mod matching;
mod matrix;
mod one_pass;
#[cfg(feature = "alloc")]
mod owned;
mod plan;
mod planner;
mod portable;
mod program;
pub mod reference;
mod run;
mod scrub;
mod self_test;
#[cfg(feature = "serde")]
mod serialize;
mod shard_list;
mod shard_set;
mod sizes;
mod solver;
mod sort;
mod source;
mod spec;
mod subsets;
mod sweep;
mod wide;
mod workspace;

#[cfg(feature = "alloc")]
pub use analysis::{Analysis, Failures};
pub use backend::Backend;
pub use buffers::{Inputs, Outputs};
pub use code::{Code, Family};
pub use error::{DeviceError, Error, SpecError};
pub use family::reed_solomon::MdsMatrix;
pub use layout::{Assignment, Group, Layout};
pub use limits::{MAX_ALPHA, MAX_SHARDS};
pub use matrix::Matrix;
pub use one_pass::OnePass;
#[cfg(feature = "alloc")]
pub use owned::{CodeBuf, PlanBuf, PreparedBuf, SpecBuf};
pub use plan::{Pass, Plan, Step};
pub use planner::Request;
pub use portable::{Compact, Portable};
pub use run::fragments::RunOptions;
pub use run::prepared::Prepared;
pub use scrub::Scrub;
pub use shard_set::ShardSet;
pub use sizes::Sizes;
pub use solver::Strategy;
pub use spec::Spec;
