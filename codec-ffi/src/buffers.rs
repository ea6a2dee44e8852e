//! The caller's lists of buffers, checked as slices would need.

use core::slice;

use pyramid_codec_core::{Inputs, Outputs};

use crate::memory::{Extent, list};
use crate::status::*;

/// A list of buffers of one length, as a call's arguments give it.
#[derive(Clone, Copy)]
pub(crate) struct List {
    pub(crate) pointers: *const *const u8,
    pub(crate) count: usize,
    pub(crate) len: usize,
}

impl List {
    #[inline(always)]
    pub(crate) unsafe fn open<'a>(self) -> Result<Buffers<'a>> {
        // SAFETY: the caller's guarantees carry over.
        unsafe { Buffers::new(list(self.pointers, self.count)?, self.len) }
    }
}

/// Buffers of one length, none of them null or at the end of the address space.
#[derive(Clone, Copy)]
pub(crate) struct Buffers<'a> {
    pointers: &'a [*const u8],
    len: usize,
    /// From the lowest byte of any to the highest. Most overlaps are ruled out by this alone.
    hull: Extent,
}

impl<'a> Buffers<'a> {
    pub(crate) const NONE: Self = Self { pointers: &[], len: 0, hull: Extent::EMPTY };

    /// Each pointer must be null or valid for `len` bytes.
    #[cfg_attr(not(target_os = "none"), inline(always))]
    pub(crate) unsafe fn new(pointers: &'a [*const u8], len: usize) -> Result<Self> {
        let Some((first, others)) = pointers.split_first() else { return Ok(Self::NONE) };
        let (mut lowest, mut highest) = (first.addr(), first.addr());
        for pointer in others {
            (lowest, highest) = (lowest.min(pointer.addr()), highest.max(pointer.addr()));
            keep_rolled();
        }
        require(lowest != 0, PYRAMID_NULL_POINTER)?;
        let end = highest.checked_add(len).filter(|_| len <= isize::MAX as usize);
        let hull = Extent { start: lowest, end: end.ok_or(Refusal(PYRAMID_BAD_LENGTH))? };
        Ok(Self { pointers, len, hull })
    }

    /// Where the list itself lies.
    #[inline(always)]
    pub(crate) fn list(&self) -> Extent {
        Extent::of(self.pointers)
    }

    #[cfg_attr(not(target_os = "none"), inline(always))]
    pub(crate) fn apart_from(&self, other: Extent) -> Result<()> {
        if self.hull.may_meet(other) && self.len != 0 && other.len() != 0 {
            require(!any_meets(self.pointers, self.len, other), PYRAMID_OVERLAP)?;
        }
        Ok(())
    }

    /// Checks that they overlap neither each other, nor `inputs`, nor either list, nor `used`.
    #[inline(always)]
    pub(crate) fn check_writable(&self, inputs: &Buffers<'_>, used: &[Extent]) -> Result<()> {
        for &extent in used {
            self.apart_from(extent)?;
        }
        self.apart_from(self.list())?;
        self.apart_from(inputs.list())?;
        if self.len == 0 {
            return Ok(());
        }
        let own =
            |pointer: &*const u8| Extent { start: pointer.addr(), end: pointer.addr() + self.len };
        let mut rest = self.pointers;
        while let [pointer, later @ ..] = rest
            && !later.is_empty()
        {
            require(!any_meets(later, self.len, own(pointer)), PYRAMID_OVERLAP)?;
            rest = later;
        }
        if self.hull.may_meet(inputs.hull) {
            for pointer in self.pointers {
                inputs.apart_from(own(pointer))?;
            }
        }
        Ok(())
    }

    /// No output of the same run may overlap one that it reads.
    #[inline(always)]
    pub(crate) unsafe fn readable(&self, picked: Picked<'a>) -> Readable<'a> {
        Readable { pointers: self.pointers, len: self.len, picked }
    }

    /// They must have passed `check_writable`. Picked indices must differ, and no input of the
    /// same run may have one of them.
    #[inline(always)]
    pub(crate) unsafe fn writable(&self, picked: Picked<'a>) -> Writable<'a> {
        Writable(Readable { pointers: self.pointers, len: self.len, picked })
    }
}

/// Whether a buffer of `len` bytes at one of `pointers` meets `other`. Neither may be empty.
#[inline]
pub(crate) fn any_meets(pointers: &[*const u8], len: usize, other: Extent) -> bool {
    // The addresses at which one would are a range, so each takes a single comparison.
    let (first, count) = (other.start.wrapping_sub(len - 1), other.len().wrapping_add(len - 1));
    for pointer in pointers {
        if pointer.addr().wrapping_sub(first) < count {
            return true;
        }
    }
    false
}

/// Keeps the compiler from unrolling a loop, which over a few buffers costs more than it saves.
#[inline(always)]
pub(crate) fn keep_rolled() {
    core::hint::black_box(());
}

/// Which buffers of a list are in use. One type for all keeps a single copy of the code in flash.
#[derive(Clone, Copy)]
pub(crate) enum Picked<'a> {
    All,
    Narrow(&'a [u8]),
    Wide(&'a [usize]),
}

pub(crate) struct Readable<'a> {
    pointers: &'a [*const u8],
    len: usize,
    picked: Picked<'a>,
}

impl Readable<'_> {
    #[inline]
    fn pointer(&self, index: usize) -> Option<*const u8> {
        let index = match self.picked {
            Picked::All => index,
            Picked::Narrow(indices) => (*indices.get(index)?).into(),
            Picked::Wide(indices) => *indices.get(index)?,
        };
        let pointer = *self.pointers.get(index)?;
        // SAFETY: `Buffers::new` checked it.
        unsafe { core::hint::assert_unchecked(!pointer.is_null()) };
        Some(pointer)
    }
}

impl Inputs for Readable<'_> {
    #[inline]
    fn count(&self) -> usize {
        match self.picked {
            Picked::All => self.pointers.len(),
            Picked::Narrow(indices) => indices.len(),
            Picked::Wide(indices) => indices.len(),
        }
    }

    #[inline]
    fn buffer(&self, index: usize) -> Option<&[u8]> {
        // SAFETY: `Buffers::new` checked the pointer, and no output overlaps it.
        Some(unsafe { slice::from_raw_parts(self.pointer(index)?, self.len) })
    }
}

pub(crate) struct Writable<'a>(Readable<'a>);

impl Outputs for Writable<'_> {
    #[inline]
    fn count(&self) -> usize {
        self.0.count()
    }

    #[inline]
    fn buffers(&mut self) -> impl Iterator<Item = &mut [u8]> {
        self.buffers_from(0)
    }

    #[inline]
    fn buffers_from(&mut self, mut index: usize) -> impl Iterator<Item = &mut [u8]> {
        core::iter::from_fn(move || {
            let pointer = self.0.pointer(index)?.cast_mut();
            index += 1;
            // SAFETY: `Buffers::new` checked the pointer, and `check_writable` that nothing else
            // in its stripe overlaps it.
            Some(unsafe { slice::from_raw_parts_mut(pointer, self.0.len) })
        })
    }
}
