//! Running a plan whose passes the back end has replaced with an FFT.

use super::cut::Splitter;
use super::passes::Block;
use crate::job::Hints;
use crate::{Backend, Error, Inputs, Outputs, Prepared};

impl<B: Backend> Prepared<'_, B> {
    /// Whether the plan runs by FFT.
    #[doc(hidden)]
    #[inline(always)]
    pub fn is_fft(&self) -> bool {
        self.plan.is_cauchy() && self.backend.is_fft(self.operands)
    }

    #[inline(never)]
    pub(super) fn run_fft<I, O>(
        &self,
        inputs: &I,
        outputs: &mut O,
        block: &Block,
    ) -> Result<(), Error>
    where
        I: Inputs + ?Sized,
        O: Outputs + ?Sized,
    {
        let [reads, writes] = self.plan.slots();
        let done = self.call(self.operands, block.len, Hints::NONE).by_fft::<true>(|lists| {
            (0..reads)
                .try_for_each(|slot| lists.input(block.inputs.read(inputs, slot, block.len)))?;
            let mut splitter = Splitter::new(outputs.buffers());
            (0..writes).try_for_each(|slot| {
                lists.output(splitter.take(&block.outputs, slot, block.len).unwrap_or_default())
            })
        });
        done.map(|_| ())
    }

    #[inline(never)]
    pub(super) fn compare_by_fft<I, E>(
        &self,
        inputs: &I,
        expected: &E,
        len: usize,
    ) -> Result<bool, Error>
    where
        I: Inputs + ?Sized,
        E: Inputs + ?Sized,
    {
        self.call(self.operands, len, Hints::NONE).by_fft::<false>(|lists| {
            lists.inputs(inputs)?;
            crate::buffers::each(expected).try_for_each(|buffer| lists.expected(buffer))
        })
    }
}
