//! Running a plan on buffers that are lists of fragments, and that may be short or absent.
//!
//! The sub-blocks are taken a *span* at a time: as far as every one of them goes on within its fragment.
//! Each span is an ordinary run, on one buffer a slot. Where a buffer has ended, the plan is cut down to
//! the others, and prepared again in the workspace.

mod cursors;
mod direct;
mod lists;
pub(crate) mod places;
mod span;
mod verify;

pub(crate) use lists::Listed;
pub use lists::{InputLists, OutputLists, Stepping};
pub use verify::compare_lists;
pub(crate) use verify::comparing_len;

use self::cursors::Cursors;
use self::span::{SpanInputs, SpanOutputs};
use super::cut::Block;
use super::lists::Breach;
use super::prepared::is_wide;
use crate::check::{Counts, part_len};
use crate::firmware::HAS_SHORT_PATH_FOR_FRAGMENTS;
use crate::plan::part::{Part, PartRoom};
use crate::workspace::{SHORT, Workspace};
use crate::{Backend, Error, Prepared};

/// How [`Prepared::run_fragments`], and the calls that check fragments, take their buffers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RunOptions {
    pub(crate) shard_len: usize,
    pub(crate) allows_short: bool,
    adds: bool,
}

impl RunOptions {
    /// For shards of this length. Every buffer must be whole, and the outputs get what
    /// [`Prepared::run`] would give them.
    pub const fn new(shard_len: usize) -> Self {
        Self { shard_len, allows_short: false, adds: false }
    }

    /// Lets any buffer be short or empty. What an input lacks counts as zeros, and what an output lacks
    /// is not computed.
    #[must_use]
    pub const fn allow_short(self, allows_short: bool) -> Self {
        Self { allows_short, ..self }
    }

    /// Adds the sums to the outputs. With short buffers allowed, a plan can then run on its inputs as they
    /// arrive, in any order: give each input to one call, and add in every call but the first.
    #[must_use]
    pub const fn add(self, adds: bool) -> Self {
        Self { adds, ..self }
    }

    /// For a call that checks, and so has nothing to add to.
    #[inline(always)]
    pub(crate) fn must_not_add(self) -> Result<(), Error> {
        if self.adds {
            Err(Error::NotApplicable { needs: "options that do not add" })
        } else {
            Ok(())
        }
    }
}

impl<B: Backend + Copy> Prepared<'_, B> {
    /// The workspace that [`Prepared::run_fragments`] needs. It does not depend on the shards' length.
    pub fn fragments_workspace_len(&self, options: RunOptions) -> usize {
        let PartRoom { plan, operands } = self.room_to_cut(options);
        Cursors::len(&self.plan) + plan + operands
    }

    fn room_to_cut(&self, options: RunOptions) -> PartRoom {
        match options.allows_short || options.adds {
            true => self.plan.part_room(|rows, columns| self.backend.operands_len(rows, columns)),
            false => PartRoom { plan: 0, operands: 0 },
        }
    }

    /// Runs the plan on buffers that are each a list of fragments, cut anywhere. Nothing is copied.
    ///
    /// Each input holds just its bytes in [`Plan::read_ranges`](crate::Plan::read_ranges). With
    /// [`RunOptions`], buffers may be short or absent, and the sums may be added to the outputs.
    ///
    /// ```
    /// use pyramid_codec_core::{Portable, RunOptions, Spec, const_code};
    ///
    /// let (memory, operands, workspace) = (&mut [0; 512], &mut [0; 64], &mut [0; 256]);
    /// let encode = const_code!(Spec::raid5(3)).encode_plan(memory)?.prepare(Portable, operands)?;
    ///
    /// let data: [&[&[u8]]; 3] = [&[&[1], &[2, 3, 4]], &[&[8, 8]], &[]];
    /// let mut parity = [[[0; 2], [0; 2]]];
    /// encode.run_fragments(&data, &mut parity, RunOptions::new(4).allow_short(true), workspace)?;
    /// assert_eq!(parity, [[[9, 10], [3, 4]]]);
    /// # Ok::<(), pyramid_codec_core::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// - [`Error::InputCount`] or [`Error::OutputCount`] if the lists do not have a buffer for each
    ///   shard that the plan names.
    /// - [`Error::LengthMismatch`] if a buffer's fragments add up to too much, or to too little
    ///   where short buffers are not allowed.
    /// - [`Error::LengthNotDivisible`] if the shard length in `options` is not a multiple of
    ///   [`Code::alpha`](crate::Code::alpha).
    /// - [`Error::WorkspaceTooSmall`] if `workspace` is shorter than
    ///   [`Prepared::fragments_workspace_len`].
    pub fn run_fragments<I: AsRef<[u8]>, O: AsMut<[u8]>>(
        &self,
        inputs: &[impl AsRef<[I]>],
        outputs: &mut [impl AsMut<[O]>],
        options: RunOptions,
        workspace: &mut [u8],
    ) -> Result<(), Error> {
        run_lists(self, &Listed::new(inputs), &mut Listed::new(outputs), options, workspace)
    }
}

