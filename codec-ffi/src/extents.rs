//! Finding overlaps among any number of extents, by sorting them in the caller's memory.

use core::ffi::c_void;
use core::marker::PhantomData;
use core::slice;

use crate::firmware::SORTS_QUICKLY;
use crate::memory::Extent;
use crate::status::*;

/// A list of extents, none of which is empty. Its room is not touched until the first is added.
pub(crate) struct Extents<'a> {
    start: *mut Extent,
    len: usize,
    capacity: usize,
    room: PhantomData<&'a mut [Extent]>,
}

impl<'a> Extents<'a> {
    /// The bytes for so many, at any alignment.
    pub(crate) fn room(count: usize) -> usize {
        count.saturating_mul(size_of::<Extent>()).saturating_add(align_of::<Extent>())
    }

    /// From the first `push` on, the [`Extents::room`] at `memory` must be this list's alone.
    pub(crate) unsafe fn new(memory: *mut c_void, capacity: usize) -> Self {
        let padding = memory.addr().wrapping_neg() % align_of::<Extent>();
        let start = memory.wrapping_byte_add(padding).cast();
        Self { start, len: 0, capacity, room: PhantomData }
    }

    #[inline(always)]
    pub(crate) fn push(&mut self, extent: Extent) -> Result<()> {
        // SAFETY: the places below `len` have been written, and those below `capacity` are within the room.
        unsafe {
            // A list's pages often touch, and as one extent they are quicker to sort and to search.
            if let Some(last) = self.len.checked_sub(1).map(|last| &mut *self.start.add(last))
                && last.end == extent.start
            {
                last.end = extent.end;
                return Ok(());
            }
            require(self.len < self.capacity, PYRAMID_SHORT_MEMORY)?;
            self.start.add(self.len).write(extent);
        }
        self.len += 1;
        Ok(())
    }

    /// Fails if two overlap.
    pub(crate) fn into_disjoint(self) -> Result<Disjoint<'a>> {
        // SAFETY: `push` has written the first `len` places, and the room is this list's alone.
        let all = unsafe { slice::from_raw_parts_mut(self.start, self.len) };
        match SORTS_QUICKLY {
            true => all.sort_unstable_by_key(|extent| extent.start),
            false => heapsort(all),
        }
        let are_apart = all.iter().zip(all.iter().skip(1)).all(|(one, next)| one.end <= next.start);
        require(are_apart, PYRAMID_OVERLAP).map(|()| Disjoint(all))
    }
}

/// Extents that do not overlap, in ascending order.
pub(crate) struct Disjoint<'a>(&'a [Extent]);

impl Disjoint<'_> {
    /// Whether one of them shares a byte with `other`.
    #[inline(always)]
    pub(crate) fn meets(&self, other: Extent) -> bool {
        let (Some(first), Some(last)) = (self.0.first(), self.0.last()) else { return false };
        Extent { start: first.start, end: last.end }.may_meet(other) && other.len() != 0 && {
            let after = self.0.partition_point(|own| own.end <= other.start);
            self.0.get(after).is_some_and(|own| own.start < other.end)
        }
    }
}

/// Sorts by start, with no recursion and no panic.
fn heapsort(all: &mut [Extent]) {
    // The first turns build the heap, and each later one moves its top to the end.
    for turn in (1..all.len() + all.len() / 2).rev() {
        let (mut parent, end) = (turn.saturating_sub(all.len()), turn.min(all.len()));
        if let Some([top, .., last]) = all.get_mut(..turn + 1) {
            core::mem::swap(top, last);
        }
        let Some(heap) = all.get_mut(..end) else { return };
        loop {
            let start_of = |index: usize| heap.get(index).map(|extent| extent.start);
            let child =
                2 * parent + 1 + usize::from(start_of(2 * parent + 1) < start_of(2 * parent + 2));
            match heap.get_mut(parent..child + 1) {
                Some([above, .., below]) if above.start < below.start => {
                    core::mem::swap(above, below)
                }
                _ => break,
            }
            parent = child;
        }
    }
}

#[cfg(test)]
mod tests {
    use std::vec::Vec;

    use super::*;

    #[test]
    fn heapsort_sorts_every_order_of_up_to_six() {
        for len in 0..=6 {
            for digits in 0..usize::pow(len, len as u32) {
                let starts = (0..len as u32).map(|place| digits / len.pow(place) % len);
                let mut expected: Vec<_> = starts.collect();
                let extent = |&start: &usize| Extent { start, end: 9 };
                let mut all: Vec<_> = expected.iter().map(extent).collect();
                heapsort(&mut all);
                expected.sort();
                assert!(all.iter().map(|extent| extent.start).eq(expected));
            }
        }
    }
}
