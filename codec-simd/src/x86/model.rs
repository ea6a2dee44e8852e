//! A 64-byte register with masks and GFNI's affine transform, from their definitions in Intel's manual.
//!
//! With it, the kernel's widest form and its bit matrices can be fuzzed on any x86 processor.

use core::array::from_fn;

use super::gfni::{Affine, affine};
use crate::table::compile_set;
use crate::vector::Vector;

compile_set!("gfni-model", Affine<Model>, "sse2");
affine!(Model, Model::broadcast, Model::affine);

/// Eight quadwords, each with its bytes in the order of memory.
#[derive(Clone, Copy)]
pub(crate) struct Model([u64; 8]);

const LOW_BITS: u64 = u64::MAX / 0xff;

const ONLY_AFFINE: &str = "with GFNI, every multiply is an affine transform";

impl Model {
    pub(super) unsafe fn broadcast(matrix: i64) -> Self {
        Self([matrix as u64; 8])
    }

    /// Bit `i` of a result is the parity of the byte and of byte `7 − i` of its quadword's matrix.
    #[inline(never)]
    pub(super) unsafe fn affine(self, matrices: Self) -> Self {
        Self(from_fn(|at| {
            (0..8).fold(0, |result, bit| {
                let row = matrices.0[at] >> (8 * (7 - bit)) & 0xff;
                let mut parities = self.0[at] & row.wrapping_mul(LOW_BITS);
                parities ^= parities >> 4;
                parities ^= parities >> 2;
                parities ^= parities >> 1;
                result | (parities & LOW_BITS) << bit
            })
        }))
    }
}

impl Vector for Model {
    const BYTES: usize = 64;
    const REGISTERS: usize = 32;
    const HAS_XOR3: bool = true;
    const HAS_MASKS: bool = true;

    unsafe fn splat(byte: u8) -> Self {
        Self([u64::from(byte) * LOW_BITS; 8])
    }

    #[inline(never)]
    unsafe fn load(from: *const u8) -> Self {
        // SAFETY: the caller vouches for 64 bytes, which need no alignment here.
        Self(unsafe { from.cast::<[u64; 8]>().read_unaligned() })
    }

    #[inline(never)]
    unsafe fn store(self, to: *mut u8) {
        // SAFETY: the caller vouches for 64 bytes, which need no alignment here.
        unsafe { to.cast::<[u64; 8]>().write_unaligned(self.0) }
    }

    #[inline(never)]
    unsafe fn stream(self, to: *mut u8) {
        assert!(to.addr().is_multiple_of(64), "a non-temporal store would fault");
        // SAFETY: the caller vouches for 64 bytes, which need no alignment here.
        unsafe { self.store(to) }
    }

    #[inline(never)]
    unsafe fn load_masked(from: *const u8, len: usize) -> Self {
        assert!(len <= 64);
        let mut words = [0; 8];
        // SAFETY: the caller vouches for `len` bytes.
        unsafe { from.copy_to(words.as_mut_ptr().cast(), len) };
        Self(words)
    }

    #[inline(never)]
    unsafe fn store_masked(self, to: *mut u8, len: usize) {
        assert!(len <= 64);
        // SAFETY: the caller vouches for `len` bytes.
        unsafe { to.copy_from(self.0.as_ptr().cast(), len) }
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
        self.0 == [0; 8]
    }

    unsafe fn double_biased(self) -> Self {
        unreachable!("{ONLY_AFFINE}")
    }

    unsafe fn nibbles(self) -> [Self; 2] {
        unreachable!("{ONLY_AFFINE}")
    }

    unsafe fn load_table(_: *const u8) -> Self {
        unreachable!("{ONLY_AFFINE}")
    }

    unsafe fn look_up(self, _: Self) -> Self {
        unreachable!("{ONLY_AFFINE}")
    }
}
