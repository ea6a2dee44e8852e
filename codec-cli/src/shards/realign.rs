//! Searching for blocks that have moved, when a stripe cannot be had without them.
//!
//! The checksums do not roll, so each place that is tried blindly costs a sub-block's hash. Known
//! bytes are sought first, and the blind search has a budget that is linear in the file.

use super::format::Stripe;
use super::reader::{Block, Reader};
use super::source::{NEAR, Source};
use crate::failure::Result;

/// The bytes that blind searches may hash in a pass, and this many for each that is read besides.
const BLIND_ALLOWANCE: u64 = 8 << 30;
const BLIND_RATE: u64 = 16;

/// Bounds the memory of a blind search.
const MOST_DISTANCE: u64 = 1 << 20;

/// What trying a place costs beside its hash, in bytes hashed.
const TRY_COST: u64 = 256;

impl Reader<'_> {
    /// [`Reader::rebuild`] again after each search that finds something, the cheapest first.
    pub fn realign(
        &mut self,
        stripe: &mut Stripe,
        blocks: &mut [Block],
        want: &[usize],
    ) -> Result<bool> {
        let (number, shape) = (stripe.number, self.found.set.shape);
        if self.sources.iter().all(|source| blocks[source.shard()] != Block::Lost) {
            return Ok(false);
        }
        let mut retry = |reader: &mut Self,
                         blocks: &mut [Block],
                         search: &mut dyn FnMut(&mut Source<'_>) -> bool| {
            reader.search(stripe, blocks, search);
            reader.rebuild(stripe, blocks, want)
        };
        if retry(self, blocks, &mut |source| source.try_shifts(number, 1..NEAR + 1))?
            || retry(self, blocks, &mut |source| source.seek_labels())?
        {
            return Ok(true);
        }
        if let Some(known) = self.stripe_before(number)? {
            let mut seek = |source: &mut Source<'_>| {
                source.seek_block(known.number, &known.blocks[known.block(source.shard())])
            };
            if retry(self, blocks, &mut seek)? {
                return Ok(true);
            }
        }
        let stripes_len = number.saturating_mul(shape.stride() * shape.n as u64);
        let budget = BLIND_ALLOWANCE.saturating_add(stripes_len.saturating_mul(BLIND_RATE));
        let try_cost = self.found.set.part_len(number) as u64 + TRY_COST;
        let mut distance = NEAR + 1;
        while distance < MOST_DISTANCE {
            let (mut hashed, cost) = (self.hashed_blindly, 2 * distance * try_cost);
            let mut widen = |source: &mut Source<'_>| {
                let is_worthwhile = distance <= source.probe.len && hashed + cost <= budget;
                hashed += if is_worthwhile { cost } else { 0 };
                is_worthwhile && source.try_shifts(number, distance..2 * distance)
            };
            let is_had = retry(self, blocks, &mut widen)?;
            if std::mem::replace(&mut self.hashed_blindly, hashed) == hashed || is_had {
                return Ok(is_had);
            }
            distance *= 2;
        }
        Ok(false)
    }

    /// Runs `search` on each copy of a lost block, and reads the block again if it finds something.
    fn search(
        &mut self,
        stripe: &mut Stripe,
        blocks: &mut [Block],
        search: &mut dyn FnMut(&mut Source<'_>) -> bool,
    ) {
        for source in &mut self.sources {
            let (shard, place) = (source.shard(), stripe.block(source.shard()));
            if blocks[shard] == Block::Lost
                && source.tally.last_unreadable != Some(stripe.number)
                && search(source)
                && source.read(stripe.number, &mut stripe.blocks[place], 0..stripe.block_len)
            {
                blocks[shard] = Block::Read;
            }
        }
    }

    /// All the blocks of the stripe before, if they can be had without a search.
    fn stripe_before(&mut self, number: u64) -> Result<Option<Stripe>> {
        let Some(number) = number.checked_sub(1) else { return Ok(None) };
        let (set, data, mut stripe) = (&self.found.set, self.data_shards(), Stripe::default());
        stripe.reset(&set.shape, number, set.data_len(number));
        // Its bad blocks have been counted already.
        let tallies: Vec<_> = self.sources.iter().map(|source| source.tally.clone()).collect();
        let mut blocks = self.read_all(&mut stripe, &data);
        let is_had = self.rebuild(&mut stripe, &mut blocks, &data)?;
        self.sources.iter_mut().zip(tallies).for_each(|(source, tally)| source.tally = tally);
        is_had.then(|| self.encode(&mut stripe).map(|()| stripe)).transpose()
    }
}
