//! The recipe for vectors that can multiply: some rows at a time, with their sums in registers.
//!
//! It takes the columns in dyadic blocks, whose entries are `r[i ^ j]`, and which take 3 products for 4 entries or 9
//! for 16. `docs/codes.md` has the derivation. A block of one entry is a plain product.

use super::{Block, Program, Sum};
use crate::MAX_SHARDS;
use crate::field::double;

pub(super) const MOST_SIDE: usize = 8;
pub(super) const MOST_HEIGHT: usize = 24;

/// The columns of a block lie close together in every matrix that has blocks.
const FARTHEST_PARTNER: usize = 16;

/// Some consecutive rows, which are a multiple of `side`.
#[derive(Clone, Copy)]
struct Band<'a> {
    block: &'a Block<'a>,
    first: usize,
    height: usize,
    side: usize,
}

impl Band<'_> {
    const fn weight(&self, row: usize, column: usize) -> u8 {
        self.block.weight(self.first + row, column)
    }

    /// The column that is `column` with its rows exchanged by `place`, among those that are not taken.
    const fn partner(&self, column: usize, place: usize, is_taken: &[bool]) -> Option<usize> {
        each!(other in column.saturating_sub(FARTHEST_PARTNER), column => {
            let mut row = 0;
            while row < self.height && self.weight(row, other) == self.weight(row ^ place, column) {
                row += 1;
            }
            if row == self.height && !is_taken[other] {
                return Some(other);
            }
        });
        None
    }

    /// Whether a row has the powers of 2, as RAID-6's Q does.
    const fn has_powers(&self, row: usize) -> bool {
        let mut power = 1;
        each!(column in 0, self.block.sources.len() => {
            if self.weight(row, column) != power {
                return false;
            }
            power = double(power);
        });
        true
    }

    /// Whether the rows add up to all ones, so that the first is the XOR of the inputs and of the others.
    const fn adds_up_to_ones(&self) -> bool {
        let mut products = 0;
        each!(column in 0, self.block.sources.len() => {
            let mut sum = 0;
            each!(row in 0, self.height => { sum ^= self.weight(row, column) });
            if sum != 1 {
                return false;
            }
            products += (self.weight(0, column) > 1) as usize;
        });
        products > 2
    }
}

impl Block<'_> {
    /// Whether its first rows have a dyadic block of this side that is over half full.
    pub(super) const fn has_blocks(&self, side: usize) -> bool {
        let band = Band { block: self, first: 0, height: side, side };
        if self.targets.len() >= side {
            each!(column in 1, self.sources.len() => {
                if band.partner(column, side / 2, &[false; MAX_SHARDS]).is_some() {
                    return true;
                }
            });
        }
        false
    }

    pub(super) const fn has_powers(&self) -> bool {
        let band = Band { block: self, first: 0, height: self.targets.len(), side: 1 };
        band.height >= 2 && band.has_powers(1)
    }
}

impl Program<'_> {
    /// Adds the operations that compute `block`, up to `height` rows at a time, in dyadic blocks of up to `side`. If it
    /// `doubles`, a row of the powers of 2 goes by Horner's rule.
    pub(super) const fn add_by_products(
        &mut self,
        block: &Block<'_>,
        mut side: usize,
        height: usize,
        doubles: bool,
    ) {
        let mut first = 0;
        while let left @ 1.. = block.targets.len() - first {
            while side > left {
                side /= 2;
            }
            // Bands are as even as their blocks allow, since each loads all the sources.
            let even = left.div_ceil(left.div_ceil(height)).next_multiple_of(side);
            let height = if even <= left { even } else { left / side * side };
            self.add_band(&Band { block, first, height, side }, doubles);
            self.forget(block.sources);
            first += height;
        }
    }

    const fn add_band(&mut self, band: &Band<'_>, doubles: bool) {
        let &Band { block, height, side, .. } = band;
        let (mut sums, mut is_taken) = ([None; MOST_HEIGHT], [false; MAX_SHARDS]);
        let (mut by_horner, first_is_rest) =
            ([false; MOST_HEIGHT], side == 1 && band.adds_up_to_ones());
        each!(row in first_is_rest as usize, height => {
            by_horner[row] = doubles && side == 1 && band.has_powers(row);
        });
        // Horner's rule starts from the last column.
        each!(done in 0, block.sources.len() => {
            let (column, mut any) = (block.sources.len() - 1 - done, 0);
            each!(row in 0, height => { any |= band.weight(row, column) });
            if is_taken[column] || any == 0 {
                continue;
            }
            let mut inputs = [None; MOST_SIDE];
            inputs[0] = self.load(block.sources[column]);
            each!(place in 1, side => {
                if let Some(partner) = band.partner(column, place, &is_taken) {
                    (inputs[place], is_taken[partner]) = (self.load(block.sources[partner]), true);
                }
            });
            self.spread(inputs.split_at_mut(side).0, side);
            let mut weights = [0; MOST_HEIGHT];
            each!(row in 0, height => {
                each!(place in 0, side => {
                    if place & row == row % side {
                        weights[row] ^= band.weight(row / side * side + place, column);
                    }
                });
                if by_horner[row] {
                    (sums[row], weights[row]) = (self.double(sums[row]), 1);
                } else if row == 0 && first_is_rest {
                    weights[row] = 1;
                }
            });
            each!(place in 0, side => {
                each!(row in 0, height => {
                    if row & place == 0 {
                        sums[row | place] = self.add_times(sums[row | place], weights[row], inputs[place]);
                    }
                });
            });
        });
        self.spread(sums.split_at_mut(height).0, side);
        if first_is_rest {
            each!(row in 1, height => { sums[0] = self.xor(sums[0], sums[row]) });
        }
        each!(row in 0, height => { self.put(block, band.first + row, sums[row]) });
    }

    /// In each run of `side` values, each place gains those whose numbers have all of its own bits.
    const fn spread(&mut self, values: &mut [Sum], side: usize) {
        each!(level in 0, side.ilog2() as usize => {
            each!(place in 0, values.len() => {
                if place >> level & 1 == 0 {
                    values[place] = self.xor(values[place], values[place | 1 << level]);
                }
            });
        });
    }
}
