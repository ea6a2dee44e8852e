//! Picking a plan's buffers out of a whole stripe.

use heapless::Vec;

use crate::buffers::lengths;
use crate::check::same_lengths;
use crate::{Error, MAX_SHARDS, Plan};

impl Plan<'_> {
    /// Picks the plan's inputs and outputs out of a whole stripe, indexed by shard, and passes them
    /// to `run`. Shards that the plan does not name may be empty, and those that it reads are whole.
    ///
    /// This takes six words of stack for each of 256 shards.
    pub fn with_stripe<T: AsMut<[u8]>, R>(
        &self,
        stripe: &mut [T],
        run: impl FnOnce(&[&[u8]], &mut [&mut [u8]]) -> Result<R, Error>,
    ) -> Result<R, Error> {
        let limit = stripe.len();
        let too_many = Error::ShardIndex { index: MAX_SHARDS, limit: MAX_SHARDS };
        // Filled where they stand: moving a list this long costs more than a small rebuild.
        let mut shards = Vec::<_, MAX_SHARDS>::new();
        for shard in stripe.iter_mut().take(MAX_SHARDS) {
            shards.push(Some(shard.as_mut())).map_err(|_| too_many)?;
        }
        let mut take = |&shard: &u8| {
            let index = usize::from(shard);
            let place = shards.get_mut(index).ok_or(Error::ShardIndex { index, limit })?;
            place.take().ok_or(Error::DuplicateShard { index })
        };
        let mut inputs = Vec::<_, MAX_SHARDS>::new();
        let mut outputs = Vec::<_, MAX_SHARDS>::new();
        for shard in self.inputs() {
            inputs.push(&*take(shard)?).map_err(|_| too_many)?;
        }
        for shard in self.outputs() {
            outputs.push(take(shard)?).map_err(|_| too_many)?;
        }
        if self.header.has_ranges
            && !self.takes_short_inputs()
            && let Some(len) = inputs.first().map(|first| first.len())
        {
            same_lengths(lengths(inputs.as_slice()), len)?;
            let range = self.read_range(len)?;
            inputs
                .iter_mut()
                .for_each(|input| *input = input.get(range.clone()).unwrap_or_default());
        }
        run(&inputs, &mut outputs)
    }
}
