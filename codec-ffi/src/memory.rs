//! Checking the caller's pointers, and placing handles in the caller's memory.

use core::ffi::c_void;
use core::slice;

use pyramid_codec_core::{Inputs, MAX_SHARDS, Outputs};

use crate::status::*;

/// A range of addresses.
#[derive(Clone, Copy)]
pub(crate) struct Extent {
    start: usize,
    end: usize,
}

impl Extent {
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
        self.end - self.start
    }

    pub(crate) fn apart_from(self, others: &[Self]) -> Result<()> {
        let is_apart = |other: &Self| self.start.max(other.start) >= self.end.min(other.end);
        require(others.iter().all(is_apart), PYRAMID_OVERLAP)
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

/// What a code or a plan starts with. The seal depends on its address and its kind.
#[repr(C)]
pub(crate) struct Handle<T, const KIND: usize> {
    seal: usize,
    /// The part of the caller's memory that is in use.
    pub(crate) extent: Extent,
    pub(crate) value: T,
}

/// Handles of all kinds have the same alignment, so that a new one always breaks the last one's seal.
const _: () = assert!(align_of::<crate::CodeHandle>() == align_of::<crate::PlanHandle>());

impl<T, const KIND: usize> Handle<T, KIND> {
    /// Enough for a handle at any alignment.
    pub(crate) const SIZE: usize = size_of::<Self>() + align_of::<Self>() - 1;

    pub(crate) unsafe fn open<'a, Opaque>(handle: *const Opaque) -> Result<&'a Self> {
        let handle = handle.cast::<Self>();
        Extent::checked(handle, 1)?;
        // SAFETY: the first word can be read, and if it is the seal then `place` wrote the rest.
        unsafe {
            require(handle.cast::<usize>().read() == handle.addr() ^ KIND, PYRAMID_BAD_HANDLE)?;
            Ok(&*handle)
        }
    }

    /// Has `build` make a value in the `needed − SIZE` bytes after the handle, and say how many of
    /// them it keeps. `used` is what the call reads meanwhile.
    pub(crate) unsafe fn place<Opaque>(
        (memory, size): (*mut c_void, usize),
        needed: usize,
        used: &[Extent],
        result: *mut *const Opaque,
        build: impl FnOnce(*mut [u8]) -> Result<(T, usize)>,
    ) -> Result<()> {
        let whole = claim(memory, size, needed, used)?;
        Extent::checked(result, 1)?.apart_from(&[whole])?;
        // SAFETY: the handle and the rest lie within `needed` bytes, which the caller vouches for.
        unsafe {
            let padding = memory.addr().wrapping_neg() % align_of::<Self>();
            let handle = memory.byte_add(padding).cast::<Self>();
            handle.cast::<usize>().write(0);
            let rest = handle.add(1).cast::<u8>();
            let (value, kept) =
                build(core::ptr::slice_from_raw_parts_mut(rest, needed - Self::SIZE))?;
            let extent = Extent { start: memory.addr(), end: rest.addr() + kept };
            handle.write(Self { seal: handle.addr() ^ KIND, extent, value });
            result.write(handle.cast());
        }
        Ok(())
    }
}

/// Checks that the first `needed` bytes of some memory may be written.
pub(crate) fn claim(
    memory: *mut c_void,
    size: usize,
    needed: usize,
    used: &[Extent],
) -> Result<Extent> {
    require(!memory.is_null(), PYRAMID_NULL_POINTER)?;
    require(size >= needed, PYRAMID_SHORT_MEMORY)?;
    let whole = Extent::checked(memory.cast::<u8>(), needed)?;
    whole.apart_from(used).map(|()| whole)
}

/// The caller's buffers of one length, each checked as a slice would need.
#[derive(Clone, Copy)]
pub(crate) struct Buffers<'a> {
    pub(crate) pointers: &'a [*const u8],
    len: usize,
    picked: Picked<'a>,
}

