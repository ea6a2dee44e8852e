//! What is done with each error that is found.

use super::stripe::Shards;
use crate::ShardSet;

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
            && error != 0
            && let [byte, ..] = stripe.write(shard, part * self.part_len + self.position)
        {
            *byte ^= error;
        }
    }
}
