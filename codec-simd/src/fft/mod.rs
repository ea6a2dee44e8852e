//! A Cauchy matrix by the additive FFT of Lin, Chung and Han. `docs/codes.md` has the derivation.
//!
//! The points are cut into *cosets*: aligned runs of a power of two. The inputs in each are turned into
//! the coefficients of a polynomial. Each coset of outputs mixes those, and evaluates the result.

mod butterflies;
mod layout;
mod mix;
mod run;
mod strip;

pub(crate) use layout::{choice, prepare};
pub(crate) use run::{run, run_strip};
pub(crate) use strip::Strip;

/// A cache line, and the longest vector.
const LINE: usize = 64;
