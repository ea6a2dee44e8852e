//! Codes that are compiled into the program, each as one loop with its values in registers.
//!
//! The core's recipes write a code's encoding as a program, and pick the cheapest for each instruction set. Here
//! `steps.rs` gives its values their places, and `unroll.rs` has the compiler write out every step. All of that is
//! generic, so it costs nothing in a program that compiles no code.

mod backend;
mod by_passes;
mod calls;
pub(crate) mod crowd;
mod encoders;
pub(crate) mod machine;
mod padded;
mod prefetching;
mod ready_pass;
mod rebuild;
mod slices;
pub(crate) mod steps;
pub(crate) mod turn;
pub(crate) mod unroll;
mod update;
mod word_update;
mod words;
pub(crate) mod written;

use pyramid_codec_core::Code;

pub use backend::{CpuWithLoop, Encoder};
pub use calls::{Calls, most_lost};
pub(crate) use unroll::enable_loops;
#[allow(unused_imports, reason = "only vectors need it")]
pub(crate) use update::MOST_UPDATED_ROWS;

use crate::Cpu;

/// A type that [`compile_code!`](crate::compile_code) has defined. Only that macro implements this.
pub trait CompiledCode {
    /// The code.
    const CODE: Code<'static>;

    /// Its loop for a back end, if it has one there. This is no promise.
    #[doc(hidden)]
    fn encoder(cpu: &Cpu) -> Option<&'static Encoder>;
}
