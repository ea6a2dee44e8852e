//! Placing codes and plans in the caller's memory, and knowing them again.

use crate::memory::{Extent, Memory};
use crate::status::*;

/// What a code or a plan starts with. The seal depends on its address and its kind.
#[repr(C)]
pub(crate) struct Handle<T, const KIND: usize> {
    seal: usize,
    /// The part of the caller's memory that is in use.
    pub(crate) extent: Extent,
    pub(crate) value: T,
}

impl<T, const KIND: usize> Handle<T, KIND> {
    /// Enough for a handle at any alignment.
    pub(crate) const SIZE: usize = size_of::<Self>() + align_of::<Self>() - 1;

    #[inline(always)]
    pub(crate) unsafe fn open<'a, Opaque>(handle: *const Opaque) -> Result<&'a Self> {
        let handle = handle.cast::<Self>();
        require(!handle.is_null() && handle.is_aligned(), PYRAMID_NULL_POINTER)?;
        // SAFETY: the first word can be read, and if it is the seal then `place` wrote the rest.
        unsafe {
            require(handle.cast::<usize>().read() == handle.addr() ^ KIND, PYRAMID_BAD_HANDLE)?;
            Ok(&*handle)
        }
    }

    /// Has `build` make a value in the `needed − SIZE` bytes after the handle, and say how many of
    /// them it keeps. `used` is what the call reads meanwhile.
    pub(crate) unsafe fn place<Opaque>(
        memory: Memory,
        needed: usize,
        used: &[Extent],
        result: *mut *const Opaque,
        build: impl FnOnce(*mut [u8]) -> Result<(T, usize)>,
    ) -> Result<()> {
        memory.claim_with(needed, used, result.cast())?;
        // SAFETY: the handle and the rest lie within `needed` bytes, which the caller vouches for.
        unsafe {
            let padding = memory.start.addr().wrapping_neg() % align_of::<Self>();
            let handle = memory.start.byte_add(padding).cast::<Self>();
            handle.cast::<usize>().write(0);
            let rest = handle.add(1).cast::<u8>();
            let (value, kept) =
                build(core::ptr::slice_from_raw_parts_mut(rest, needed - Self::SIZE))?;
            let extent = Extent { start: memory.start.addr(), end: rest.addr() + kept };
            handle.write(Self { seal: handle.addr() ^ KIND, extent, value });
            result.write(handle.cast());
        }
        Ok(())
    }
}
