//! Bytes side by side in machine words.
//!
//! Several words are nested pairs, and not one array, so that they unroll in a build for size too.

use crate::field::CARRY;

/// Plain bytes with no padding, for which any bits are a value.
pub trait Lanes: Copy {
    /// Its size.
    const BYTES: usize;
    /// No bit is set.
    const ZERO: Self;

    /// Takes its bytes from the start of `bytes`, at any alignment.
    fn read(bytes: &[u8]) -> Option<Self>;
    /// Puts its bytes at the start of `bytes`.
    fn write(self, bytes: &mut [u8]) -> Option<()>;
    /// The sum in the field.
    fn xor(self, other: Self) -> Self;
    /// The bits of either.
    fn or(self, other: Self) -> Self;
    /// Whether no bit is set.
    fn is_zero(self) -> bool;
    /// Each byte times 2 in the field.
    fn double(self) -> Self;
    /// The table's entry for each byte.
    fn look_up(self, table: &[u8; 256]) -> Self;
}

macro_rules! integer_lanes {
    ($($integer:ty),*) => {$(
        impl Lanes for $integer {
            const BYTES: usize = size_of::<Self>();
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
            fn or(self, other: Self) -> Self {
                self | other
            }

            #[inline(always)]
            fn is_zero(self) -> bool {
                self == 0
            }

            #[inline(always)]
            fn double(self) -> Self {
                let (high, low_bits) = (self & (Self::MAX / 0xff * 0x80), Self::MAX / 0xff);
                // Arm's long multiply shifts for free. The cores that lack it also lack atomics.
                if cfg!(all(target_arch = "arm", target_has_atomic = "ptr")) {
                    ((self ^ high) << 1) ^ ((high as u64 * ((CARRY as u64) << 25)) >> 32) as Self
                } else {
                    ((self << 1) & !low_bits) ^ ((self >> 7) & low_bits) * CARRY as Self
                }
            }

            #[inline(always)]
            fn look_up(self, table: &[u8; 256]) -> Self {
                let mut entries = 0;
                macro_rules! byte {
                    ($index:literal) => {
                        if let Some(byte) = self.checked_shr(8 * $index) {
                            entries |= (table[usize::from(byte as u8)] as Self).wrapping_shl(8 * $index);
                        }
                    };
                }
                byte!(0);
                byte!(1);
                byte!(2);
                byte!(3);
                byte!(4);
                byte!(5);
                byte!(6);
                byte!(7);
                entries
            }
        }
    )*};
}
integer_lanes!(u8, u32, usize);

impl<L: Lanes> Lanes for [L; 2] {
    const BYTES: usize = 2 * L::BYTES;
    const ZERO: Self = [L::ZERO; 2];

    #[inline(always)]
    fn read(bytes: &[u8]) -> Option<Self> {
        // Checking the whole length first leaves the halves nothing to check.
        if bytes.len() < Self::BYTES {
            return None;
        }
        Some([L::read(bytes)?, L::read(bytes.get(L::BYTES..)?)?])
    }

    #[inline(always)]
    fn write(self, bytes: &mut [u8]) -> Option<()> {
        if bytes.len() < Self::BYTES {
            return None;
        }
        self[0].write(bytes)?;
        self[1].write(bytes.get_mut(L::BYTES..)?)
    }

    #[inline(always)]
    fn xor(self, other: Self) -> Self {
        [self[0].xor(other[0]), self[1].xor(other[1])]
    }

    #[inline(always)]
    fn or(self, other: Self) -> Self {
        [self[0].or(other[0]), self[1].or(other[1])]
    }

    #[inline(always)]
    fn is_zero(self) -> bool {
        self[0].or(self[1]).is_zero()
    }

    #[inline(always)]
    fn double(self) -> Self {
        [self[0].double(), self[1].double()]
    }

    #[inline(always)]
    fn look_up(self, table: &[u8; 256]) -> Self {
        [self[0].look_up(table), self[1].look_up(table)]
    }
}

/// Two words.
pub type Two = [usize; 2];
/// Four words.
pub type Four = [Two; 2];
/// Eight words.
pub type Eight = [Four; 2];
