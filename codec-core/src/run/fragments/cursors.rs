//! Keeping each slot's place in its list of fragments.

use super::lists::{InputLists, OutputLists};
use crate::firmware::IS_FIRMWARE;
use crate::run::lists::Breach;
use crate::{Error, Plan};

/// What an input reads once it has ended, if the rest of the call is no longer than this. For so few
/// bytes, to multiply zeros is quicker than to cut the plan down.
pub(super) static ZEROS: [u8; ZEROS_LEN] = [0; _];
const ZEROS_LEN: usize = if IS_FIRMWARE || cfg!(fuzzing) { 32 } else { 2048 };

type Stored = [[u8; size_of::<usize>()]; 2];

/// Where a slot is.
#[derive(Clone, Copy)]
pub(super) struct Cursor {
    /// The index of its fragment, unless that is one of the states below.
    pub(super) fragment: usize,
    /// The position in the slot at which that fragment ends. It may be beyond the slot's own end.
    pub(super) end: usize,
}

impl Cursor {
    /// The slot is left out of the plan.
    const DROPPED: Self = Self { fragment: usize::MAX, end: usize::MAX };
    /// The slot is an input that reads [`ZEROS`], or that the plan does not read.
    const ZEROS: Self = Self { fragment: usize::MAX - 1, end: usize::MAX };

    #[inline(always)]
    pub(super) fn load(&[fragment, end]: &Stored) -> Self {
        Self { fragment: usize::from_ne_bytes(fragment), end: usize::from_ne_bytes(end) }
    }

    #[inline(always)]
    fn stored(self) -> Stored {
        [self.fragment.to_ne_bytes(), self.end.to_ne_bytes()]
    }

    #[inline(always)]
    pub(super) fn has_ended(self) -> bool {
        self.fragment >= Self::ZEROS.fragment
    }

    /// Goes on to the fragment that has position `at`, given the lengths of those that follow.
    #[inline(always)]
    fn seek(&mut self, at: usize, mut next_len: impl FnMut(usize) -> Option<usize>) -> Option<()> {
        while self.end <= at {
            self.fragment = self.fragment.wrapping_add(1);
            self.end = self.end.wrapping_add(next_len(self.fragment)?);
        }
        Some(())
    }
}

/// The next span.
pub(super) struct Reach {
    pub(super) start: usize,
    pub(super) end: usize,
    /// A slot has ended where it starts, and must be cut out of the plan.
    pub(super) drops_a_slot: bool,
}

/// A cursor for each slot. They lie in the caller's workspace, since a plan may have thousands.
pub(super) struct Cursors<'w> {
    pub(super) inputs: &'w mut [Stored],
    pub(super) outputs: &'w mut [Stored],
    /// The slots in each input, and in each output.
    pub(super) parts: [usize; 2],
    /// The bytes in a slot.
    len: usize,
    has_dropped: bool,
}

impl<'w> Cursors<'w> {
    pub(super) fn len(plan: &Plan<'_>) -> usize {
        plan.all_slots() * size_of::<Stored>()
    }

    pub(super) fn new(plan: &Plan<'_>, len: usize, room: &'w mut [u8]) -> Self {
        let all = room.as_chunks_mut().0.as_chunks_mut().0;
        let (inputs, outputs) = all.split_at_mut_checked(plan.slots()[0]).unwrap_or_default();
        let parts = [plan.input_parts(), plan.output_parts()];
        Self { inputs, outputs, parts, len, has_dropped: false }
    }

