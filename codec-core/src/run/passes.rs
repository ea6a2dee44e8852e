//! The one walk over a plan: a block of the buffers at a time, and every pass over that.

use super::cut::Block;
use super::lists::{Breach, Call, Lengths, Room, with_room};
use super::prepared::is_wide;
use super::targets::Targets;
use crate::sweep::Hints;
use crate::{Backend, Error, Inputs, Pass, Prepared};

/// Blocks are a multiple of this, so that only the last one has a tail.
pub(super) const BLOCK_UNIT: usize = if cfg!(fuzzing) { 8 } else { 256 };

impl<B: Backend> Prepared<'_, B> {
    /// Runs any plan on `whole` of buffers that have been checked. Returns whether it found no difference.
    #[inline(always)]
    pub(crate) fn walk<const WRITES: bool>(
        &self,
        inputs: &(impl Inputs + ?Sized),
        targets: &mut (impl Targets<WRITES> + ?Sized),
        whole: &Block,
        hints: &Hints<'_>,
    ) -> Result<bool, Error> {
        with_room::<{ Pass::MAX_COLUMNS }, { Pass::MAX_ROWS }, _>(
            (is_wide(self) && !self.plan.header.direct).then(|| self.plan.slots()[0]),
            #[inline(always)]
            |room| self.walk_in(room, inputs, targets, whole, hints),
        )
    }

    /// On a host it has two callers, which differ only in their room.
    #[cfg_attr(target_os = "none", inline(always))]
    #[cfg_attr(not(target_os = "none"), inline(never))]
    fn walk_in<const WRITES: bool>(
        &self,
        room: Room<'_>,
        inputs: &(impl Inputs + ?Sized),
        targets: &mut (impl Targets<WRITES> + ?Sized),
        whole: &Block,
        hints: &Hints<'_>,
    ) -> Result<bool, Error> {
        self.each_call(
            whole,
            hints,
            #[inline(always)]
            |call, pass, block| {
                call.run_in::<{ Pass::MAX_COLUMNS }, { Pass::MAX_ROWS }, WRITES>(
                    (room.0, room.1),
                    #[inline(always)]
                    |lists| {
                        for index in 0..pass.input_count() {
                            lists.input(block.inputs.read(inputs, pass.slot(index), block.len))?;
                        }
                        targets.list_for(pass, block, lists)
                    },
                )
            },
        )
    }

    /// Has `visit` do each pass on each block of `whole`, until it returns false. Returns whether it got to the end.
    #[inline(always)]
    pub(super) fn each_call(
        &self,
        whole: &Block,
        hints: &Hints<'_>,
        mut visit: impl FnMut(&Call<'_, B>, &Pass<'_>, &Block) -> Result<bool, Error>,
    ) -> Result<bool, Error> {
        let is_wide = is_wide(self);
        let (block_len, mut done) = (if is_wide { whole.len } else { self.block_len(whole) }, 0);
        // A remainder that is shorter than a block goes with the last one.
        while let left = whole.len - done
            && let Some((block, part)) =
                whole.piece(done, if left / 2 < block_len { left } else { block_len })
        {
            done += block.len;
            let (mut passes, mut rest) = (self.plan.pass_bytes(), self.operands);
            let mut upcoming = if done == whole.len { hints.upcoming } else { &[] };
            while let Some(mut pass) = Pass::read(&mut passes) {
                let mut len = self.backend.operands_len(pass.rows(), pass.columns());
                if is_wide {
                    let [columns, rows] = self.plan.slots();
                    (pass, len, passes) = (Pass::dense(rows, columns, &[], false), rest.len(), &[]);
                }
                let operands;
                (operands, rest) = rest.split_at_checked(len).ok_or(Breach)?;
                // Each pass of an update reads the same sub-block of all its inputs.
                if whole.is_write && part != pass.slot(0) % whole.inputs.parts {
                    continue;
                }
                let call = Call {
                    backend: &self.backend,
                    operands,
                    accumulates: pass.accumulates(),
                    lengths: Lengths::all(block.len),
                    hints: Hints { upcoming, ..*hints },
                };
                if !visit(&call, &pass, &block)? {
                    return Ok(false);
                }
                // One pass is enough to fetch the next stripe.
                upcoming = &[];
            }
        }
        Ok(true)
    }

    /// The bytes to take at a time, so that each pass finds in cache what the last one touched.
    #[inline]
    fn block_len(&self, whole: &Block) -> usize {
        const LEAST: usize = 4 * BLOCK_UNIT;
        // The passes of a write share only their input.
        if whole.len <= LEAST || !self.plan.header.has_many_passes || whole.is_write {
            return whole.len;
        }
        let cache_len = if cfg!(fuzzing) { 1024 } else { self.backend.cache_len() };
        let units = cache_len / self.plan.all_slots().max(1) / BLOCK_UNIT;
        (units * BLOCK_UNIT).max(LEAST)
    }
}
