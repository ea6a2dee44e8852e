//! Searching for the wrong shards of a code that has no algebraic decoder.

use core::num::NonZeroUsize;

use super::blame::Blame;
use super::checks::Checks;
use crate::family::{Rules, for_family};
use crate::subsets::subsets;
use crate::{Matrix, ShardSet};

/// The steps that trying any set counts for, beside its elimination. A family's guess takes about as many
/// for each symbol.
const STEPS_FOR_A_SET: u64 = 200;

/// The search at one position after another.
pub(super) struct Suspects<'a> {
    /// The most shards that may be wrong at a position.
    most: usize,
    /// Two sets of up to so many shards cannot both explain a syndrome.
    unique: usize,
    /// The steps that are left. There are none once it has given up.
    pub(super) effort: Option<u64>,
    /// A row for each sub-block of the suspects, and a last one for the syndrome. Each row is a syndrome,
    /// and then the error in each of those sub-blocks that gives it.
    room: &'a mut [u8],
    /// The suspects in hand. Damage comes in runs, so those of the last position are tried first.
    shards: ShardSet,
}

impl<'a> Suspects<'a> {
    /// The room for so many suspects, with so many equations.
    pub(super) const fn len(sub_blocks: usize, checks: usize) -> usize {
        (sub_blocks + 1).saturating_mul(checks + sub_blocks)
    }

    pub(super) fn new(most: usize, unique: usize, effort: u64, room: &'a mut [u8]) -> Self {
        Self { most, unique, effort: Some(effort), room, shards: ShardSet::EMPTY }
    }

    pub(super) fn forget(&mut self) {
        self.shards = ShardSet::EMPTY;
    }

    /// Gives `blame` the one smallest explanation of a syndrome that is not zero, if there is one.
    #[inline(never)]
    pub(super) fn explain(
        &mut self,
        checks: &Checks<'_>,
        syndrome: &[u8],
        blame: &mut Blame<'_>,
    ) -> Option<()> {
        if self.shards.len() > self.unique || !self.is_explained(checks, syndrome) {
            let entries = &|row| (checks.owned(row), syndrome.get(row).copied().unwrap_or(0));
            let (code, certain) = (checks.code, self.most.min(self.unique));
            let likely = for_family!(code, F => F::likely_wrong(code, &checks.live, syndrome.len(), entries));
            if !likely.is_empty() {
                self.spend(STEPS_FOR_A_SET * code.symbols() as u64)?;
            }
            if likely.is_empty() || self.search(checks, syndrome, &likely, certain).is_none() {
                self.search(checks, syndrome, &checks.live, self.most)?;
            }
        }
        let alpha = checks.code.alpha();
        let sub_blocks = self.shards.len() * alpha;
        let errors =
            self.room.get(sub_blocks * (checks.count() + sub_blocks) + checks.count()..)?;
        let symbols =
            self.shards.iter().flat_map(move |shard| (0..alpha).map(move |part| (shard, part)));
        for ((shard, part), &error) in symbols.zip(errors) {
            if error != 0 {
                blame.add(shard, part, error);
            }
        }
        Some(())
    }

    fn spend(&mut self, steps: u64) -> Option<()> {
        self.effort = self.effort?.checked_sub(steps);
        self.effort.map(drop)
    }

    /// Tries the sets of up to `most` of `candidates`, and leaves the explanation in the room.
    #[inline(never)]
    fn search(
        &mut self,
        checks: &Checks<'_>,
        syndrome: &[u8],
        candidates: &ShardSet,
        most: usize,
    ) -> Option<()> {
        for size in 1..most.min(candidates.len()) + 1 {
            let (mut found, sub_blocks) = (None, (size * checks.code.alpha()) as u64);
            // Each row is added to each other, in a few steps and one for every eight entries.
            let steps = STEPS_FOR_A_SET
                + sub_blocks * sub_blocks * (4 + (checks.count() as u64 + sub_blocks) / 8);
            for picked in subsets(candidates.len(), size) {
                self.spend(steps)?;
                let shards =
                    candidates.iter().enumerate().filter(|&(index, _)| picked.contains(index));
                let shards = ShardSet::collect(shards.map(|(_, shard)| shard));
                let is_determined = self.take_up(checks, &shards);
                if !self.is_explained(checks, syndrome) {
                    continue;
                } else if size <= self.unique && is_determined {
                    return Some(());
                } else if !is_determined || found.replace(shards).is_some() {
                    return None;
                }
            }
            if let Some(shards) = found {
                self.take_up(checks, &shards);
                return self.is_explained(checks, syndrome).then_some(());
            }
        }
        None
    }

    fn rows(&mut self, checks: &Checks<'_>) -> Matrix<'_> {
        let sub_blocks = self.shards.len() * checks.code.alpha();
        let width = NonZeroUsize::new(checks.count() + sub_blocks).unwrap_or(NonZeroUsize::MIN);
        Matrix::within(self.room, sub_blocks + 1, width)
    }

    /// Makes `shards` the suspects. Returns whether their errors would follow from a syndrome.
    fn take_up(&mut self, checks: &Checks<'_>, shards: &ShardSet) -> bool {
        let alpha = checks.code.alpha();
        self.shards = *shards;
        let (mut rows, mut rank) = (self.rows(checks), 0);
        let symbols = shards.iter().flat_map(|shard| shard * alpha..(shard + 1) * alpha);
        for (row, symbol) in symbols.enumerate() {
            for (column, cell) in rows.row_mut(row).iter_mut().enumerate() {
                *cell = match column.checked_sub(checks.count()) {
                    None => checks.matrix.get(column, symbol),
                    Some(own) => u8::from(own == row),
                };
            }
        }
        let last = rows.rows() - 1;
        for column in 0..checks.count() {
            rank += usize::from(rows.pivot(column, rank..last, rank));
        }
        rank == last
    }

    /// Reduces the syndrome by the suspects' rows, and says whether nothing of it is left.
    fn is_explained(&mut self, checks: &Checks<'_>, syndrome: &[u8]) -> bool {
        let mut rows = self.rows(checks);
        let (last, mut row) = (rows.rows() - 1, 0);
        for (column, cell) in rows.row_mut(last).iter_mut().enumerate() {
            *cell = syndrome.get(column).copied().unwrap_or(0);
        }
        (0..checks.count()).all(|column| {
            if row < last && rows.get(row, column) != 0 {
                rows.add_row(last, row, rows.get(last, column));
                row += 1;
            }
            rows.get(last, column) == 0
        })
    }
}
