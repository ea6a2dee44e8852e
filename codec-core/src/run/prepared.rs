//! Readying a plan for a back end.

use core::mem::MaybeUninit;

use super::cut::Block;
use crate::sweep::{Hints, Sweeper};
use crate::{Backend, Error, Pass, Plan};

/// A plan, with what one back end derived from it. Running it allocates nothing.
#[derive(Clone, Copy, Debug)]
pub struct Prepared<'a, B> {
    pub(crate) plan: Plan<'a>,
    pub(crate) operands: &'a [u8],
    pub(crate) backend: B,
}

impl<'a> Plan<'a> {
    /// The size of the buffer that [`Plan::prepare`] needs.
    #[inline]
    pub fn operands_len(&self, backend: &impl Backend) -> usize {
        self.write_operands(backend, |_| None)
    }

    /// Readies the plan for `backend`, keeping what that derives in `operands`.
    ///
    /// # Errors
    ///
    /// [`Error::WorkspaceTooSmall`] if `operands` is shorter than [`Plan::operands_len`].
    #[inline(always)]
    pub fn prepare<B: Backend>(
        self,
        backend: B,
        operands: &'a mut [u8],
    ) -> Result<Prepared<'a, B>, Error> {
        Ok(Prepared { operands: self.operands_in(&backend, operands)?, plan: self, backend })
    }

    #[inline(always)]
    fn operands_in(&self, backend: &impl Backend, room: &'a mut [u8]) -> Result<&'a [u8], Error> {
        let (needed, found) = (self.write_operands(backend, |len| room.get_mut(..len)), room.len());
        room.get(..needed).ok_or(Error::WorkspaceTooSmall { needed, found })
    }

    /// Returns the size of the operands, and writes them if `room` gives that much.
    #[inline]
    pub(crate) fn write_operands<'o>(
        &self,
        backend: &impl Backend,
        room: impl FnOnce(usize) -> Option<&'o mut [u8]>,
    ) -> usize {
        // `Code::operands_len` allows each row at least this: a weight for every shard, in three passes.
        let row = || backend.operands_len(1, self.lists().len()) + 2 * backend.operands_len(1, 0);
        if let Some(sweeper) = backend.sweeper()
            && let Some((len, wide)) = sweeper.choose_wide(self, || self.outputs().len() * row())
        {
            if let Some(operands) = room(len) {
                sweeper.prepare_wide(self, wide, operands);
            }
            return len;
        }
        let own_len = |pass: &Pass<'_>| backend.operands_len(pass.rows(), pass.columns());
        let (mut passes, mut len) = (self.pass_bytes(), 0);
        while let Some(pass) = Pass::read(&mut passes) {
            len += own_len(&pass);
        }
        let Some(mut operands) = room(len) else { return len };
        passes = self.pass_bytes();
        while let Some(pass) = Pass::read(&mut passes)
            && let Some((own, rest)) = operands.split_at_mut_checked(own_len(&pass))
        {
            backend.prepare(&pass, own);
            operands = rest;
        }
        len
    }
}

impl<'a, B: Backend> Prepared<'a, B> {
    /// The plan.
    #[inline]
    pub fn plan(&self) -> Plan<'a> {
        self.plan
    }

    /// The back end.
    pub fn backend(&self) -> &B {
        &self.backend
    }

    /// For a call that takes `whole`. A write has one run of bytes in each buffer, and not one in each slot.
    #[inline(always)]
    pub(super) fn hints_for(&self, whole: &Block) -> Hints<'static> {
        let counts = self.plan.counts();
        let runs =
            if whole.is_write { counts.inputs + counts.outputs } else { self.plan.all_slots() };
        self.hints(whole.len.saturating_mul(runs))
    }

    /// For a call that touches `footprint` bytes in all.
    #[inline(always)]
    pub(super) fn hints(&self, footprint: usize) -> Hints<'static> {
        let is_final = !self.plan.header.revisits & !self.plan.header.accumulates;
        Hints { footprint, is_final, ..Hints::NONE }
    }
}

/// [`Plan::prepare`], which spares firmware three copies of the plan. Returns the bytes of `operands` that it uses.
///
/// # Errors
///
/// As for [`Plan::prepare`]. It has written `prepared` unless it fails.
#[inline(always)]
pub fn prepare_in_place<'a, B: Backend + Copy>(
    plan: &Plan<'a>,
    backend: &B,
    operands: &'a mut [u8],
    prepared: &mut MaybeUninit<Prepared<'a, B>>,
) -> Result<usize, Error> {
    let operands = plan.operands_in(backend, operands)?;
    prepared.write(Prepared { plan: *plan, operands, backend: *backend });
    Ok(operands.len())
}

/// The bytes of its room that [`Plan::prepare`] has used.
#[inline(always)]
pub fn operands_of<'a, B>(prepared: &Prepared<'a, B>) -> &'a [u8] {
    prepared.operands
}

/// Whether the back end runs one wide pass in place of the plan's own. That may take most of a small stack.
#[inline(always)]
pub fn is_wide(prepared: &Prepared<'_, impl Backend>) -> bool {
    prepared.backend.sweeper().is_some_and(|sweeper| sweeper.is_wide(prepared.operands))
}
