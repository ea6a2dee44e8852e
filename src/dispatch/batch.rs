//! A job's buffers in lists that can be shared, and the three ways to run them.

use alloc::vec::Vec;
use core::ops::Range;

use pyramid_codec_core::internal::cut_input;
use pyramid_codec_core::{Inputs, Outputs, Prepared};
use pyramid_codec_simd::internal::CpuWithLoop;

use crate::Error;

/// The least input that is worth handing to another thread.
#[cfg(feature = "rayon")]
const PIECE: usize = 128 << 10;

pub(super) struct SharedBatch<'a> {
    plan: &'a Prepared<'a, CpuWithLoop>,
    inputs: Vec<&'a [u8]>,
    outputs: Vec<&'a mut [u8]>,
    slot_len: usize,
    done: Progress,
}

/// The stripes that are complete, and the bytes of each sub-block of the next.
#[derive(Clone, Copy, Default, PartialEq)]
struct Progress {
    stripes: usize,
    offset: usize,
}

impl<'a> SharedBatch<'a> {
    pub(super) fn new<I, O>(
        plan: &'a Prepared<'a, CpuWithLoop>,
        inputs: &'a I,
        outputs: &'a mut O,
    ) -> Result<Self, Error>
    where
        I: Inputs + ?Sized,
        O: Outputs + ?Sized,
    {
        let mut listed = Vec::with_capacity(inputs.count());
        listed.extend((0..inputs.count()).filter_map(|index| inputs.buffer(index)));
        let mut targets = Vec::with_capacity(outputs.count());
        targets.extend(outputs.buffers());
        let slot_len = plan.plan().check_batch(&listed, &targets)?;
        Ok(Self { plan, inputs: listed, outputs: targets, slot_len, done: Progress::default() })
    }

    fn stripes(&self) -> usize {
        self.outputs.len().checked_div(self.plan.plan().outputs().len()).unwrap_or(0)
    }

    fn select(&mut self, stripes: Range<usize>) -> (&[&'a [u8]], &mut [&'a mut [u8]]) {
        let (reads, writes) = (self.plan.plan().inputs().len(), self.plan.plan().outputs().len());
        (
            &self.inputs[stripes.start * reads..stripes.end * reads],
            &mut self.outputs[stripes.start * writes..stripes.end * writes],
        )
    }

    /// Does all that is left.
    pub(super) fn on_this_thread(&mut self) -> Result<(), Error> {
        let (plan, len, Progress { stripes: mut next, offset }) =
            (self.plan, self.slot_len, self.done);
        if offset > 0 {
            let (inputs, outputs) = self.select(next..next + 1);
            let inputs = inputs.iter().flat_map(|buffer| cut_input(&plan.plan(), buffer, len));
            let outputs = outputs.iter_mut().flat_map(|buffer| buffer.chunks_mut(len));
            let inputs: Vec<_> = inputs.map(|slot| &slot[offset..]).collect();
            let mut outputs: Vec<_> = outputs.map(|slot| &mut slot[offset..]).collect();
            plan.run_slots(&inputs, &mut outputs, len)?;
            next += 1;
        }
        let (inputs, outputs) = self.select(next..self.stripes());
        plan.run_batch(inputs, outputs)
    }

    /// Does a job that has not been started. Each thread gets a few pieces, to even out their pace.
    #[cfg(feature = "rayon")]
    pub(super) fn on_threads(&mut self) -> Result<(), Error> {
        use rayon::prelude::*;
        let (plan, len, whole) = (self.plan, self.slot_len, self.slot_len * self.stripes());
        let ([input_slots @ (1..), output_slots], 1..) = (plan.plan().slots(), whole) else {
            return self.on_this_thread();
        };
        let piece = (whole / (4 * super::pool::threads())).max(PIECE / input_slots).max(1);
        if piece >= len {
            let stripes = piece / len;
            let inputs = self.inputs.par_chunks(stripes * plan.plan().inputs().len());
            let outputs = self.outputs.par_chunks_mut(stripes * plan.plan().outputs().len());
            return inputs.zip(outputs).try_for_each(|(from, to)| plan.run_batch(from, to));
        }
        let piece = piece.next_multiple_of(4096);
        let inputs = self.inputs.iter().flat_map(|buffer| cut_input(&plan.plan(), buffer, len));
        let inputs = regroup(inputs.map(|slot| slot.chunks(piece)).collect(), input_slots);
        let outputs = self.outputs.iter_mut().flat_map(|buffer| buffer.chunks_mut(len));
        let mut outputs =
            regroup(outputs.map(|slot| slot.chunks_mut(piece)).collect(), output_slots);
        let pieces = inputs.par_chunks(input_slots).zip(outputs.par_chunks_mut(output_slots));
        pieces.try_for_each(|(from, to)| plan.run_slots(from, to, whole))
    }

    /// If this fails, [`SharedBatch::on_this_thread`] carries on from where it stopped.
    #[cfg(feature = "gpu")]
    pub(super) fn on_gpu(
        &mut self,
        gpu: &crate::gpu::Gpu,
        gpu_plans: &super::gpu_plans::GpuPlans,
    ) -> Result<(), Error> {
        let result = gpu_plans.get(gpu, self.plan.plan())?.run(&self.inputs, &mut self.outputs);
        Ok(result.inspect_err(|stopped| {
            self.done = Progress { stripes: stopped.stripes, offset: stopped.offset };
        })?)
    }

