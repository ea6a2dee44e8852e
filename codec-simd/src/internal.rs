//! What the project's own crates and tests need of the back ends, beyond [`Cpu`].
//!
//! **None of this is a promise.** Any release may change it.

use core::ops::Range;

use pyramid_codec_core::internal::{Outcome, Sweep, Sweeper, operands_of};
use pyramid_codec_core::{Pass, Prepared};
// For `compile_code!`, whose user may not depend on the core.
pub use pyramid_codec_core::internal::Source;
pub use pyramid_codec_core::{Code, Error};

pub use crate::compiled::{Calls, CpuWithLoop, Encoder, most_lost};
pub use crate::small::SmallCpu;
use crate::{Cpu, arch};

/// The name of each instruction set that this target has kernels for, fastest first.
pub const SET_NAMES: [&str; arch::SETS.len()] = {
    let (mut names, mut index) = ([""; _], 0);
    while index < arch::SETS.len() {
        names[index] = arch::SETS[index].1.name;
        index += 1;
    }
    names
};

/// Whether `--cfg pyramid_backend` has left this set of the target's out of the build.
pub fn is_left_out(name: &str) -> bool {
    env!("PYRAMID_LEFT_OUT").split(',').any(|left_out| left_out == name)
}

/// Runs a sweep that the core could not check, as one on the lists of a caller in C.
///
/// # Safety
///
/// The sweep must be sound, as [`Sweep`] defines that.
#[inline(always)]
pub unsafe fn sweep_unchecked(cpu: &Cpu, sweep: &Sweep<'_>) -> Outcome {
    // SAFETY: the caller vouches that it is sound.
    unsafe { cpu.launch::<true>(*sweep) }
}

/// If the plan runs by FFT, how many products of a dense pass take as long.
pub fn fft_products(prepared: &Prepared<'_, CpuWithLoop>) -> Option<usize> {
    let (cpu, operands) = (prepared.backend().cpu(), operands_of(prepared));
    (cpu.fft().filter(|_| cpu.is_wide(operands))?.products)(operands)
}

/// Whether `cpu` runs any rows of a pass as dyadic blocks, whose forms alone arrange their weights.
pub fn has_dyadic_blocks(cpu: &Cpu, pass: &Pass<'_>) -> bool {
    cpu.set().is_some_and(|set| (set.is_arranged)(pass))
}

/// The first operand bytes that pick a copy of the kernel on `cpu`: one for each form and number of rows.
pub fn kernel_places(cpu: &Cpu) -> Range<u8> {
    cpu.set().map_or(0..0, |set| set.kernel_places.clone())
}

/// The AVX-512 and GFNI kernel on instructions that are modelled in software, on x86.
#[cfg(feature = "unstable-model")]
pub fn model() -> Option<Cpu> {
    cfg_if::cfg_if! {
        if #[cfg(all(target_arch = "x86_64", target_feature = "sse2", not(any(portable_only, test))))] {
            Some(Cpu::with_set(&arch::MODEL))
        } else {
            None
        }
    }
}