    /// Checks the length of each list, and finds where its slots start. Returns whether all are whole.
    /// [`Cursors::advance`] must follow.
    pub(super) fn start(
        &mut self,
        plan: &Plan<'_>,
        inputs: &impl InputLists,
        outputs: &mut impl OutputLists,
        allows_short: bool,
    ) -> Result<bool, Error> {
        let ([input_parts, output_parts], len, mut are_whole) = (self.parts, self.len, true);
        for (index, slots) in self.inputs.chunks_mut(input_parts.max(1)).enumerate() {
            let mut slots = slots;
            if plan.takes_short_inputs() {
                slots.fill(Cursor::ZEROS.stored());
                slots = slots.get_mut(plan.parts_read(index)).unwrap_or_default();
            }
            let lengths = inputs.list(index).ok_or(Breach)?.map(<[u8]>::len);
            are_whole &= start_slots(slots, len, lengths, allows_short)?;
        }
        let mut lists = outputs.lists();
        for slots in self.outputs.chunks_mut(output_parts.max(1)) {
            let lengths = lists.next().ok_or(Breach)?.map(|fragment| fragment.len());
            are_whole &= start_slots(slots, len, lengths, allows_short)?;
        }
        Ok(are_whole)
    }

    /// Moves every slot on to position `at`.
    #[inline(always)]
    pub(super) fn advance(
        &mut self,
        at: usize,
        inputs: &impl InputLists,
        outputs: &mut impl OutputLists,
    ) -> Reach {
        let mut reach = Reach { start: at, end: self.len, drops_a_slot: false };
        if at == self.len {
            return reach;
        }
        let mut settle = |stored: &mut Stored, found: Option<Cursor>, is_input: bool| {
            let cursor = found.unwrap_or_else(|| {
                let reads_zeros = is_input && self.len - at <= ZEROS_LEN;
                reach.drops_a_slot |= !reads_zeros;
                if reads_zeros { Cursor::ZEROS } else { Cursor::DROPPED }
            });
            (*stored, reach.end) = (cursor.stored(), reach.end.min(cursor.end));
        };
        for (slot, stored) in self.inputs.iter_mut().enumerate() {
            let (mut cursor, list) = (Cursor::load(stored), buffer_of(slot, self.parts[0]));
            let found = cursor.seek(at, |index| Some(inputs.fragment(list, index)?.len()));
            settle(stored, found.map(|()| cursor), true);
        }
        for (slot, stored) in self.outputs.iter_mut().enumerate() {
            let (mut cursor, list) = (Cursor::load(stored), buffer_of(slot, self.parts[1]));
            let found = cursor.seek(at, |index| Some(outputs.list(list)?.nth(index)?.len()));
            settle(stored, found.map(|()| cursor), false);
        }
        self.has_dropped |= reach.drops_a_slot;
        reach
    }

    pub(super) fn has_dropped(&self) -> bool {
        self.has_dropped
    }

    /// Whether a slot is still in the plan. Those of the outputs count on from those of the inputs.
    pub(super) fn is_live(&self, slot: usize) -> bool {
        let output = || self.outputs.get(slot - self.inputs.len());
        self.inputs.get(slot).or_else(output).is_some_and(|at| *at != Cursor::DROPPED.stored())
    }
}

/// The buffer that has a slot.
#[inline(always)]
pub(super) fn buffer_of(slot: usize, parts: usize) -> usize {
    if parts > 1 { slot / parts } else { slot }
}

/// Sets the cursors of one buffer, whose fragments have `lengths`, and whose slots have `len` bytes.
/// Returns whether it is whole.
fn start_slots(
    slots: &mut [Stored],
    len: usize,
    mut lengths: impl Iterator<Item = usize>,
    allows_short: bool,
) -> Result<bool, Error> {
    let (expected, mut found, mut fragments) = (slots.len().saturating_mul(len), 0usize, 0usize);
    for (part, slot) in slots.iter_mut().enumerate() {
        while found <= part * len
            && let Some(fragment_len) = lengths.next()
        {
            (found, fragments) = (found.saturating_add(fragment_len), fragments + 1);
        }
        // A slot with no bytes is past the last fragment, which `advance` will find.
        let end = found.saturating_sub(part * len);
        *slot = Cursor { fragment: fragments - usize::from(end != 0), end }.stored();
    }
    let found = lengths.fold(found, usize::saturating_add);
    match found == expected || found < expected && allows_short {
        true => Ok(found == expected),
        false => Err(Error::LengthMismatch { expected, found }),
    }
}
