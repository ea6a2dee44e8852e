//! Cutting a sparse matrix into dense passes.

use core::num::{NonZeroU8, NonZeroUsize};

use super::{Header, Pass, Plan};
use crate::sort::sort_by_key;
use crate::workspace::Workspace;
use crate::{Code, Error};

/// The slots of one pass. Each list ascends.
#[derive(Clone, Copy)]
pub(crate) struct Slots<'a> {
    pub(crate) inputs: &'a [u16],
    pub(crate) feedback: &'a [u16],
    pub(crate) outputs: &'a [u16],
}

pub(crate) struct Builder<'w> {
    pub(crate) header: Header,
    /// The round of the passes that follow.
    pub(crate) round: u8,
    bytes: &'w mut [u8],
    len: usize,
    passes: usize,
}

impl<'w> Builder<'w> {
    /// At worst each row has passes of its own. An update has one for each sub-block.
    pub(crate) const fn most_passes_for_a_row(code: &Code<'_>) -> usize {
        code.n() * code.alpha() / Pass::MAX_COLUMNS + 2 * code.alpha()
    }

    /// The most bytes that a plan of `code` with `outputs` output shards can take.
    pub(crate) const fn capacity(code: &Code<'_>, outputs: usize) -> usize {
        let (alpha, columns) = (code.alpha(), code.n() * code.alpha());
        let row = 3 * columns + Self::most_passes_for_a_row(code) * (Pass::HEADER_LEN + 2);
        (outputs * alpha).saturating_mul(row).saturating_add(code.n() + outputs + 2)
    }

    /// Takes the plan's room from the front of `workspace`.
    pub(crate) fn new(
        code: &Code<'_>,
        outputs: usize,
        workspace: &mut Workspace<'w>,
    ) -> Result<Self, Error> {
        let alpha = NonZeroU8::new(code.alpha() as u8).unwrap_or(NonZeroU8::MIN);
        let header = Header {
            inputs: 0,
            outputs: 0,
            alpha,
            input_parts: alpha,
            output_parts: alpha,
            window: None,
            pieces: false,
            minimal: true,
            accumulates: false,
            revisits: false,
            direct: false,
        };
        let bytes = workspace.take(Self::capacity(code, outputs))?;
        Ok(Self { header, round: 0, bytes, len: 0, passes: 0 })
    }

    /// Counts on past the end of the room, so that `finish` fails.
    #[inline]
    fn push(&mut self, byte: u8) {
        if let Some(place) = self.bytes.get_mut(self.len) {
            *place = byte;
        }
        self.len += 1;
    }

    /// Lists the next input shard. All inputs come before the first output.
    pub(crate) fn input(&mut self, shard: usize) {
        self.push(shard as u8);
        self.header.inputs += 1;
    }

    /// Lists the next output shard. All outputs come before the first pass.
    pub(crate) fn output(&mut self, shard: usize) {
        self.push(shard as u8);
        self.header.outputs += 1;
    }

    pub(crate) fn inputs(&self) -> &[u8] {
        self.bytes.get(..self.header.inputs.into()).unwrap_or_default()
    }

    /// Adds a pass. `weight` takes an output's slot and a source's.
    pub(crate) fn pass(
        &mut self,
        Slots { inputs, feedback, outputs }: Slots<'_>,
        adds: bool,
        weight: impl Fn(usize, usize) -> u8,
    ) {
        self.passes += 1;
        self.header.revisits |= adds || !feedback.is_empty();
        self.header.direct = self.passes == 1
            && !inputs.is_empty()
            && (inputs.len(), outputs.len())
                == (self.header.inputs.into(), self.header.outputs.into());
        let adds = adds || self.header.accumulates;
        let counts = [inputs.len() as u8, feedback.len() as u8, outputs.len() as u8];
        counts.into_iter().chain([adds.into(), self.round]).for_each(|byte| self.push(byte));
        for list in [inputs, feedback, outputs] {
            list.iter().flat_map(|slot| slot.to_le_bytes()).for_each(|byte| self.push(byte));
        }
        for &output in outputs {
            for &source in inputs.iter().chain(feedback) {
                self.push(weight(output.into(), source.into()));
            }
        }
    }

