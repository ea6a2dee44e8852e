//! Compiled loops on machine words, for a processor without vectors.

use pyramid_codec_core::internal::program::Costs;

use super::enable_loops;
use super::machine::Machine;
use crate::arch;
use crate::loops::each_lane;
use crate::steer::opaque_address;

/// A word with 1 in each byte.
const LOW_BITS: usize = usize::MAX / 0xff;

/// What a carry out of a byte's top bit is worth.
const CARRY: usize = pyramid_codec_core::field::pow(2, 8) as usize;

/// Whether the core has an access to a word only where that is aligned.
pub(super) const NEEDS_ALIGNMENT: bool = cfg!(strict_align);

/// Adding the bytes to themselves sets a flag for each that carries, by which `sel` picks the reduced ones.
#[cfg(arm_dsp)]
#[inline(always)]
fn double_once(mut value: usize) -> usize {
    // SAFETY: the core has these instructions, and they change only their operands and the flags.
    unsafe {
        core::arch::asm!(
            "uadd8 {value}, {value}, {value}",
            "eor {reduced}, {value}, {carries}",
            "sel {value}, {reduced}, {value}",
            value = inout(reg) value, reduced = out(reg) _, carries = in(reg) LOW_BITS * CARRY,
            options(pure, nomem, nostack),
        );
    }
    value
}

#[cfg(not(arm_dsp))]
#[inline(always)]
fn double_once(value: usize) -> usize {
    pyramid_codec_core::internal::words::Lanes::double(value)
}

/// If `ALIGNED`, every turn of its loops must start on a whole word of each buffer.
pub(super) struct Words<const ALIGNED: bool>;

enable_loops!(Words<false>);
enable_loops!(Words<true>);

impl<const ALIGNED: bool> Machine for Words<ALIGNED> {
    type Register = usize;

    /// In quarters of an instruction.
    const COSTS: Costs = Costs {
        xor: 4,
        has_xor3: false,
        double: if cfg!(arm_dsp) { 12 } else { 24 },
        product: None,
        split: 0,
        access: 4,
        spill: 6,
        factor: 0,
        pointer: if cfg!(arm_v7) { 1 } else { 4 },
        step: 12,
        latency: 0,
        registers: cfg_select! {
            any(thumb_1, target_arch = "x86") => 5,
            any(target_arch = "arm", target_arch = "x86_64", target_arch = "s390x") => 10,
            _ => 22,
        },
        most_lanes: if NEEDS_ALIGNMENT && !ALIGNED { 1 } else { 4 },
        least_lanes_in_a_crowd: 1,
        // Beside vectors, these loops seldom run, and should take little time to compile.
        most_ops: if arch::SETS.is_empty() { 1536 } else { 512 },
    };
    const MOST_DOUBLINGS_AT_ONCE: u8 = 8 - CARRY.ilog2() as u8;
    const MOST_HELD_POINTERS: usize = if cfg!(thumb_1) { 4 } else { 12 };

    #[inline(always)]
    unsafe fn splat(byte: u8) -> usize {
        LOW_BITS * usize::from(byte)
    }

    #[inline(always)]
    unsafe fn load<const LANES: usize>(from: *const u8) -> [usize; LANES] {
        let mut words = [0; LANES];
        each_lane!(lane < LANES => {
            // SAFETY: the caller vouches for the words, and for their alignment if that is promised.
            words[lane] = unsafe {
                let from = from.cast::<usize>().add(lane);
                if ALIGNED { *from } else { from.read_unaligned() }
            };
        });
        words
    }

    #[inline(always)]
    unsafe fn store<const LANES: usize>(words: [usize; LANES], to: *mut u8) {
        each_lane!(lane < LANES => {
            // SAFETY: the caller vouches for the words, and for their alignment if that is promised.
            unsafe {
                let to = to.cast::<usize>().add(lane);
                if ALIGNED { *to = words[lane] } else { to.write_unaligned(words[lane]) }
            }
        });
    }

    #[inline(always)]
    unsafe fn xor(a: usize, b: usize) -> usize {
        a ^ b
    }

    #[inline(always)]
    unsafe fn or(a: usize, b: usize) -> usize {
        a | b
    }

    /// The bits that leave each byte are few enough to stay within it when they are multiplied by [`CARRY`].
    #[inline(always)]
    unsafe fn double(value: usize, count: u8) -> usize {
        if count == 1 {
            return double_once(value);
        }
        let low_bits = LOW_BITS * ((1 << count) - 1);
        let carries = opaque_address((value >> (8 - count)) & low_bits);
        let mut product = (value << count) & !low_bits;
        each_lane!(bit < 8 => { product ^= carries * (CARRY & (1 << bit)) });
        product
    }

    #[inline(always)]
    unsafe fn times(value: usize, _: *const u8) -> usize {
        debug_assert!(false, "a program for words has no products");
        value
    }

    #[inline(always)]
    unsafe fn held(value: usize) -> usize {
        opaque_address(value)
    }

    #[inline(always)]
    unsafe fn any_bits(value: usize) -> usize {
        value
    }
}
