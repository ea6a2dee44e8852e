//! Reading every block of every copy.

use super::format::Stripe;
use super::reader::{Block, Reader};
use crate::failure::Result;

impl Reader<'_> {
    /// Counts the bad blocks of each copy, and checks that the file can be had.
    ///
    /// A checksum shows that a block is as it was written. Parity is also computed afresh, to show
    /// that it was written right.
    pub fn survey(&mut self) -> Result<()> {
        let data = self.data_shards();
        let mut stored = vec![Vec::new(); self.found.set.shape.n];
        let mut spare = Vec::new();
        let load = |reader: &mut Self, stripe: &mut Stripe| {
            let (mut blocks, mut sources) = (vec![Block::Lost; stored.len()], Vec::new());
            for (index, copy) in reader.found.copies.iter().enumerate() {
                spare.resize(stripe.block_len, 0);
                if !reader.sources[index].read(stripe.number, &mut spare, 0..stripe.block_len) {
                    continue;
                }
                if blocks[copy.shard] == Block::Lost {
                    let place = stripe.block(copy.shard);
                    stripe.blocks[place].copy_from_slice(&spare);
                    std::mem::swap(&mut spare, &mut stored[copy.shard]);
                    blocks[copy.shard] = Block::Read;
                    sources.push((index, copy.shard));
                } else {
                    reader.sources[index].tally.bad_blocks +=
                        u64::from(spare != stored[copy.shard]);
                }
            }
            if !reader.recover(stripe, &mut blocks, &data)? {
                return Ok(false);
            }
            reader.encode(stripe)?;
            for (index, shard) in sources {
                reader.sources[index].tally.bad_blocks +=
                    u64::from(stripe.blocks[stripe.block(shard)] != stored[shard]);
            }
            Ok(true)
        };
        self.stream_file("verifying", load, |_| {}, |_| Ok(()))
    }
}
