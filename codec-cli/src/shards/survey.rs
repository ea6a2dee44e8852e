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
        self.on_a_true_replica(Self::survey_once)
    }

    fn survey_once(&mut self) -> Result<()> {
        let data = self.data_shards();
        let mut stored = vec![Vec::new(); self.found.set.shape.n];
        let mut spare = Vec::new();
        let load = |reader: &mut Self, stripe: &mut Stripe| {
            let (mut blocks, mut sources) = (vec![Block::Lost; stored.len()], Vec::new());
            for (index, copy) in reader.found.copies.iter().enumerate() {
                spare.resize(stripe.block_len, 0);
                let source = &mut reader.sources[index];
                if source.is_doubted || !source.read(stripe.number, &mut spare, 0..stripe.block_len)
                {
                    continue;
                }
                if blocks[copy.shard] == Block::Lost {
                    let place = stripe.block(copy.shard);
                    stripe.blocks[place].copy_from_slice(&spare);
                    std::mem::swap(&mut spare, &mut stored[copy.shard]);
                    blocks[copy.shard] = Block::Read;
                    sources.push((index, copy.shard));
                } else {
                    source.tally.bad_blocks += u64::from(spare != stored[copy.shard]);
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
            let copies = &mut reader.sources[..reader.found.copies.len()];
            for source in copies.iter_mut().filter(|source| source.is_doubted) {
                spare.resize(stripe.block_len, 0);
                if source.read(stripe.number, &mut spare, 0..stripe.block_len) {
                    source.tally.bad_blocks +=
                        u64::from(spare != stripe.blocks[stripe.block(source.shard())]);
                }
            }
            Ok(true)
        };
        self.stream_file("verifying", load, |_| {}, |_| Ok(()))
    }
}
