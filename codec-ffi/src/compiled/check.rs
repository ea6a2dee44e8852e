//! Checking the list of shards that a compiled code is given, in the least code.

use core::ops::Range;

use pyramid_codec_core::internal::one_copy_in_firmware;

use crate::memory::Extent;
use crate::status::*;

/// The shards of a list that a call gives or compares. Only those may be null.
pub(super) struct Results<'a> {
    /// They are those from this one on, and those that are `lost`.
    pub(super) from: usize,
    pub(super) lost: &'a [usize],
    /// What the call reads beside the shards and their list. There is none if the results are only compared.
    pub(super) beside: Option<&'a [Extent]>,
}

impl Results<'_> {
    #[inline(always)]
    fn has(&self, index: usize) -> bool {
        for &lost in self.lost {
            if lost == index {
                return true;
            }
        }
        index >= self.from
    }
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
        let list = Extent::of(shards);
        // Most lists ascend and have no null. No two shards then need comparing, and the results lie within one extent.
        let (mut end, mut rest) = (1, shards);
        while let [shard, later @ ..] = rest
            && shard.addr() >= end
            && let Some(next) = shard.addr().checked_add(len)
        {
            (end, rest) = (next, later);
        }
        if let ([], [first, ..]) = (rest, shards)
            && is_apart(first.addr()..end, list, results)
        {
            return Ok(());
        }
        for (index, shard) in shards.iter().enumerate() {
            let start = shard.addr();
            let Some(end) = start.checked_add(len) else {
                return require(false, PYRAMID_BAD_LENGTH);
            };
            if !results.has(index) {
                require(start != 0, PYRAMID_NULL_POINTER)?;
            } else if start != 0 && len != 0 && results.beside.is_some() {
                require(is_apart(start..end, list, results), PYRAMID_OVERLAP)?;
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
    /// Checks the `count` parities of an update, and its changes of `len` bytes. Its frame is gone before the loop runs.
    pub(super) unsafe fn check_update(
        [old, new]: [*const u8; 2],
        len: usize,
        parity: *const *mut u8,
        count: usize,
        shard_len: usize,
    ) -> Result<()> {
        let changes = &[Extent::of_bytes(old, len)?, Extent::of_bytes(new, len)?];
        let changes = if len == 0 { &[][..] } else { changes };
        // SAFETY: the crate's contract holds.
        unsafe {
            check(parity, count, shard_len, &Results { from: 0, lost: &[], beside: Some(changes) })
        }
    }
);

/// Checks a stripe of `count` shards, and gives the list of those that are lost.
#[inline(always)]
pub(super) unsafe fn check_rebuild<'a>(
    stripe: *const *mut u8,
    count: usize,
    len: usize,
    lost: *const usize,
    lost_count: usize,
) -> Result<&'a [usize]> {
    require(lost_count == 0 || !lost.is_null() && lost.is_aligned(), PYRAMID_NULL_POINTER)?;
    require(lost_count <= count, PYRAMID_BAD_COUNT)?;
    // SAFETY: the crate's contract holds.
    unsafe {
        let lost =
            if lost_count == 0 { &[] } else { core::slice::from_raw_parts(lost, lost_count) };
        check(
            stripe,
            count,
            len,
            &Results { from: count, lost, beside: Some(&[Extent::of(lost)]) },
        )?;
        Ok(lost)
    }
}

one_copy_in_firmware!(
    /// Whether some results lie clear of all that their call reads beside the shards. An empty extent counts as a point.
    fn is_apart(Range { start, end }: Range<usize>, list: Extent, results: &Results<'_>) -> bool {
        let Some(mut rest) = results.beside else { return true };
        let mut other = list;
        loop {
            if other.start < end && start < other.end {
                return false;
            }
            let [next, later @ ..] = rest else { return true };
            (other, rest) = (*next, later);
        }
    }
);
