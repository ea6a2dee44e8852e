//! The three register widths.

use super::intrinsics::*;
use crate::vector::{CARRY, Cache, Vector, intrinsics};

impl Vector for __m128i {
    const BYTES: usize = 16;
    const REGISTERS: usize = 16;

    intrinsics! {
        fn splat(byte: u8) -> Self { _mm_set1_epi8(byte as i8) }
        fn load(from: *const u8) -> Self { _mm_loadu_si128(from.cast()) }
        fn store(self, to: *mut u8) { _mm_storeu_si128(to.cast(), self) }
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
}

impl Vector for __m256i {
    const BYTES: usize = 32;
    const REGISTERS: usize = 16;

    intrinsics! {
        fn splat(byte: u8) -> Self { _mm256_set1_epi8(byte as i8) }
        fn load(from: *const u8) -> Self { _mm256_loadu_si256(from.cast()) }
        fn store(self, to: *mut u8) { _mm256_storeu_si256(to.cast(), self) }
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
}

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
        // SAFETY: as above.
        unsafe { _mm512_mask_storeu_epi8(to.cast(), u64::MAX >> (64 - len), self) }
    }
}

#[inline(always)]
unsafe fn prefetch(address: *const u8, cache: Cache) {
    // SAFETY: every processor with these registers has the instruction, and any address will do.
    unsafe {
        match cache {
            Cache::First => _mm_prefetch::<_MM_HINT_T0>(address.cast()),
            Cache::Second => _mm_prefetch::<_MM_HINT_T1>(address.cast()),
        }
    }
}
