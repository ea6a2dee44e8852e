//! How the portable kernels reach a job's bytes. Slices check every access, and the pointers of
//! `pyramid-codec-simd` check none.

use super::lanes::Lanes;
use crate::sweep::Effect;

/// Runs the body at each step of a range.
macro_rules! for_steps {
    ($at:ident: $lanes:ty, $kernels:ty, $range:expr => $body:block) => {{
        let core::ops::Range { start: mut $at, end } = $range;
        while $at < end {
            $body
            $at += <$lanes as super::lanes::Lanes>::BYTES;
            <$kernels>::keep_rolled();
        }
    }};
}
pub(super) use for_steps;

/// One kind of buffer, and the small things that unsafe code can do better on it.
pub trait Access: Sized {
    /// A buffer that is read.
    type Input: Buffer + Copy;
    /// A buffer that is written or compared.
    type Output: Target;

    /// A word's size if words must be aligned, and else 1.
    const GRAIN: usize = 1;

    /// The kernels ask only for a column that is there.
    #[inline(always)]
    fn pick(inputs: &[Self::Input], column: u8) -> Option<Self::Input> {
        inputs.get(usize::from(column)).copied()
    }

    /// A word of an aligned table.
    #[inline(always)]
    fn entry(bytes: &[u8; 4]) -> u32 {
        u32::from_ne_bytes(*bytes)
    }

    /// The same reference, where the compiler cannot see how it was found.
    #[inline(always)]
    fn opaque<T>(value: &T) -> &T {
        value
    }

    /// Keeps the compiler from unrolling the loop that it is in, which would only cost flash.
    #[inline(always)]
    fn keep_rolled() {}
}

/// Bytes that can be read.
pub trait Buffer {
    /// Fails if the bytes are not there.
    fn read<L: Lanes>(&self, at: usize) -> Option<L>;
}

/// Bytes that can be written too.
pub trait Target: Buffer {
    /// Fails if the bytes are not there.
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
