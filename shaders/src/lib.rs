//! The WGSL sources of `pyramid-codec-gpu`. They are its internals, and change along with it.
#![no_std]
#![forbid(unsafe_code)]

/// The bindings, the field and the entry point. A `compute` function completes it.
pub const FRAME: &str = include_str!("../frame.wgsl");

/// The `compute` function for any matrix.
pub const ANY_MATRIX: &str = include_str!("../any_matrix.wgsl");
