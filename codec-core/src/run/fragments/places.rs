//! Reading lists of fragments where they lie, with zeros for whatever a short buffer lacks.

use core::ops::Range;

use super::cursors::buffer_of;
use super::lists::InputLists;
use crate::firmware::IS_FIRMWARE;
use crate::{Error, Inputs};

/// While any slot has ended, a span is no longer than this.
static ZEROS: [u8; ZEROS_LEN] = [0; _];
const ZEROS_LEN: usize = match IS_FIRMWARE {
    _ if cfg!(fuzzing) => 32,
    true => 512,
    false => 4096,
};

/// The index of a fragment, and an offset in it. Past the last fragment, the slot has ended.
type Place = [[u8; size_of::<usize>()]; 2];

/// Where one position lies in every slot of some lists. They are in the caller's workspace, since there may be thousands.
pub(crate) struct Places<'w> {
    all: &'w mut [Place],
    /// The slots in each list.
    parts: usize,
    position: usize,
}

impl<'w> Places<'w> {
    pub(crate) const fn len(slots: usize) -> usize {
        slots * size_of::<Place>()
    }

    /// `room` has [`Places::len`] bytes. [`Places::rewind`] must follow.
    pub(crate) fn new(room: &'w mut [u8], parts: usize) -> Self {
        Self { all: room.as_chunks_mut().0.as_chunks_mut().0, parts, position: 0 }
    }

    /// Goes back to the start of slots of `len` bytes. `held` gives the slots that a list holds, of its own.
    pub(crate) fn rewind(&mut self, len: usize, held: &dyn Fn(usize) -> Range<usize>) {
        self.position = 0;
        for (slot, place) in self.all.iter_mut().enumerate() {
            let list = buffer_of(slot, self.parts);
            let part = (slot - list * self.parts).checked_sub(held(list).start);
            let offset = part.map_or(usize::MAX, |part| part.saturating_mul(len));
            *place = [0, offset].map(usize::to_ne_bytes);
        }
    }

    pub(crate) fn position(&self) -> usize {
        self.position
    }

    /// Goes on to `position`. Returns how many bytes every slot has there in one piece, and whether all have ended.
    #[inline(never)]
    pub(crate) fn advance(&mut self, lists: &impl InputLists, position: usize) -> (usize, bool) {
        let (step, mut reach, mut have_ended) = (position - self.position, usize::MAX, true);
        self.position = position;
        for (slot, place) in self.all.iter_mut().enumerate() {
            let (list, mut index) = (buffer_of(slot, self.parts), usize::from_ne_bytes(place[0]));
            let (mut offset, mut left) =
                (usize::from_ne_bytes(place[1]).saturating_add(step), ZEROS_LEN);
            while let Some(fragment) = lists.fragment(list, index) {
                if offset < fragment.len() {
                    (left, have_ended) = (fragment.len() - offset, false);
                    break;
                }
                (index, offset) = (index + 1, offset - fragment.len());
            }
            (*place, reach) = ([index.to_ne_bytes(), offset.to_ne_bytes()], reach.min(left));
        }
        (reach, have_ended)
    }

    /// The list that has a slot, its fragment, and the offset there.
    #[inline(always)]
    pub(crate) fn locate(&self, slot: usize) -> Option<[usize; 3]> {
        let &[index, offset] = self.all.get(slot)?;
        Some([
            buffer_of(slot, self.parts),
            usize::from_ne_bytes(index),
            usize::from_ne_bytes(offset),
        ])
    }

    /// The rest of a slot's fragment, unless the slot has ended.
    #[inline(always)]
    pub(crate) fn bytes<'l>(&self, lists: &'l impl InputLists, slot: usize) -> Option<&'l [u8]> {
        let [list, index, offset] = self.locate(slot)?;
        lists.fragment(list, index)?.get(offset..)
    }
}

/// The next `len` bytes of each slot, as one buffer a slot.
pub(crate) struct Span<'a, L> {
    pub(crate) places: &'a Places<'a>,
    pub(crate) lists: &'a L,
    /// Which lists it has, unless it has all.
    pub(crate) listed: Option<&'a [u8]>,
    pub(crate) len: usize,
}

impl<L: InputLists> Inputs for Span<'_, L> {
    #[inline(always)]
    fn count(&self) -> usize {
        self.listed.map_or(self.places.all.len(), |listed| listed.len() * self.places.parts)
    }

    #[inline]
    fn buffer(&self, mut slot: usize) -> Option<&[u8]> {
        if let Some(listed) = self.listed {
            let (index, parts) = (buffer_of(slot, self.places.parts), self.places.parts);
            slot = slot - index * parts + usize::from(*listed.get(index)?) * parts;
        }
        self.places.bytes(self.lists, slot).unwrap_or(&ZEROS).get(..self.len)
    }
}

/// Checks that the fragments of one list add up to `expected`, or to less if it `may_be_short`.
#[inline(never)]
pub(crate) fn check_len(
    lists: &impl InputLists,
    list: usize,
    expected: usize,
    may_be_short: bool,
) -> Result<(), Error> {
    let (mut found, mut index) = (0usize, 0);
    while let Some(fragment) = lists.fragment(list, index) {
        (found, index) = (found.saturating_add(fragment.len()), index + 1);
    }
    match found == expected || found < expected && may_be_short {
        true => Ok(()),
        false => Err(Error::LengthMismatch { expected, found }),
    }
}
