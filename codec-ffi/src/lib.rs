//! The C ABI of pyramid-codec. `include/pyramid.h` is generated from it.
//!
//! # Safety
//!
//! All functions have one contract: each pointer is null or valid for its stated length, and no
//! other thread writes to what a call uses.
#![no_std]
#![allow(non_camel_case_types, reason = "these are the names in C")]
#![allow(clippy::missing_safety_doc, reason = "the contract is stated once, above")]

#[cfg(not(target_os = "none"))]
extern crate std;

mod buffers;
mod code;
#[cfg_attr(
    not(pyramid_codes),
    allow(dead_code, unused_macros, reason = "it serves the codes that a user names")
)]
mod compiled;
mod correct;
mod extents;
mod firmware;
mod fragment_checks;
mod fragments;
mod handle;
mod integrity;
mod memory;
mod one_pass;
mod overlap;
mod passes;
mod plan;
mod ranges;
mod run;
mod scrub;
mod status;
mod text;
mod verify;
mod without;
mod write;

pub use code::*;
pub use correct::*;
pub use fragment_checks::*;
pub use fragments::*;
pub use integrity::*;
pub use one_pass::*;
pub use passes::*;
pub use plan::*;
pub use ranges::*;
pub use run::*;
pub use scrub::*;
pub use status::*;
pub use text::*;
pub use verify::*;
pub use without::*;
pub use write::*;

/// Only the calls that take a spec link this, and no input is known to reach it.
#[cfg(target_os = "none")]
#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    loop {
        core::hint::spin_loop();
    }
}
