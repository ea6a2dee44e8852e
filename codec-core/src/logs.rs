//! Logarithms, for the planners and decoders that multiply enough to work them out. The binary holds no table.

use crate::field::double;

/// Logarithms and powers of 2.
pub struct Logs {
    of: [u8; 256],
    power: [u8; 256],
}

impl Logs {
    /// It is filled in place, since a move would take its size in stack again.
    pub const BLANK: Self = Self { of: [0; 256], power: [0; 256] };

    /// Works out both tables.
    pub const fn fill(&mut self) {
        let mut power = 1;
        each!(exponent in 0, 255 => {
            (self.power[exponent], self.of[power as usize]) = (power, exponent as u8);
            power = double(power);
        });
        self.power[255] = 1;
    }

    /// The logarithm of a value. For 0 it is 0, as for 1.
    #[inline(always)]
    pub const fn of(&self, value: u8) -> u8 {
        self.of[value as usize]
    }

    #[inline(always)]
    pub(crate) const fn power(&self, log: u8) -> u8 {
        self.power[log as usize]
    }

    /// The logarithm of `a / b`, of which neither is zero. For 1 it is 0.
    #[inline(always)]
    pub(crate) const fn ratio(&self, a: u8, b: u8) -> u8 {
        Self::difference(self.of(a), self.of(b))
    }

    /// `value` times the number that has this logarithm.
    #[inline(always)]
    pub const fn times(&self, value: u8, log: u8) -> u8 {
        if value == 0 { 0 } else { self.power(Self::sum(self.of(value), log)) }
    }

    #[inline]
    pub(crate) const fn multiply(&self, a: u8, b: u8) -> u8 {
        if b == 0 { 0 } else { self.times(a, self.of(b)) }
    }

    /// `a / b`, which is taken as 0 if `b` is.
    pub(crate) const fn divide(&self, a: u8, b: u8) -> u8 {
        if b == 0 { 0 } else { self.times(a, !self.of(b)) }
    }

    /// The sum of two logarithms, modulo 255, in which 255 may stand for 0.
    #[inline(always)]
    pub const fn sum(a: u8, b: u8) -> u8 {
        let (sum, carries) = a.overflowing_add(b);
        sum.wrapping_add(carries as u8)
    }

    /// Their difference.
    #[inline(always)]
    pub const fn difference(a: u8, b: u8) -> u8 {
        let (difference, borrows) = a.overflowing_sub(b);
        difference.wrapping_sub(borrows as u8)
    }
}
