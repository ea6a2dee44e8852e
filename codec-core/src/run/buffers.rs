//! The caller's buffers, and cutting them into sub-blocks.

use core::num::NonZeroUsize;

/// A list of buffers to read. Slices of anything like `&[u8]` are one.
pub trait Inputs {
    /// The number of buffers.
    fn count(&self) -> usize;

    /// The buffer at `index`.
    fn buffer(&self, index: usize) -> Option<&[u8]>;
}

/// A list of buffers to write. Slices of anything like `&mut [u8]` are one.
pub trait Outputs {
    /// The number of buffers.
    fn count(&self) -> usize;

    /// The buffers, in order.
    fn buffers(&mut self) -> impl Iterator<Item = &mut [u8]>;
}

impl<T: AsRef<[u8]>> Inputs for [T] {
    #[inline]
    fn count(&self) -> usize {
        self.len()
    }

    #[inline]
    fn buffer(&self, index: usize) -> Option<&[u8]> {
        self.get(index).map(T::as_ref)
    }
}

impl<T: AsMut<[u8]>> Outputs for [T] {
    #[inline]
    fn count(&self) -> usize {
        self.len()
    }

    #[inline]
    fn buffers(&mut self) -> impl Iterator<Item = &mut [u8]> {
        self.iter_mut().map(T::as_mut)
    }
}

#[inline]
pub(crate) fn lengths<I: Inputs + ?Sized>(inputs: &I) -> impl Iterator<Item = usize> {
    (0..inputs.count()).map(|index| inputs.buffer(index).map_or(0, <[u8]>::len))
}

/// Some consecutive buffers of a list.
pub(crate) struct Sublist<'a, I: ?Sized> {
    pub(crate) list: &'a I,
    pub(crate) start: usize,
    pub(crate) count: usize,
}

impl<I: Inputs + ?Sized> Inputs for Sublist<'_, I> {
    fn count(&self) -> usize {
        self.count
    }

    fn buffer(&self, index: usize) -> Option<&[u8]> {
        if index < self.count { self.list.buffer(self.start + index) } else { None }
    }
}

/// Where a run of bytes lies for each slot: a buffer is `parts` sub-blocks of `stride` bytes, and
/// the run starts `offset` bytes into its sub-block.
#[derive(Clone, Copy)]
pub(crate) struct Cut {
    parts: NonZeroUsize,
    stride: usize,
    offset: usize,
}

impl Cut {
    #[inline]
    pub(crate) fn new(parts: usize, stride: usize, offset: usize) -> Self {
        Self { parts: NonZeroUsize::new(parts).unwrap_or(NonZeroUsize::MIN), stride, offset }
    }

    /// The slot's buffer, and where the run starts in it.
    #[inline]
    fn locate(&self, slot: usize) -> (usize, usize) {
        if self.parts == NonZeroUsize::MIN {
            return (slot, self.offset);
        }
        (slot / self.parts, slot % self.parts * self.stride + self.offset)
    }

    #[inline]
    pub(crate) fn read<'b, I>(&self, inputs: &'b I, slot: usize, len: usize) -> Option<&'b [u8]>
    where
        I: Inputs + ?Sized,
    {
        let (buffer, start) = self.locate(slot);
        inputs.buffer(buffer)?.get(start..)?.get(..len)
    }
}

/// Hands out disjoint runs of the output buffers, for slots in ascending order.
pub(super) struct Splitter<'b, B> {
    buffers: B,
    taken_buffers: usize,
    rest: &'b mut [u8],
    taken_bytes: usize,
}

impl<'b, B: Iterator<Item = &'b mut [u8]>> Splitter<'b, B> {
    #[inline]
    pub(super) fn new(buffers: B) -> Self {
        Self { buffers, taken_buffers: 0, rest: &mut [], taken_bytes: 0 }
    }

    #[inline]
    pub(super) fn take(&mut self, cut: &Cut, slot: usize, len: usize) -> Option<&'b mut [u8]> {
        let (buffer, start) = cut.locate(slot);
        if let Some(skipped) = buffer.checked_sub(self.taken_buffers) {
            self.rest = self.buffers.nth(skipped)?;
            (self.taken_buffers, self.taken_bytes) = (buffer + 1, 0);
        }
        self.rest.split_off_mut(..start.checked_sub(self.taken_bytes)?)?;
        self.taken_bytes = start + len;
        self.rest.split_off_mut(..len)
    }
}
