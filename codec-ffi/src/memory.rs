//! Checking the caller's pointers.

use core::ffi::c_void;
use core::slice;

use pyramid_codec_core::internal::one_copy_in_firmware;

use crate::status::*;

/// A range of addresses.
#[derive(Clone, Copy)]
pub(crate) struct Extent {
    pub(crate) start: usize,
    pub(crate) end: usize,
}

impl Extent {
    /// The extent of `count` items, unless no slice could have it. With none, null will do.
    #[inline(always)]
    pub(crate) fn checked<T>(items: *const T, count: usize) -> Result<Self> {
        check_array(items.addr(), count, size_of::<T>(), align_of::<T>())?;
        Ok(Self { start: items.addr(), end: items.addr() + count * size_of::<T>() })
    }

    /// The same for bytes, in line.
    #[inline(always)]
    pub(crate) fn of_bytes(bytes: *const u8, len: usize) -> Result<Self> {
        require(!bytes.is_null() || len == 0, PYRAMID_NULL_POINTER)?;
        let (start, end) = (bytes.addr(), bytes.addr().wrapping_add(len));
        require(start <= end && len <= isize::MAX as usize, PYRAMID_BAD_LENGTH)?;
        Ok(Self { start, end })
    }

    #[inline(always)]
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

one_copy_in_firmware!(
    /// It takes numbers, so that every type can share it.
    fn check_array(start: usize, count: usize, size: usize, align: usize) -> Result<()> {
        require(count == 0 || (start != 0 && start & (align - 1) == 0), PYRAMID_NULL_POINTER)?;
        let len = count.checked_mul(size).filter(|&len| len <= isize::MAX as usize);
        require(len.is_some_and(|len| start.checked_add(len).is_some()), PYRAMID_BAD_LENGTH)
    }
);

#[inline(always)]
pub(crate) unsafe fn list<'a, T>(items: *const T, count: usize) -> Result<&'a [T]> {
    Extent::checked(items, count)?;
    // SAFETY: the pointer is aligned and not null, and the caller vouches for the rest.
    Ok(if count == 0 { &[] } else { unsafe { slice::from_raw_parts(items, count) } })
}

pub(crate) unsafe fn put<T>(place: *mut T, value: T) -> Result<()> {
    Extent::checked(place, 1)?;
    // SAFETY: the pointer is aligned and not null, and the caller vouches that it may be written.
    unsafe { place.write(value) };
    Ok(())
}

/// A list of buffers of one length, as a call's arguments give it.
#[derive(Clone, Copy)]
pub(crate) struct BufferList {
    pub(crate) pointers: *const *const u8,
    pub(crate) count: usize,
    pub(crate) len: usize,
}

impl BufferList {
    pub(crate) const NONE: Self = Self { pointers: core::ptr::null(), count: 0, len: 0 };

    #[inline(always)]
    pub(crate) fn of(pointers: &[*const u8], len: usize) -> Self {
        Self { pointers: pointers.as_ptr(), count: pointers.len(), len }
    }
}

/// Memory that the caller lends to a call.
#[derive(Clone, Copy)]
pub(crate) struct Memory {
    pub(crate) start: *mut c_void,
    pub(crate) size: usize,
}

impl Memory {
    /// Checks that its first `needed` bytes may be written.
    #[inline(always)]
    pub(crate) fn claim(self, needed: usize, used: &[Extent]) -> Result<Extent> {
        require(!self.start.is_null(), PYRAMID_NULL_POINTER)?;
        require(self.size >= needed, PYRAMID_SHORT_MEMORY)?;
        let whole = Extent::checked(self.start.cast::<u8>(), needed)?;
        whole.apart_from(used).map(|()| whole)
    }

    /// The same, and that the pointer at `result` may be written too.
    #[inline]
    pub(crate) fn claim_with(
        &self,
        needed: usize,
        used: &[Extent],
        result: *mut *const c_void,
    ) -> Result<()> {
        let whole = self.claim(needed, used)?;
        Extent::checked(result, 1)?.apart_from(&[whole])
    }
}
