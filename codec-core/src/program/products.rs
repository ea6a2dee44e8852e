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

/// Where dyadic blocks are looked for: in runs of `side` rows, the first of which lacks its first `shift`.
#[derive(Clone, Copy)]
pub(super) struct Grid {
    pub(super) side: usize,
    pub(super) shift: usize,
}

impl Grid {
    pub(super) const PLAIN: Self = Self { side: 1, shift: 0 };
}

/// Some consecutive rows. Only the first and the last of its runs may lack any.
#[derive(Clone, Copy)]
struct Band<'a> {
    block: &'a Block<'a>,
    first: usize,
    height: usize,
    grid: Grid,
}

/// A change of the rows' variables, as XORs that are taken in order. In each, the first row gains the second.
struct Change {
    xors: [[usize; 2]; MOST_HEIGHT * MOST_SIDE.ilog2() as usize / 2],
    len: usize,
}

impl Change {
    const NONE: Self = Self { xors: [[0; 2]; _], len: 0 };

    const fn push(&mut self, to: usize, from: usize) {
        (self.xors[self.len], self.len) = ([to, from], self.len + 1);
    }
}

impl Band<'_> {
    const fn weight(&self, row: usize, column: usize) -> u8 {
        self.block.weight(self.first + row, column)
    }

    /// The row whose place in its run differs by the bits of `place`, if the band has it.
    const fn mate(&self, row: usize, place: usize) -> Option<usize> {
        let start = self.first + self.grid.shift;
        match ((start + row) ^ place).checked_sub(start) {
            Some(mate) if mate < self.height => Some(mate),
            _ => None,
        }
    }

    /// The column that is `column` with its rows exchanged by `place`, among those that are not taken.
    const fn partner(&self, column: usize, place: usize, is_taken: &[bool]) -> Option<usize> {
        each!(other in column.saturating_sub(FARTHEST_PARTNER), column => {
            let mut is_partner = false;
            each!(row in 0, self.height => {
                if let Some(mate) = self.mate(row, place) {
                    is_partner = self.weight(row, other) == self.weight(mate, column);
                    if !is_partner {
                        break;
                    }
                }
            });
            if is_partner && !is_taken[other] {
                return Some(other);
            }
        });
        None
    }

    /// Takes the columns of the block that ends with `last`. The first of them gets the first place, so that a block
    /// which is cut short lacks its dearest inputs.
    const fn take_block(&self, last: usize, is_taken: &mut [bool]) -> [Option<usize>; MOST_SIDE] {
        let (mut found, mut first) = ([None; MOST_SIDE], (0, last));
        found[0] = Some(last);
        each!(place in 1, self.grid.side => {
            if let Some(partner) = self.partner(last, place, is_taken) {
                (found[place], is_taken[partner]) = (Some(partner), true);
                if partner < first.1 {
                    first = (place, partner);
                }
            }
        });
        let mut columns = [None; MOST_SIDE];
        each!(place in 0, self.grid.side => { columns[place] = found[place ^ first.0] });
        columns
    }

    /// Each row gains those whose places have all of its own bits. A run that is cut short counts its places from the
    /// other end, which makes no difference to a dyadic block, and then has every row that it needs for that.
    const fn change_of_rows(&self) -> Change {
        let (mut change, start, side) =
            (Change::NONE, self.first + self.grid.shift, self.grid.side);
        each!(level in 0, side.ilog2() as usize => {
            each!(row in 0, self.height => {
                let is_cut_short = (start + row) | (side - 1) >= start + self.height;
                if let Some(mate) = self.mate(row, 1 << level) && (mate < row) == is_cut_short {
                    change.push(row, mate);
                }
            });
        });
        change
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
    /// Whether its first rows have a dyadic block on this grid that is over half as wide as it could be.
    pub(super) const fn has_blocks(&self, grid: Grid) -> bool {
        let rows = self.targets.len();
        let height = if rows < 2 * grid.side { rows } else { 2 * grid.side };
        let band = Band { block: self, first: 0, height, grid };
        each!(column in 1, self.sources.len() => {
            if band.partner(column, grid.side / 2, &[false; MAX_SHARDS]).is_some() {
                return true;
            }
        });
        false
    }

    pub(super) const fn has_powers(&self) -> bool {
        let band = Band { block: self, first: 0, height: self.targets.len(), grid: Grid::PLAIN };
        band.height >= 2 && band.has_powers(1)
    }
}

