//! From the coefficients of the cosets with inputs to those of the cosets with outputs.

use core::mem::MaybeUninit;

use super::layout::MOST_COSETS;
use crate::loops::{each_lane, repeat};
use crate::multiply::Multiplier;
use crate::steer::keep_rolled;
use crate::vector::Vector;

/// A coset, and its rows in the scratch, which lie one after another.
#[derive(Clone, Copy)]
pub(super) struct Coset {
    pub(super) number: usize,
    pub(super) rows: *mut u8,
}

/// Sets each target to the sum of the other cosets among `sources`, each times its weight.
///
/// # Safety
///
/// The processor must support `M`. Each coset has `len` bytes, which are a multiple of 8 vectors, and
/// there is a weight for the XOR of any two numbers.
#[inline(always)]
pub(super) unsafe fn mix<M: Multiplier>(
    sources: &[Coset],
    targets: &[Coset],
    weights: *const u8,
    len: usize,
) {
    // SAFETY: supported, and the caller vouches for the cosets and the weights.
    unsafe {
        match *targets {
            [a] => mix_into::<M, 1, 4>(sources, [a], weights, len),
            [a, b] => mix_into::<M, 2, 2>(sources, [a, b], weights, len),
            [a, b, c] => mix_into::<M, 3, 2>(sources, [a, b, c], weights, len),
            [a, b, c, d] => mix_into::<M, 4, 2>(sources, [a, b, c, d], weights, len),
            _ => unreachable!("the caller gathers from 1 to `MOST_TARGETS`"),
        }
    }
}

/// A source's rows, and its weight in each target.
#[derive(Clone, Copy)]
struct Term<const TARGETS: usize> {
    rows: *const u8,
    weights: [*const u8; TARGETS],
}

impl<const TARGETS: usize> Term<TARGETS> {
    #[inline(always)]
    unsafe fn add<M: Multiplier, const LANES: usize>(
        &self,
        sums: &mut [[M::Vector; LANES]; TARGETS],
        at: usize,
    ) {
        // SAFETY: the caller vouches for the processor, the vectors and the weights.
        unsafe {
            let values = M::Vector::load_lanes::<LANES>(self.rows.add(at));
            repeat!(target < TARGETS => {
                add_products::<M, LANES>(&mut sums[target], values, self.weights[target]);
            });
        }
    }
}

#[inline(always)]
unsafe fn mix_into<M: Multiplier, const TARGETS: usize, const LANES: usize>(
    sources: &[Coset],
    targets: [Coset; TARGETS],
    weights: *const u8,
    len: usize,
) {
    let (mut room, mut count) = ([MaybeUninit::uninit(); MOST_COSETS], 0);
    for source in sources {
        let mut term = Term { rows: source.rows, weights: [weights; TARGETS] };
        repeat!(target < TARGETS => {
            term.weights[target] =
                weights.wrapping_add((source.number ^ targets[target].number) * M::OPERAND_LEN);
        });
        room[count].write(term);
        // A coset's weight in itself is 0. Among several targets it is multiplied all the same.
        count += usize::from(TARGETS > 1 || source.number != targets[0].number);
    }
    let mut at = 0;
    while at < len {
        // SAFETY: as for `mix`, and that many terms have been written.
        unsafe {
            let mut sums = [[M::Vector::splat(0); LANES]; TARGETS];
            let mut terms = room[..count].assume_init_ref();
            // Out of the loop, the compiler drops the additions to zero.
            if let Some(first) = terms.split_off_first() {
                first.add::<M, LANES>(&mut sums, at);
            }
            for term in terms {
                term.add::<M, LANES>(&mut sums, at);
                keep_rolled();
            }
            repeat!(target < TARGETS => {
                M::Vector::store_lanes(sums[target], targets[target].rows.add(at));
            });
        }
        at += LANES * M::Vector::BYTES;
    }
}

/// The share of a coset's own inputs in its outputs. Their polynomial is zero there, and its
/// derivative takes its place.
pub(super) struct Derivative {
    pub(super) source: *const u8,
    pub(super) target: *mut u8,
    /// One for each level.
    pub(super) slopes: *const u8,
    pub(super) rows: usize,
    /// The bytes of a row, which are whole vectors.
    pub(super) width: usize,
}

/// Its unsafe methods need the processor to support `M`, and the pointers to be as they say.
impl Derivative {
    #[inline(always)]
    pub(super) unsafe fn add<M: Multiplier>(&self) {
        let step = M::Vector::BYTES;
        for row in 0..self.rows - 1 {
            let (mut at, end, clear_bits) =
                (row * self.width, (row + 1) * self.width, !row & (self.rows - 1));
            // SAFETY: the steps lie within the row.
            unsafe {
                while end - at >= 4 * step {
                    self.step::<M, 4>(at, clear_bits);
                    at += 4 * step;
                }
                if end - at >= 2 * step {
                    self.step::<M, 2>(at, clear_bits);
                    at += 2 * step;
                }
                if end != at {
                    self.step::<M, 1>(at, clear_bits);
                }
            }
        }
    }

    /// A coefficient of the derivative has a term for each bit that is clear in its index.
    #[inline(always)]
    unsafe fn step<M: Multiplier, const LANES: usize>(&self, at: usize, mut clear_bits: usize) {
        // SAFETY: setting a clear bit gives another row of the same coset.
        unsafe {
            let mut sums = M::Vector::load_lanes::<LANES>(self.target.add(at));
            while clear_bits != 0 {
                let level = clear_bits.trailing_zeros() as usize;
                let values = M::Vector::load_lanes(self.source.add(at + (self.width << level)));
                add_products::<M, LANES>(
                    &mut sums,
                    values,
                    self.slopes.add(level * M::OPERAND_LEN),
                );
                clear_bits &= clear_bits - 1;
                keep_rolled();
            }
            M::Vector::store_lanes(sums, self.target.add(at));
        }
    }
}

#[inline(always)]
unsafe fn add_products<M: Multiplier, const LANES: usize>(
    sums: &mut [M::Vector; LANES],
    values: [M::Vector; LANES],
    operand: *const u8,
) {
    // SAFETY: the caller vouches for the processor and the operand.
    unsafe {
        let factor = M::factor(operand);
        each_lane!(lane < LANES => {
            sums[lane] = M::add_product(sums[lane], M::split(values[lane]), factor);
        });
    }
}
