//! WebAssembly's 16-byte vectors. A module cannot ask for them at run time, so this is built only where the
//! target has them.

use core::arch::wasm32::*;

pub(crate) use crate::fixed::{IS_FIXED, Platform, best_place};
use crate::multiply::Nibbles;
use crate::set::Sets;
use crate::table::compile_set;
use crate::vector::{CARRY, Vector, intrinsics};

pub(crate) const SETS: Sets<Platform> = &[(|_| true, &SET)];

/// An array with a value for each of [`SETS`].
macro_rules! each_set {
    ($set:ident => $value:expr) => {
        [crate::set::with_set!($set = crate::arch::Enabled => $value)]
    };
}
pub(crate) use each_set;

compile_set!("simd128", Nibbles<v128>, "simd128");

#[allow(unused_unsafe, reason = "most of these intrinsics are safe")]
impl Vector for v128 {
    const BYTES: usize = 16;
    /// As many as an engine has on x86.
    const REGISTERS: usize = 16;

    intrinsics! {
        fn splat(byte: u8) -> Self { u8x16_splat(byte) }
        fn load(from: *const u8) -> Self { v128_load(from.cast()) }
        fn store(self, to: *mut u8) { v128_store(to.cast(), self) }
        fn xor(self, other: Self) -> Self { v128_xor(self, other) }
        fn and(self, other: Self) -> Self { v128_and(self, other) }
        fn or(self, other: Self) -> Self { v128_or(self, other) }
        fn is_zero(self) -> bool { !v128_any_true(self) }
        fn load_table(from: *const u8) -> Self { Self::load(from) }
        fn look_up(self, nibbles: Self) -> Self { u8x16_swizzle(self, nibbles) }
        fn nibbles(self) -> [Self; 2] {
            let low = Self::splat(0x0f);
            [self.and(low), u16x8_shr(self, 4).and(low)]
        }
        fn double_biased(self) -> Self {
            let no_carry = i8x16_gt(self, Self::splat(0xff));
            u8x16_add(self, self).xor(no_carry.and(Self::splat(CARRY)))
        }
    }
}
