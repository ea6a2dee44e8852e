//! The back ends of this target: one for plans, and one for the calls without a plan.

use pyramid_codec_core::backend::{Outcome, RawJob};

cfg_select! {
    any(target_arch = "x86", target_arch = "x86_64", target_arch = "aarch64") => {
        pub(crate) type Cpu = pyramid_codec_simd::Cpu;
        pub(crate) type SmallCpu = Cpu;

        pub(crate) fn small(cpu: Cpu) -> SmallCpu {
            cpu
        }

        pub(crate) fn detect() -> Cpu {
            Cpu::detect()
        }

        #[inline(always)]
        pub(crate) unsafe fn run_raw(cpu: &Cpu, job: &RawJob<'_>) -> Outcome {
            // SAFETY: the caller's guarantees carry over.
            unsafe { cpu.run_raw(job) }
        }
    }
    _ => {
        pub(crate) type Cpu = pyramid_codec_core::Portable;
        pub(crate) type SmallCpu = pyramid_codec_core::Compact;

        pub(crate) fn small(_: Cpu) -> SmallCpu {
            pyramid_codec_core::Compact
        }

        pub(crate) fn detect() -> Cpu {
            pyramid_codec_core::Portable
        }

        /// No plan is direct on a back end that takes slices, so nothing comes here.
        pub(crate) unsafe fn run_raw(_: &Cpu, _: &RawJob<'_>) -> Outcome {
            Outcome::Refused
        }
    }
}
