//! Several levels of butterflies on vectors that stay in registers.
//!
//! The functions here need the processor to support `M`, and `skews` to point to `N − 1` operands.

use super::program::MIXED;
use crate::loops::{each_lane, repeat};
use crate::multiply::Multiplier;
use crate::vector::Vector;

/// From values to coefficients if `INTERPOLATES`, and else back.
#[inline(always)]
pub(super) unsafe fn transform<M: Multiplier, const N: usize, const INTERPOLATES: bool>(
    held: &mut [M::Vector; N],
    skews: *const u8,
    is_at_origin: bool,
) {
    macro_rules! levels {
        ($($half:literal)*) => {{$(
            if const { $half < N } {
                // SAFETY: supported, and there is a skew for each middle.
                unsafe { level::<M, N, $half, INTERPOLATES>(held, skews, is_at_origin) }
            }
        )*}};
    }
    if const { INTERPOLATES } { levels!(1 2 4 8) } else { levels!(8 4 2 1) }
}

/// The butterflies between values that are `HALF` apart.
#[inline(always)]
unsafe fn level<M: Multiplier, const N: usize, const HALF: usize, const INTERPOLATES: bool>(
    held: &mut [M::Vector; N],
    skews: *const u8,
    is_at_origin: bool,
) {
    let vectors = held.as_mut_ptr();
    // SAFETY: supported, and each run of `2 * HALF` values lies within those that are held.
    unsafe {
        if is_at_origin {
            each_lane!(place < HALF => {
                let (low, high) = (vectors.add(place), vectors.add(HALF + place));
                *high = (*high).xor(*low).pinned();
            });
        } else {
            around::<M, HALF, INTERPOLATES>(vectors, HALF, skews);
        }
        repeat!(run < (N / (2 * HALF)).saturating_sub(1) => {
            around::<M, HALF, INTERPOLATES>(vectors, (2 * run + 3) * HALF, skews);
        });
    }
}

/// The butterflies between the `HALF` values before `middle` and those from it on.
#[inline(always)]
unsafe fn around<M: Multiplier, const HALF: usize, const INTERPOLATES: bool>(
    vectors: *mut M::Vector,
    middle: usize,
    skews: *const u8,
) {
    // SAFETY: supported, and the caller vouches for the vectors.
    unsafe {
        let skew = M::factor(skews.add((middle - 1) * M::OPERAND_LEN));
        each_lane!(place < HALF => {
            let high = vectors.add(middle + place);
            let low = high.sub(HALF);
            if const { INTERPOLATES } {
                *high = (*high).xor(*low);
            }
            *low = M::add_times(*low, *high, skew);
            if const { !INTERPOLATES } {
                *high = (*high).xor(*low);
            }
        });
    }
}

/// Of [`MIXED`] points, `held` has the values at the first `KNOWN`, and then the higher coefficients.
/// This returns the values at the other points, and leaves all the coefficients. `truncated.rs` explains how.
///
/// The compiler drops the steps that nothing needs.
#[inline(always)]
pub(super) unsafe fn complete<M: Multiplier, const KNOWN: usize, const IS_AT_ORIGIN: bool>(
    held: &mut [M::Vector; MIXED],
    skews: *const u8,
) -> [M::Vector; MIXED] {
    let mut values = *held;
    macro_rules! part {
        ($start:expr, []) => {
            values[$start] = held[$start]
        };
        ($start:expr, [$half:literal: $($place:literal)* $(, $rest:literal: $($inner:literal)*)*]) => {
            {
                let (middle, before) = ($start + $half, *held);
                let skew = M::factor(skews.add((middle - 1) * M::OPERAND_LEN));
                $(if const { $start + $place >= KNOWN && !(IS_AT_ORIGIN && $start == 0) } {
                    let (low, high) = (before[$start + $place], before[middle + $place]);
                    held[$start + $place] = M::add_product(low, M::split(high), skew);
                })*
                part!($start, [$($rest: $($inner)*),*]);
                $(if const { $start + $half + $place >= KNOWN } {
                    held[middle + $place] = before[middle + $place].xor(held[$start + $place]);
                })*
                part!($start + $half, [$($rest: $($inner)*),*]);
                $({
                    let (low, high) = ($start + $place, middle + $place);
                    held[high] = if const { $start + $half + $place < KNOWN } { held[high].xor(held[low]) } else { before[high] };
                    if const { $start + $place >= KNOWN } {
                        held[low] = before[low];
                    } else if const { !(IS_AT_ORIGIN && $start == 0) } {
                        held[low] = M::add_product(held[low], M::split(held[high]), skew);
                    }
                })*
            }
        };
    }
    // SAFETY: supported, and there is a skew for each middle.
    unsafe { part!(0, [4: 0 1 2 3, 2: 0 1, 1: 0]) };
    values
}
