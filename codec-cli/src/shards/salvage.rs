//! The last resort for a stripe: taking each sound sub-block for what it is worth.

use super::format::{Shape, Stripe};
use super::reader::{Block, Reader};
use super::solution::Solution;
use crate::failure::Result;

impl Reader<'_> {
    /// Fills in the slots in `want` that the sound sub-blocks give, and returns the others.
    pub fn salvage(
        &mut self,
        stripe: &mut Stripe,
        blocks: &[Block],
        want: &[usize],
    ) -> Result<Vec<usize>> {
        let Shape { k, alpha, .. } = self.found.set.shape;
        let len = stripe.block_len / alpha;
        // What pads the end of the file is known without a read.
        let padding = stripe.data_len.div_ceil(len)..k * alpha;
        stripe.blocks[padding.start * len..padding.end * len].fill(0);
        let is_sound = |&slot: &usize| {
            let (shard, start) = (slot / alpha, slot % alpha * len);
            let place = stripe.block(shard);
            let mut copies = self.sources.iter_mut().filter(|source| source.is_trusted_for(shard));
            blocks[shard] == Block::Read
                || padding.contains(&slot)
                || copies.any(|source| {
                    let block = &mut stripe.blocks[place.clone()];
                    source.read_part(stripe.number, block, start..start + len)
                })
        };
        let (sound, lost): (Vec<_>, Vec<_>) = (0..blocks.len() * alpha).partition(is_sound);
        // Where whole shards are gone, stripe after stripe has the same solution.
        if lost != self.solution.lost {
            self.solution = Solution::new(self.codec.code(), lost, sound)?;
        }
        self.solution.apply(&mut stripe.blocks, len, want)?;
        Ok(want.iter().copied().filter(|&slot| self.solution.leaves_lost(slot)).collect())
    }
}
