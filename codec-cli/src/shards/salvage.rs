//! The last resort for a stripe: taking each sound sub-block for what it is worth.
//!
//! A *slot* is a sub-block's index in its stripe: alpha for each shard, in the order of the shards.

use pyramid_codec::{Code, Codec, MAX_SHARDS};
use pyramid_codec_core::Matrix;

use super::format::{Shape, Stripe};
use super::reader::{Block, Reader};
use crate::failure::Result;

/// A code has too few shards for all slots, so they are taken this many at a time.
const TILE: usize = MAX_SHARDS / 2;

/// Each lost slot that follows from the sound ones.
#[derive(Default)]
pub struct Solution {
    lost: Vec<usize>,
    sound: Vec<usize>,
    /// A slot, and the weight that each sound slot has in it.
    solved: Vec<(usize, Vec<u8>)>,
}

impl Solution {
    /// Each parity row says that a weighted sum of slots is zero. With the lost slots as the first
    /// columns, reduction leaves a row of its own for each of them that can be solved.
    fn new(code: Code<'_>, lost: Vec<usize>, sound: Vec<usize>) -> Result<Self> {
        let (data_slots, slots) = (code.k() * code.alpha(), code.n() * code.alpha());
        let mut cells = Vec::new();
        for (row, own) in code.parity().chunks(data_slots).zip(data_slots..) {
            let weight = |&slot: &usize| row.get(slot).copied().unwrap_or(u8::from(slot == own));
            cells.extend(lost.iter().chain(&sound).map(weight));
        }
        Matrix::new(&mut cells, slots)?.rank();
        let solve = |row: &[u8]| {
            let (unknown, known) = row.split_at(lost.len());
            let mut terms = lost.iter().zip(unknown).filter(|&(_, &weight)| weight != 0);
            let (&slot, _) = terms.next()?;
            terms.next().is_none().then(|| (slot, known.to_vec()))
        };
        let solved = cells.chunks(slots).filter_map(solve).collect();
        Ok(Self { lost, sound, solved })
    }

    /// Computes those of `want` that it can, in `blocks` whose sub-blocks have `len` bytes.
    fn apply(&self, blocks: &mut [u8], len: usize, want: &[usize]) -> Result<()> {
        let solved: Vec<_> = self.solved.iter().filter(|(slot, _)| want.contains(slot)).collect();
        for rows in solved.chunks(TILE) {
            let (mut sums, mut terms) = (vec![0; rows.len() * len], vec![0; rows.len() * len]);
            for (tile, slots) in self.sound.chunks(TILE).enumerate() {
                let weights = rows.iter().flat_map(|(_, row)| &row[tile * TILE..][..slots.len()]);
                let weights: Vec<_> = weights.copied().collect();
                let inputs: Vec<_> =
                    slots.iter().map(|slot| &blocks[slot * len..][..len]).collect();
                Codec::from_code(Code::custom(slots.len(), 1, &weights)?)?
                    .encode(&inputs, &mut Vec::from_iter(terms.chunks_mut(len)))?;
                sums.iter_mut().zip(&terms).for_each(|(sum, term)| *sum ^= term);
            }
            for ((slot, _), sum) in rows.iter().zip(sums.chunks(len)) {
                blocks[slot * len..][..len].copy_from_slice(sum);
            }
        }
        Ok(())
    }

    fn leaves_lost(&self, slot: usize) -> bool {
        self.lost.contains(&slot) && self.solved.iter().all(|(solved, _)| *solved != slot)
    }
}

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
            let mut copies = self.sources.iter_mut().filter(|source| source.shard() == shard);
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
