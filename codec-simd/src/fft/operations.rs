//! Interpreting a program on one strip, and the operations that stay within its values.
//!
//! Each operation is inlined into a function of its own that enables the instructions. The unsafe methods
//! need what those of [`Strip`] do, and `factors` to hold as many as the operation takes. They return `None`
//! for an operation that names a value which the program does not have.

use core::mem::MaybeUninit;

use pyramid_codec_core::internal::Outcome;

use super::butterflies::transform;
use super::places::Places;
use super::program::{MIXED, MOST_TERMS, Operation, Runs};
use super::run::Strip;
use crate::cost::Costs;
use crate::kernel::form::Instructions;
use crate::kernel::lanes::xor;
use crate::kernel::products::Products;
use crate::loops::each_lane;
use crate::multiply::Multiplier;
use crate::steer::{afresh, align_frame, keep_rolled};
use crate::vector::Vector;

/// Makes a call with the instructions enabled. Only with 16 registers of 32 bytes does one spill any.
macro_rules! enabled {
    ($call:expr) => {
        I::enabled(
            #[inline(always)]
            move || {
                if const { M::Vector::BYTES == 32 } {
                    align_frame();
                }
                $call
            },
        )
    };
}

/// The same with a count as a constant, if it is one of those listed.
macro_rules! with_count {
    ($count:expr, $n:ident in $($each:literal $(if $has:expr)?),* => $call:expr) => {
        match $count {
            $($each $(if const { $has })? => {
                const $n: usize = $each;
                enabled!($call)
            })*
            _ => None,
        }
    };
}

