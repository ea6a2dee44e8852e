//! The usual plan: one pass, whose lists are the caller's own, so that no slot is looked up.

use super::in_place::Places;
use super::lists::{Breach, Call, Lengths, Lists, RawLists};
use super::prepared::is_wide;
use super::targets::Targets;
use crate::buffers::first_len;
use crate::check::{Counts, must_apply};
use crate::plan::Header;
use crate::sweep::{Hints, Outcome, Sweep};
use crate::{Backend, Error, Inputs, Outputs, Pass, Plan, Prepared};

/// The short path for a plan that runs as one pass, which takes the caller's lists as they are. It is
/// inlined, and lives in registers.
#[derive(Debug)]
pub struct Direct<'a, B> {
    operands: &'a [u8],
    backend: &'a B,
    counts: Counts,
    accumulates: bool,
    /// It has no more buffers than a [`Pass`] can.
    is_narrow: bool,
}

impl<'a, B: Backend> Direct<'a, B> {
    /// The plan, if it is of that kind. A wide pass is, unless its buffers have sub-blocks.
    #[inline(always)]
    pub fn of(prepared: &'a Prepared<'_, B>) -> Option<Self> {
        let header = &prepared.plan.header;
        (header.direct || is_wide(prepared) && header.alpha.get() == 1).then_some(())?;
        Self::new(header, prepared.operands, &prepared.backend, header.direct)
    }

    /// For a back end that takes slices, the nanoseconds saved are not worth the code.
    #[inline(always)]
    pub(crate) fn new(
        header: &Header,
        operands: &'a [u8],
        backend: &'a B,
        is_narrow: bool,
    ) -> Option<Self> {
        let counts = Counts { inputs: header.inputs.into(), outputs: header.outputs.into() };
        let direct = Self { operands, backend, counts, accumulates: header.accumulates, is_narrow };
        backend.sweeper().map(|_| direct)
    }

    /// Whether a stripe has so many buffers.
    #[inline(always)]
    pub fn takes(&self, inputs: usize, outputs: usize) -> bool {
        Counts { inputs, outputs }.must_be(self.counts).is_ok()
    }

    /// As [`Prepared::run_on`], or with an offset [`Prepared::run_at`].
    ///
    /// # Errors
    ///
    /// As for those two.
    #[inline(always)]
    pub fn run<I, O>(&self, offset: Option<usize>, inputs: &I, outputs: &mut O) -> Result<(), Error>
    where
        I: Inputs + ?Sized,
        O: Outputs + ?Sized,
    {
        self.sweep::<true>(offset, self.hints::<true>(), inputs, outputs).map(|_| ())
    }

    /// As [`Prepared::verify`].
    ///
    /// # Errors
    ///
    /// As for that.
    #[inline(always)]
    pub fn compare<I, E>(&self, inputs: &I, mut expected: &E) -> Result<bool, Error>
    where
        I: Inputs + ?Sized,
        E: Inputs + ?Sized,
    {
        self.sweep::<false>(None, Hints::NONE, inputs, &mut expected)
    }

    /// [`Direct::run`] if `WRITES`, and else [`Direct::compare`], on the lists of a caller in C. The sweep
    /// that `run` gets lies within the buffers, so it is sound if those are there, and none that is written
    /// overlaps another.
    ///
    /// # Errors
    ///
    /// As for those two.
    #[inline(always)]
    pub fn run_raw<const WRITES: bool>(
        &self,
        offset: Option<usize>,
        lists: &RawLists<'_>,
        run: impl FnOnce(&B, &Sweep<'_>) -> Outcome,
    ) -> Result<bool, Error> {
        let found = Counts { inputs: lists.inputs.len(), outputs: lists.outputs.len() };
        let lengths = Lengths::new(offset, lists.input_len, || lists.output_len);
        self.call::<WRITES>(offset, found, lengths, self.hints::<WRITES>())?
            .run_raw::<WRITES>(lists, run)
    }

    /// Runs its `plan` within a stripe that is indexed by shard, with no list of slices on the stack.
    ///
    /// # Errors
    ///
    /// As for [`Plan::with_stripe`] and [`Direct::run`].
    #[inline(never)]
    pub fn run_in_stripe(
        &self,
        plan: &Plan<'_>,
        stripe: &mut [impl AsMut<[u8]>],
    ) -> Result<(), Error> {
        let (places, inputs) = (&mut Places::blank(), self.counts.inputs);
        places.fill(plan, stripe.len())?;
        let lengths = Lengths::all(stripe.get_mut(places.first()).ok_or(Breach)?.as_mut().len());
        let call = self.call::<true>(None, plan.counts(), lengths, self.hints::<true>())?;
        let done = self.run_call(
            call,
            #[inline(always)]
            move |lists| lists.placed(inputs, places, stripe),
        );
        done.map(|_| ())
    }

    /// Writes or compares. Returns whether it found no difference.
    #[inline(always)]
    pub(super) fn sweep<const WRITES: bool>(
        &self,
        offset: Option<usize>,
        hints: Hints<'_>,
        inputs: &(impl Inputs + ?Sized),
        targets: &mut (impl Targets<WRITES> + ?Sized),
    ) -> Result<bool, Error> {
        let found = Counts { inputs: inputs.count(), outputs: targets.number() };
        let lengths =
            Lengths::new(offset, first_len(inputs), || targets.lengths().next().unwrap_or(0));
        self.run_call(
            self.call::<WRITES>(offset, found, lengths, hints)?,
            #[inline(always)]
            move |lists| {
                lists.inputs(inputs)?;
                targets.list_all(lists)
            },
        )
    }

    #[inline(always)]
    fn hints<const WRITES: bool>(&self) -> Hints<'static> {
        Hints { is_final: WRITES && !self.accumulates, ..Hints::NONE }
    }

    /// Checks that the plan can do this, on so many buffers.
    #[inline(always)]
    fn call<'c, const WRITES: bool>(
        &'c self,
        offset: Option<usize>,
        found: Counts,
        lengths: Lengths,
        hints: Hints<'c>,
    ) -> Result<Call<'c, B>, Error> {
        let &Self { backend, operands, accumulates, .. } = self;
        must_apply::<WRITES>(accumulates, offset)?;
        found.must_be(self.counts)?;
        Ok(Call { backend, operands, accumulates, lengths, hints })
    }

    #[inline(always)]
    fn run_call<'b, const WRITES: bool>(
        &self,
        call: Call<'_, B>,
        list: impl FnOnce(&mut Lists<'_, 'b, WRITES>) -> Result<(), Breach>,
    ) -> Result<bool, Error> {
        match self.is_narrow {
            true => call.run::<{ Pass::MAX_COLUMNS }, { Pass::MAX_ROWS }, WRITES>(list),
            // With a copy to pass on, the way above keeps its call in registers.
            false => Call { ..call }.run_wide(self.counts.inputs, list),
        }
    }
}