impl Program<'_> {
    /// Adds the operations that compute `block`, about `height` rows at a time. If it `doubles`, a row of the powers of
    /// 2 goes by Horner's rule.
    pub(super) const fn add_by_products(
        &mut self,
        block: &Block<'_>,
        grid: Grid,
        height: usize,
        doubles: bool,
    ) {
        let mut first = 0;
        while let left @ 1.. = block.targets.len() - first {
            // Bands are as even as their blocks allow, since each loads all the sources.
            let start = first + grid.shift;
            let even =
                (start + left.div_ceil(left.div_ceil(height))).next_multiple_of(grid.side) - start;
            let height = if even < left { even } else { left };
            self.add_band(&Band { block, first, height, grid }, doubles);
            self.forget(block.sources);
            first += height;
        }
    }

    const fn add_band(&mut self, band: &Band<'_>, doubles: bool) {
        let &Band { block, height, grid: Grid { side, .. }, .. } = band;
        let (mut sums, mut is_taken) = ([None; MOST_HEIGHT], [false; MAX_SHARDS]);
        let (mut by_horner, first_is_rest) =
            ([false; MOST_HEIGHT], side == 1 && band.adds_up_to_ones());
        each!(row in first_is_rest as usize, height => {
            by_horner[row] = doubles && side == 1 && band.has_powers(row);
        });
        let mut of_rows = band.change_of_rows();
        each!(row in 1, if first_is_rest { height } else { 0 } => { of_rows.push(0, row) });
        // Horner's rule starts from the last column.
        each!(done in 0, block.sources.len() => {
            let (last, mut any) = (block.sources.len() - 1 - done, 0);
            each!(row in 0, height => { any |= band.weight(row, last) });
            if is_taken[last] || any == 0 {
                continue;
            }
            let (inputs, mut weights) = self.load_block(band, &band.take_block(last, &mut is_taken));
            each!(place in 0, side => {
                let weights = &mut weights[place];
                each!(xor in 0, of_rows.len => { weights[of_rows.xors[xor][0]] ^= weights[of_rows.xors[xor][1]] });
                each!(row in 0, height => {
                    if by_horner[row] {
                        (sums[row], weights[row]) = (self.double(sums[row]), 1);
                    }
                    sums[row] = self.add_times(sums[row], weights[row], inputs[place]);
                });
            });
        });
        each!(undone in 0, of_rows.len => {
            let [to, from] = of_rows.xors[of_rows.len - 1 - undone];
            sums[to] = self.xor(sums[to], sums[from]);
        });
        each!(row in 0, height => { self.put(block, band.first + row, sums[row]) });
    }

    /// The inputs of one dyadic block in its own variables, and the weights of each. Those give the same sums whatever
    /// the columns are, and are mostly 0 if the block is dyadic.
    const fn load_block(
        &mut self,
        band: &Band<'_>,
        columns: &[Option<usize>; MOST_SIDE],
    ) -> ([Sum; MOST_SIDE], [[u8; MOST_HEIGHT]; MOST_SIDE]) {
        let (mut inputs, mut weights) = ([None; MOST_SIDE], [[0; MOST_HEIGHT]; MOST_SIDE]);
        each!(done in 0, band.grid.side => {
            let place = band.grid.side - 1 - done;
            if let Some(column) = columns[place] {
                inputs[place] = self.load(band.block.sources[column]);
                each!(row in 0, band.height => { weights[place][row] = band.weight(row, column) });
            }
        });
        each!(level in 0, band.grid.side.ilog2() as usize => {
            each!(place in 0, band.grid.side => {
                let other = place | 1 << level;
                if other != place && inputs[place].is_some() && inputs[other].is_some() {
                    inputs[place] = self.xor(inputs[place], inputs[other]);
                    each!(row in 0, band.height => { weights[other][row] ^= weights[place][row] });
                }
            });
        });
        (inputs, weights)
    }
}
