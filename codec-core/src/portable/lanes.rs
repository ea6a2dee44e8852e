//! Bytes side by side in machine words.
//!
//! Several words are nested pairs, and not an array, so that they unroll in a build for size too.

use crate::field::{CARRY, LOW_BITS, WORD};

pub(super) trait Lanes: Copy {
    const BYTES: usize;
    const ZERO: Self;

    /// Takes its bytes from the start of `bytes`, at any alignment.
    fn read(bytes: &[u8]) -> Option<Self>;
    fn write(self, bytes: &mut [u8]) -> Option<()>;
    fn xor(self, other: Self) -> Self;
    /// Each byte times 2 in the field.
    fn double(self) -> Self;
}

impl Lanes for usize {
    const BYTES: usize = WORD;
    const ZERO: Self = 0;

    #[inline(always)]
    fn read(bytes: &[u8]) -> Option<Self> {
        Some(Self::from_ne_bytes(*bytes.first_chunk()?))
    }

    #[inline(always)]
    fn write(self, bytes: &mut [u8]) -> Option<()> {
        *bytes.first_chunk_mut()? = self.to_ne_bytes();
        Some(())
    }

    #[inline(always)]
    fn xor(self, other: Self) -> Self {
        self ^ other
    }

    #[inline(always)]
    fn double(self) -> Self {
        let high = self & (LOW_BITS << 7);
        // Arm's long multiply shifts for free. The cores that lack it also lack atomics.
        let carries = if cfg!(all(target_arch = "arm", target_has_atomic = "ptr")) {
            ((high as u64 * ((CARRY as u64) << 25)) >> 32) as usize
        } else {
            (high >> 7) * CARRY as usize
        };
        ((self ^ high) << 1) ^ carries
    }
}

impl<L: Lanes> Lanes for (L, L) {
    const BYTES: usize = 2 * L::BYTES;
    const ZERO: Self = (L::ZERO, L::ZERO);

    #[inline(always)]
    fn read(bytes: &[u8]) -> Option<Self> {
        // Checking the whole length first leaves the halves nothing to check.
        if bytes.len() < Self::BYTES {
            return None;
        }
        Some((L::read(bytes)?, L::read(bytes.get(L::BYTES..)?)?))
    }

    #[inline(always)]
    fn write(self, bytes: &mut [u8]) -> Option<()> {
        if bytes.len() < Self::BYTES {
            return None;
        }
        self.0.write(bytes)?;
        self.1.write(bytes.get_mut(L::BYTES..)?)
    }

    #[inline(always)]
    fn xor(self, other: Self) -> Self {
        (self.0.xor(other.0), self.1.xor(other.1))
    }

    #[inline(always)]
    fn double(self) -> Self {
        (self.0.double(), self.1.double())
    }
}

type Two = (usize, usize);

/// Four sums and four terms are what the registers of a 32-bit core hold.
pub(super) type Four = (Two, Two);

/// Copies as much as both hold.
#[inline(never)]
pub(super) fn copy(to: &mut [u8], from: &[u8]) {
    to.iter_mut().zip(from).for_each(|(to, from)| *to = *from);
}