/// [`Prepared::run_fragments`], for any kind of list.
///
/// # Errors
///
/// As for [`Prepared::run_fragments`].
pub fn run_lists<B: Backend + Copy>(
    whole: &Prepared<'_, B>,
    inputs: &impl InputLists,
    outputs: &mut impl OutputLists,
    options: RunOptions,
    workspace: &mut [u8],
) -> Result<(), Error> {
    let plan = &whole.plan;
    Counts { inputs: inputs.count(), outputs: outputs.count() }.must_be(plan.counts())?;
    let len = part_len(options.shard_len, plan.header.alpha.get().into())?;
    let (room, cursors_len) = (whole.room_to_cut(options), Cursors::len(plan));
    let mut workspace = Workspace::new(workspace, cursors_len + room.plan + room.operands)?;
    let mut cursors = Cursors::new(plan, len, workspace.take(cursors_len)?);
    let (room, operands) = (workspace.take(room.plan)?, workspace.take(room.operands)?);
    let are_whole = cursors.start(plan, inputs, outputs, options.allows_short)?;
    let footprint = len.saturating_mul(plan.all_slots());
    // A wide pass needs the stack that the short path would take.
    if HAS_SHORT_PATH_FOR_FRAGMENTS
        && plan.header.direct
        && !is_wide(whole)
        && are_whole
        && !options.adds
    {
        return direct::run(whole, inputs, outputs, len, whole.hints(footprint));
    }

    let mut reach = cursors.advance(0, inputs, outputs);
    while reach.start < len {
        let mut part = *whole;
        if options.adds || cursors.has_dropped() {
            let keeps = &|slot| cursors.is_live(slot);
            part = whole.part(&Part { keeps, adds: options.adds }, room, operands)?;
        }
        let hints = &part.hints(footprint);
        loop {
            let (start, end, cursors) = (reach.start, reach.end, &mut cursors);
            let span = end.checked_sub(start).filter(|&span| span != 0).ok_or(Breach)?;
            let reads = &SpanInputs { cursors, lists: inputs, start, len: span };
            let writes = &mut SpanOutputs { cursors, lists: outputs, start, len: span };
            part.walk::<true>(reads, writes, &Block::of_slots(span), hints)?;
            reach = cursors.advance(end, inputs, outputs);
            if reach.start == len || reach.drops_a_slot {
                break;
            }
        }
    }
    Ok(())
}

impl<B: Backend + Copy> Prepared<'_, B> {
    /// Out of line, so that its stack is not beneath that of a wide pass.
    #[inline(never)]
    fn part<'w>(
        &self,
        part: &Part<'_>,
        room: &'w mut [u8],
        operands: &'w mut [u8],
    ) -> Result<Prepared<'w, B>, Error> {
        self.plan.part(part, room, operands).ok_or(SHORT)?.prepare(self.backend, operands)
    }
}
