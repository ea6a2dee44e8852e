//! Compiled loops on vectors.

use pyramid_codec_core::internal::program::Costs;
use pyramid_codec_core::internal::{Mode, Sweep};

use crate::compiled::machine::{Machine, Prefetches};
use crate::cpu::LONG;
use crate::kernel::lanes::prefetch;
use crate::kernel::walk::look_ahead;
use crate::multiply::Multiplier;
use crate::set::{Cache, LINE};
use crate::steer::keep_rolled;
use crate::vector::{CARRY, Vector};

impl<M: Multiplier> Machine for M {
    type Register = M::Vector;

    /// In quarters of a vector instruction.
    const COSTS: Costs = Costs {
        xor: 4,
        has_xor3: M::Vector::HAS_XOR3,
        double: 8,
        product: Some(match (M::IS_ONE_INSTRUCTION, M::Vector::HAS_XOR3) {
            (true, _) => 6,
            (false, true) => 10,
            (false, false) => 12,
        }),
        split: if M::IS_ONE_INSTRUCTION { 0 } else { 12 },
        access: 2,
        spill: 6,
        factor: if M::IS_ONE_INSTRUCTION { 1 } else { 4 },
        pointer: 1,
        step: 8,
        latency: if M::Vector::HAS_XOR3 { 8 } else { 20 },
        registers: M::Vector::REGISTERS - if M::IS_ONE_INSTRUCTION { 1 } else { 4 },
        most_lanes: if M::Vector::BYTES == 64 { 2 } else { 4 },
        // Smaller vectors would need four lanes for a line, and have too few registers for those.
        least_lanes_in_a_crowd: if 2 * M::Vector::BYTES == LINE { 2 } else { 1 },
        most_ops: 1536,
    };
    const BASIS: &'static [u64] = M::BASIS;
    const DOUBLING_BIAS: u8 = CARRY;
    const MOST_HELD_POINTERS: usize = 10;
    /// Arm loads two pointers at once.
    const HELD_AMONG_MORE: usize = if cfg!(target_arch = "x86_64") { 6 } else { 0 };
    const HEEDS_CACHES: bool = true;

    crate::vector::intrinsics! {
        fn splat(byte: u8) -> M::Vector { M::Vector::splat(byte) }
        fn stream(value: M::Vector, to: *mut u8) { value.stream(to) }
        fn fence() { M::Vector::fence() }
        fn xor(a: M::Vector, b: M::Vector) -> M::Vector { a.xor(b) }
        fn or(a: M::Vector, b: M::Vector) -> M::Vector { a.or(b) }
        fn double(value: M::Vector, _count: u8) -> M::Vector { value.double_biased() }
        fn times(value: M::Vector, operand: *const u8) -> M::Vector { M::times(value, M::factor(operand)) }
        fn held(value: M::Vector) -> M::Vector { value.held() }
        fn any_bits(value: M::Vector) -> usize { (!value.is_zero()).into() }
    }

    #[inline(always)]
    unsafe fn load<const LANES: usize>(from: *const u8) -> [M::Vector; LANES] {
        // SAFETY: supported, and the caller vouches for the vectors.
        unsafe { M::Vector::load_lanes(from) }
    }

    #[inline(always)]
    unsafe fn store<const LANES: usize>(values: [M::Vector; LANES], to: *mut u8) {
        // SAFETY: supported, and the caller vouches for the vectors.
        unsafe { M::Vector::store_lanes(values, to) }
    }

    #[inline(always)]
    unsafe fn prefetch<const LANES: usize>(buffer: *const u8, at: usize, cache: Cache) {
        // SAFETY: supported.
        unsafe { prefetch::<M::Vector, LANES>(buffer.addr(), at, cache) }
    }

    #[inline(always)]
    unsafe fn look_ahead<const LANES: usize>(
        sweep: &Sweep<'_>,
        at: usize,
        streams: bool,
        done: Prefetches,
    ) {
        let is_due = |len: usize| at % len < LANES * Self::BYTES;
        // SAFETY: supported.
        unsafe {
            if !sweep.mode.has(Mode::BATCH) {
                if is_due(LINE) {
                    look_ahead::<M::Vector, LANES>(sweep, at, streams, done.inputs);
                }
            } else if const { Self::BYTES == LINE } {
                if is_due(4 * LINE) {
                    look_ahead_in_batch::<M::Vector, 4>(sweep, at, streams, done);
                }
            } else if is_due(8 * Self::BYTES) {
                look_ahead_in_batch::<M::Vector, 8>(sweep, at, streams, done);
            }
        }
    }
}

/// Scattered shards come sooner if several lines of each are asked for together.
#[inline(always)]
unsafe fn look_ahead_in_batch<V: Vector, const LANES: usize>(
    sweep: &Sweep<'_>,
    at: usize,
    streams: bool,
    done: Prefetches,
) {
    let next = at + LANES * V::BYTES;
    // SAFETY: supported.
    unsafe {
        // Short shards are in the second level by now, and end before the processor follows them.
        if done.cache == Cache::First && next < sweep.len && sweep.len < LONG {
            for output in if done.outputs { &[] } else { sweep.outputs } {
                prefetch::<V, LANES>(output.addr(), next, Cache::First);
                keep_rolled();
            }
            for input in if done.inputs { &[] } else { sweep.inputs } {
                prefetch::<V, LANES>(input.addr(), next, Cache::First);
                keep_rolled();
            }
        }
        look_ahead::<V, LANES>(sweep, at, streams, done.inputs);
    }
}
