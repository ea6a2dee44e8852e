//! What the fuzz targets check. It is a library so that `cargo test` can replay their seeds.
//!
//! Each `check` draws a case from its bytes, and panics if the product gets that case wrong. It
//! returns an error if the bytes make no case.

#![allow(clippy::missing_errors_doc, reason = "every check fails in the one way stated above")]

pub mod c_abi;
pub mod compiled;
pub mod controller;
mod draw;
#[cfg(feature = "gpu")]
pub mod gpu;
pub mod kernels;
pub mod oracle;
pub mod planning;
pub mod recipes;
pub mod round_trip;
#[cfg(feature = "rse")]
pub mod rse;
pub mod seeds;
#[cfg(feature = "shards")]
pub mod shards;
pub mod spec;
pub mod uniform;
pub mod wide;

use std::io::Write;

/// Tells the campaign script, and whoever runs the tests, what really ran.
fn announce(message: &str) {
    let _ = writeln!(std::io::stderr(), "back ends: {message}");
}

/// For the checks that leave the choice of a back end to the library.
fn announce_fastest() {
    static ONCE: std::sync::Once = std::sync::Once::new();
    ONCE.call_once(|| announce(pyramid_codec_simd::Cpu::detect().name()));
}
