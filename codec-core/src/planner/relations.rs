use core::ops::Range;

use crate::field::WORD;
use crate::workspace::Workspace;
use crate::{Code, Error, Matrix, ShardSet};

/// The code's parity equations, solved for the shards that cannot be read.
///
/// There is a column for each sub-block of each shard, and each row sums to zero on any stripe.
pub(crate) struct Relations<'w> {
    pub(super) matrix: Matrix<'w>,
    /// The rows that hold among usable shards alone.
    pub(super) spare: Range<usize>,
    alpha: usize,
    usable: ShardSet,
}

impl<'w> Relations<'w> {
    /// Rows are padded to whole words, which is how they are multiplied.
    const fn width(code: &Code<'_>) -> usize {
        (code.n() * code.alpha()).div_ceil(WORD) * WORD
    }

    pub(crate) const fn len(code: &Code<'_>) -> usize {
        code.m() * code.alpha() * Self::width(code)
    }

    /// Solves for `want`, which is disjoint from `usable`. Earlier parities are preferred.
    pub(crate) fn new(
        code: &Code<'_>,
        usable: ShardSet,
        want: ShardSet,
        workspace: &mut Workspace<'w>,
    ) -> Result<Self, Error> {
        let (alpha, width) = (code.alpha(), Self::width(code));
        let rows_of = |shards: &ShardSet| {
            (code.k()..code.n()).filter(|&s| shards.contains(s)).count() * alpha
        };
        let usable_rows = rows_of(&usable);
        let cells = workspace.take_zeroed((usable_rows + rows_of(&want)) * width)?;
        let mut matrix = Matrix::new(cells, width)?;
        let mut next = [0, usable_rows];
        for shard in code.k()..code.n() {
            if usable.contains(shard) || want.contains(shard) {
                let row = &mut next[usize::from(want.contains(shard))];
                for part in 0..alpha {
                    let cells = matrix.row_mut(*row).iter_mut();
                    cells.zip(code.row(shard, part)).for_each(|(cell, &weight)| *cell = weight);
                    matrix.set(*row, shard * alpha + part, 1);
                    *row += 1;
                }
            }
        }
        let mut spare = 0..usable_rows;
        for column in 0..code.columns() {
            if !usable.contains(shard_of(column, alpha)) {
                spare.start += usize::from(matrix.pivot(column, spare.clone(), 0));
            }
        }
        Ok(Self { matrix, spare, alpha, usable })
    }

    /// The only row that can give the sub-block in `slot`. It does if it has no other unknown.
    pub(crate) fn row_for(&self, slot: usize) -> Option<&[u8]> {
        Some(self.matrix.row(self.matrix.find_pivot(slot, 0..self.matrix.rows())?))
    }

    /// Why a rebuild fails, if every live shard is usable and every lost one was asked for.
    #[cold]
    pub(crate) fn refusal(&self, code: &Code<'_>) -> Error {
        let mut available = code.all();
        for shard in 0..code.n() {
            if !self.usable.contains(shard) && !self.add_reads(shard, &mut { ShardSet::EMPTY }) {
                available.remove(shard);
            }
        }
        code.loss_error(self.usable, available)
    }

    /// The shards that `want` is computed from, if it can be.
    pub(crate) fn reads(&self, want: ShardSet) -> Option<ShardSet> {
        let mut reads = ShardSet::EMPTY;
        want.iter().all(|shard| self.add_reads(shard, &mut reads)).then_some(reads)
    }

    /// Whether `shard` can be computed. If so, adds the shards that it takes to `reads`.
    pub(crate) fn add_reads(&self, shard: usize, reads: &mut ShardSet) -> bool {
        for slot in shard * self.alpha..(shard + 1) * self.alpha {
            let Some(row) = self.row_for(slot) else { return false };
            for (column, &weight) in row.iter().enumerate() {
                if weight != 0 && column != slot {
                    if !self.usable.contains(shard_of(column, self.alpha)) {
                        return false;
                    }
                    reads.insert(shard_of(column, self.alpha));
                }
            }
        }
        true
    }
}

#[inline]
pub(super) fn shard_of(column: usize, alpha: usize) -> usize {
    if alpha > 1 { column / alpha } else { column }
}
