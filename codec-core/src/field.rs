//! GF(2^8) with polynomial 0x11D and generator 2, without tables. Addition is XOR.
//!
//! ```
//! use pyramid_codec_core::field::{inv, mul, pow};
//!
//! const HALF: u8 = inv(2).unwrap();
//! assert_eq!(mul(HALF, 2), 1);
//! assert_eq!(pow(2, 8), 0x1d);
//! ```

const POLYNOMIAL: u32 = 0x11d;

/// What a carry out of the top bit is worth.
pub(crate) const CARRY: u8 = POLYNOMIAL as u8;

/// A word with 1 in each byte.
pub(crate) const LOW_BITS: usize = usize::MAX / 0xff;

pub(crate) const WORD: usize = size_of::<usize>();

#[inline]
pub(crate) const fn double(a: u8) -> u8 {
    (a << 1) ^ ((a >> 7) * CARRY)
}

/// The product `a·b`.
#[inline]
pub const fn mul(mut a: u8, b: u8) -> u8 {
    let mut product = 0;
    each!(bit in 0, 8 => {
        product ^= a & ((b >> bit) & 1).wrapping_neg();
        a = double(a);
    });
    product
}

/// `base` to the power `exponent`, where `0⁰ = 1`.
pub const fn pow(mut base: u8, mut exponent: usize) -> u8 {
    let mut power = 1;
    while exponent != 0 {
        if exponent & 1 == 1 {
            power = mul(power, base);
        }
        base = mul(base, base);
        exponent >>= 1;
    }
    power
}

/// The inverse of `a`, which 0 does not have.
pub const fn inv(a: u8) -> Option<u8> {
    if a == 0 { None } else { Some(recip(a)) }
}

/// The inverse of a value known not to be 0, by Euclid's algorithm on polynomials.
pub(crate) const fn recip(a: u8) -> u8 {
    // Throughout, u = a·u_factor and v = a·v_factor in the field.
    let (mut u, mut u_factor, mut v, mut v_factor) = (a as u32, 1u32, POLYNOMIAL, 0u32);
    while u > 1 {
        if u < v {
            (u, u_factor, v, v_factor) = (v, v_factor, u, u_factor);
        }
        let shift = v.leading_zeros() - u.leading_zeros();
        u ^= v << shift;
        u_factor ^= v_factor << shift;
    }
    u_factor as u8
}

/// The inverse of each value but 0, for less than Euclid's algorithm takes for a few dozen.
#[inline(always)]
pub(crate) const fn inverses() -> [u8; 256] {
    let (mut all, mut power, mut inverse) = ([0; 256], 1, 1);
    each!(_exponent in 0, 255 => {
        all[power as usize] = inverse;
        power = double(power);
        inverse = (inverse >> 1) ^ ((inverse & 1) * (POLYNOMIAL >> 1) as u8);
    });
    all
}

/// `a / b`, where `b` is known not to be 0.
pub(crate) const fn div(a: u8, b: u8) -> u8 {
    mul(a, recip(b))
}

/// Multiplies rows of coefficients by one factor, a word at a time.
pub(crate) struct Scaler([u8; 8]);

impl Scaler {
    #[inline(always)]
    pub(crate) fn new(mut factor: u8) -> Self {
        let mut multiples = [0; 8];
        for multiple in &mut multiples {
            (*multiple, factor) = (factor, double(factor));
        }
        Self(multiples)
    }

    #[inline(always)]
    pub(crate) fn word(&self, word: usize) -> usize {
        let mut product = 0;
        for bit in 0..8 {
            product ^= ((word >> bit) & LOW_BITS) * usize::from(self.0[bit]);
        }
        product
    }
}

/// `target += source`, as far as both reach. Returns whether any of those sums is not zero.
#[inline(never)]
pub(crate) fn add(target: &mut [u8], source: &[u8]) -> bool {
    let len = target.len().min(source.len());
    let (words, bytes) = target.get_mut(..len).unwrap_or_default().as_chunks_mut::<WORD>();
    let (source_words, source_bytes) = source.get(..len).unwrap_or_default().as_chunks::<WORD>();
    let mut any = 0;
    for (word, &source) in words.iter_mut().zip(source_words) {
        let sum = usize::from_ne_bytes(*word) ^ usize::from_ne_bytes(source);
        (*word, any) = (sum.to_ne_bytes(), any | sum);
    }
    for (byte, source) in bytes.iter_mut().zip(source_bytes) {
        *byte ^= source;
        any |= usize::from(*byte);
    }
    any != 0
}

/// `target += factor·source`.
pub(crate) fn add_scaled(target: &mut [u8], source: &[u8], factor: u8) {
    let scaler = Scaler::new(factor);
    let (target_words, target_rest) = target.as_chunks_mut::<WORD>();
    let (source_words, source_rest) = source.as_chunks::<WORD>();
    for (target, source) in target_words.iter_mut().zip(source_words) {
        let product = scaler.word(usize::from_ne_bytes(*source));
        *target = (usize::from_ne_bytes(*target) ^ product).to_ne_bytes();
    }
    for (target, &source) in target_rest.iter_mut().zip(source_rest) {
        *target ^= scaler.word(source.into()) as u8;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::reference;

    #[test]
    fn every_product_and_inverse_agrees_with_the_reference() {
        let all: [u8; 256] = core::array::from_fn(|value| value as u8);
        for a in all {
            let (mut scaled, mut summed) = (all, [7; 255]);
            crate::Matrix::new(&mut scaled[1..], 255).unwrap().scale_row(0, a);
            add_scaled(&mut summed, &all[1..], a);
            for b in 1..=255 {
                let product = reference::mul(a, b);
                assert_eq!(mul(a, b), product);
                assert_eq!(scaled[usize::from(b)], product);
                assert_eq!(summed[usize::from(b) - 1], product ^ 7);
            }
            assert_eq!(inv(a).map(|inverse| reference::mul(a, inverse)), (a != 0).then_some(1));
            assert_eq!(inverses()[usize::from(a)], inv(a).unwrap_or(0));
        }
    }

    #[test]
    fn two_generates_the_field() {
        assert_eq!((1..=255).find(|&exponent| pow(2, exponent) == 1), Some(255));
    }
}
