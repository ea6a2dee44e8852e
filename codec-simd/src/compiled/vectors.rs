//! Compiled loops on vectors, and the update that goes with them.

use core::mem::MaybeUninit;

use pyramid_codec_core::internal::Sweep;
use pyramid_codec_core::internal::program::Costs;

use crate::CompiledCode;
use crate::compiled::machine::{Enabled, Machine};
use crate::compiled::steps::operand;
use crate::kernel::walk::{EDGES, look_ahead};
use crate::loops::repeat;
use crate::multiply::Multiplier;
use crate::steer::keep_rolled;
use crate::vector::{CARRY, Vector, copy_short};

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
        most_ops: 1536,
    };
    const BASIS: &'static [u64] = M::BASIS;
    const DOUBLING_BIAS: u8 = CARRY;
    const MOST_HELD_POINTERS: usize = 10;
    const HEEDS_CACHES: bool = true;

    crate::vector::intrinsics! {
        fn splat(byte: u8) -> M::Vector { M::Vector::splat(byte) }
        fn load(from: *const u8) -> M::Vector { M::Vector::load(from) }
        fn store(value: M::Vector, to: *mut u8) { value.store(to) }
        fn stream(value: M::Vector, to: *mut u8) { value.stream(to) }
        fn fence() { M::Vector::fence() }
        fn xor(a: M::Vector, b: M::Vector) -> M::Vector { a.xor(b) }
        fn double(value: M::Vector) -> M::Vector { value.double_biased() }
        fn times(value: M::Vector, operand: *const u8) -> M::Vector { M::times(value, M::factor(operand)) }
        fn held(value: M::Vector) -> M::Vector { value.held() }
        fn any_bits(value: M::Vector) -> usize { (!value.is_zero()).into() }
    }

    #[inline(always)]
    unsafe fn look_ahead<const LANES: usize>(sweep: &Sweep<'_>, at: usize, streams: bool) {
        // SAFETY: supported.
        unsafe { look_ahead::<M::Vector, LANES>(sweep, at, streams) }
    }
}

/// The operands of a code's matrix, column by column, each of `WORDS` words.
const fn operands<const COLUMNS: usize, const ROWS: usize, const WORDS: usize>(
    weights: &[u8],
    basis: &[u64],
) -> [[[u64; WORDS]; ROWS]; COLUMNS] {
    let (mut all, mut index) = ([[[0; WORDS]; ROWS]; COLUMNS], 0);
    while index < weights.len() && basis.len() == 8 * WORDS && ROWS <= 16 {
        all[index % COLUMNS][index / COLUMNS] =
            *operand(basis, weights[index]).first_chunk().unwrap();
        index += 1;
    }
    all
}

/// For each row, whether it has no weight but 0 and 1.
const fn plain_rows<const COLUMNS: usize>(weights: &[u8]) -> [bool; 16] {
    let (mut are_plain, mut index) = ([true; 16], 0);
    while index < weights.len() && index / COLUMNS < 16 {
        are_plain[index / COLUMNS] &= weights[index] <= 1;
        index += 1;
    }
    are_plain
}

/// Adds the XOR of `changes`, as a change to data symbol `column`, to `len` bytes of each output that is not null.
///
/// One loop serves every column, with its operands in registers.
///
/// # Safety
///
/// Supported, the column exists, and the buffers are as in a sound sweep. There are at most 16 rows, and an output
/// whose weight is 0 is null.
#[inline]
pub(crate) unsafe fn update<C, M, const COLUMNS: usize, const ROWS: usize, const INPUTS: usize>(
    column: usize,
    changes: &[*const u8; INPUTS],
    outputs: &[*mut u8; ROWS],
    len: usize,
) where
    C: CompiledCode,
    M: Multiplier + Enabled,
{
    // SAFETY: the column exists, and every access is to `len` bytes of a buffer, or to a whole vector on the stack.
    unsafe {
        let operands = if const { M::OPERAND_LEN == 8 } {
            const { &operands::<COLUMNS, ROWS, 1>(C::CODE.parity(), <M as Multiplier>::BASIS) }
                .as_ptr()
                .add(column)
                .cast::<u8>()
        } else {
            const { &operands::<COLUMNS, ROWS, 4>(C::CODE.parity(), <M as Multiplier>::BASIS) }
                .as_ptr()
                .add(column)
                .cast()
        };
        M::with_instructions(
            #[inline(always)]
            move || {
                let (changes, outputs, bytes) = (*changes, *outputs, <M::Vector as Vector>::BYTES);
                let mut factors = [MaybeUninit::uninit(); ROWS];
                repeat!(row < if ROWS <= 16 { ROWS } else { 0 } => {
                    factors[row].write(M::factor(operands.add(row * M::OPERAND_LEN)));
                });
                macro_rules! add {
                    ($at:expr, $kept:expr, |$from:ident| $load:expr, |$sum:ident, $to:ident| $store:expr) => {{
                        let mut change = { let $from = changes[0].add($at); $load };
                        if const { INPUTS > 1 } {
                            let $from = changes[INPUTS - 1].add($at);
                            change = change.xor($load);
                        }
                        let change = change.and($kept);
                        let split = M::split(change);
                        repeat!(row < if ROWS <= 16 { ROWS } else { 0 } => {
                            if !outputs[row].is_null() {
                                let ($to, $from) = (outputs[row].add($at), outputs[row].add($at).cast_const());
                                let $sum = match const { plain_rows::<COLUMNS>(C::CODE.parity()) }[row] {
                                    true => change.xor($load),
                                    false => M::add_product($load, split, factors[row].assume_init()),
                                };
                                $store;
                            }
                        });
                    }};
                }
                let (rest, all) = (len % bytes, M::Vector::splat(0xff));
                // The ragged end goes first, since the last whole vector would otherwise hold it up.
                if rest == 0 {
                } else if const { M::Vector::HAS_MASKS } {
                    add!(len - rest, all, |from| M::Vector::load_masked(from, rest), |sum, to| sum
                        .store_masked(to, rest));
                } else if len > bytes {
                    let kept =
                        M::Vector::load(EDGES.as_flattened().as_ptr().add(32 - (bytes - rest)));
                    add!(len - bytes, kept, |from| M::Vector::load(from), |sum, to| sum.store(to));
                } else {
                    add!(0, all, |from| load_short::<M::Vector>(from, len), |sum, to| store_short(
                        sum, to, len
                    ));
                }
                let mut at = 0;
                while at < len - rest {
                    add!(at, all, |from| M::Vector::load(from), |sum, to| sum.store(to));
                    at += bytes;
                    keep_rolled();
                }
            },
        );
    }
}

#[inline(always)]
unsafe fn load_short<V: Vector>(from: *const u8, len: usize) -> V {
    let mut padded = [0u8; 32];
    // SAFETY: the caller vouches for `len` bytes, which are fewer than a vector of at most 32.
    unsafe {
        copy_out_of_line(from, padded.as_mut_ptr(), len);
        V::load(padded.as_ptr())
    }
}

#[inline(always)]
unsafe fn store_short<V: Vector>(vector: V, to: *mut u8, len: usize) {
    let mut padded = [0u8; 32];
    // SAFETY: the caller vouches for `len` bytes, which are fewer than a vector of at most 32.
    unsafe {
        vector.store(padded.as_mut_ptr());
        copy_out_of_line(padded.as_ptr(), to, len);
    }
}

#[inline(never)]
unsafe fn copy_out_of_line(from: *const u8, to: *mut u8, len: usize) {
    // SAFETY: the caller vouches for `len` bytes of two distinct buffers, which are fewer than 32.
    unsafe { copy_short(from, to, len) }
}
