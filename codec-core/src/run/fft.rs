//! Running a plan whose passes the back end has replaced with an FFT.

use super::cut::{Block, Splitter};
use super::lists::Breach;
use super::prepared::is_fft;
use crate::buffers::{each, first_len, first_output_len};
use crate::sweep::Hints;
use crate::{Backend, Error, Inputs, MAX_SHARDS, Outputs, Prepared};

impl<B: Backend> Prepared<'_, B> {
    #[inline(never)]
    pub(super) fn run_fft<I, O>(
        &self,
        inputs: &I,
        outputs: &mut O,
        block: &Block,
        hints: &Hints<'_>,
    ) -> Result<(), Error>
    where
        I: Inputs + ?Sized,
        O: Outputs + ?Sized,
    {
        let [reads, writes] = self.plan.slots();
        // Cutting takes a tenth of a call on a kilobyte, and only a scrub needs it.
        let is_whole = [inputs.count(), outputs.count()] == [reads, writes]
            && (first_len(inputs) == block.len && first_output_len(outputs) == Some(block.len));
        let done = self.call(self.operands, block.len, *hints).by_fft::<true>(
            [reads, writes],
            #[inline(always)]
            |lists| {
                if is_whole {
                    lists.inputs(inputs)?;
                    return outputs.buffers().try_for_each(|output| lists.output(output));
                }
                (0..reads)
                    .try_for_each(|slot| lists.input(block.inputs.read(inputs, slot, block.len)))?;
                let mut splitter = Splitter::new(outputs.buffers());
                (0..writes).try_for_each(|slot| {
                    lists.output(splitter.take(&block.outputs, slot, block.len).unwrap_or_default())
                })
            },
        );
        done.map(|_| ())
    }

    #[inline(never)]
    pub(super) fn compare_by_fft<I, E>(&self, inputs: &I, expected: &E) -> Result<bool, Error>
    where
        I: Inputs + ?Sized,
        E: Inputs + ?Sized,
    {
        let len = self.check_expected(inputs, expected)?;
        self.call(self.operands, len, Hints::NONE).by_fft::<false>(self.plan.slots(), |lists| {
            lists.inputs(inputs)?;
            each(expected).try_for_each(|buffer| lists.expected(buffer))
        })
    }
}

/// Runs a plan that is an FFT within a stripe, indexed by shard. Beside the FFT's own stack, a small thread
/// has no room for the list that [`Plan::with_stripe`](crate::Plan::with_stripe) makes.
///
/// # Errors
///
/// If the stripe lacks a shard that the plan uses, or the lengths of those shards differ.
#[inline(never)]
pub fn run_fft_in_stripe(
    prepared: &Prepared<'_, impl Backend>,
    stripe: &mut [impl AsMut<[u8]>],
) -> Result<(), Error> {
    let (plan, limit) = (&prepared.plan, stripe.len());
    if let Some(&shard) = plan.lists().iter().find(|&&shard| usize::from(shard) >= limit) {
        return Err(Error::ShardIndex { index: shard.into(), limit });
    }
    // Each shard's place among the inputs and then the outputs. One that is not listed has 0, like the first input.
    let mut places = [0u8; MAX_SHARDS];
    for (place, &shard) in plan.lists().iter().enumerate() {
        places[usize::from(shard)] = place as u8;
    }
    let first = plan.inputs().first().filter(|_| is_fft(prepared) && plan.inputs().is_sorted());
    let first = usize::from(*first.ok_or(Breach)?);
    let len = stripe.get_mut(first).ok_or(Breach)?.as_mut().len();
    let hints = prepared.hints(len.saturating_mul(plan.all_slots()));
    let buffers =
        stripe.iter_mut().zip(&places).enumerate().filter_map(|(shard, (buffer, &place))| {
            let is_listed = place != 0 || shard == first;
            is_listed.then(|| (place.checked_sub(plan.inputs().len() as u8), buffer.as_mut()))
        });
    prepared
        .call(prepared.operands, len, hints)
        .by_fft::<true>(plan.slots(), |lists| lists.mixed(buffers))
        .map(|_| ())
}
