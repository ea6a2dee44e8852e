//! The table for a row of an update, which is worked out on the stack at each call.

use super::memory::Access;
use crate::field::double;

/// For fewer bytes, working out a table takes longer than it saves.
pub(super) const LEAST_LEN: usize = 32;

/// The product of each byte with one weight.
#[repr(align(4))]
pub struct Table([u8; 256]);

impl Table {
    /// One to be filled.
    pub const BLANK: Self = Self([0; 256]);

    /// Each further bit of a byte adds its own product to those of all smaller bytes.
    #[inline(always)]
    pub fn fill<K: Access>(&mut self, weight: u8) -> &[u8; 256] {
        let (words, mut multiple) = (self.0.as_chunks_mut().0, double(weight));
        words[0] = [0, weight, multiple, weight ^ multiple];
        // Or else the compiler unrolls all of it.
        let mut known = core::hint::black_box(1);
        while known < 64 {
            multiple = double(multiple);
            let (mut index, addend) = (known, u32::from(multiple) * 0x0101_0101);
            while index != 0 {
                index -= 1;
                words[(known + index) % 64] = (K::entry(&words[index % 64]) ^ addend).to_ne_bytes();
                K::keep_rolled();
            }
            known *= 2;
        }
        &self.0
    }
}
