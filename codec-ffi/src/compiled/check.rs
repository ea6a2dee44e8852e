//! Checking the list of shards that a compiled code is given, in the least code.

use pyramid_codec_core::internal::one_copy_in_firmware;

use crate::memory::Extent;
use crate::status::*;

/// The shards of a list that a call gives or compares. Only those may be null.
pub(super) struct Results<'a> {
    /// They are those from this one on, and those that are `lost`.
    pub(super) from: usize,
    pub(super) lost: &'a [usize],
    /// None comes before this one.
    pub(super) first: usize,
    /// What the call reads beside the shards, its list included. It is empty if the results are only compared.
    pub(super) beside: &'a [Extent],
}

one_copy_in_firmware!(
    /// Checks `count` shards of `len` bytes. None that is written may overlap anything else.
    pub(super) unsafe fn check(
        shards: *const *mut u8,
        count: usize,
        len: usize,
        results: &Results<'_>,
    ) -> Result<()> {
        require(!shards.is_null() && shards.is_aligned(), PYRAMID_NULL_POINTER)?;
        require(len <= isize::MAX as usize, PYRAMID_BAD_LENGTH)?;
        // SAFETY: the crate's contract holds.
        let shards = unsafe { core::slice::from_raw_parts(shards, count) };
        // Most lists ascend and have no null, and then no two shards need comparing.
        let (mut end, mut rest) = (1, shards);
        while let [shard, later @ ..] = rest
            && shard.addr() >= end
            && let Some(next) = shard.addr().checked_add(len)
        {
            (end, rest) = (next, later);
        }
        let (ascends, mut index) = (rest.is_empty(), 0);
        // The results are then within one extent.
        if ascends
            && let Some(first) = shards.get(results.first)
            && is_apart(first.addr(), end, results.beside)
        {
            return Ok(());
        }
        while let Some(shard) = shards.get(index) {
            let (start, mut is_result) = (shard.addr(), index >= results.from);
            for &lost in results.lost {
                is_result |= lost == index;
            }
            index += 1;
            require(start != 0 || is_result, PYRAMID_NULL_POINTER)?;
            let Some(end) = start.checked_add(len) else {
                return require(false, PYRAMID_BAD_LENGTH);
            };
            if !is_result || start == 0 || results.beside.is_empty() {
                continue;
            }
            require(is_apart(start, end, results.beside), PYRAMID_OVERLAP)?;
            if !ascends {
                for other in shards {
                    let is_far = other.addr().abs_diff(start) >= len;
                    require(
                        is_far || other.is_null() || core::ptr::eq(other, shard),
                        PYRAMID_OVERLAP,
                    )?;
                }
            }
        }
        Ok(())
    }
);

one_copy_in_firmware!(
    fn is_apart(start: usize, end: usize, others: &[Extent]) -> bool {
        for other in others {
            if other.start < end && start < other.end && other.start != other.end && start != end {
                return false;
            }
        }
        true
    }
);

/// The extent of a list that [`check`] is about to check. It means nothing if that fails.
#[inline(always)]
pub(super) fn extent_of(shards: *const *mut u8, count: usize) -> Extent {
    Extent { start: shards.addr(), end: shards.wrapping_add(count).addr() }
}