    /// Adds passes for `cells`: a row for each output slot, and a column for each input slot.
    pub(crate) fn matrix(&mut self, cells: &[u8]) {
        let Some(outputs) = NonZeroUsize::new(self.header.outputs.into()) else { return };
        let parts = usize::from(self.header.output_parts.get());
        let columns = usize::from(self.header.inputs) * usize::from(self.header.input_parts.get());
        // The same sub-block of different shards tends to have the same inputs.
        let slot = |position: usize| position % outputs * parts + position / outputs;
        let row = |slot: usize| cells.get(slot * columns..(slot + 1) * columns).unwrap_or_default();
        let (mut start, rows) = (0, outputs.get() * parts);
        while start < rows {
            let leader = row(slot(start));
            let differs = |&position: &usize| !shares_inputs(leader, row(slot(position)));
            let end = (start + 1..rows).find(differs).unwrap_or(rows);
            while start < end {
                let (room, share) =
                    (&mut [0; Pass::MAX_ROWS], first_share(end - start, Pass::MAX_ROWS));
                let group = fill(room, &mut (start..start + share).map(slot));
                sort_by_key(group, |&slot| slot);
                self.group(group, cells, columns);
                start += group.len();
            }
        }
    }

    /// Adds passes for the rows in `group`, over the columns that any of them uses.
    fn group(&mut self, group: &[u16], cells: &[u8], columns: usize) {
        let cell = |row: usize, column: usize| cells.get(row * columns + column).map_or(0, |&c| c);
        let is_used = |&column: &usize| group.iter().any(|&row| cell(row.into(), column) != 0);
        let mut used = (0..columns).filter(is_used);
        let (mut left, mut adds) = (used.clone().count(), false);
        while left > 0 || !adds {
            let (room, share) = (&mut [0; Pass::MAX_COLUMNS], first_share(left, Pass::MAX_COLUMNS));
            let inputs = fill(room, &mut used.by_ref().take(share));
            self.pass(Slots { inputs, feedback: &[], outputs: group }, adds, cell);
            (left, adds) = (left - inputs.len(), true);
        }
    }

    pub(crate) fn finish(mut self) -> Result<Plan<'w>, Error> {
        self.header.direct &= self.header.alpha == NonZeroU8::MIN;
        let too_small = Error::WorkspaceTooSmall { needed: self.len, found: self.bytes.len() };
        let bytes: &'w [u8] = self.bytes;
        Ok(Plan { header: self.header, bytes: bytes.get(..self.len).ok_or(too_small)? })
    }
}

/// Whether `row` should join `leader`'s pass. A stray zero is cheaper than another sweep.
fn shares_inputs(leader: &[u8], row: &[u8]) -> bool {
    let (mut used, mut different) = (0, 0);
    for (&a, &b) in leader.iter().zip(row) {
        used += u32::from(a != 0);
        different += u32::from((a == 0) != (b == 0));
    }
    4 * different <= used
}

/// The size of the first of the fewest equal shares of `total` that are each at most `limit`.
fn first_share(total: usize, limit: usize) -> usize {
    let divide_up =
        |a: usize, b: usize| a.saturating_sub(1).checked_div(b).map_or(a, |less| less + 1);
    if total <= limit { total } else { divide_up(total, divide_up(total, limit)) }
}

/// Takes as many slots as `room` holds, and leaves the others for a later pass.
#[inline]
pub(super) fn fill<'a>(
    room: &'a mut [u16],
    slots: &mut impl Iterator<Item = usize>,
) -> &'a mut [u16] {
    let mut len = 0;
    while let Some(place) = room.get_mut(len)
        && let Some(slot) = slots.next()
    {
        (*place, len) = (slot as u16, len + 1);
    }
    room.get_mut(..len).unwrap_or_default()
}
