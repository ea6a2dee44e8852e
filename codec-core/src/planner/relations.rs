use core::ops::Range;

use crate::field::WORD;
use crate::workspace::Workspace;
use crate::{Code, Error, Matrix, ShardSet};

/// The code's parity equations, solved for the shards that cannot be read.
///
/// There is a column for each sub-block of each shard, and each row sums to zero on any stripe.
pub(super) struct Relations<'w> {
    pub(super) matrix: Matrix<'w>,
    /// The rows that hold among usable shards alone.
    pub(super) spare: Range<usize>,
    alpha: usize,
    unknown: ShardSet,
}

impl<'w> Relations<'w> {
    /// Rows are padded to whole words, which is how they are multiplied.
    const fn width(code: &Code<'_>) -> usize {
        (code.n() * code.alpha()).div_ceil(WORD) * WORD
    }

    pub(super) const fn len(code: &Code<'_>) -> usize {
        code.m() * code.alpha() * Self::width(code)
    }

    /// Solves for `want`, which is disjoint from `usable`. Earlier parities are preferred.
    pub(super) fn new(
        code: &Code<'_>,
        usable: ShardSet,
        want: ShardSet,
        workspace: &mut Workspace<'w>,
    ) -> Result<Self, Error> {
        let (alpha, width) = (code.alpha(), Self::width(code));
        let parities = [usable.without(code.data()), want.without(code.data())];
        let [usable_rows, wanted_rows] = parities.map(|shards| shards.len() * alpha);
        let cells = workspace.take_zeroed((usable_rows + wanted_rows) * width)?;
        let mut matrix = Matrix::new(cells, width)?;
        let mut row = 0;
        for shards in &parities {
            for shard in shards.iter() {
                for part in 0..alpha {
                    let cells = matrix.row_mut(row).iter_mut();
                    cells.zip(code.row(shard, part)).for_each(|(cell, &weight)| *cell = weight);
                    matrix.set(row, shard * alpha + part, 1);
                    row += 1;
                }
            }
        }
        let mut spare = 0..usable_rows;
        for shard in code.data().without(usable).iter() {
            for column in shard * alpha..(shard + 1) * alpha {
                spare.start += usize::from(matrix.pivot(column, spare.clone(), 0));
            }
        }
        Ok(Self { matrix, spare, alpha, unknown: code.all().without(usable) })
    }

    /// The only row that can give the sub-block in `slot`. It does if it has no other unknown.
    pub(super) fn row_for(&self, slot: usize) -> Option<&[u8]> {
        Some(self.matrix.row(self.matrix.find_pivot(slot, 0..self.matrix.rows())?))
    }

    /// The shards that `want` is computed from, if it can be.
    pub(super) fn reads(&self, want: ShardSet) -> Option<ShardSet> {
        let mut reads = ShardSet::EMPTY;
        for shard in want.iter() {
            for slot in shard * self.alpha..(shard + 1) * self.alpha {
                for (column, &weight) in self.row_for(slot)?.iter().enumerate() {
                    if weight != 0 && column != slot {
                        reads.insert(shard_of(column, self.alpha));
                    }
                }
            }
        }
        (!reads.meets(self.unknown)).then_some(reads)
    }
}

#[inline]
pub(super) fn shard_of(column: usize, alpha: usize) -> usize {
    if alpha > 1 { column / alpha } else { column }
}
