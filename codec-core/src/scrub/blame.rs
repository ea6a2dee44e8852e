//! What is done with each error that is found.

use crate::{Inputs, Outputs, ShardSet};

/// Notes the errors at one position, and mends them if it has the stripe.
pub(super) struct Blame<'a> {
    pub(super) stripe: Option<&'a mut dyn Shards>,
    pub(super) run: &'a mut ShardSet,
    pub(super) part_len: usize,
    pub(super) position: usize,
}

impl Blame<'_> {
    #[inline(always)]
    pub(super) fn add(&mut self, shard: usize, part: usize, error: u8) {
        self.run.insert(shard);
        if let Some(stripe) = &mut self.stripe
            && let Some(byte) = stripe.write(shard).get_mut(part * self.part_len + self.position)
        {
            *byte ^= error;
        }
    }
}

/// A stripe of any type, so that there is one copy of the code that explains it.
pub(super) trait Shards {
    fn read(&self, shard: usize) -> &[u8];
    fn write(&mut self, shard: usize) -> &mut [u8];
}

pub(super) struct Access<'a, S: ?Sized>(pub(super) &'a mut S);

impl<S: Inputs + Outputs + ?Sized> Shards for Access<'_, S> {
    fn read(&self, shard: usize) -> &[u8] {
        self.0.buffer(shard).unwrap_or_default()
    }

    fn write(&mut self, shard: usize) -> &mut [u8] {
        self.0.buffers_from(shard).next().unwrap_or_default()
    }
}
