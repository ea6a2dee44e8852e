//! Changing the parity for one data shard.

use alloc::vec::Vec;

use pyramid_codec_core::internal::Direct;
use pyramid_codec_core::{Outputs, PreparedBuf};
use pyramid_codec_simd::internal::CpuWithLoop;

use crate::dispatch::Dispatcher;
use crate::{Code, Error};

/// The plans for one data shard.
#[derive(Clone)]
pub(crate) struct ShardPlans {
    pub(crate) add: PreparedBuf<CpuWithLoop>,
    pub(crate) update: PreparedBuf<CpuWithLoop>,
}

impl ShardPlans {
    pub(crate) fn new(
        code: Code<'_>,
        shard: usize,
        cpu: CpuWithLoop,
        room: &mut [u8],
    ) -> Result<Self, Error> {
        Ok(Self {
            add: PreparedBuf::new(code.add_plan(shard, room)?.into(), cpu),
            update: PreparedBuf::new(code.update_plan(shard, room)?.into(), cpu),
        })
    }
}

/// One of a column's plans, with its inputs.
#[derive(Clone, Copy)]
pub(crate) struct Change<'a, const INPUTS: usize> {
    pub(crate) plan: &'a PreparedBuf<CpuWithLoop>,
    pub(crate) inputs: [&'a [u8]; INPUTS],
    /// Where the inputs start in their shard, unless they must be all of it.
    pub(crate) offset: Option<usize>,
}

impl<const INPUTS: usize> Change<'_, INPUTS> {
    /// Applies it to those of all the parities that cover the shard. The first is shard `k`.
    #[inline(always)]
    pub(crate) fn apply<T: AsMut<[u8]>>(
        self,
        dispatcher: &Dispatcher,
        k: usize,
        parity: &mut [T],
    ) -> Result<(), Error> {
        let Self { plan, inputs, offset } = self;
        if let Some(direct) = Direct::of_buf(plan)
            && direct.takes(INPUTS, parity.len())
            && dispatcher.is_small(&inputs[..])
        {
            return direct.run(offset, &inputs[..], parity);
        }
        Self { plan, inputs, offset }.apply_to_covering(dispatcher, k, parity)
    }

    #[inline(never)]
    fn apply_to_covering<T: AsMut<[u8]>>(
        self,
        dispatcher: &Dispatcher,
        k: usize,
        parity: &mut [T],
    ) -> Result<(), Error> {
        let (plan, inputs) = (self.plan.as_prepared(), &self.inputs[..]);
        let outputs = &mut Covering::new(plan.plan().outputs(), k, parity);
        let Some(offset) = self.offset else { return dispatcher.run_any(&plan, inputs, outputs) };
        if dispatcher.is_small(inputs) {
            return plan.run_at(offset, inputs, outputs);
        }
        // Threads and a GPU take whole sub-blocks, so they get the parts that are written.
        let mut outputs: Vec<_> = outputs.buffers().collect();
        let (len, shard_len) = (inputs[0].len(), outputs.first().map_or(0, |first| first.len()));
        let is_valid = outputs.iter().all(|output| output.len() == shard_len)
            && offset.checked_add(len).is_some_and(|end| end <= shard_len);
        if !is_valid || (plan.plan().output_parts() > 1 && len < shard_len) {
            return plan.run_at(offset, inputs, &mut outputs[..]);
        }
        let mut parts: Vec<_> = outputs.iter_mut().map(|all| &mut all[offset..][..len]).collect();
        dispatcher.run_any(&plan, inputs, &mut parts[..])
    }
}

/// Those of the caller's parity buffers that a plan writes.
pub(crate) struct Covering<'a, T> {
    shards: &'a [u8],
    k: usize,
    parity: &'a mut [T],
}

impl<'a, T> Covering<'a, T> {
    /// `shards` ascend, and the first of `parity` is shard `k`.
    pub(crate) fn new(shards: &'a [u8], k: usize, parity: &'a mut [T]) -> Self {
        Self { shards, k, parity }
    }
}

impl<T: AsMut<[u8]>> Outputs for Covering<'_, T> {
    fn count(&self) -> usize {
        self.shards.len()
    }

    #[inline]
    fn buffers(&mut self) -> impl Iterator<Item = &mut [u8]> {
        let (mut parity, mut next) = (self.parity.iter_mut(), self.k);
        self.shards.iter().map_while(move |&shard| {
            let skipped = usize::from(shard) - next;
            next += skipped + 1;
            parity.nth(skipped).map(T::as_mut)
        })
    }
}
