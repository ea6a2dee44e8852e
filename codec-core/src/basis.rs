//! The polynomials that the transforms are written in.
//!
//! For each level `l`, the polynomial `s` vanishes on the points below 2ˡ. It is linear over GF(2), so
//! its values at the powers of two give all others, and its derivative is a constant. Coefficient `i`
//! belongs to the product of those whose levels are the bits of `i`, each scaled to be 1 at 2ˡ.

use crate::field::{inv, mul};

/// What is known of one level's `s`.
pub struct Level {
    /// The value of `s` at each power of two, before and after it is scaled.
    vanishing: [u8; 8],
    scaled: [u8; 8],
    /// The derivative of `s`.
    pub slope: u8,
    /// The same after `s` is scaled.
    pub scaled_slope: u8,
}

/// Every level, up to that of the whole field.
pub const LEVELS: [Level; 9] = {
    let mut levels =
        [const { Level { vanishing: [0; 8], scaled: [0; 8], slope: 1, scaled_slope: 0 } }; 9];
    let (mut values, mut level) = ([1, 2, 4, 8, 16, 32, 64, 128], 0);
    while level < 8 {
        let (own, mut bit) = (values[level], 0);
        let scale = inv(own).unwrap();
        levels[level].vanishing = values;
        levels[level].scaled_slope = mul(levels[level].slope, scale);
        levels[level + 1].slope = mul(levels[level].slope, own);
        while bit < 8 {
            levels[level].scaled[bit] = mul(values[bit], scale);
            values[bit] = mul(values[bit], values[bit] ^ own);
            bit += 1;
        }
        level += 1;
    }
    levels
};

/// The value at `point` of the linear map that has `basis` at the powers of two.
#[inline]
const fn linear(basis: &[u8; 8], point: usize) -> u8 {
    let mut sum = 0;
    each!(bit in 0, 8 => { sum ^= basis[bit] * (point >> bit & 1) as u8 });
    sum
}

/// The value of a level's `s` at `point`.
#[inline]
pub const fn vanishing(level: usize, point: usize) -> u8 {
    linear(&LEVELS[level].vanishing, point)
}

/// The value at `point` of a level's `s`, as it is scaled.
#[inline]
pub const fn scaled(level: usize, point: usize) -> u8 {
    linear(&LEVELS[level].scaled, point)
}

/// The factor of the butterflies between the two halves of the aligned run that has this middle.
///
/// A polynomial with the coefficients `low` and `high` is `low + skew·high` on the first half, and that
/// plus `high` on the second. In a run that starts at 0 the skew is 0.
#[inline]
pub const fn skew(middle: usize) -> u8 {
    let level = middle.trailing_zeros() as usize;
    scaled(level, middle - (1 << level))
}