/// Which buffers of a list are in use. One type for all keeps a single copy of the code in flash.
#[derive(Clone, Copy)]
pub(crate) enum Picked<'a> {
    All,
    Narrow(&'a [u8]),
    Wide(&'a [usize]),
}

impl<'a> Buffers<'a> {
    pub(crate) const NONE: Self = Self { pointers: &[], len: 0, picked: Picked::All };

    pub(crate) unsafe fn new(pointers: *const *const u8, count: usize, len: usize) -> Result<Self> {
        require(count <= MAX_SHARDS, PYRAMID_BAD_COUNT)?;
        // SAFETY: the caller's guarantees carry over.
        let pointers = unsafe { list(pointers, count)? };
        for &pointer in pointers {
            require(!pointer.is_null(), PYRAMID_NULL_POINTER)?;
            Extent::checked(pointer, len)?;
        }
        Ok(Self { pointers, len, picked: Picked::All })
    }

    pub(crate) fn split_at(self, count: usize) -> (Self, Self) {
        let (front, back) = self.pointers.split_at_checked(count).unwrap_or((self.pointers, &[]));
        (Self { pointers: front, ..self }, Self { pointers: back, ..self })
    }

    pub(crate) fn pick(self, picked: Picked<'a>) -> Self {
        Self { picked, ..self }
    }

    fn pointer(&self, index: usize) -> Option<*const u8> {
        let index = match self.picked {
            Picked::All => index,
            Picked::Narrow(indices) => (*indices.get(index)?).into(),
            Picked::Wide(indices) => *indices.get(index)?,
        };
        self.pointers.get(index).copied()
    }

    fn extent(&self, pointer: *const u8) -> Extent {
        Extent { start: pointer.addr(), end: pointer.addr() + self.len }
    }

    pub(crate) fn apart_from(&self, others: &[Extent]) -> Result<()> {
        self.pointers.iter().try_for_each(|&pointer| self.extent(pointer).apart_from(others))
    }

    /// Makes them outputs, if they overlap neither each other, nor `inputs`, nor `used`.
    pub(crate) unsafe fn writable(
        self,
        inputs: &Buffers<'_>,
        used: &[Extent],
    ) -> Result<Writable<'a>> {
        self.apart_from(used)?;
        let mut rest = self;
        while let Some(&pointer) = rest.pointers.split_off_first() {
            let own = self.extent(pointer);
            own.apart_from(&[Extent::of(self.pointers), Extent::of(inputs.pointers)])?;
            rest.apart_from(&[own])?;
            inputs.apart_from(&[own])?;
        }
        Ok(Writable(self))
    }
}

impl Inputs for Buffers<'_> {
    fn count(&self) -> usize {
        match self.picked {
            Picked::All => self.pointers.len(),
            Picked::Narrow(indices) => indices.len(),
            Picked::Wide(indices) => indices.len(),
        }
    }

    fn buffer(&self, index: usize) -> Option<&[u8]> {
        // SAFETY: `new` checked the pointer, and no output overlaps it.
        Some(unsafe { slice::from_raw_parts(self.pointer(index)?, self.len) })
    }
}

pub(crate) struct Writable<'a>(Buffers<'a>);

impl<'a> Writable<'a> {
    /// The indices must differ, and no input of the same run may have one of them.
    pub(crate) unsafe fn pick(self, picked: Picked<'a>) -> Self {
        Self(self.0.pick(picked))
    }
}

impl Outputs for Writable<'_> {
    fn count(&self) -> usize {
        self.0.count()
    }

    fn buffers(&mut self) -> impl Iterator<Item = &mut [u8]> {
        (0..MAX_SHARDS).map_while(|index| {
            // SAFETY: `new` checked the pointer, and `writable` that nothing else overlaps it.
            Some(unsafe {
                slice::from_raw_parts_mut(self.0.pointer(index)?.cast_mut(), self.0.len)
            })
        })
    }
}
