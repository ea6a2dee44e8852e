//! Placing codes and plans in the caller's memory, and knowing them again.

use core::mem::MaybeUninit;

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

    /// Reads the first word alone.
    #[inline(always)]
    pub(crate) unsafe fn check_seal<Opaque>(handle: *const Opaque) -> Result<()> {
        let handle = handle.cast::<Self>();
        require(!handle.is_null() && handle.is_aligned(), PYRAMID_NULL_POINTER)?;
        // SAFETY: the first word can be read.
        require(
            unsafe { handle.cast::<usize>().read() } == handle.addr() ^ KIND,
            PYRAMID_BAD_HANDLE,
        )
    }

    #[inline(always)]
    pub(crate) unsafe fn open<'a, Opaque>(handle: *const Opaque) -> Result<&'a Self> {
        // SAFETY: if the first word is the seal, then `place` wrote the rest.
        unsafe {
            Self::check_seal(handle)?;
            Ok(&*handle.cast())
        }
    }

    /// Makes a handle that lasts as long as `place` does.
    pub(crate) fn write<Opaque>(place: &mut MaybeUninit<Self>, value: T) -> *const Opaque {
        let (seal, extent) = (place.as_ptr().addr() ^ KIND, Extent::of(place));
        core::ptr::from_ref(place.write(Self { seal, extent, value })).cast()
    }

    /// Has `build` make a value in the `needed − SIZE` bytes after the handle, write it, and say how many of
    /// them it keeps. `used` is what the call reads meanwhile, and `source` is what the value is made from.
    pub(crate) unsafe fn place<Opaque>(
        memory: Memory,
        needed: usize,
        [used, source]: [&[Extent]; 2],
        result: *mut *const Opaque,
        build: impl FnOnce(*mut [u8], &mut MaybeUninit<T>) -> Result<usize>,
    ) -> Result<()> {
        memory.claim_with(needed, used, result.cast())?;
        if !source.is_empty() {
            let (start, pointer) = (memory.start.addr(), result.addr());
            Extent { start, end: start + needed }.apart_from(source)?;
            Extent { start: pointer, end: pointer + size_of::<usize>() }.apart_from(source)?;
        }
        // SAFETY: the handle and the rest lie within `needed` bytes, which the caller vouches for.
        unsafe {
            let padding = memory.start.addr().wrapping_neg() % align_of::<Self>();
            let handle = memory.start.byte_add(padding).cast::<Self>();
            (*handle).seal = 0;
            let rest = handle.add(1).cast::<u8>();
            let room = core::ptr::slice_from_raw_parts_mut(rest, needed - Self::SIZE);
            let kept = build(room, &mut *(&raw mut (*handle).value).cast())?;
            (*handle).extent = Extent { start: memory.start.addr(), end: rest.addr() + kept };
            (*handle).seal = handle.addr() ^ KIND;
            result.write(handle.cast());
        }
        Ok(())
    }
}
