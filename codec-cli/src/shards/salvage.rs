//! The last resort for a stripe: the sound sub-blocks of its damaged blocks.

use pyramid_codec::{Code, Codec, MAX_SHARDS};

use super::format::{Shape, Stripe};
use super::reader::{Block, Reader};
use crate::failure::Result;

impl Reader<'_> {
    /// Tries to get `want` with each sub-block taken as a shard of its own, if they are few enough.
    pub fn salvage(
        &mut self,
        stripe: &mut Stripe,
        blocks: &[Block],
        want: &[usize],
    ) -> Result<bool> {
        let Shape { k, n, alpha, .. } = self.found.set.shape;
        let has_remains = self.found.copies.iter().any(|copy| blocks[copy.shard] == Block::Lost);
        if alpha == 1 || n * alpha > MAX_SHARDS || !has_remains {
            return Ok(false);
        }
        let len = stripe.block_len / alpha;
        let mut is_lost = |&slot: &usize| {
            let (shard, start) = (slot / alpha, slot % alpha * len);
            blocks[shard] != Block::Read && !self.read(stripe, shard, start..start + len)
        };
        let lost: Vec<_> = (0..n * alpha).filter(&mut is_lost).collect();
        let want: Vec<_> =
            want.iter().flat_map(|shard| shard * alpha..(shard + 1) * alpha).collect();
        let flat = Codec::from_code(Code::custom(k * alpha, 1, self.codec.code().parity())?)?;
        match flat.rebuild_some(
            &mut stripe.blocks.chunks_mut(len).collect::<Vec<_>>(),
            &lost,
            &want,
        ) {
            Err(error) if error.available().is_some() => Ok(false),
            result => Ok(result.map(|()| true)?),
        }
    }
}
