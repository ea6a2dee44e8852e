//! A span of the slots, as lists with one buffer for each.
//!
//! Where a list does not have the bytes that it had, a buffer is empty, and its length then betrays that.

use super::cursors::{Cursor, Cursors, ZEROS, buffer_of};
use super::lists::{InputLists, OutputLists};
use crate::{Inputs, Outputs};

pub(super) struct SpanInputs<'a, I> {
    pub(super) cursors: &'a Cursors<'a>,
    pub(super) lists: &'a I,
    pub(super) start: usize,
    pub(super) len: usize,
}

impl<I: InputLists> Inputs for SpanInputs<'_, I> {
    #[inline(always)]
    fn count(&self) -> usize {
        self.cursors.inputs.len()
    }

    #[inline(always)]
    fn buffer(&self, slot: usize) -> Option<&[u8]> {
        let cursor = Cursor::load(self.cursors.inputs.get(slot)?);
        let list = buffer_of(slot, self.cursors.parts[0]);
        let Some(fragment) = self.lists.fragment(list, cursor.fragment) else {
            return ZEROS.get(..self.len).filter(|_| cursor.has_ended());
        };
        let left = cursor.end.wrapping_sub(self.start);
        fragment.get(fragment.len().wrapping_sub(left)..)?.get(..self.len)
    }
}

pub(super) struct SpanOutputs<'a, O> {
    pub(super) cursors: &'a Cursors<'a>,
    pub(super) lists: &'a mut O,
    pub(super) start: usize,
    pub(super) len: usize,
}

impl<O: OutputLists> Outputs for SpanOutputs<'_, O> {
    #[inline(always)]
    fn count(&self) -> usize {
        self.cursors.outputs.len()
    }

    /// Slots of one buffer may be in the same fragment, so each takes its bytes off the front of what is left.
    #[inline(always)]
    fn buffers(&mut self) -> impl Iterator<Item = &mut [u8]> {
        let (start, len, parts) = (self.start, self.len, self.cursors.parts[1]);
        let (mut lists, mut list) = (self.lists.lists(), None);
        let (mut parts_left, mut fragments_taken, mut rest) = (0, 0, &mut [][..]);
        self.cursors.outputs.iter().map(
            #[inline(always)]
            move |stored| {
                if parts_left == 0 {
                    (list, parts_left, fragments_taken) = (lists.next(), parts, 0);
                }
                parts_left -= 1;
                let cursor = Cursor::load(stored);
                if cursor.has_ended() {
                    return Default::default();
                }
                if let Some(skipped) = cursor.fragment.checked_sub(fragments_taken) {
                    rest = list.as_mut().and_then(|list| list.nth(skipped)).unwrap_or_default();
                    fragments_taken = cursor.fragment + 1;
                }
                let passed = rest.len().wrapping_sub(cursor.end.wrapping_sub(start));
                rest.split_off_mut(..passed)
                    .and_then(|_| rest.split_off_mut(..len))
                    .unwrap_or_default()
            },
        )
    }
}
