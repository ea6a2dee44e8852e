//! The systematic matrix, from the parity checks of the sub-stripes.

use super::generators::{self, MOST_PARITIES};
use super::{MOST_ALPHA, Stripes};
use crate::check::shard_count;
use crate::code::Shape;
use crate::field::{mul, recip};
use crate::wide::{self, Blocks};
use crate::{Error, Family, SpecError};

#[derive(Clone, Copy)]
pub(crate) struct LessRecipe {
    stripes: Stripes,
    m: usize,
    generator: u16,
}

impl LessRecipe {
    pub(crate) const MOST_SCRATCH: usize = (2 * MOST_ALPHA * MOST_PARITIES).pow(2);

    pub(crate) const fn new(k: usize, m: usize, alpha: usize) -> Result<Self, Error> {
        let n = attempt!(shard_count(k, m));
        if !super::fits(m, alpha, false) {
            return Err(Error::rule(
                "less:k+m needs at least 2 parities, and an alpha from 2 to 4 that is at most m",
            ));
        }
        match generators::find(n, m, alpha) {
            Ok(found) => {
                let stripes = Stripes { n, alpha, width: 1 + found.is_wide as usize };
                Ok(Self { stripes, m, generator: found.value })
            }
            Err(most) => Err(Error::Spec(SpecError::LessUnchecked {
                k,
                m,
                most_data: most.saturating_sub(m),
            })),
        }
    }

    pub(crate) const fn shape(&self) -> Shape {
        let Stripes { n, alpha, width } = self.stripes;
        Shape::new(
            if width == 1 { Family::Less } else { Family::WideLess },
            n - self.m,
            n,
            alpha * width,
            self.m,
        )
    }

    const fn rows(&self) -> usize {
        self.m * self.stripes.alpha * self.stripes.width
    }

    pub(crate) const fn scratch_len(&self) -> usize {
        self.rows() * self.rows()
    }

    /// Writes the checks' columns for the data into `parity`, and those for the parities into
    /// `scratch`. Both start as zeros. Reducing the latter to the identity leaves the matrix.
    pub(crate) const fn write(&self, parity: &mut [u8], scratch: &mut [u8]) {
        let (Stripes { n, alpha, width }, m, rows) = (self.stripes, self.m, self.rows());
        let k = n - m;
        each!(shard in 0, n => {
            let seat = self.stripes.seat(shard);
            let (cells, count, index) = if shard < k { (&mut *parity, k, shard) } else { (&mut *scratch, m, shard - k) };
            let mut checks = Blocks { parity: cells, k: count * alpha, alpha: width };
            let mut point = wide::pow(self.generator, (seat.number * (alpha + 1) + seat.group) * alpha);
            each!(sub_block in 0, alpha => {
                let mut power = 1;
                each!(check in 0, m => {
                    checks.set(sub_block * m + check, index * alpha + sub_block, power);
                    if seat.group < alpha {
                        checks.set(seat.group * m + check, index * alpha + sub_block, power);
                    }
                    power = wide::mul(power, point);
                });
                point = wide::mul(point, self.generator);
            });
        });
        let columns = k * alpha * width;
        each!(pivot in 0, rows => {
            // The code is MDS, so one of these rows has the column.
            each!(lower in pivot + 1, rows => {
                if scratch[pivot * rows + pivot] == 0 {
                    add_row(scratch, rows, pivot, lower, 1);
                    add_row(parity, columns, pivot, lower, 1);
                }
            });
            let inverse = recip(scratch[pivot * rows + pivot]);
            each!(row in 0, rows => {
                // Added to itself, this scales the pivot's row to 1. It is last, as the others need it.
                let row = (pivot + 1 + row) % rows;
                let factor = if row == pivot { inverse ^ 1 } else { mul(scratch[row * rows + pivot], inverse) };
                add_row(scratch, rows, row, pivot, factor);
                add_row(parity, columns, row, pivot, factor);
            });
        });
    }
}

const fn add_row(cells: &mut [u8], width: usize, target: usize, source: usize, factor: u8) {
    if factor != 0 {
        each!(column in 0, width => { cells[target * width + column] ^= mul(cells[source * width + column], factor) });
    }
}
