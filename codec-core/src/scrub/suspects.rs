//! Explaining the syndrome at one position by errors in a few shards.

use core::num::NonZeroUsize;

use crate::subsets::subsets;
use crate::{Code, Matrix, ShardSet};

/// The search for the wrong shards at one position after another.
pub(super) struct Suspects<'a> {
    pub(super) code: &'a Code<'a>,
    /// The equations among the live shards, with a column for each symbol.
    pub(super) checks: &'a Matrix<'a>,
    pub(super) live: &'a [u8],
    /// The most shards that may be wrong at a position.
    pub(super) most: usize,
    /// Two sets of up to so many shards cannot both explain a syndrome.
    pub(super) unique: usize,
    /// A row for each sub-block of the suspects, and a last one for the syndrome. Each row is a syndrome,
    /// and then the error in each of those sub-blocks that gives it.
    pub(super) room: &'a mut [u8],
    /// The suspects in hand. Damage comes in runs, so those of the last position are tried first.
    pub(super) shards: ShardSet,
}

impl Suspects<'_> {
    /// The room for so many suspects, with so many equations.
    pub(super) const fn len(sub_blocks: usize, checks: usize) -> usize {
        (sub_blocks + 1).saturating_mul(checks + sub_blocks)
    }

    /// The one smallest explanation of a syndrome that is not zero: each wrong symbol, and its error.
    pub(super) fn explain(
        &mut self,
        syndrome: &dyn Fn(usize) -> u8,
    ) -> Option<impl Iterator<Item = (usize, u8)>> {
        if self.shards.len() > self.unique || !self.is_explained(syndrome) {
            self.search(syndrome)?;
        }
        let (alpha, checks) = (self.code.alpha(), self.checks.rows());
        let sub_blocks = self.shards.len() * alpha;
        let errors = self.room.get(sub_blocks * (checks + sub_blocks) + checks..)?;
        let symbols = self.shards.iter().flat_map(move |at| at * alpha..(at + 1) * alpha);
        Some(symbols.zip(errors.iter().copied()).filter(|&(_, error)| error != 0))
    }

    /// Leaves the explanation in the room.
    #[inline(never)]
    fn search(&mut self, syndrome: &dyn Fn(usize) -> u8) -> Option<()> {
        let live = self.live;
        for size in 1..self.most + 1 {
            let mut found = None;
            for picked in subsets(live.len(), size) {
                let shards = picked.iter().filter_map(|index| live.get(index));
                let shards = ShardSet::collect(shards.map(|&shard| shard.into()));
                let is_determined = self.take_up(&shards);
                if !self.is_explained(syndrome) {
                    continue;
                } else if size <= self.unique && is_determined {
                    return Some(());
                } else if !is_determined || found.replace(shards).is_some() {
                    return None;
                }
            }
            if let Some(shards) = found {
                self.take_up(&shards);
                return self.is_explained(syndrome).then_some(());
            }
        }
        None
    }

    fn rows(&mut self) -> Matrix<'_> {
        let sub_blocks = self.shards.len() * self.code.alpha();
        let width = NonZeroUsize::new(self.checks.rows() + sub_blocks).unwrap_or(NonZeroUsize::MIN);
        Matrix::within(self.room, sub_blocks + 1, width)
    }

    /// Makes `shards` the suspects. Returns whether their errors would follow from a syndrome.
    fn take_up(&mut self, shards: &ShardSet) -> bool {
        let (checks, alpha) = (self.checks, self.code.alpha());
        self.shards = *shards;
        let (mut rows, mut rank) = (self.rows(), 0);
        let symbols = shards.iter().flat_map(|shard| shard * alpha..(shard + 1) * alpha);
        for (row, symbol) in symbols.enumerate() {
            for (column, cell) in rows.row_mut(row).iter_mut().enumerate() {
                *cell = match column.checked_sub(checks.rows()) {
                    None => checks.get(column, symbol),
                    Some(own) => u8::from(own == row),
                };
            }
        }
        let last = rows.rows() - 1;
        for column in 0..checks.rows() {
            rank += usize::from(rows.pivot(column, rank..last, rank));
        }
        rank == last
    }

    /// Reduces the syndrome by the suspects' rows, and says whether nothing of it is left.
    fn is_explained(&mut self, syndrome: &dyn Fn(usize) -> u8) -> bool {
        let checks = self.checks.rows();
        let mut rows = self.rows();
        let (last, mut row) = (rows.rows() - 1, 0);
        for (column, cell) in rows.row_mut(last).iter_mut().enumerate() {
            *cell = if column < checks { syndrome(column) } else { 0 };
        }
        (0..checks).all(|column| {
            if row < last && rows.get(row, column) != 0 {
                rows.add_row(last, row, rows.get(last, column));
                row += 1;
            }
            rows.get(last, column) == 0
        })
    }
}
