//! Whether a code that has lost some shards survives any few more.
//!
//! A count answers that only for an MDS code. In general a loss is survived if its shards' columns in the parity
//! equations are independent, so this searches for a few more shards whose columns are not.

use alloc::vec;
use alloc::vec::Vec;

use pyramid_codec_core::field::{inv, mul};

use crate::{Code, Error, Family, ShardSet};

/// The bytes that a search may work on, which takes a second or two.
const MOST_STEPS: u64 = 1 << 31;

/// Whether every loss of `margin` shards beside those in `lost` leaves the data readable.
pub(super) fn survives(code: Code<'_>, lost: ShardSet, margin: usize) -> Result<bool, Error> {
    let losses = lost.len().saturating_add(margin);
    if losses <= code.tolerance() || losses > code.m() {
        Ok(losses <= code.m())
    } else if code.family() == Family::Simplex {
        Ok(simplex_distance(code, lost) > margin)
    } else {
        search(code, lost, margin, MOST_STEPS)
    }
}

/// The fewest live shards in which two stripes differ. A simplex code has too many patterns to search, but it is
/// binary, and has at most 255 differences to try.
fn simplex_distance(code: Code<'_>, lost: ShardSet) -> usize {
    let mask_of = |row: &[u8]| row.iter().rev().fold(0, |mask, &bit| mask << 1 | u32::from(bit));
    let masks =
        (0..code.k()).map(|data| 1 << data).chain(code.parity().chunks(code.k()).map(mask_of));
    let live = masks.enumerate().filter(|&(shard, _)| !lost.contains(shard));
    let live = Vec::from_iter(live.map(|(_, mask)| mask));
    let changed =
        |data: u32| live.iter().filter(|&&mask| (mask & data).count_ones() % 2 == 1).count();
    (1..1 << code.k()).map(changed).min().unwrap_or(0)
}

/// The columns of some shards, less whatever the shards that have been lost account for.
#[derive(Clone)]
struct Columns {
    cells: Vec<u8>,
    height: usize,
    alpha: usize,
}

impl Columns {
    fn new(code: Code<'_>, shards: impl Iterator<Item = usize>) -> Self {
        let (alpha, mut cells) = (code.alpha(), Vec::new());
        let (height, width) = (code.m() * alpha, code.k() * alpha);
        for symbol in shards.flat_map(|shard| shard * alpha..(shard + 1) * alpha) {
            cells.extend((0..height).map(|row| match symbol.checked_sub(width) {
                None => code.parity()[row * width + symbol],
                Some(own) => u8::from(own == row),
            }));
        }
        Self { cells, height, alpha }
    }

    fn shards(&self) -> usize {
        self.cells.len() / (self.height * self.alpha)
    }

    /// Drops the last shard, which stays alive.
    fn keep_last(&mut self) {
        self.cells.truncate(self.cells.len() - self.height * self.alpha);
    }

    /// The last shard alone.
    fn last(&self) -> Self {
        Self { cells: self.cells[self.cells.len() - self.height * self.alpha..].to_vec(), ..*self }
    }

    /// Eliminates the last shard from the others, or gives `None` if its loss is fatal.
    fn lose_last(mut self) -> Option<Self> {
        for _ in 0..self.alpha {
            let rest = self.cells.len() - self.height;
            let (others, pivot) = self.cells.split_at_mut(rest);
            let (row, scale) =
                pivot.iter().enumerate().find_map(|(row, &cell)| Some((row, inv(cell)?)))?;
            for other in others.chunks_mut(self.height).filter(|other| other[row] != 0) {
                let factor = mul(other[row], scale);
                other
                    .iter_mut()
                    .zip(&*pivot)
                    .for_each(|(cell, &weight)| *cell ^= mul(factor, weight));
            }
            self.cells.truncate(rest);
        }
        Some(self)
    }
}

fn search(code: Code<'_>, lost: ShardSet, margin: usize, most_steps: u64) -> Result<bool, Error> {
    // With no further loss to try, the live shards play no part.
    let live = (0..code.n()).filter(|&shard| margin > 0 && !lost.contains(shard));
    let all = Columns::new(code, live.chain(lost.iter()));
    let Some(live) = lost.iter().try_fold(all, |columns, _| columns.lose_last()) else {
        return Ok(false);
    };
    // An entry for each further loss that is being chosen, with the shards that are left to try for it.
    let (mut path, mut steps, mut patterns) = (vec![live], 0, 0);
    while let Some(to_choose) = path.len().checked_sub(1).map(|chosen| margin - chosen) {
        let Some(columns) = path.last_mut().filter(|columns| columns.shards() >= to_choose.max(1))
        else {
            path.pop();
            continue;
        };
        let trial = if to_choose == 1 { columns.last() } else { columns.clone() };
        columns.keep_last();
        // The constant stands for the allocation and the inverse.
        steps += (trial.cells.len() as u64 + 64) * code.alpha() as u64;
        if steps > most_steps {
            return Err(Error::TooManyPatterns { limit: patterns });
        }
        match trial.lose_last() {
            None => return Ok(false),
            Some(_) if to_choose == 1 => patterns += 1,
            Some(rest) => path.push(rest),
        }
    }
    Ok(true)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Spec, const_code};

    #[test]
    fn a_search_that_is_cut_short_proves_nothing() {
        let (code, lost) = (const_code!(Spec::lrc(12, 2, 2)), ShardSet::range(5, 6));
        assert_eq!(search(code, lost, 2, MOST_STEPS), Ok(true));
        assert!(matches!(search(code, lost, 2, 1000), Err(Error::TooManyPatterns { .. })));
    }
}
