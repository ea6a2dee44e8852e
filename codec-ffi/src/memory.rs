//! Checking the caller's pointers.

use core::ffi::c_void;
use core::slice;

use crate::status::*;

/// A range of addresses.
#[derive(Clone, Copy)]
pub(crate) struct Extent {
    pub(crate) start: usize,
    pub(crate) end: usize,
}

impl Extent {
    pub(crate) const EMPTY: Self = Self { start: 0, end: 0 };

    /// The extent of `count` items, unless no slice could have it. With none, null will do.
    pub(crate) fn checked<T>(items: *const T, count: usize) -> Result<Self> {
        require(count == 0 || (!items.is_null() && items.is_aligned()), PYRAMID_NULL_POINTER)?;
        let len = count.checked_mul(size_of::<T>()).filter(|&len| len <= isize::MAX as usize);
        let end = len.and_then(|len| items.addr().checked_add(len));
        Ok(Self { start: items.addr(), end: end.ok_or(Refusal(PYRAMID_BAD_LENGTH))? })
    }

    pub(crate) fn of<T: ?Sized>(value: &T) -> Self {
        let start = core::ptr::from_ref(value).addr();
        Self { start, end: start + size_of_val(value) }
    }

    pub(crate) fn len(self) -> usize {
        self.end.wrapping_sub(self.start)
    }

    /// Whether they overlap, unless one is empty.
    #[inline(always)]
    pub(crate) fn may_meet(self, other: Self) -> bool {
        self.start < other.end && other.start < self.end
    }

    #[inline]
    pub(crate) fn apart_from(self, others: &[Self]) -> Result<()> {
        for &other in others {
            require(!self.may_meet(other) || self.len() == 0 || other.len() == 0, PYRAMID_OVERLAP)?;
        }
        Ok(())
    }
}

pub(crate) unsafe fn list<'a, T>(items: *const T, count: usize) -> Result<&'a [T]> {
    Extent::checked(items, count)?;
    // SAFETY: the pointer is aligned and not null, and the caller vouches for the rest.
    Ok(if count == 0 { &[] } else { unsafe { slice::from_raw_parts(items, count) } })
}

pub(crate) unsafe fn put<T>(place: *mut T, value: T) -> Result<()> {
    Extent::checked(place, 1)?;
    // SAFETY: as in `list`.
    unsafe { place.write(value) };
    Ok(())
}

/// Memory that the caller lends to a call.
#[derive(Clone, Copy)]
pub(crate) struct Memory {
    pub(crate) start: *mut c_void,
    pub(crate) size: usize,
}

impl Memory {
    /// Checks that its first `needed` bytes may be written.
    #[inline]
    pub(crate) fn claim(self, needed: usize, used: &[Extent]) -> Result<Extent> {
        require(!self.start.is_null(), PYRAMID_NULL_POINTER)?;
        require(self.size >= needed, PYRAMID_SHORT_MEMORY)?;
        let whole = Extent::checked(self.start.cast::<u8>(), needed)?;
        whole.apart_from(used).map(|()| whole)
    }
}
