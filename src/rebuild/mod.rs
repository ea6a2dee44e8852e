//! Planning a rebuild and running it, in one call.

#[cfg(feature = "std")]
mod kept;

use alloc::boxed::Box;

use pyramid_codec_core::internal::Cauchy;
use pyramid_codec_core::{Prepared, PreparedBuf};
use pyramid_codec_simd::internal::CpuWithLoop;

use crate::dispatch::Dispatcher;
use crate::scratch::with_scratch;
use crate::{CodeBuf, Error, Family, Plan, Request, Strategy};

/// What tells one codec's plans from another's. A clone has the same code and back end, and shares it.
#[derive(Clone, Default)]
pub(crate) struct Identity(#[cfg(feature = "std")] alloc::sync::Arc<()>);

pub(crate) struct Rebuild<'a> {
    pub(crate) code: &'a CodeBuf,
    pub(crate) dispatcher: &'a Dispatcher,
    pub(crate) lost: &'a [usize],
    /// Some of `lost`.
    pub(crate) want: &'a [usize],
}

impl Rebuild<'_> {
    /// Finds the plan, and has `run` take it.
    #[inline]
    #[cfg_attr(not(feature = "std"), allow(unused_variables))]
    pub(crate) fn run(
        &self,
        codec: &Identity,
        mut run: impl FnMut(&Prepared<'_, CpuWithLoop>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        #[cfg(feature = "std")]
        if let Some(result) = kept::with_plan(codec, self, |plan| run(&plan.as_prepared())) {
            return result;
        }
        match self.run_unless_wide(&mut run)? {
            Some(plan) => run(&plan.as_prepared()),
            None => Ok(()),
        }
    }

    /// A plan that may run by FFT is returned instead, since that needs the stack which this takes. It is
    /// boxed for the same reason.
    #[inline(never)]
    fn run_unless_wide(
        &self,
        run: &mut impl FnMut(&Prepared<'_, CpuWithLoop>) -> Result<(), Error>,
    ) -> Result<Option<Box<PreparedBuf<CpuWithLoop>>>, Error> {
        let cpu = CpuWithLoop::from(self.dispatcher.cpu);
        self.with_plan(|plan| {
            if Cauchy::of(&plan).is_some() {
                return Ok(Some(Box::new(PreparedBuf::new(plan.into(), cpu))));
            }
            with_scratch(plan.operands_len(&cpu), |operands| {
                run(&plan.prepare(cpu, operands)?).map(|()| None)
            })
        })
    }

    #[inline(always)]
    fn with_plan<R>(&self, work: impl FnOnce(Plan<'_>) -> Result<R, Error>) -> Result<R, Error> {
        let (code, &Self { lost, want, .. }) = (self.code.as_code(), self);
        // The shards are in memory already, so a long search for fewer reads would not pay.
        let strategy = if code.d().is_some() { Strategy::FewestReads } else { Strategy::Native };
        let request = Request::new(lost).want(want).strategy(strategy).effort(2000);
        with_scratch(code.workspace_len(want.len().min(code.n())), |workspace| {
            work(match code.family() {
                Family::ReedSolomon => code.plan_by_elimination(&request, workspace)?,
                _ => code.plan(&request, workspace)?,
            })
        })
    }
}
