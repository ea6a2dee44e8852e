//! NEON, which is part of every target that this module is built for.

use core::arch::aarch64::*;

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

compile_set!("neon", Nibbles<uint8x16_t>, "neon");

impl Vector for uint8x16_t {
    const BYTES: usize = 16;
    const REGISTERS: usize = 32;

    intrinsics! {
        fn splat(byte: u8) -> Self { vdupq_n_u8(byte) }
        fn xor(self, other: Self) -> Self { veorq_u8(self, other) }
        fn and(self, other: Self) -> Self { vandq_u8(self, other) }
        fn or(self, other: Self) -> Self { vorrq_u8(self, other) }
        fn is_zero(self) -> bool { vmaxvq_u32(vreinterpretq_u32_u8(self)) == 0 }
        fn load_table(from: *const u8) -> Self { Self::load(from) }
        fn look_up(self, nibbles: Self) -> Self { vqtbl1q_u8(self, nibbles) }
        fn nibbles(self) -> [Self; 2] { [vandq_u8(self, Self::splat(0x0f)), vshrq_n_u8::<4>(self)] }
        fn held(self) -> Self {
            let mut vector = self;
            core::arch::asm!("/* {:v} */", inout(vreg) vector, options(nomem, nostack, preserves_flags));
            vector
        }
        fn double_biased(self) -> Self {
            let no_carry = vcgezq_s8(vreinterpretq_s8_u8(self));
            vaddq_u8(self, self).xor(vandq_u8(no_carry, Self::splat(CARRY)))
        }
    }

    #[cfg(not(strict_align))]
    intrinsics! {
        fn load(from: *const u8) -> Self { vld1q_u8(from) }
        fn store(self, to: *mut u8) { vst1q_u8(to, self) }
    }

    // Where unaligned access is forbidden, the compiler would move a byte at a time. `ld1` and `st1`
    // need only the alignment of their elements, which are bytes.
    #[cfg(strict_align)]
    intrinsics! {
        fn load(from: *const u8) -> Self {
            let vector;
            core::arch::asm!(
                "ld1 {{{:v}.16b}}, [{}]", out(vreg) vector, in(reg) from,
                options(pure, readonly, nostack, preserves_flags),
            );
            vector
        }
        fn load_tables(from: *const u8) -> [Self; 2] {
            let (low, high);
            core::arch::asm!(
                "ld1 {{v26.16b, v27.16b}}, [{}]", in(reg) from, out("v26") low, out("v27") high,
                options(readonly, nostack, preserves_flags),
            );
            [low, high]
        }
        fn pinned(self) -> Self { self.held() }
        fn store(self, to: *mut u8) {
            core::arch::asm!(
                "st1 {{{:v}.16b}}, [{}]", in(vreg) self, in(reg) to, options(nostack, preserves_flags),
            );
        }
    }

    /// The registers of one `ld1` are consecutive, which inline assembly can ask for only by name.
    #[cfg(strict_align)]
    #[inline(always)]
    unsafe fn load_lanes<const LANES: usize>(from: *const u8) -> [Self; LANES] {
        const { assert!(matches!(LANES, 1 | 2 | 4 | 8)) };
        // SAFETY: each instruction reads `LANES` vectors, for which the caller vouches.
        unsafe {
            let mut all: [Self; 8] = core::mem::zeroed();
            match LANES {
                1 => all[0] = Self::load(from),
                2 => core::arch::asm!(
                    "ld1 {{v28.16b, v29.16b}}, [{}]", in(reg) from, out("v28") all[0], out("v29") all[1],
                    options(pure, readonly, nostack, preserves_flags),
                ),
                4 => core::arch::asm!(
                    "ld1 {{v28.16b - v31.16b}}, [{}]", in(reg) from,
                    out("v28") all[0], out("v29") all[1], out("v30") all[2], out("v31") all[3],
                    options(pure, readonly, nostack, preserves_flags),
                ),
                _ => core::arch::asm!(
                    "ld1 {{v24.16b - v27.16b}}, [{0}], #64", "ld1 {{v28.16b - v31.16b}}, [{0}]", inout(reg) from => _,
                    out("v24") all[0], out("v25") all[1], out("v26") all[2], out("v27") all[3],
                    out("v28") all[4], out("v29") all[5], out("v30") all[6], out("v31") all[7],
                    options(pure, readonly, nostack, preserves_flags),
                ),
            }
            all.as_ptr().cast::<[Self; LANES]>().read()
        }
    }

    /// Eight vectors take the registers of `load_lanes`, so this one loads into others.
    #[cfg(strict_align)]
    #[inline(always)]
    unsafe fn add_lanes<const LANES: usize>(
        mut sum: [Self; LANES],
        from: *const u8,
    ) -> [Self; LANES] {
        // SAFETY: the caller vouches for `LANES` vectors, which is what is read.
        unsafe {
            let mut all: [Self; 8] = core::mem::zeroed();
            match LANES {
                8 => core::arch::asm!(
                    "ld1 {{v16.16b - v19.16b}}, [{0}], #64", "ld1 {{v20.16b - v23.16b}}, [{0}]", inout(reg) from => _,
                    out("v16") all[0], out("v17") all[1], out("v18") all[2], out("v19") all[3],
                    out("v20") all[4], out("v21") all[5], out("v22") all[6], out("v23") all[7],
                    options(readonly, nostack, preserves_flags),
                ),
                _ => all.as_mut_ptr().cast::<[Self; LANES]>().write(Self::load_lanes(from)),
            }
            crate::loops::each_lane!(lane < LANES => { sum[lane] = sum[lane].xor(all[lane]).pinned() });
            sum
        }
    }

    #[cfg(strict_align)]
    #[inline(always)]
    unsafe fn store_lanes<const LANES: usize>(lanes: [Self; LANES], to: *mut u8) {
        const { assert!(matches!(LANES, 1 | 2 | 4 | 8)) };
        // SAFETY: each instruction writes `LANES` vectors, for which the caller vouches.
        unsafe {
            match *lanes.as_slice() {
                [a, b, c, d, e, f, g, h] => {
                    vst1q_u8_x4(to, uint8x16x4_t(a, b, c, d));
                    vst1q_u8_x4(to.add(64), uint8x16x4_t(e, f, g, h));
                }
                // The intrinsics would tie sums into runs of registers, which are then spilt whole.
                [a, b, c, d] => core::arch::asm!(
                    "st1 {{v28.16b - v31.16b}}, [{}]", in(reg) to,
                    in("v28") a, in("v29") b, in("v30") c, in("v31") d, options(nostack, preserves_flags),
                ),
                [a, b] => core::arch::asm!(
                    "st1 {{v28.16b, v29.16b}}, [{}]", in(reg) to, in("v28") a, in("v29") b,
                    options(nostack, preserves_flags),
                ),
                _ => lanes[0].store(to),
            }
        }
    }
}
