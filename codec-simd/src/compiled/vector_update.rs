//! A compiled code's update, on vectors. One loop serves every column, whose operands the compiler has worked out.

use core::marker::PhantomData;
use core::mem::MaybeUninit;

use pyramid_codec_core::MAX_SHARDS;

use crate::CompiledCode;
use crate::compiled::MOST_UPDATED_ROWS;
use crate::compiled::steps::operand;
use crate::kernel::lanes::has_many_short_registers;
use crate::kernel::step::{Masked, Position, Whole};
use crate::kernel::walk::EDGES;
use crate::loops::{each_lane, repeat};
use crate::multiply::Multiplier;
use crate::steer::{align_frame, keep_rolled};
use crate::vector::{Vector, copy_short};

/// The operands of a matrix, column by column, each of `WORDS` words.
const fn operands<const COLUMNS: usize, const ROWS: usize, const WORDS: usize>(
    weights: &[u8],
    basis: &[u64],
) -> [[[u64; WORDS]; ROWS]; COLUMNS] {
    let (mut all, mut index) = ([[[0; WORDS]; ROWS]; COLUMNS], 0);
    while index < weights.len()
        && basis.len() == 8 * WORDS
        && ROWS <= MOST_UPDATED_ROWS
        && COLUMNS <= MAX_SHARDS
    {
        all[index % COLUMNS][index / COLUMNS] =
            *operand(basis, weights[index]).first_chunk().unwrap();
        index += 1;
    }
    all
}

/// One update's buffers and factors.
struct Update<C, M: Multiplier, const ROWS: usize, const INPUTS: usize> {
    changes: [*const u8; INPUTS],
    outputs: [*mut u8; ROWS],
    factors: [MaybeUninit<M::Factor>; ROWS],
    code: PhantomData<C>,
}

impl<C: CompiledCode, M: Multiplier, const ROWS: usize, const INPUTS: usize>
    Update<C, M, ROWS, INPUTS>
{
    /// A code with more has no such loop, but the compiler looks at it all the same.
    const HEIGHT: usize = if ROWS <= MOST_UPDATED_ROWS { ROWS } else { 0 };

    /// For each row, whether it has no weight but 0 and 1.
    const IS_PLAIN: [bool; ROWS] = {
        let (weights, mut are_plain, mut index) = (C::CODE.parity(), [true; ROWS], 0);
        while index < weights.len() && Self::HEIGHT > 0 {
            are_plain[index / (weights.len() / ROWS)] &= weights[index] <= 1;
            index += 1;
        }
        are_plain
    };

    /// Adds the bytes of one step that `kept` has set.
    #[inline(always)]
    unsafe fn step<const LANES: usize>(&self, step: impl Position, kept: M::Vector) {
        // SAFETY: supported, the caller keeps the step in bounds, and each row has its factor.
        unsafe {
            let mut change: [M::Vector; LANES] = step.load(self.changes[0]);
            if const { INPUTS > 1 } {
                change = step.add(change, self.changes[INPUTS - 1]);
            }
            each_lane!(lane < LANES => { change[lane] = change[lane].and(kept) });
            repeat!(row < Self::HEIGHT => {
                if !self.outputs[row].is_null() {
                    let mut sum = change;
                    if !Self::IS_PLAIN[row] {
                        each_lane!(lane < LANES => { sum[lane] = M::times(sum[lane], self.factors[row].assume_init()) });
                    }
                    step.store(step.add(sum, self.outputs[row]), self.outputs[row]);
                }
            });
        }
    }

    #[inline(always)]
    unsafe fn run<const LANES: usize>(&self, len: usize) {
        let bytes = M::Vector::BYTES;
        let (rest, mut at) = (len % bytes, 0);
        // SAFETY: supported, every step lies within `len` bytes, and the window within `EDGES`.
        unsafe {
            let all = M::Vector::splat(0xff);
            // The ragged end goes first, since the last whole vector would otherwise hold it up.
            match rest {
                0 => {}
                _ if const { M::Vector::HAS_MASKS } => {
                    self.step::<1>(Masked { at: len - rest, len: rest }, all)
                }
                _ if len < bytes => self.step::<1>(Short { len }, all),
                _ => self.step::<1>(
                    Whole { at: len - bytes },
                    M::Vector::load(EDGES.as_flattened().as_ptr().add(32 + rest - bytes)),
                ),
            }
            while const { LANES > 1 } && at + LANES * bytes <= len {
                self.step::<LANES>(Whole { at }, all);
                at += LANES * bytes;
                keep_rolled();
            }
            while at < len - rest {
                self.step::<1>(Whole { at }, all);
                at += bytes;
                keep_rolled();
            }
        }
    }
}

