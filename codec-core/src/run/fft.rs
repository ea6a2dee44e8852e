//! Running a plan whose passes the back end has replaced with an FFT.

use super::cut::{Block, Splitter};
use crate::sweep::Hints;
use crate::{Backend, Error, Inputs, MAX_SHARDS, Outputs, Prepared};

impl<B: Backend> Prepared<'_, B> {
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
        self.call(self.operands, block.len, Hints::NONE).run::<MAX_SHARDS, MAX_SHARDS>(
            false,
            |lists| {
                (0..reads)
                    .try_for_each(|slot| lists.input(block.inputs.read(inputs, slot, block.len)))?;
                let mut splitter = Splitter::new(outputs.buffers());
                (0..writes).try_for_each(|slot| {
                    lists.output(splitter.take(&block.outputs, slot, block.len).unwrap_or_default())
                })
            },
        )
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
        self.call(self.operands, len, Hints::NONE).compare::<MAX_SHARDS, MAX_SHARDS>(|lists| {
            lists.inputs(inputs)?;
            crate::buffers::each(expected).try_for_each(|buffer| lists.expected(buffer))
        })
    }
}
