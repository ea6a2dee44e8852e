//! Every item of `pyramid_codec_simd`.

use pyramid_codec_core as base;
use pyramid_codec_simd as simd;

const _: simd::Cpu = simd::Cpu::PORTABLE;
pub fn cpu_detect() -> simd::Cpu {
    simd::Cpu::detect()
}

pub fn cpu_available() -> impl Iterator<Item = simd::Cpu> {
    simd::Cpu::available()
}

pub fn cpu_name(this: &simd::Cpu) -> &'static str {
    simd::Cpu::name(this)
}

implements!(simd::Cpu: Clone, Copy, Send, Sync, Unpin, base::Backend, core::fmt::Debug, core::panic::RefUnwindSafe, core::panic::UnwindSafe);