/// Adds the XOR of `changes`, as a change to data symbol `column`, to `len` bytes of each output that is not null.
///
/// # Safety
///
/// Supported, the column exists, and the buffers are as in a sound sweep. There are at most [`MOST_UPDATED_ROWS`] rows,
/// and an output whose weight is 0 is null.
#[inline(always)]
pub(crate) unsafe fn update<
    C: CompiledCode,
    M: Multiplier,
    const COLUMNS: usize,
    const ROWS: usize,
    const INPUTS: usize,
>(
    column: usize,
    changes: &[*const u8; INPUTS],
    outputs: &[*mut u8; ROWS],
    len: usize,
) {
    let operands: *const u8 = if const { M::OPERAND_LEN == 8 } {
        const { &operands::<COLUMNS, ROWS, 1>(C::CODE.parity(), M::BASIS) }.as_ptr().cast()
    } else {
        const { &operands::<COLUMNS, ROWS, 4>(C::CODE.parity(), M::BASIS) }.as_ptr().cast()
    };
    // A row takes up to three registers.
    if const { M::Vector::BYTES > 16 && 3 * ROWS > M::Vector::REGISTERS } {
        align_frame();
    }
    let factors = [MaybeUninit::uninit(); ROWS];
    let mut update = Update::<C, M, ROWS, INPUTS> {
        changes: *changes,
        outputs: *outputs,
        factors,
        code: PhantomData,
    };
    // SAFETY: the column has an operand for each row, and the caller vouches for the rest.
    unsafe {
        repeat!(row < Update::<C, M, ROWS, INPUTS>::HEIGHT => {
            update.factors[row].write(M::factor(operands.add((column * ROWS + row) * M::OPERAND_LEN)));
        });
        // A step asks which parities are there, and should be long enough to be worth that.
        if const { has_many_short_registers::<M::Vector>() } {
            update.run::<4>(len);
        } else if const { ROWS <= M::MOST_ROWS } {
            update.run::<2>(len);
        } else {
            update.run::<1>(len);
        }
    }
}

/// All of a buffer that is shorter than a vector, where there are no masks.
#[derive(Clone, Copy)]
struct Short {
    len: usize,
}

impl Position for Short {
    #[inline(always)]
    fn at(self) -> usize {
        0
    }

    #[inline(always)]
    unsafe fn load<V: Vector, const LANES: usize>(self, buffer: *const u8) -> [V; LANES] {
        let mut padded = [0u8; 32];
        // SAFETY: the caller vouches for `len` bytes, which are fewer than a vector of at most 32.
        unsafe {
            copy_out_of_line(buffer, padded.as_mut_ptr(), self.len);
            [V::load(padded.as_ptr()); LANES]
        }
    }

    #[inline(always)]
    unsafe fn store<V: Vector, const LANES: usize>(self, sum: [V; LANES], buffer: *mut u8) {
        let mut padded = [0u8; 32];
        // SAFETY: the caller vouches for `len` bytes, which are fewer than a vector of at most 32.
        unsafe {
            sum[0].store(padded.as_mut_ptr());
            copy_out_of_line(padded.as_ptr(), buffer, self.len);
        }
    }
}

#[inline(never)]
unsafe fn copy_out_of_line(from: *const u8, to: *mut u8, len: usize) {
    // SAFETY: the caller vouches for `len` bytes of two distinct buffers, which are fewer than 32.
    unsafe { copy_short(from, to, len) }
}
