//! The back ends of this target: one for plans, and one for the calls without a plan.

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
    }
}
