//! A job's checked buffers, and the three ways to run it.

use alloc::vec::Vec;

use pyramid_codec_core::{Inputs, Outputs, Prepared};
use pyramid_codec_simd::Cpu;

use crate::Error;

/// The least input that is worth handing to another thread.
#[cfg(feature = "rayon")]
const PIECE: usize = 128 << 10;

pub(super) struct Batch<'a> {
    plan: &'a Prepared<'a, Cpu>,
    inputs: Vec<&'a [u8]>,
    outputs: Vec<&'a mut [u8]>,
    slot_len: usize,
    /// The stripes that are complete, and the bytes of each sub-block of the next.
    done: (usize, usize),
}

/// The same bytes of every input and output sub-block of one stripe.
type Piece<'a> = (Vec<&'a [u8]>, Vec<&'a mut [u8]>);

impl<'a> Batch<'a> {
    pub(super) fn new<I, O>(
        plan: &'a Prepared<'a, Cpu>,
        inputs: &'a I,
        outputs: &'a mut O,
    ) -> Result<Self, Error>
    where
        I: Inputs + ?Sized,
        O: Outputs + ?Sized,
    {
        let inputs: Vec<_> = (0..inputs.count()).filter_map(|index| inputs.buffer(index)).collect();
        let outputs: Vec<_> = outputs.buffers().collect();
        let slot_len = plan.plan().check_batch(&inputs, &outputs)?;
        Ok(Self { plan, inputs, outputs, slot_len, done: (0, 0) })
    }

    fn stripes(&self) -> usize {
        self.outputs.len().checked_div(self.plan.plan().outputs().len()).unwrap_or(0)
    }

    pub(super) fn slot_bytes(&self) -> usize {
        self.slot_len * self.stripes()
    }

    /// What remains to be done, with at most `most` bytes of a sub-block in a piece.
    fn pieces(&mut self, most: usize) -> impl Iterator<Item = Piece<'_>> + Send {
        let (len, (mut stripe, mut offset), stripes) = (self.slot_len, self.done, self.stripes());
        let [input_slots, output_slots] = self.plan.plan().slots();
        let inputs = self.inputs.iter().flat_map(move |buffer| buffer.chunks(len.max(1)));
        let outputs = self.outputs.iter_mut().flat_map(move |buffer| buffer.chunks_mut(len.max(1)));
        let mut inputs = inputs.skip(stripe * input_slots);
        let mut outputs = outputs.skip(stripe * output_slots);
        let (mut rest, mut left): (Piece<'_>, _) = Default::default();
        core::iter::from_fn(move || {
            if left == 0 {
                if stripe == stripes || len == 0 {
                    return None;
                }
                rest.0 = inputs.by_ref().take(input_slots).map(|slot| &slot[offset..]).collect();
                rest.1 =
                    outputs.by_ref().take(output_slots).map(|slot| &mut slot[offset..]).collect();
                (left, stripe, offset) = (len - offset, stripe + 1, 0);
            }
            let size = most.min(left);
            left -= size;
            let inputs = rest.0.iter_mut().filter_map(|slot| slot.split_off(..size));
            let outputs = rest.1.iter_mut().filter_map(|slot| slot.split_off_mut(..size));
            Some((inputs.collect(), outputs.collect()))
        })
    }

    pub(super) fn on_this_thread(&mut self) -> Result<(), Error> {
        let (plan, whole) = (self.plan, self.slot_bytes());
        let run = |(inputs, mut outputs): Piece<'_>| plan.run_slots(&inputs, &mut outputs, whole);
        self.pieces(usize::MAX).try_for_each(run)
    }

    #[cfg(feature = "rayon")]
    pub(super) fn on_threads(&mut self) -> Result<(), Error> {
        use rayon::prelude::*;
        let (plan, whole) = (self.plan, self.slot_bytes());
        let least = PIECE / plan.plan().slots()[0].max(1);
        let size = (whole / (4 * rayon::current_num_threads())).max(least).next_multiple_of(4096);
        let run = |(inputs, mut outputs): Piece<'_>| plan.run_slots(&inputs, &mut outputs, whole);
        self.pieces(size).collect::<Vec<_>>().into_par_iter().try_for_each(run)
    }

    /// If this fails, the other two carry on from where it stopped.
    #[cfg(feature = "gpu")]
    pub(super) fn on_gpu(&mut self, gpu: &crate::gpu::Gpu) -> Result<(), Error> {
        let result = gpu.prepare(self.plan.plan())?.run(&self.inputs, &mut self.outputs);
        Ok(result.inspect_err(|stopped| self.done = (stopped.stripes, stopped.offset))?)
    }

    #[cfg(feature = "gpu")]
    pub(super) fn is_half_added(&self) -> bool {
        self.plan.plan().accumulates() && self.done != (0, 0)
    }
}

#[cfg(test)]
mod tests {
    use alloc::vec;

    use pyramid_codec_core::PreparedBuf;

    use super::*;
    use crate::{Spec, const_code};

    #[test]
    fn carrying_on_adds_exactly_what_was_left() {
        let workspace = &mut [0; 4096];
        let add = const_code!(Spec::msr(4, 2, 3)).add_plan(1, workspace).unwrap();
        let add = PreparedBuf::new(add.into(), Cpu::detect());
        let (plan, data) = (add.as_prepared(), vec![vec![9; 2 * 10_000]; 3]);
        let mut whole = vec![vec![0; 2 * 10_000]; 2];
        plan.run(&data[..1], &mut whole).unwrap();
        let mut runs = vec![];
        runs.push((|batch| batch.on_this_thread()) as fn(&mut Batch<'_>) -> _);
        #[cfg(feature = "rayon")]
        runs.push(|batch| batch.on_threads());
        for run in runs {
            let mut parity = vec![vec![0; 2 * 10_000]; 6];
            let mut batch = Batch::new(&plan, &data[..], &mut parity[..]).unwrap();
            batch.done = (1, 77);
            run(&mut batch).unwrap();
            let mut rest = whole.clone();
            rest.iter_mut()
                .flat_map(|shard| shard.chunks_mut(10_000))
                .for_each(|part| part[..77].fill(0));
            assert!(parity == [vec![vec![0; 20_000]; 2], rest, whole.clone()].concat());
        }
    }
}
