//! The caller's lists of buffers, checked as slices would need.

use core::slice;

use pyramid_codec_core::internal::{RawLists, run_by_passes};
use pyramid_codec_core::{Inputs, Outputs, Prepared};
use pyramid_codec_simd::Cpu;

use crate::memory::{BufferList, Extent};
use crate::overlap::{any_meets, check};
use crate::status::*;

/// Buffers of one length, none of them null or at the end of the address space.
#[derive(Clone, Copy)]
pub(crate) struct Buffers<'a> {
    pointers: &'a [*const u8],
    len: usize,
}

impl<'a> Buffers<'a> {
    /// Checks the lists and their pointers, each of which must be null or valid for its length. Then
    /// checks that the outputs overlap neither each other, nor the inputs, nor either list, nor `used`.
    #[inline(always)]
    pub(crate) unsafe fn open(
        inputs: &BufferList,
        outputs: &BufferList,
        used: &[Extent],
    ) -> Result<[Self; 2]> {
        // SAFETY: the crate's contract holds, and the lists are then known to be sound.
        unsafe {
            check(inputs, outputs, used)?;
            Ok([Self::unchecked(inputs), Self::unchecked(outputs)])
        }
    }

    /// The list must be one that `open` would take.
    #[inline(always)]
    pub(crate) unsafe fn unchecked(list: &BufferList) -> Self {
        let start = if list.count == 0 { core::ptr::dangling() } else { list.pointers };
        // SAFETY: such a list is aligned, and valid for its count.
        Self { pointers: unsafe { slice::from_raw_parts(start, list.count) }, len: list.len }
    }

    #[inline(always)]
    pub(crate) fn apart_from(&self, other: Extent) -> Result<()> {
        require(!any_meets(self.pointers, self.len, other), PYRAMID_OVERLAP)
    }

    /// Makes an output of one buffer of a stripe that was opened as inputs: checks that it overlaps no other,
    /// nor the list, nor `used`. An index beyond the list names nothing to check.
    pub(crate) fn claim(&self, index: usize, used: &[Extent]) -> Result<()> {
        let Some((before, [pointer, after @ ..])) = self.pointers.split_at_checked(index) else {
            return Ok(());
        };
        let own = Extent { start: pointer.addr(), end: pointer.addr() + self.len };
        let is_shared = any_meets(before, self.len, own) || any_meets(after, self.len, own);
        require(!is_shared, PYRAMID_OVERLAP)?;
        own.apart_from(&[Extent::of(self.pointers)])?;
        own.apart_from(used)
    }

    /// With the `outputs` that were opened with them.
    #[inline(always)]
    pub(crate) fn raw(&self, outputs: &Self) -> RawLists<'a> {
        // SAFETY: the two kinds of pointer have one layout.
        let writes = unsafe {
            slice::from_raw_parts(outputs.pointers.as_ptr().cast(), outputs.pointers.len())
        };
        RawLists {
            inputs: self.pointers,
            input_len: self.len,
            outputs: writes,
            output_len: outputs.len,
        }
    }

    /// No output of the same run may overlap one that it reads.
    #[inline(always)]
    pub(crate) unsafe fn readable(self) -> Readable<'a> {
        Readable(self)
    }

    #[inline(always)]
    fn pointer(&self, index: usize) -> Option<*const u8> {
        let pointer = *self.pointers.get(index)?;
        // SAFETY: `open` refuses a null pointer.
        unsafe { core::hint::assert_unchecked(!pointer.is_null()) };
        Some(pointer)
    }

    /// They must have been opened as outputs, or claimed. The indices in `lost` must differ, and no input of the
    /// same run may have one of them.
    #[inline(always)]
    pub(crate) unsafe fn writable(self, lost: Option<&'a [usize]>) -> Writable<'a> {
        Writable { buffers: self, lost }
    }
}

pub(crate) struct Readable<'a>(Buffers<'a>);

impl Inputs for Readable<'_> {
    #[inline(always)]
    fn count(&self) -> usize {
        self.0.pointers.len()
    }

    #[inline(always)]
    fn buffer(&self, index: usize) -> Option<&[u8]> {
        // SAFETY: `open` checked the pointer, and no output overlaps it.
        Some(unsafe { slice::from_raw_parts(self.0.pointer(index)?, self.0.len) })
    }
}

/// One type for whole lists and for parts keeps a single copy of the code in flash.
pub(crate) struct Writable<'a> {
    buffers: Buffers<'a>,
    /// Which of them are written, unless all are.
    lost: Option<&'a [usize]>,
}

impl Outputs for Writable<'_> {
    #[inline]
    fn count(&self) -> usize {
        self.lost.map_or(self.buffers.pointers.len(), <[_]>::len)
    }

    #[inline]
    fn buffers(&mut self) -> impl Iterator<Item = &mut [u8]> {
        self.buffers_from(0)
    }

    #[inline]
    fn buffers_from(&mut self, mut index: usize) -> impl Iterator<Item = &mut [u8]> {
        core::iter::from_fn(move || {
            let shard = if let Some(lost) = self.lost { *lost.get(index)? } else { index };
            let pointer = self.buffers.pointer(shard)?.cast_mut();
            index += 1;
            // SAFETY: `open` checked the pointer, and that nothing else in its stripe overlaps it.
            Some(unsafe { slice::from_raw_parts_mut(pointer, self.buffers.len) })
        })
    }
}

/// Runs a plan on any kind of inputs, with one copy of the code in flash for all kinds.
#[inline(never)]
pub(crate) fn run_on_any(
    plan: &Prepared<'_, Cpu>,
    inputs: &dyn Inputs,
    outputs: &mut Writable<'_>,
) -> Result<()> {
    checked!(run_by_passes(plan, inputs, outputs));
    Ok(())
}
