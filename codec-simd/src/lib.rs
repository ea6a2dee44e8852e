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

mod cpu;
mod kernels;
mod small;
mod steer;
#[allow(dead_code, reason = "a target with no kernels reads only a part of a tile")]
mod tile;
mod words;

// Targets that forbid vector registers, such as kernels, get the portable back end alone.
cfg_if::cfg_if! {
    if #[cfg(all(any(target_arch = "x86", target_arch = "x86_64"), target_feature = "sse2"))] {
        mod divide;
        #[cfg(not(target_os = "none"))]
        mod fft;
        mod kernel;
        mod loops;
        mod multiply;
        mod operands;
        mod table;
        mod vector;
        #[path = "x86/mod.rs"]
        mod arch;
    } else if #[cfg(all(target_arch = "aarch64", target_endian = "little", target_feature = "neon"))] {
        mod divide;
        #[cfg(not(target_os = "none"))]
        mod fft;
        mod kernel;
        mod loops;
        mod multiply;
        mod operands;
        mod table;
        mod vector;
        #[path = "neon.rs"]
        mod arch;
    } else if #[cfg(arm_neon)] {
        #[path = "neon32.rs"]
        mod arch;
    } else {
        #[path = "other.rs"]
        mod arch;
    }
}

pub use cpu::Cpu;
#[doc(hidden)]
pub use small::SmallCpu;
