//! The fast back ends of pyramid-codec, and the choice among them. No `std` and no heap.
//!
//! ```
//! use pyramid_codec_core::{Spec, const_code};
//! use pyramid_codec_simd::Cpu;
//!
//! let (mut workspace, mut operands) = ([0; 512], [0; 512]);
//! let plan = const_code!(Spec::raid5(2)).encode_plan(&mut workspace)?;
//! let mut parity = [[0; 520]];
//! plan.prepare(Cpu::detect(), &mut operands)?.run(&[[1; 520], [2; 520]], &mut parity)?;
//! assert_eq!(parity, [[3; 520]]);
//! # Ok::<(), pyramid_codec_core::Error>(())
//! ```
#![no_std]
#![cfg_attr(any(left_out, test), allow(unused, reason = "an item may serve only absent sets"))]

mod compile_code;
mod compiled;
mod cpu;
#[allow(dead_code, reason = "a target that can ask its processor does not use this")]
mod fixed;
#[doc(hidden)]
pub mod internal;
#[allow(
    unused_macros,
    unused_imports,
    reason = "a target without the generic kernel uses only a part of this"
)]
mod loops;
#[allow(dead_code, reason = "a target without the generic kernel uses only a part of this")]
mod set;
mod small;
#[allow(dead_code, reason = "a target without the generic kernel uses only a part of this")]
mod steer;
mod words;

// The unit tests are of detection alone, and would otherwise compile every kernel a second time. So a test
// of a kernel belongs in `tests/`: beside the kernel it would not run.
#[cfg(all(test, any(target_arch = "x86", target_arch = "x86_64")))]
mod x86 {
    mod detect;
    #[cfg(target_arch = "x86")]
    use core::arch::x86 as intrinsics;
    #[cfg(target_arch = "x86_64")]
    use core::arch::x86_64 as intrinsics;
}

// Targets that forbid vector registers, such as kernels, get the portable back end alone.
cfg_if::cfg_if! {
    if #[cfg(any(portable_only, test))] {
        #[path = "other.rs"]
        mod arch;
    } else if #[cfg(any(
        all(any(target_arch = "x86", target_arch = "x86_64"), target_feature = "sse2"),
        all(target_arch = "aarch64", target_endian = "little", target_feature = "neon"),
        all(target_arch = "wasm32", target_feature = "simd128"),
    ))] {
        #[path = "compiled/vectors.rs"]
        mod compiled_vectors;
        mod cost;
        mod divide;
        mod fft;
        mod forms;
        mod kernel;
        mod multiply;
        mod operands;
        mod table;
        mod vector;
        #[path = "compiled/vector_update.rs"]
        mod vector_update;
        #[cfg_attr(target_arch = "aarch64", path = "neon.rs")]
        #[cfg_attr(target_arch = "wasm32", path = "wasm.rs")]
        #[cfg_attr(any(target_arch = "x86", target_arch = "x86_64"), path = "x86/mod.rs")]
        mod arch;
    } else {
        #[cfg_attr(arm_neon, path = "neon32.rs")]
        #[cfg_attr(not(arm_neon), path = "other.rs")]
        mod arch;
    }
}

pub use compiled::CompiledCode;
pub use cpu::Cpu;
