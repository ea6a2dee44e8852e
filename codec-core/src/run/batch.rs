//! Running a plan on many stripes.

use super::cut::Block;
use super::direct::Direct;
use crate::buffers::{Sublist, each};
use crate::check::Counts;
use crate::firmware::PREFETCHES_BATCHES;
use crate::sweep::Hints;
use crate::{Backend, Error, Inputs, Outputs, Prepared};

/// The most buffers of the next stripe that are prefetched. More would only evict each other.
const MOST_UPCOMING: usize = 64;

impl<B: Backend> Prepared<'_, B> {
    /// Runs the plan on any number of stripes of equal length, in order. While it works on one, it
    /// prefetches the next. All are checked before any is written.
    ///
    /// `inputs` lists the first stripe's inputs, then the second's, and so on; `outputs` likewise.
    ///
    /// # Errors
    ///
    /// As for [`Prepared::run`], where the lists must make a whole number of stripes.
    pub fn run_batch<I, O>(&self, inputs: &I, outputs: &mut O) -> Result<(), Error>
    where
        I: Inputs + ?Sized,
        O: Outputs + ?Sized,
    {
        let (plan, counts) = (&self.plan, self.plan.counts());
        let stripes = plan.stripes(Counts { inputs: inputs.count(), outputs: outputs.count() })?;
        let len = plan.check_lengths(inputs, outputs.buffers().map(|output| output.len()))?;
        let mut addresses = [0; MOST_UPCOMING];
        // Where each disk has its own run of memory, a buffer goes on in the next stripe. The processor follows
        // that by itself, and is only hindered by help.
        let extent = |index| inputs.buffer(index).map(|input| input.as_ptr_range());
        let goes_on = PREFETCHES_BATCHES
            && matches!((extent(0), extent(counts.inputs)), (Some(first), Some(next)) if first.end == next.start);
        let footprint =
            len.saturating_mul(plan.all_slots()).saturating_mul(if goes_on { 1 } else { stripes });
        for stripe in 0..stripes {
            let mut upcoming = 0;
            if PREFETCHES_BATCHES && stripe + 1 < stripes && !goes_on {
                let mut places = addresses.iter_mut();
                let (start, count) = ((stripe + 1) * counts.inputs, counts.inputs);
                for (input, place) in each(&Sublist { list: inputs, start, count }).zip(&mut places)
                {
                    *place = input.as_ptr().addr();
                }
                let next = outputs.buffers_from((stripe + 1) * counts.outputs).take(counts.outputs);
                for (output, place) in next.zip(&mut places) {
                    *place = output.as_ptr().addr();
                }
                upcoming = MOST_UPCOMING - places.len();
            }
            let upcoming = addresses.get(..upcoming).unwrap_or_default();
            let hints = &Hints { upcoming, ..self.hints(footprint) };
            let inputs =
                &Sublist { list: inputs, start: stripe * counts.inputs, count: counts.inputs };
            let (start, count) = (stripe * counts.outputs, counts.outputs);
            let outputs = &mut Sublist { list: &mut *outputs, start, count };
            match Direct::of(self) {
                Some(direct) => direct.sweep::<true>(None, *hints, inputs, outputs)?,
                None => self.walk::<true>(inputs, outputs, &Block::whole(plan, len), hints)?,
            };
        }
        Ok(())
    }
}