    #[cfg(feature = "gpu")]
    pub(super) fn is_half_added(&self) -> bool {
        self.plan.plan().accumulates() && self.done != Progress::default()
    }
}

/// From the pieces of each slot, with `slots` to a stripe, to the slots of each piece.
#[cfg(feature = "rayon")]
fn regroup<P: ExactSizeIterator>(mut pieces: Vec<P>, slots: usize) -> Vec<P::Item> {
    let mut regrouped = Vec::with_capacity(pieces.iter().map(P::len).sum());
    for stripe in pieces.chunks_mut(slots) {
        while stripe[0].len() > 0 {
            regrouped.extend(stripe.iter_mut().filter_map(P::next));
        }
    }
    regrouped
}

#[cfg(test)]
mod tests {
    use alloc::vec;

    use pyramid_codec_core::{PreparedBuf, reference};
    use pyramid_codec_simd::Cpu;

    use super::*;
    use crate::{Spec, const_code};

    /// These tests are published, so they cannot use the crate of checks, which is not.
    fn noise(count: usize, len: usize) -> Vec<Vec<u8>> {
        let (mut rng, mut buffers) = (fastrand::Rng::with_seed(1), vec![vec![0; len]; count]);
        buffers.iter_mut().for_each(|buffer| rng.fill(buffer));
        buffers
    }

    fn add_plan() -> PreparedBuf<CpuWithLoop> {
        let workspace = &mut [0; 4096];
        let add = const_code!(Spec::msr(4, 2, 3)).add_plan(1, workspace).unwrap();
        PreparedBuf::new(add.into(), Cpu::detect().into())
    }

    #[test]
    fn carrying_on_adds_exactly_what_was_left() {
        let add = add_plan();
        let (plan, data) = (add.as_prepared(), vec![vec![9; 2 * 10_000]; 3]);
        let mut whole = vec![vec![0; 2 * 10_000]; 2];
        plan.run(&data[..1], &mut whole).unwrap();
        let mut parity = vec![vec![0; 2 * 10_000]; 6];
        let mut batch = SharedBatch::new(&plan, &data[..], &mut parity[..]).unwrap();
        batch.done = Progress { stripes: 1, offset: 77 };
        batch.on_this_thread().unwrap();
        let mut rest = whole.clone();
        rest.iter_mut()
            .flat_map(|shard| shard.chunks_mut(10_000))
            .for_each(|part| part[..77].fill(0));
        assert!(parity == [vec![vec![0; 20_000]; 2], rest, whole].concat());
    }

    #[test]
    fn a_repair_from_ranges_can_be_cut_anywhere() {
        let (code, len) = (const_code!(Spec::less(6, 3, 3)), 3 * 150_000);
        let mut stripe = noise(code.n(), len);
        let (data, parity) = stripe.split_at_mut(code.k());
        reference::apply(code.parity(), code.alpha(), data, parity).unwrap();
        let repair = crate::PlanBuf::new(code, &crate::Request::new(&[4])).unwrap();
        let repair = PreparedBuf::new(repair, Cpu::detect().into());
        let plan = repair.as_prepared();
        let reads = plan.plan().inputs().iter().zip(plan.plan().read_ranges(len).unwrap());
        let inputs: Vec<_> =
            reads.map(|(&shard, range)| &stripe[usize::from(shard)][range]).collect();
        assert!(inputs.iter().any(|input| input.len() < len));

        let mut found = [stripe[4].clone()];
        found[0].chunks_mut(len / 3).for_each(|part| part[77..].fill(0));
        let mut batch = SharedBatch::new(&plan, &inputs[..], &mut found[..]).unwrap();
        batch.done.offset = 77;
        batch.on_this_thread().unwrap();
        assert!(found[0] == stripe[4]);
        #[cfg(feature = "rayon")]
        {
            found[0].fill(0);
            SharedBatch::new(&plan, &inputs[..], &mut found[..]).unwrap().on_threads().unwrap();
            assert!(found[0] == stripe[4]);
        }
    }

    #[test]
    #[cfg(feature = "rayon")]
    fn threads_add_each_byte_once_and_allocate_nothing_a_stripe() {
        let add = add_plan();
        let plan = add.as_prepared();
        for (stripes, len) in [(0, 0), (3, 0), (1, 700_002), (3, 400_000), (5000, 520)] {
            let data = noise(stripes, len);
            let [mut expected, mut found] = [(); 2].map(|()| vec![vec![7; len]; 2 * stripes]);
            for (data, parity) in data.chunks(1).zip(expected.chunks_mut(2)) {
                plan.run(data, parity).unwrap();
            }
            rayon::join(|| (), || ());
            let counted = allocation_counter::measure(|| {
                SharedBatch::new(&plan, &data[..], &mut found[..]).unwrap().on_threads().unwrap();
            });
            assert!(found == expected, "{stripes} stripes of {len} bytes");
            assert!(counted.count_total < 20, "{counted:?}");
        }
    }
}
