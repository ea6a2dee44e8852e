//! 32-byte vectors, multiplied by shuffles.

use super::intrinsics::*;
use crate::multiply::Nibbles;
use crate::set::Cache;
use crate::table::compile_set;
use crate::vector::{CARRY, Vector, intrinsics};

compile_set!("avx2", Nibbles<__m256i>, "avx2");

impl Vector for __m256i {
    const BYTES: usize = 32;
    const REGISTERS: usize = 16;

    intrinsics! {
        fn splat(byte: u8) -> Self { _mm256_set1_epi8(byte as i8) }
        fn load(from: *const u8) -> Self { from.cast::<Self>().read_unaligned() }
        fn store(self, to: *mut u8) { to.cast::<Self>().write_unaligned(self) }
        fn stream(self, to: *mut u8) { _mm256_stream_si256(to.cast(), self) }
        fn fence() { _mm_sfence() }
        fn prefetch(address: *const u8, cache: Cache) { prefetch(address, cache) }
        fn xor(self, other: Self) -> Self { _mm256_xor_si256(self, other) }
        fn and(self, other: Self) -> Self { _mm256_and_si256(self, other) }
        fn or(self, other: Self) -> Self { _mm256_or_si256(self, other) }
        fn is_zero(self) -> bool { _mm256_testz_si256(self, self) != 0 }
        fn load_table(from: *const u8) -> Self { _mm256_broadcastsi128_si256(__m128i::load(from)) }
        fn look_up(self, nibbles: Self) -> Self { _mm256_shuffle_epi8(self, nibbles) }
        fn nibbles(self) -> [Self; 2] {
            let low = Self::splat(0x0f);
            [_mm256_and_si256(self, low), _mm256_and_si256(_mm256_srli_epi16::<4>(self), low)]
        }
        fn double_biased(self) -> Self {
            _mm256_add_epi8(self, self).xor(Self::splat(CARRY).look_up(self))
        }
    }

    #[inline]
    #[target_feature(enable = "avx")]
    unsafe fn pinned(mut self) -> Self {
        // SAFETY: it has no instruction.
        unsafe {
            core::arch::asm!("/* {} */", inout(ymm_reg) self, options(nomem, nostack, preserves_flags))
        };
        self
    }
}
