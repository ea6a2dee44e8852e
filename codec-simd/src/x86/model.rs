//! A 64-byte register with masks and GFNI's affine transform, a byte at a time from Intel's manual.
//!
//! With it, the kernel's widest form and its bit matrices can be fuzzed on any x86 processor.

use core::array::from_fn;

use crate::vector::{CARRY, Vector};

#[derive(Clone, Copy)]
pub(super) struct Model([u8; 64]);

impl Model {
    #[inline(never)]
    pub(super) unsafe fn broadcast(matrix: i64) -> Self {
        Self(from_fn(|at| matrix.to_le_bytes()[at % 8]))
    }

    /// Bit `i` of a result is the parity of the byte and of byte `7 − i` of its quadword's matrix.
    #[inline(never)]
    pub(super) unsafe fn affine(self, matrices: Self) -> Self {
        let rows: &[[u8; 8]] = matrices.0.as_chunks().0;
        Self(from_fn(|at| {
            let mut parities =
                u64::from_be_bytes(rows[at / 8]) & u64::from_ne_bytes([self.0[at]; 8]);
            parities ^= parities >> 4;
            parities ^= parities >> 2;
            parities ^= parities >> 1;
            ((parities & 0x0101_0101_0101_0101).wrapping_mul(0x0102_0408_1020_4080) >> 56) as u8
        }))
    }
}

impl Vector for Model {
    const BYTES: usize = 64;
    const REGISTERS: usize = 32;
    const HAS_XOR3: bool = true;
    const HAS_MASKS: bool = true;

    unsafe fn splat(byte: u8) -> Self {
        Self([byte; 64])
    }

    unsafe fn load(from: *const u8) -> Self {
        // SAFETY: the caller's guarantees carry over.
        unsafe { Self::load_masked(from, 64) }
    }

    unsafe fn store(self, to: *mut u8) {
        // SAFETY: the caller's guarantees carry over.
        unsafe { self.store_masked(to, 64) }
    }

    unsafe fn stream(self, to: *mut u8) {
        assert!(to.addr().is_multiple_of(64), "a non-temporal store would fault");
        // SAFETY: the caller's guarantees carry over.
        unsafe { self.store(to) }
    }

    #[inline(never)]
    unsafe fn load_masked(from: *const u8, len: usize) -> Self {
        let mut bytes = [0; 64];
        // SAFETY: the caller vouches for `len` bytes.
        bytes[..len].copy_from_slice(unsafe { core::slice::from_raw_parts(from, len) });
        Self(bytes)
    }

    #[inline(never)]
    unsafe fn store_masked(self, to: *mut u8, len: usize) {
        // SAFETY: the caller vouches for `len` bytes.
        unsafe { to.copy_from(self.0[..len].as_ptr(), len) }
    }

    #[inline(never)]
    unsafe fn xor(self, other: Self) -> Self {
        Self(from_fn(|at| self.0[at] ^ other.0[at]))
    }

    unsafe fn and(self, other: Self) -> Self {
        Self(from_fn(|at| self.0[at] & other.0[at]))
    }

    #[inline(never)]
    unsafe fn or(self, other: Self) -> Self {
        Self(from_fn(|at| self.0[at] | other.0[at]))
    }

    unsafe fn is_zero(self) -> bool {
        self.0 == [0; 64]
    }

    unsafe fn double_biased(self) -> Self {
        Self(self.0.map(|byte| pyramid_codec_core::field::mul(byte, 2) ^ CARRY))
    }

    unsafe fn nibbles(self) -> [Self; 2] {
        [Self(self.0.map(|byte| byte & 15)), Self(self.0.map(|byte| byte >> 4))]
    }

    unsafe fn load_table(from: *const u8) -> Self {
        // SAFETY: a table has 16 bytes.
        Self(from_fn(|at| unsafe { from.add(at % 16).read() }))
    }

    unsafe fn look_up(self, nibbles: Self) -> Self {
        Self(nibbles.0.map(|nibble| self.0[usize::from(nibble)]))
    }
}
