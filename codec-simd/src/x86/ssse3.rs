//! 16-byte vectors, multiplied by shuffles.

use super::intrinsics::*;
use crate::multiply::Nibbles;
use crate::set::Cache;
use crate::table::compile_set;
use crate::vector::{CARRY, Vector, intrinsics};

compile_set!("ssse3", Nibbles<__m128i>, "ssse3");

impl Vector for __m128i {
    const BYTES: usize = 16;
    const REGISTERS: usize = 16;

    intrinsics! {
        fn splat(byte: u8) -> Self { _mm_set1_epi8(byte as i8) }
        fn load(from: *const u8) -> Self { from.cast::<Self>().read_unaligned() }
        fn store(self, to: *mut u8) { to.cast::<Self>().write_unaligned(self) }
        fn stream(self, to: *mut u8) { _mm_stream_si128(to.cast(), self) }
        fn fence() { _mm_sfence() }
        fn prefetch(address: *const u8, cache: Cache) { prefetch(address, cache) }
        fn xor(self, other: Self) -> Self { _mm_xor_si128(self, other) }
        fn and(self, other: Self) -> Self { _mm_and_si128(self, other) }
        fn or(self, other: Self) -> Self { _mm_or_si128(self, other) }
        fn is_zero(self) -> bool { _mm_movemask_epi8(_mm_cmpeq_epi8(self, Self::splat(0))) == 0xffff }
        fn load_table(from: *const u8) -> Self { Self::load(from) }
        fn look_up(self, nibbles: Self) -> Self { _mm_shuffle_epi8(self, nibbles) }
        fn nibbles(self) -> [Self; 2] {
            let low = Self::splat(0x0f);
            [_mm_and_si128(self, low), _mm_and_si128(_mm_srli_epi16::<4>(self), low)]
        }
        fn double_biased(self) -> Self {
            _mm_add_epi8(self, self).xor(Self::splat(CARRY).look_up(self))
        }
    }

    #[inline]
    #[target_feature(enable = "sse2")]
    unsafe fn pinned(mut self) -> Self {
        // SAFETY: it has no instruction.
        unsafe {
            core::arch::asm!("/* {} */", inout(xmm_reg) self, options(nomem, nostack, preserves_flags))
        };
        self
    }
}
