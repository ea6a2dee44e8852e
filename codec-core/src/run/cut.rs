//! Finding the same run of bytes in each sub-block of some buffers.

use core::num::NonZeroUsize;

use crate::{Inputs, Plan, one_copy_in_firmware};

/// The same `len` bytes of every input and output sub-block.
#[derive(Clone, Copy)]
pub(crate) struct Block {
    pub(crate) inputs: Cut,
    pub(crate) outputs: Cut,
    pub(crate) len: usize,
    /// Whether the bytes are a part of a shard, and so lie in one sub-block after another.
    pub(crate) is_write: bool,
}

impl Block {
    /// Whole sub-blocks of `len` bytes, in buffers that are divided as `plan` says.
    #[inline(always)]
    pub(crate) fn whole(plan: &Plan<'_>, len: usize) -> Self {
        let (header, cut) = (&plan.header, |parts| Cut::new(NonZeroUsize::from(parts), len, 0));
        let inputs = Cut { may_be_short: plan.takes_short_inputs(), ..cut(header.input_parts) };
        Self { inputs, outputs: cut(header.output_parts), len, is_write: false }
    }

    /// Buffers of `len` bytes, each of which is one slot.
    #[inline(always)]
    pub(super) fn of_slots(len: usize) -> Self {
        let cut = Cut::new(NonZeroUsize::MIN, len, 0);
        Self { inputs: cut, outputs: cut, len, is_write: false }
    }

    /// Narrows whole sub-blocks to a write of `len` bytes at `offset` in a shard. It may go on through
    /// several sub-blocks. The inputs hold just its bytes, so every slot of one starts at the same place.
    #[inline(always)]
    pub(crate) fn narrow_to_write(&mut self, offset: usize, len: usize) {
        (self.inputs.stride, self.outputs.offset) = (0, offset);
        (self.len, self.is_write) = (len, true);
    }

    /// Up to `len` bytes from `start` on, as far as the end of a sub-block, and which sub-block of a
    /// written shard that is.
    #[inline(always)]
    pub(crate) fn piece(&self, start: usize, len: usize) -> Option<(Self, usize)> {
        let (stride, at) = (NonZeroUsize::new(self.outputs.stride)?, self.outputs.offset + start);
        let mut piece = *self;
        (piece.inputs.offset, piece.outputs.offset) = (self.inputs.offset + start, at % stride);
        piece.len = len.min(self.len - start).min(stride.get() - at % stride);
        (piece.len > 0).then_some((piece, at / stride))
    }
}

/// Where a run of bytes lies for each slot. Where a buffer is too short for it the run is empty,
/// which the check of its length then finds.
#[derive(Clone, Copy)]
pub(crate) struct Cut {
    /// The sub-blocks in a buffer.
    pub(crate) parts: NonZeroUsize,
    /// From the start of one sub-block to that of the next.
    pub(crate) stride: usize,
    /// From the start of a sub-block to that of the run.
    pub(crate) offset: usize,
    /// A buffer may hold a range of its sub-blocks alone, which starts at a multiple of its length.
    pub(crate) may_be_short: bool,
}

pub(super) struct Place {
    pub(super) buffer: usize,
    pub(super) start: usize,
}

impl Cut {
    #[inline(always)]
    pub(crate) fn new(parts: NonZeroUsize, stride: usize, offset: usize) -> Self {
        Self { parts, stride, offset, may_be_short: false }
    }

    one_copy_in_firmware!(
        pub(super) fn locate(&self, slot: usize) -> Place {
            if self.parts == NonZeroUsize::MIN {
                return Place { buffer: slot, start: self.offset };
            }
            Place {
                buffer: slot / self.parts,
                start: slot % self.parts * self.stride + self.offset,
            }
        }
    );

    one_copy_in_firmware!(
        pub(super) fn read<'b, I>(&self, inputs: &'b I, slot: usize, len: usize) -> &'b [u8]
        where
            I: Inputs + ?Sized,
        {
            let Place { buffer, mut start } = self.locate(slot);
            let all = inputs.buffer(buffer).unwrap_or_default();
            while self.may_be_short && start >= all.len() && !all.is_empty() {
                start -= all.len();
            }
            all.get(start..).and_then(|rest| rest.get(..len)).unwrap_or_default()
        }
    );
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