impl Strip<'_> {
    /// Runs the program.
    pub(crate) unsafe fn run<I: Instructions<Multiplier = M>, M: Multiplier>(&self) -> Outcome {
        let (mut code, mut factors) = (self.code, self.factors);
        while !code.is_empty() {
            let Some(operation) = Operation::read(&mut code) else { return Outcome::Refused };
            let len = operation.factors().saturating_mul(M::OPERAND_LEN);
            let Some(own) = factors.split_off(..len) else { return Outcome::Refused };
            // SAFETY: supported and sound, and these are its factors.
            match unsafe { self.perform::<I, M>(&operation, own.as_ptr()) } {
                Some(Outcome::Done) => {}
                other => return other.unwrap_or(Outcome::Refused),
            }
        }
        Outcome::Done
    }

    #[inline(always)]
    unsafe fn perform<I: Instructions, M: Multiplier>(
        &self,
        operation: &Operation<'_>,
        factors: *const u8,
    ) -> Option<Outcome> {
        // SAFETY: supported and sound, and these are its factors.
        unsafe {
            match *operation {
                Operation::Read { edge, plus } => with_count!(edge.slots.len(),
                    N in 1, 2, 4, 8, 16 if Costs::of::<M>().levels_at_edge == 4
                        => self.read::<M, N>(edge, plus, factors)),
                Operation::Write(edge) => with_count!(edge.slots.len(),
                    N in 1, 2, 4, 8, 16 if Costs::of::<M>().levels_at_edge == 4
                        => self.write::<M, N>(edge, factors)),
                Operation::Complete { edge, low } if edge.is_at_origin => {
                    with_count!(MIXED.wrapping_sub(edge.len),
                    KNOWN in 5, 6, 7 => self.complete::<M, KNOWN, true>(edge, low, factors))
                }
                Operation::Complete { edge, low } => with_count!(MIXED.wrapping_sub(edge.len),
                    KNOWN in 1, 2, 3, 4, 5, 6, 7 => self.complete::<M, KNOWN, false>(edge, low, factors)),
                Operation::Interpolate(runs) => with_count!(runs.count,
                    N in 2, 4, 8 => self.transform_runs::<M, N, true>(runs, factors)),
                Operation::Evaluate(runs) => with_count!(runs.count,
                    N in 2, 4, 8 => self.transform_runs::<M, N, false>(runs, factors)),
                Operation::Sum { to, len, plain, terms } => {
                    enabled!(self.sum::<M>(to, len, plain, terms, factors))
                }
                Operation::TwoSums { from, to, len, terms } => {
                    enabled!(self.two_sums::<M>(from, to, len, terms, factors))
                }
                Operation::Derive { from, to, levels } => {
                    enabled!(self.derive::<M>(from, to, levels, factors))
                }
            }
        }
    }

    #[inline(always)]
    unsafe fn transform_runs<M: Multiplier, const N: usize, const INTERPOLATES: bool>(
        &self,
        Runs { len, stride, from, to, is_at_origin, .. }: Runs,
        mut factors: *const u8,
    ) -> Option<Outcome> {
        let (extent, pitch, end) = ((N - 1) * stride + len, stride * self.width, len * self.width);
        let (from, mut at) = (self.values(from, extent)?, 0);
        let to = match len < stride {
            true => self.values(to, extent)?,
            // SAFETY: with no gap between the runs, the loop fills their whole extent.
            false => unsafe { self.values_to_fill(to, extent)? },
        };
        while at < end {
            // SAFETY: the runs lie within the program's values.
            unsafe {
                let mut held = [M::Vector::splat(0); N];
                Places::new(from.add(at), pitch).load(&mut held, 0..N);
                if const { N > 2 } {
                    factors = afresh(factors);
                }
                transform::<M, N, INTERPOLATES>(&mut held, factors, is_at_origin);
                Places::new(to.add(at), pitch).store(&held, N);
            }
            at += M::Vector::BYTES;
        }
        Some(Outcome::Done)
    }

    #[inline(always)]
    unsafe fn sum<M: Multiplier>(
        &self,
        to: usize,
        len: usize,
        plain: usize,
        terms: &[u8],
        factors: *const u8,
    ) -> Option<Outcome> {
        let mut room = [MaybeUninit::<*const u8>::uninit(); MOST_TERMS];
        let runs = room.get_mut(..terms.len())?;
        for (run, &first) in runs.iter_mut().zip(terms) {
            run.write(self.values(first.into(), len)?);
            keep_rolled();
        }
        let (end, mut at) = (len * self.width, 0);
        // SAFETY: each of the runs has been listed, and lies within the program's values. The loops fill the sum.
        unsafe {
            let to = self.values_to_fill(to, len)?;
            let (plain, weighted) = runs.assume_init_ref().split_at_checked(plain)?;
            while at + 4 * M::Vector::BYTES <= end {
                M::Vector::store_lanes(sum_at::<M, 4>(plain, weighted, factors, at), to.add(at));
                at += 4 * M::Vector::BYTES;
            }
            while at < end {
                M::Vector::store_lanes(sum_at::<M, 1>(plain, weighted, factors, at), to.add(at));
                at += M::Vector::BYTES;
            }
        }
        Some(Outcome::Done)
    }

    #[inline(always)]
    unsafe fn two_sums<M: Multiplier>(
        &self,
        from: usize,
        to: usize,
        len: usize,
        terms: usize,
        factors: *const u8,
    ) -> Option<Outcome> {
        let (from, pitch) = (self.values(from, terms * len)?, len * self.width);
        len.is_multiple_of(4).then_some(())?;
        // SAFETY: the loop fills both runs.
        let to = unsafe { self.values_to_fill(to, 2 * len)? };
        for at in (0..pitch).step_by(4 * M::Vector::BYTES) {
            // SAFETY: the runs lie within the program's values, and each is a whole number of steps.
            unsafe {
                let mut sums = [[M::Vector::splat(0); 4]; 2];
                for term in 0..terms {
                    let run = M::Vector::load_lanes(from.add(term * pitch + at));
                    Products::<M, false>::add_column(
                        &mut sums,
                        run,
                        factors.add(2 * term * M::OPERAND_LEN),
                    );
                    keep_rolled();
                }
                M::Vector::store_lanes(sums[0], to.add(at));
                M::Vector::store_lanes(sums[1], to.add(pitch + at));
            }
        }
        Some(Outcome::Done)
    }

    /// Coefficient `i` of a derivative has a term for each bit that is clear in `i`: that level's slope,
    /// times the coefficient with the bit set. So in ascending order, none is needed after it has changed.
    #[inline(always)]
    unsafe fn derive<M: Multiplier>(
        &self,
        from: usize,
        to: usize,
        levels: usize,
        slopes: *const u8,
    ) -> Option<Outcome> {
        let (len, width) = ((3..=8).contains(&levels).then(|| 1 << levels)?, self.width);
        let (from, to) = (self.values(from, len)?, self.values(to, len)?);
        for first in (0..len).step_by(8) {
            let mut at = first * width;
            while at < (first + 1) * width {
                // SAFETY: to set a clear bit gives other coefficients of the same polynomial.
                unsafe {
                    let (mut sums, slopes) = ([M::Vector::splat(0); 8], afresh(slopes));
                    Places::new(to.add(at), width).load(&mut sums, 0..8);
                    each_lane!(index < 8 => {
                        let term = M::split(M::Vector::load(from.add(at + index * width)));
                        each_lane!(level < 4 => {
                            if index >> level & 1 == 1 {
                                let slope = M::factor(slopes.add(level * M::OPERAND_LEN));
                                let sum = &mut sums[index & !(1 << level)];
                                *sum = M::add_product(*sum, term, slope).pinned();
                            }
                        });
                    });
                    let mut clear_bits = (len - 8) & !first;
                    while clear_bits != 0 {
                        let level = clear_bits.trailing_zeros() as usize;
                        let slope = M::factor(slopes.add(level * M::OPERAND_LEN));
                        let mut term = from.add(at + (width << level));
                        each_lane!(index < 8 => {
                            sums[index] = M::add_times(sums[index], M::Vector::load(term), slope);
                            term = term.wrapping_add(width);
                        });
                        clear_bits &= clear_bits - 1;
                    }
                    Places::new(to.add(at), width).store(&sums, 8);
                }
                at += M::Vector::BYTES;
            }
        }
        Some(Outcome::Done)
    }
}

#[inline(always)]
unsafe fn sum_at<M: Multiplier, const LANES: usize>(
    plain: &[*const u8],
    weighted: &[*const u8],
    mut factors: *const u8,
    at: usize,
) -> [M::Vector; LANES] {
    // SAFETY: supported, and the caller vouches for the runs and for a factor for each that is weighted.
    unsafe {
        let (mut sum, rest) = match plain {
            [first, rest @ ..] => (M::Vector::load_lanes(first.add(at)), rest),
            [] => ([M::Vector::splat(0); LANES], plain),
        };
        for run in rest {
            sum = xor(sum, M::Vector::load_lanes(run.add(at)));
            keep_rolled();
        }
        for run in weighted {
            let (term, factor) = (M::Vector::load_lanes::<LANES>(run.add(at)), M::factor(factors));
            each_lane!(lane < LANES => { sum[lane] = M::add_product(sum[lane], M::split(term[lane]), factor) });
            factors = factors.add(M::OPERAND_LEN);
            keep_rolled();
        }
        sum
    }
}
