//! How the portable kernels reach a job's bytes. Slices check every access, and the pointers of
//! `pyramid-codec-simd` check none.

use super::lanes::Lanes;
use crate::backend::Effect;

pub trait Buffer {
    fn read<L: Lanes>(&self, at: usize) -> Option<L>;
}

pub trait Target: Buffer {
    fn write<L: Lanes>(&mut self, at: usize, lanes: L) -> Option<()>;

    /// Fails where a comparison finds a difference.
    #[inline(always)]
    fn put<L: Lanes>(&mut self, at: usize, mut sum: L, effect: Effect) -> Option<()> {
        if effect != Effect::Overwrite {
            sum = sum.xor(self.read(at)?);
            if effect == Effect::Compare {
                return sum.is_zero().then_some(());
            }
        }
        self.write(at, sum)
    }
}

impl Buffer for &[u8] {
    #[inline(always)]
    fn read<L: Lanes>(&self, at: usize) -> Option<L> {
        L::read(self.get(..at.wrapping_add(L::BYTES))?.get(at..)?)
    }
}

impl Buffer for &mut [u8] {
    #[inline(always)]
    fn read<L: Lanes>(&self, at: usize) -> Option<L> {
        Buffer::read(&&**self, at)
    }
}

impl Target for &mut [u8] {
    #[inline(always)]
    fn write<L: Lanes>(&mut self, at: usize, lanes: L) -> Option<()> {
        lanes.write(self.get_mut(..at.wrapping_add(L::BYTES))?.get_mut(at..)?)
    }
}
