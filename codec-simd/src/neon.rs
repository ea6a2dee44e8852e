//! NEON, which is part of every target that this module is built for.

use core::arch::aarch64::*;

use crate::kernels::Kernels;
use crate::multiply::Nibbles;
use crate::table::kernels_for;
use crate::vector::{CARRY, Vector, intrinsics};

kernels_for!(NEON, "neon", Nibbles<uint8x16_t>, "neon");

pub(crate) fn supported() -> impl Iterator<Item = &'static Kernels> {
    core::iter::once(&NEON)
}

/// User code cannot read the cache's size here.
pub(crate) fn last_level_cache() -> Option<usize> {
    None
}

impl Vector for uint8x16_t {
    const BYTES: usize = 16;
    const REGISTERS: usize = 32;

    intrinsics! {
        fn splat(byte: u8) -> Self { vdupq_n_u8(byte) }
        fn load(from: *const u8) -> Self { vld1q_u8(from) }
        fn store(self, to: *mut u8) { vst1q_u8(to, self) }
        fn xor(self, other: Self) -> Self { veorq_u8(self, other) }
        fn and(self, other: Self) -> Self { vandq_u8(self, other) }
        fn or(self, other: Self) -> Self { vorrq_u8(self, other) }
        fn is_zero(self) -> bool { vmaxvq_u32(vreinterpretq_u32_u8(self)) == 0 }
        fn load_table(from: *const u8) -> Self { vld1q_u8(from) }
        fn look_up(self, nibbles: Self) -> Self { vqtbl1q_u8(self, nibbles) }
        fn nibbles(self) -> [Self; 2] { [vandq_u8(self, Self::splat(0x0f)), vshrq_n_u8::<4>(self)] }
        fn double_biased(self) -> Self {
            let no_carry = vcgezq_s8(vreinterpretq_s8_u8(self));
            vaddq_u8(self, self).xor(vandq_u8(no_carry, Self::splat(CARRY)))
        }
    }
}
