//! Finding the same run of bytes in each sub-block of some buffers.

use core::num::NonZeroUsize;

use crate::Inputs;

/// Where a run of bytes lies for each slot. Where a buffer is too short for it the run is empty,
/// which a job then refuses.
#[derive(Clone, Copy)]
pub(super) struct Cut {
    /// The sub-blocks in a buffer.
    pub(super) parts: NonZeroUsize,
    /// From the start of one sub-block to that of the next.
    pub(super) stride: usize,
    /// From the start of a sub-block to that of the run.
    pub(super) offset: usize,
    /// A buffer may hold a range of its sub-blocks alone, which starts at a multiple of its length.
    pub(super) is_ragged: bool,
}

pub(super) struct Place {
    pub(super) buffer: usize,
    pub(super) start: usize,
}

impl Cut {
    #[inline(always)]
    pub(super) fn new(parts: NonZeroUsize, stride: usize, offset: usize) -> Self {
        Self { parts, stride, offset, is_ragged: false }
    }

    #[inline]
    pub(super) fn locate(&self, slot: usize) -> Place {
        if self.parts == NonZeroUsize::MIN {
            return Place { buffer: slot, start: self.offset };
        }
        Place { buffer: slot / self.parts, start: slot % self.parts * self.stride + self.offset }
    }

    #[inline]
    pub(super) fn read<'b, I>(&self, inputs: &'b I, slot: usize, len: usize) -> &'b [u8]
    where
        I: Inputs + ?Sized,
    {
        let Place { buffer, mut start } = self.locate(slot);
        let all = inputs.buffer(buffer).unwrap_or_default();
        while self.is_ragged && start >= all.len() && !all.is_empty() {
            start -= all.len();
        }
        all.get(start..).and_then(|rest| rest.get(..len)).unwrap_or_default()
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
        let Place { buffer, start } = cut.locate(slot);
        if let Some(skipped) = buffer.checked_sub(self.taken_buffers) {
            self.rest = self.buffers.nth(skipped)?;
            (self.taken_buffers, self.taken_bytes) = (buffer + 1, 0);
        }
        self.rest.split_off_mut(..start.checked_sub(self.taken_bytes)?)?;
        self.taken_bytes = start + len;
        self.rest.split_off_mut(..len)
    }
}
