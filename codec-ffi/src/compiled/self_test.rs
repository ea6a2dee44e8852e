//! Checking the functions of a compiled code against its matrix.

use core::ffi::c_void;
use core::num::NonZeroUsize;

use pyramid_codec_core::internal::MOST_LOST;
use pyramid_codec_core::{Code, field};

use crate::integrity::PYRAMID_SELF_TEST_SIZE;
use crate::memory::Memory;
use crate::status::*;

/// Enough for wide steps, narrow ones and single bytes.
const LONGEST_PART: usize = 333;
const ALIGNMENT: usize = 8;

type Shards = *const *mut u8;

/// The functions that a program calls, so that the test runs the very same instructions.
pub(super) struct Exported {
    pub(super) code: Code<'static>,
    pub(super) encode: unsafe extern "C" fn(Shards, usize) -> pyramid_status,
    pub(super) verify: unsafe extern "C" fn(Shards, usize, *mut bool) -> pyramid_status,
    pub(super) update: unsafe extern "C" fn(
        usize,
        usize,
        *const u8,
        *const u8,
        usize,
        Shards,
        usize,
    ) -> pyramid_status,
    pub(super) rebuild: unsafe extern "C" fn(Shards, usize, *const usize, usize) -> pyramid_status,
}

impl Exported {
    pub(super) unsafe fn self_test(&self, memory: *mut c_void, size: usize) -> Result<()> {
        Memory { start: memory, size }.claim(PYRAMID_SELF_TEST_SIZE, &[])?;
        // The memory has a list of the shards and of the new bytes for an update, and then those.
        let count = NonZeroUsize::MIN.saturating_add(self.code.n());
        let stride =
            ((PYRAMID_SELF_TEST_SIZE - ALIGNMENT) / count - ALIGNMENT) / ALIGNMENT * ALIGNMENT;
        let part =
            (stride - ALIGNMENT).checked_div(self.code.alpha()).unwrap_or(0).min(LONGEST_PART);
        require(part != 0, PYRAMID_TOO_LARGE)?;
        let list =
            memory.wrapping_byte_add(memory.addr().wrapping_neg() % ALIGNMENT).cast::<*mut u8>();
        let (first, mut state) = (list.cast::<u8>().wrapping_add(count.get() * ALIGNMENT), 1u32);
        // A core that cannot make unaligned accesses has other loops for shards that are not aligned alike.
        for skew in 0..2 {
            // SAFETY: the crate's contract holds, and each shard lies within its own stride of the memory.
            unsafe {
                for at in 0..count.get() * stride {
                    state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
                    first.add(at).write((state >> 24) as u8);
                }
                for shard in 0..count.get() {
                    list.add(shard).write(first.add(shard * stride + shard * skew % ALIGNMENT));
                }
                require(self.passes(list, part), PYRAMID_FAULTY)?;
            }
        }
        Ok(())
    }

    /// Once `verify` has proved right, it judges the other calls. `list` has a spare shard after the stripe.
    unsafe fn passes(&self, list: Shards, part: usize) -> bool {
        let (k, n, len) = (self.code.k(), self.code.n(), part * self.code.alpha());
        // SAFETY: the caller vouches for the shards.
        unsafe {
            let is_judged = |expected: bool| {
                let mut is_right = !expected;
                (self.verify)(list, len, &mut is_right) == PYRAMID_OK && is_right == expected
            };
            let mut passes = (self.encode)(list, len) == PYRAMID_OK;
            passes &= self.has_the_right_parity(list, part) && is_judged(true);
            for shard in 0..k {
                let (old, new) = (*list.add(shard), *list.add(n));
                passes &= (self.update)(shard, 0, old, new, len, list.add(k), len) == PYRAMID_OK;
                passes &= is_judged(k == n);
                (0..len).for_each(|at| core::ptr::swap(old.add(at), new.add(at)));
                passes &= is_judged(true);
            }
            let lost: [usize; MOST_LOST] = core::array::from_fn(|shard| shard);
            for count in 1..self.code.tolerance().min(MOST_LOST) + 1 {
                (0..count).for_each(|shard| list.add(shard).read().write_bytes(0xee, len));
                passes &= (self.rebuild)(list, len, lost.as_ptr(), count) == PYRAMID_OK
                    && is_judged(true);
            }
            passes
        }
    }

    unsafe fn has_the_right_parity(&self, list: Shards, part: usize) -> bool {
        let Some(alpha) = NonZeroUsize::new(self.code.alpha()) else { return false };
        let (columns, mut differences) = (self.code.k() * alpha.get(), 0);
        // SAFETY: the caller vouches for the shards.
        let byte = |symbol: usize, at| unsafe {
            *(*list.add(symbol / alpha)).add(symbol % alpha * part + at)
        };
        for (row, weights) in self.code.parity().chunks(columns.max(1)).enumerate() {
            for at in 0..part {
                let terms = weights
                    .iter()
                    .enumerate()
                    .map(|(column, &by)| field::mul(byte(column, at), by));
                differences |= terms.fold(byte(columns + row, at), |sum, term| sum ^ term);
            }
        }
        differences == 0
    }
}
