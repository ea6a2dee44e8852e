//! 64-byte vectors, multiplied by shuffles.

use super::intrinsics::*;
use crate::multiply::Nibbles;
use crate::set::Cache;
use crate::table::compile_set;
use crate::vector::{CARRY, Vector, intrinsics};

compile_set!("avx512", Nibbles<__m512i>, "avx512f,avx512bw");

impl Vector for __m512i {
    const BYTES: usize = 64;
    const REGISTERS: usize = 32;
    const HAS_XOR3: bool = true;
    const HAS_MASKS: bool = true;

    intrinsics! {
        fn splat(byte: u8) -> Self { _mm512_set1_epi8(byte as i8) }
        fn load(from: *const u8) -> Self { _mm512_loadu_si512(from.cast()) }
        fn store(self, to: *mut u8) { _mm512_storeu_si512(to.cast(), self) }
        fn stream(self, to: *mut u8) { _mm512_stream_si512(to.cast(), self) }
        fn fence() { _mm_sfence() }
        fn prefetch(address: *const u8, cache: Cache) { prefetch(address, cache) }
        fn xor(self, other: Self) -> Self { _mm512_xor_si512(self, other) }
        fn and(self, other: Self) -> Self { _mm512_and_si512(self, other) }
        fn or(self, other: Self) -> Self { _mm512_or_si512(self, other) }
        fn is_zero(self) -> bool { _mm512_test_epi32_mask(self, self) == 0 }
        fn load_table(from: *const u8) -> Self { _mm512_broadcast_i32x4(__m128i::load(from)) }
        fn look_up(self, nibbles: Self) -> Self { _mm512_shuffle_epi8(self, nibbles) }
        fn nibbles(self) -> [Self; 2] {
            let low = Self::splat(0x0f);
            [_mm512_and_si512(self, low), _mm512_and_si512(_mm512_srli_epi16::<4>(self), low)]
        }
        fn double_biased(self) -> Self {
            _mm512_add_epi8(self, self).xor(Self::splat(CARRY).look_up(self))
        }
        fn xor3(self, second: Self, third: Self) -> Self {
            _mm512_ternarylogic_epi64::<0x96>(self, second, third)
        }
    }

    #[inline]
    #[target_feature(enable = "avx512f")]
    unsafe fn held(mut self) -> Self {
        // SAFETY: it has no instruction.
        unsafe {
            core::arch::asm!("/* {} */", inout(zmm_reg) self, options(nomem, nostack, preserves_flags))
        };
        self
    }

    // AddressSanitizer checks a masked access byte by byte, so a fuzzing build has one copy of each.
    #[cfg_attr(not(fuzzing), inline(always))]
    #[cfg_attr(fuzzing, inline(never))]
    unsafe fn load_masked(from: *const u8, len: usize) -> Self {
        // SAFETY: the caller vouches for the processor and for `len` bytes.
        unsafe { _mm512_maskz_loadu_epi8(u64::MAX >> (64 - len), from.cast()) }
    }

    #[cfg_attr(not(fuzzing), inline(always))]
    #[cfg_attr(fuzzing, inline(never))]
    unsafe fn store_masked(self, to: *mut u8, len: usize) {
        // SAFETY: the caller vouches for the processor and for `len` bytes, and the mask spares all others.
        unsafe { _mm512_mask_storeu_epi8(to.cast(), u64::MAX >> (64 - len), self) }
    }
}
