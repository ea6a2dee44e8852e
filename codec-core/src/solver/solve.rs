//! From a choice of reads to the plan that computes the wanted shards from them.

use super::relations::{Relations, Roles};
use crate::plan::builder::Builder;
use crate::plan::cells::Cells;
use crate::{Code, Error, Family, ShardSet};

impl Code<'_> {
    /// Writes the plan for `outputs`, unless one of them cannot be had. A usable one is copied.
    #[inline(always)]
    pub(crate) fn solve(
        &self,
        outputs: &[usize],
        role: Roles<'_>,
        plan: &mut Builder<'_>,
        scratch: &mut [u8],
    ) -> Option<()> {
        let cells = self.list_solution(outputs, role, plan, scratch)?;
        self.write_solution(cells, plan);
        Some(())
    }

    /// Lists the plan's shards, and returns a row for each output slot, with a column for each symbol.
    pub(crate) fn list_solution<'s>(
        &self,
        outputs: &[usize],
        role: Roles<'_>,
        plan: &mut Builder<'_>,
        scratch: &'s mut [u8],
    ) -> Option<&'s [u8]> {
        let (alpha, symbols) = (self.alpha(), self.symbols());
        let (cells, room) = scratch.split_at_mut_checked(outputs.len() * alpha * symbols)?;
        let (relations, mut rest) = (Relations::new(self, role, room)?, &mut *cells);
        for &shard in outputs {
            for symbol in shard * alpha..(shard + 1) * alpha {
                let row;
                (row, rest) = rest.split_at_mut_checked(symbols)?;
                relations.write_row(symbol, row)?;
            }
        }
        for shard in 0..self.n() {
            let (mut any, mut at) = (0, shard * alpha);
            while any == 0 && at < cells.len() {
                for part in 0..alpha {
                    any |= *cells.get(at + part)?;
                }
                at += symbols;
            }
            if any != 0 {
                plan.input(shard);
            }
        }
        for &shard in outputs {
            plan.output(shard);
        }
        Some(cells)
    }

    #[inline]
    pub(crate) fn write_solution(&self, cells: &[u8], plan: &mut Builder<'_>) {
        let slot_of = |plan: &Builder<'_>, column: usize| {
            let (shard, mut position) = (self.shard_of(column), 0);
            while plan.lists().get(position).is_some_and(|&input| usize::from(input) < shard) {
                position += 1;
            }
            column - (shard - position) * self.alpha()
        };
        plan.cells(&Cells { cells, columns: self.symbols(), slot_of: &slot_of, is_partial: false });
    }

    /// Why not all that is lost can be rebuilt, with what can still be had.
    #[cold]
    pub(crate) fn unrecoverable(&self, live: ShardSet, room: &mut [u8]) -> Error {
        let (mut available, lost) = (live, self.all().without(live));
        if let Some(relations) = Relations::new(self, &self.roles(&live, &lost), room) {
            let is_solved =
                |&shard: &usize| relations.reads(self, &ShardSet::single(shard)).is_some();
            lost.iter().filter(is_solved).for_each(|shard| available.insert(shard));
        }
        self.loss_error(lost.len(), available)
    }

    #[inline(always)]
    pub(crate) fn loss_error(&self, lost: usize, available: ShardSet) -> Error {
        if lost > self.m() {
            Error::TooManyLosses { lost, parities: self.m(), available }
        } else if self.family() == Family::Custom {
            Error::SingularMatrix { available }
        } else {
            Error::Unrecoverable { available }
        }
    }
}
