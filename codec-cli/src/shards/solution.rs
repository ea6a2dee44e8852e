//! Solving for the lost sub-blocks of a stripe, whichever shards they are in.
//!
//! A *slot* is a sub-block's index in its stripe: alpha for each shard, in the order of the shards.

use pyramid_codec::{Code, Codec, MAX_SHARDS};
use pyramid_codec_core::Matrix;

use crate::failure::Result;

/// A code has too few shards for all slots, so they are taken this many at a time.
const TILE: usize = MAX_SHARDS / 2;

/// Each lost slot that follows from the sound ones.
#[derive(Default)]
pub struct Solution {
    pub lost: Vec<usize>,
    sound: Vec<usize>,
    /// A slot, and the weight that each sound slot has in it.
    solved: Vec<(usize, Vec<u8>)>,
}

impl Solution {
    /// Each parity row says that a weighted sum of slots is zero. With the lost slots as the first
    /// columns, reduction leaves a row of its own for each of them that can be solved.
    pub fn new(code: Code<'_>, lost: Vec<usize>, sound: Vec<usize>) -> Result<Self> {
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
    pub fn apply(&self, blocks: &mut [u8], len: usize, want: &[usize]) -> Result<()> {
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

    pub fn leaves_lost(&self, slot: usize) -> bool {
        self.lost.contains(&slot) && self.solved.iter().all(|(solved, _)| *solved != slot)
    }
}
