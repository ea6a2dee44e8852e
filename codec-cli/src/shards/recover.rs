//! Getting blocks of a stripe by every means there is.
//!
//! Every command comes here for whatever it cannot simply read, so all can recover the same bytes.

use super::format::Stripe;
use super::reader::{Block, Reader};
use crate::failure::Result;

impl Reader<'_> {
    /// Fills in the blocks in `want`, from as few reads as the damage allows. Returns whether it could.
    pub fn fetch(&mut self, stripe: &mut Stripe, want: &[usize]) -> Result<bool> {
        let mut blocks = self.read_all(stripe, want);
        self.recover(stripe, &mut blocks, want)
    }

    /// Fills in the blocks in `want` that are lost. Returns whether it could.
    pub fn recover(
        &mut self,
        stripe: &mut Stripe,
        blocks: &mut [Block],
        want: &[usize],
    ) -> Result<bool> {
        let alpha = self.found.set.shape.alpha;
        let lost = want.iter().filter(|&&shard| blocks[shard] == Block::Lost);
        let slots: Vec<_> = lost.flat_map(|shard| shard * alpha..(shard + 1) * alpha).collect();
        Ok(self.recover_slots(stripe, blocks, &slots)?.is_empty())
    }

    /// Fills in the sub-blocks at `slots`, which are in lost blocks and in order. Returns those that
    /// it cannot, and notes whether failed reads are why.
    pub fn recover_slots(
        &mut self,
        stripe: &mut Stripe,
        blocks: &mut [Block],
        slots: &[usize],
    ) -> Result<Vec<usize>> {
        let want = self.shards_of(slots);
        loop {
            if self.rebuild(stripe, blocks, &want)? {
                return Ok(Vec::new());
            }
            let lost = self.salvage(stripe, blocks, slots)?;
            if lost.is_empty() {
                return Ok(lost);
            }
            if !self.correct(stripe, blocks)? && !self.find_more(stripe, blocks)? {
                self.losses.is_final |= self.is_hopeless(stripe.number, blocks, &lost)?;
                return Ok(lost);
            }
        }
    }

    fn shards_of(&self, slots: &[usize]) -> Vec<usize> {
        let alpha = self.found.set.shape.alpha;
        slots.chunk_by(|a, b| a / alpha == b / alpha).map(|same| same[0] / alpha).collect()
    }

    /// Goes on with the search for blocks that have failed, and reads them again. Returns false if none can turn up.
    fn find_more(&mut self, stripe: &mut Stripe, blocks: &mut [Block]) -> Result<bool> {
        let number = stripe.number;
        let mut failed = self.sources.iter_mut().filter(|at| blocks[at.shard()] == Block::Lost);
        let has_found =
            failed.any(|source| source.may_have_moved(number)) && self.search_for(number)?;
        if has_found {
            self.read_rest(stripe, blocks, Block::Lost);
        }
        Ok(has_found)
    }

    /// Reads each block that is in `state`.
    pub(super) fn read_rest(&mut self, stripe: &mut Stripe, blocks: &mut [Block], state: Block) {
        for (shard, block) in blocks.iter_mut().enumerate().filter(|(_, block)| **block == state) {
            let is_sound = self.read(stripe, shard, 0..stripe.block_len);
            *block = if is_sound { Block::Read } else { Block::Lost };
        }
    }

    /// Whether some of `slots` would be lost even if every read had succeeded.
    fn is_hopeless(&mut self, stripe: u64, blocks: &[Block], slots: &[usize]) -> Result<bool> {
        let mut hoped = blocks.to_vec();
        let failing = self.sources.iter().filter(|at| at.tally.last_unreadable == Some(stripe));
        for shard in failing.map(|source| source.shard()).chain(self.found.unreadable.clone()) {
            hoped[shard] = Block::Unread;
        }
        let mut want = self.shards_of(slots);
        want.retain(|&shard| hoped[shard] == Block::Lost);
        Ok(!want.is_empty() && self.plan(&hoped, &want)?.is_none())
    }
}
