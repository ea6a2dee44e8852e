//! GF(2^16) as GF(2^8)\[z\] / (z² + z + 0x20). The high byte is the coefficient of z, so values
//! below 256 are GF(2^8) itself.

use crate::field;

const Z: u16 = 0x100;
const Z_SQUARED_PLUS_Z: u8 = 0x20;

/// An element of order 65,535.
pub(crate) const GENERATOR: u16 = 0x104;

pub(crate) const fn mul(a: u16, b: u16) -> u16 {
    let ([a0, a1], [b0, b1]) = (a.to_le_bytes(), b.to_le_bytes());
    let low = field::mul(a0, b0);
    if a1 | b1 == 0 {
        return low as u16;
    }
    let high = field::mul(field::mul(a1, b1), Z_SQUARED_PLUS_Z);
    u16::from_le_bytes([low ^ high, low ^ field::mul(a0 ^ a1, b0 ^ b1)])
}

/// The inverse of a value known not to be 0: its conjugate over its norm.
pub(crate) const fn recip(a: u16) -> u16 {
    if a < Z {
        return field::recip(a as u8) as u16;
    }
    let conjugate = a ^ (a >> 8);
    mul(conjugate, field::recip(mul(a, conjugate) as u8) as u16)
}

pub(crate) const fn pow(base: u16, exponent: usize) -> u16 {
    let mut power = 1;
    each!(_step in 0, exponent => { power = mul(power, base) });
    power
}

/// Parity rows being filled with field elements: single bytes, or 2×2 blocks where `alpha` is 2.
pub(crate) struct Blocks<'a> {
    pub(crate) parity: &'a mut [u8],
    pub(crate) k: usize,
    pub(crate) alpha: usize,
}

impl Blocks<'_> {
    pub(crate) const fn set(&mut self, row: usize, data: usize, value: u16) {
        let (alpha, images) = (self.alpha, [value.to_le_bytes(), mul(value, Z).to_le_bytes()]);
        each!(to in 0, alpha => {
            each!(from in 0, alpha => {
                self.parity[((row * alpha + to) * self.k + data) * alpha + from] = images[from][to];
            });
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn is_a_field_with_that_generator() {
        let mut power = 1;
        for exponent in 1..=65535 {
            power = mul(power, GENERATOR);
            assert_eq!(power == 1, exponent == 65535);
            assert_eq!(mul(power, recip(power)), 1);
        }
    }
}
