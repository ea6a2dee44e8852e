//! Comparing what a plan gives with stored bytes, where both are lists of fragments.

use super::RunOptions;
use super::cursors::buffer_of;
use super::lists::{InputLists, Listed};
use super::places::{Places, Span, check_len};
use crate::check::{Counts, must_apply, part_len};
use crate::run::cut::Block;
use crate::sweep::Hints;
use crate::workspace::Workspace;
use crate::{Backend, Error, Prepared, ShardSet};

/// The bytes of each output slot that the least workspace compares at a time.
const LEAST_COMPARED: usize = 64;

/// The least workspace for a plan that has so many slots.
pub(crate) const fn comparing_len([inputs, outputs]: [usize; 2]) -> usize {
    Places::len(inputs + outputs) + LEAST_COMPARED * outputs
}

impl<B: Backend> Prepared<'_, B> {
    /// The least workspace for [`Prepared::fragment_mismatches`]. A few kilobytes more make it faster where
    /// it finds some.
    pub fn fragment_mismatches_len(&self) -> usize {
        comparing_len(self.plan.slots())
    }

    /// [`Prepared::mismatches`] for buffers that are lists of fragments, as [`Prepared::run_fragments`] takes them.
    ///
    /// Where short buffers are allowed, what an input lacks counts as zeros, and **what an expected buffer
    /// lacks is not compared**.
    ///
    /// ```
    /// use pyramid_codec_core::{Portable, RunOptions, ShardSet, Spec, const_code};
    ///
    /// let (memory, operands, workspace) = (&mut [0; 512], &mut [0; 64], &mut [0; 256]);
    /// let encode = const_code!(Spec::raid6(2)).encode_plan(memory)?.prepare(Portable, operands)?;
    ///
    /// let data: [&[&[u8]]; 2] = [&[&[1], &[2, 3]], &[&[4]]];
    /// let (p_and_q, options) = ([[[5, 2, 3]], [[9, 2, 0]]], RunOptions::new(3).allow_short(true));
    /// assert_eq!(encode.fragment_mismatches(&data, &p_and_q, options, workspace)?, ShardSet::of(&[3])?);
    /// # Ok::<(), pyramid_codec_core::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// - [`Error::NotApplicable`] if the plan [accumulates](crate::Plan::accumulates), or `options` say to add.
    /// - [`Error::WorkspaceTooSmall`] if `workspace` is shorter than [`Prepared::fragment_mismatches_len`].
    /// - Otherwise as for [`Prepared::run_fragments`].
    pub fn fragment_mismatches<I: AsRef<[u8]>, E: AsRef<[u8]>>(
        &self,
        inputs: &[impl AsRef<[I]>],
        expected: &[impl AsRef<[E]>],
        options: RunOptions,
        workspace: &mut [u8],
    ) -> Result<ShardSet, Error> {
        compare_lists(self, &Listed::new(inputs), &Listed::new(expected), options, workspace)
    }
}

/// [`Prepared::fragment_mismatches`], for any kind of list.
///
/// # Errors
///
/// As for [`Prepared::fragment_mismatches`].
pub fn compare_lists(
    prepared: &Prepared<'_, impl Backend>,
    inputs: &impl InputLists,
    expected: &impl InputLists,
    options: RunOptions,
    workspace: &mut [u8],
) -> Result<ShardSet, Error> {
    let (plan, parts) = (&prepared.plan, prepared.plan.output_parts());
    must_apply::<false>(plan.accumulates(), None)?;
    options.must_not_add()?;
    Counts { inputs: inputs.count(), outputs: expected.count() }.must_be(plan.counts())?;
    let len = part_len(options.shard_len, plan.header.alpha.get().into())?;
    let held = &|list| match plan.takes_short_inputs() {
        true => plan.parts_read(list),
        false => 0..plan.input_parts(),
    };
    for list in 0..inputs.count() {
        check_len(inputs, list, held(list).len() * len, options.allows_short)?;
    }
    for list in 0..expected.count() {
        check_len(expected, list, parts * len, options.allows_short)?;
    }
    let [input_slots, output_slots] = plan.slots();
    let mut workspace = Workspace::new(workspace, prepared.fragment_mismatches_len())?;
    let read = &mut Places::new(workspace.take(Places::len(input_slots))?, plan.input_parts());
    let stored = &mut Places::new(workspace.take(Places::len(output_slots))?, parts);
    read.rewind(len, held);
    stored.rewind(len, &|_| 0..parts);

    let (scratch, mut wrong, mut start) = (workspace.rest(), ShardSet::EMPTY, 0);
    let hints = &Hints { footprint: len.saturating_mul(plan.all_slots()), ..Hints::NONE };
    let is_in_registers = !prepared.needs_scratch();
    while start < len
        && let (reach, false) = stored.advance(expected, start)
    {
        let span = reach.min(read.advance(inputs, start).0).min(len - start);
        let reads = &Span { places: read, lists: inputs, listed: None, len: span };
        let (block, mut targets) = (
            &Block::of_slots(span),
            &Span { places: stored, lists: expected, listed: None, len: span },
        );
        start += span;
        if is_in_registers && prepared.walk::<false>(reads, &mut targets, block, hints)? {
            continue;
        }
        prepared.compare_block(reads, targets, block, scratch, |differences, run| {
            for (slot, differences) in differences.chunks(run.max(1)).enumerate() {
                if let Some(&shard) = plan.outputs().get(buffer_of(slot, parts))
                    && stored.bytes(expected, slot).is_some()
                    && differences.iter().fold(0, |any, difference| any | difference) != 0
                {
                    wrong.insert(shard.into());
                }
            }
            true
        })?;
    }
    Ok(wrong)
}
