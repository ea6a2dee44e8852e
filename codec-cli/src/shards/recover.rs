//! Getting blocks of a stripe by every means there is.

use super::format::Stripe;
use super::reader::{Block, Reader};
use crate::failure::Result;

impl Reader<'_> {
    /// Fills in the blocks in `want`, from as few reads as the damage allows. Returns whether it could.
    pub fn fetch(&mut self, stripe: &mut Stripe, want: &[usize]) -> Result<bool> {
        let mut blocks = self.read_all(stripe, want);
        self.recover(stripe, &mut blocks, want)
    }

    /// Fills in those of `want` that are lost. If it cannot, it notes whether failed reads are why.
    pub fn recover(
        &mut self,
        stripe: &mut Stripe,
        blocks: &mut [Block],
        want: &[usize],
    ) -> Result<bool> {
        if self.rebuild(stripe, blocks, want)? {
            return Ok(true);
        }
        let lost = |blocks: &[Block]| -> Vec<_> {
            want.iter().copied().filter(|&shard| blocks[shard] == Block::Lost).collect()
        };
        if self.salvage(stripe, blocks, &lost(blocks))?
            || self.realign(stripe, blocks, &lost(blocks))?
        {
            return Ok(true);
        }
        let mut hoped = blocks.to_vec();
        let failing =
            self.sources.iter().filter(|s| s.tally.last_unreadable == Some(stripe.number));
        for shard in failing.map(|source| source.shard()).chain(self.found.unreadable.clone()) {
            hoped[shard] = Block::Unread;
        }
        let hopeless = lost(&hoped);
        self.losses.is_final |= !hopeless.is_empty() && self.plan(&hoped, &hopeless)?.is_none();
        Ok(false)
    }
}
