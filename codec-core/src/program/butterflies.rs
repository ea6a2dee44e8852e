//! The recipes by FFT. `docs/codes.md` has the derivation, and `basis.rs` the polynomials.
//!
//! Each transform gives one matrix. It serves any other that differs only by a scale for each row and column, which
//! is found by comparing all the entries.

use super::{Block, Program, Sum};
use crate::basis::skew;
use crate::family::reed_solomon::Rows;
use crate::field::{div, mul};
use crate::{MAX_SHARDS, MdsMatrix};

/// A block as a transform's matrix between two scalings.
struct Scaled<'a> {
    block: &'a Block<'a>,
    columns: [u8; MAX_SHARDS],
    rows: [u8; MAX_SHARDS],
    /// The points of the first column and of the first row.
    first_points: [usize; 2],
    /// The sum so far of a last row that does not fit. It takes each input while that is at hand.
    odd_row: Sum,
}

impl<'a> Scaled<'a> {
    /// A row that does not fit has the scale 0. Only the last may be one, as in Jerasure's matrix.
    const fn of(block: &'a Block<'a>, matrix: MdsMatrix, first_points: [usize; 2]) -> Option<Self> {
        let (k, m) = (block.sources.len(), block.targets.len());
        let mut scaled = Self { block, columns: [0; _], rows: [0; _], first_points, odd_row: None };
        let (transform, mut own) = (Rows::new(matrix, k, m), [0; MAX_SHARDS]);
        each!(row in 0, m => {
            transform.write(row, &mut own);
            if row == 0 {
                each!(column in 0, k => { scaled.columns[column] = div(block.weight(0, column), own[column]) });
                // The commonest scale becomes 1, which takes no product.
                let unit = commonest(scaled.columns.split_at(k).0);
                if unit == 0 || scaled.columns[0] == 0 {
                    return None;
                }
                each!(column in 0, k => { scaled.columns[column] = div(scaled.columns[column], unit) });
            }
            scaled.rows[row] = div(block.weight(row, 0), mul(own[0], scaled.columns[0]));
            each!(column in 1, k => {
                let mut weight = own[column];
                if scaled.rows[row] != 1 || scaled.columns[column] != 1 {
                    weight = mul(mul(weight, scaled.rows[row]), scaled.columns[column]);
                }
                if weight != block.weight(row, column) {
                    scaled.rows[row] = 0;
                    break;
                }
            });
            if scaled.rows[row] == 0 && row + 1 < m {
                return None;
            }
        });
        Some(scaled)
    }

    /// The input at a point, or zero past the last.
    const fn read(&mut self, program: &mut Program<'_>, point: usize) -> Sum {
        let column = point - self.first_points[0];
        if column >= self.block.sources.len() {
            return None;
        }
        let input = program.load(self.block.sources[column]);
        if let Some(row) = self.odd() {
            self.odd_row = program.add_times(self.odd_row, self.block.weight(row, column), input);
        }
        program.add_times(None, self.columns[column], input)
    }

    const fn write(&self, program: &mut Program<'_>, point: usize, value: Sum) {
        let row = point - self.first_points[1];
        if self.rows[row] != 0 {
            let output = program.add_times(None, self.rows[row], value);
            program.put(self.block, row, output);
        }
    }

    /// Takes an aligned run of points from `start`, of which the first `known` are inputs. `terms` has the later
    /// coefficients of a polynomial, and gains the first `known`. The outputs in the run are written.
    const fn solve(
        &mut self,
        program: &mut Program<'_>,
        terms: &mut [Sum],
        start: usize,
        known: usize,
    ) {
        let half = terms.len() / 2;
        if known == 0 && start >= self.first_points[1] + self.block.targets.len() {
            return;
        } else if half == 0 && known == 0 {
            return self.write(program, start, terms[0]);
        } else if half == 0 {
            terms[0] = self.read(program, start);
            return;
        }
        // The polynomial is `lower` on the first half of the run, and `upper` on the second.
        let ((low, high), skew) = (terms.split_at_mut(half), skew(start + half));
        let (mut lower, mut upper) = ([None; MAX_SHARDS / 2], [None; MAX_SHARDS / 2]);
        let known_above = known.saturating_sub(half);
        let known_below = known - known_above;
        each!(term in known_below, half => {
            lower[term] = program.add_times(low[term], skew, high[term]);
            upper[term] = program.xor(lower[term], high[term]);
        });
        self.solve(program, lower.split_at_mut(half).0, start, known_below);
        each!(term in known_above, known_below => { upper[term] = program.xor(lower[term], high[term]) });
        self.solve(program, upper.split_at_mut(half).0, start + half, known_above);
        each!(term in 0, known_below => {
            if term < known_above {
                high[term] = program.xor(lower[term], upper[term]);
            }
            low[term] = program.add_times(lower[term], skew, high[term]);
        });
    }

    const fn odd(&self) -> Option<usize> {
        let last = self.block.targets.len() - 1;
        if self.rows[last] == 0 { Some(last) } else { None }
    }

    const fn write_odd_row(&self, program: &mut Program<'_>) {
        if let Some(row) = self.odd() {
            program.put(self.block, row, self.odd_row);
        }
    }
}

const fn commonest(values: &[u8]) -> u8 {
    let (mut counts, mut best) = ([0; 256], values[0]);
    each!(index in 0, values.len() => {
        counts[values[index] as usize] += 1;
        if counts[values[index] as usize] > counts[best as usize] {
            best = values[index];
        }
    });
    best
}

impl Program<'_> {
    /// For `backblaze` and its scalings: the data are a polynomial's values at the first points, and the parities
    /// those at the next. Returns whether the block has such a matrix.
    pub(super) const fn add_by_interpolation(&mut self, block: &Block<'_>) -> bool {
        let (k, m) = (block.sources.len(), block.targets.len());
        let Some(mut scaled) = Scaled::of(block, MdsMatrix::Backblaze, [0, k]) else {
            return false;
        };
        scaled.solve(self, [None; MAX_SHARDS].split_at_mut((k + m).next_power_of_two()).0, 0, k);
        scaled.write_odd_row(self);
        true
    }

    /// For `subspace` and its scalings: the parities are the sum of one polynomial through each run of the data.
    /// Returns whether the block has such a matrix.
    pub(super) const fn add_by_cosets(&mut self, block: &Block<'_>) -> bool {
        let (k, len) = (block.sources.len(), block.targets.len().next_power_of_two());
        if k + len > MAX_SHARDS {
            return false;
        }
        let Some(mut scaled) = Scaled::of(block, MdsMatrix::Subspace, [len, 0]) else {
            return false;
        };
        let (mut sums, mut terms) = ([None; MAX_SHARDS / 2], [None; MAX_SHARDS / 2]);
        // From the last shard down, which is the faster where the shards lie one after another in memory.
        each!(done in 0, k.div_ceil(len) => {
            scaled.solve(self, terms.split_at_mut(len).0, (k.div_ceil(len) - done) * len, len);
            each!(term in 0, len => { sums[term] = self.xor(sums[term], terms[term]) });
        });
        scaled.solve(self, sums.split_at_mut(len).0, 0, 0);
        scaled.write_odd_row(self);
        true
    }
}
