//! Writing a plan into the caller's workspace.

use core::num::NonZeroU8;

use super::{Header, Pass, Plan};
use crate::{Code, Error, one_copy_in_firmware};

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

/// Writes a plan, with the rest of the workspace as scratch.
pub(crate) type Write<'a> = &'a dyn Fn(&mut Builder<'_>, &mut [u8]) -> Result<(), Error>;

impl Code<'_> {
    one_copy_in_firmware!(
        /// Fails unless `workspace` is enough for any plan with this many outputs, so that success never
        /// depends on the request.
        pub(crate) fn make_plan<'w>(
            &self,
            outputs: usize,
            workspace: &'w mut [u8],
            write: Write<'_>,
        ) -> Result<Plan<'w>, Error> {
            let (needed, found) = (self.workspace_len(outputs), workspace.len());
            let parts = workspace.split_at_mut_checked(Builder::capacity(self, outputs));
            if let (Some((bytes, scratch)), Some(alpha), true) =
                (parts, NonZeroU8::new(self.alpha() as u8), found >= needed)
            {
                let mut plan = Builder::new(alpha, bytes);
                write(&mut plan, scratch)?;
                let Builder { header, bytes, len, .. } = plan;
                if let Some(bytes) = bytes.get(..len) {
                    return Ok(Plan { header, bytes });
                }
            }
            Err(Error::WorkspaceTooSmall { needed, found })
        }
    );
}

impl<'w> Builder<'w> {
    /// An empty plan for shards of `alpha` sub-blocks.
    #[inline(always)]
    pub(crate) fn new(alpha: NonZeroU8, bytes: &'w mut [u8]) -> Self {
        Self { header: Header::new(alpha), round: 0, bytes, len: 0, passes: 0 }
    }

    /// The plan, if there was room for it.
    #[inline(always)]
    pub(crate) fn finish(self) -> Option<Plan<'w>> {
        let Self { header, bytes, len, .. } = self;
        Some(Plan { header, bytes: bytes.get(..len)? })
    }

    /// At worst each row has passes of its own. An update has one for each sub-block.
    pub(crate) const fn most_passes_for_a_row(code: &Code<'_>) -> usize {
        code.symbols() / Pass::MAX_COLUMNS + 2 * code.alpha()
    }

    /// The most bytes that a plan of `code` can take, with at most 256 output shards.
    pub(crate) const fn capacity(code: &Code<'_>, outputs: usize) -> usize {
        let row = 3 * code.symbols() + Self::most_passes_for_a_row(code) * (Pass::HEADER_LEN + 2);
        // That is below 2³², so only the sum with other memory can overflow.
        outputs * code.alpha() * row + code.n() + outputs + 2
    }

    /// Counts on past the end of the room, so that making the plan fails.
    #[inline]
    pub(super) fn push(&mut self, byte: u8) {
        if let Some(place) = self.bytes.get_mut(self.len) {
            *place = byte;
        }
        self.len += 1;
    }

    /// What has been written, and the next bytes, which the caller is to write. Past the end of the room there are none.
    #[inline(always)]
    pub(super) fn reserve(&mut self, len: usize) -> (&[u8], &mut [u8]) {
        self.len += len;
        let (written, rest) = self.bytes.split_at_mut_checked(self.len - len).unwrap_or_default();
        (written, rest.get_mut(..len).unwrap_or_default())
    }

    #[inline]
    pub(super) fn push_slot(&mut self, slot: usize) {
        self.push(slot as u8);
        self.push((slot >> 8) as u8);
    }

    /// Lists the next input shard. All inputs come before the first output.
    pub(crate) fn input(&mut self, shard: usize) {
        self.header.inputs += 1;
        self.push(shard as u8);
    }

    /// Lists the next output shard. All outputs come before the first pass.
    pub(crate) fn output(&mut self, shard: usize) {
        self.header.outputs += 1;
        self.push(shard as u8);
    }

    /// After the outputs, gives the sub-blocks that are read of the next input. Each input must get
    /// this, or none. `first` is a multiple of `count`.
    pub(crate) fn range(&mut self, first: usize, count: usize) {
        self.header.has_ranges = true;
        self.push(first as u8);
        self.push(count as u8);
    }

    /// After the outputs, says that each input buffer is this one sub-block of its shard.
    pub(crate) fn read_only(&mut self, part: usize) {
        self.header.input_parts = NonZeroU8::MIN;
        for _ in 0..self.header.inputs {
            self.range(part, 1);
        }
    }

    /// The input shards, then the output shards, then what has followed.
    #[inline(always)]
    pub(crate) fn lists(&self) -> &[u8] {
        self.bytes
    }

    #[inline]
    pub(crate) fn inputs(&self) -> &[u8] {
        self.bytes.get(..self.header.inputs.into()).unwrap_or_default()
    }

    /// Starts a pass, whose slots and coefficients must follow.
    #[inline]
    pub(super) fn begin_pass(
        &mut self,
        inputs: usize,
        feedback: usize,
        outputs: usize,
        adds: bool,
    ) {
        let header = &mut self.header;
        header.has_many_passes = self.passes != 0;
        header.revisits |= adds || feedback != 0;
        header.direct = (self.passes, header.alpha.get()) == (0, 1)
            && inputs != 0
            && (inputs, outputs) == (header.inputs.into(), header.outputs.into());
        self.passes += 1;
        let adds = adds || header.accumulates;
        self.push_slot(inputs | feedback << 8);
        self.push_slot(outputs | usize::from(adds) << 8);
        self.push(self.round);
    }

    /// Adds a pass that overwrites one output with the XOR of its sources.
    pub(crate) fn xor(&mut self, Slots { inputs, feedback, outputs }: Slots<'_>) {
        self.begin_pass(inputs.len(), feedback.len(), outputs.len(), false);
        for list in [inputs, feedback, outputs] {
            list.iter().for_each(|&slot| self.push_slot(slot.into()));
        }
        (0..(inputs.len() + feedback.len()) * outputs.len()).for_each(|_| self.push(1));
    }
}
