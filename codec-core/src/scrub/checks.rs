//! The parity equations that hold among the live shards, and a plan for their sums.

use core::num::NonZeroU8;

use crate::family::Rules;
use crate::family::reed_solomon::ReedSolomon;
use crate::plan::builder::Builder;
use crate::plan::cells::Cells;
use crate::solver::Relations;
use crate::workspace::{SHORT, Workspace};
use crate::{Code, Error, Family, Matrix, Pass, Plan, ShardSet};

/// With the lost shards eliminated, the equations that are left are *checks*. Their sums at a position
/// are its *syndrome*.
///
/// Each check *owns* a symbol, which has the weight 1 in it and is in no other. So where only owned
/// symbols are wrong, the syndrome is their errors.
pub(super) struct Checks<'a> {
    pub(super) code: &'a Code<'a>,
    pub(super) live: ShardSet,
    /// With a column for each symbol.
    pub(super) matrix: Matrix<'a>,
    owned: &'a mut [[u8; 2]],
}

impl<'a> Checks<'a> {
    /// It takes [`Relations::len`] of the workspace, and two bytes for each check.
    #[inline(never)]
    pub(super) fn new(
        code: &'a Code<'a>,
        live: ShardSet,
        workspace: &mut Workspace<'a>,
    ) -> Result<Self, Error> {
        let (role, room) =
            (code.roles(&live, &ShardSet::EMPTY), workspace.take(Relations::len(code))?);
        let (rows, width) = Relations::new(code, &role, room).ok_or(SHORT)?.spare_rows();
        if rows.is_empty() {
            return Err(Error::NotApplicable { needs: "a parity that the losses leave to spare" });
        }
        let cells = room.get_mut(rows.start * width..rows.end * width).ok_or(SHORT)?;
        let owned = workspace.take(2 * rows.len())?.as_chunks_mut().0;
        let mut checks = Self { code, live, matrix: Matrix::new(cells, width)?, owned };
        for row in 0..rows.len() {
            // The last is the parity that the equation began with, so this changes no weight.
            let last = checks.matrix.row(row).iter().rposition(|&weight| weight != 0);
            checks.give(row, last.ok_or(SHORT)?);
        }
        Ok(checks)
    }

    #[inline(always)]
    pub(super) fn count(&self) -> usize {
        self.owned.len()
    }

    /// The symbol that a check owns.
    #[inline(always)]
    pub(super) fn owned(&self, row: usize) -> usize {
        self.owned.get(row).map_or(0, |&symbol| u16::from_le_bytes(symbol).into())
    }

    /// The shard of that symbol, and which of its sub-blocks it is.
    #[inline]
    pub(super) fn owned_part(&self, row: usize) -> (usize, usize) {
        let (symbol, shard) = (self.owned(row), self.code.shard_of(self.owned(row)));
        (shard, symbol - shard * self.code.alpha())
    }

    pub(super) fn owned_shard(&self, row: usize) -> usize {
        self.owned_part(row).0
    }

    /// The live shards of which no check owns a symbol.
    pub(super) fn unowned(&self) -> ShardSet {
        let mut shards = self.live;
        (0..self.count()).for_each(|row| shards.remove(self.owned_shard(row)));
        shards
    }

    fn give(&mut self, row: usize, symbol: usize) {
        self.matrix.pivot(symbol, row..row + 1, 0);
        self.set_owned(row, symbol);
    }

    fn set_owned(&mut self, row: usize, symbol: usize) {
        if let Some(owned) = self.owned.get_mut(row) {
            *owned = (symbol as u16).to_le_bytes();
        }
    }

    /// Combines the checks so that they own `shards`, as far as they can.
    #[inline(never)]
    pub(super) fn own(&mut self, shards: &ShardSet) {
        for symbol in 0..self.code.symbols() {
            let can_take = |&row: &usize| {
                self.matrix.get(row, symbol) != 0 && !shards.contains(self.owned_shard(row))
            };
            if shards.contains(self.code.shard_of(symbol))
                && let Some(row) = (0..self.count()).find(can_take)
            {
                self.give(row, symbol);
            }
        }
    }

    /// If the checks can own every symbol of `shards`, drops all other checks. What is left just rebuilds
    /// those shards. Returns whether it did.
    #[inline(never)]
    pub(super) fn narrow_to(&mut self, shards: &ShardSet) -> bool {
        let symbols = shards.len() * self.code.alpha();
        if symbols > self.count() {
            return false;
        }
        self.own(shards);
        let is_kept = |checks: &Self, row| shards.contains(checks.owned_shard(row));
        if (0..self.count()).filter(|&row| is_kept(self, row)).count() != symbols {
            return false;
        }
        let mut kept = 0;
        for row in 0..self.count() {
            if !is_kept(self, row) {
                self.live.remove(self.owned_shard(row));
                continue;
            }
            for column in 0..self.matrix.columns() {
                self.matrix.set(kept, column, self.matrix.get(row, column));
            }
            self.set_owned(kept, self.owned(row));
            kept += 1;
        }
        (kept..self.count()).for_each(|row| self.matrix.row_mut(row).fill(0));
        self.owned = core::mem::take(&mut self.owned).get_mut(..kept).unwrap_or_default();
        true
    }

    /// The plan for what each check's own symbol should be, which for a whole stripe starts as the
    /// encoding. It reads no lost shard, and leaves out a check that has no other symbol.
    #[inline(never)]
    pub(super) fn plan<'r>(&mut self, room: &'r mut [u8]) -> Option<Plan<'r>> {
        let code = self.code;
        let mut plan = Builder::new(NonZeroU8::new(code.alpha() as u8)?, room);
        let owned = (0..self.count()).map(|row| self.owned(row));
        // A code that fits one pass is promised a stack with no room for both an FFT and a scan.
        let is_wide = code.k() > Pass::MAX_COLUMNS || code.m() > Pass::MAX_ROWS;
        if is_wide
            && code.family() == Family::ReedSolomon
            && ReedSolomon::closed_form(code, || self.unowned(), owned, &mut plan)
        {
            return plan.finish();
        }
        (0..code.n()).for_each(|shard| plan.input(shard));
        (0..code.m()).for_each(|output| plan.output(output));
        self.weigh_owned(0);
        let (cells, columns) = (self.matrix.cells(), self.matrix.columns());
        plan.cells(&Cells { cells, columns, slot_of: &|_, symbol| symbol, is_partial: true });
        self.weigh_owned(1);
        plan.finish()
    }

    fn weigh_owned(&mut self, weight: u8) {
        (0..self.count()).for_each(|row| self.matrix.set(row, self.owned(row), weight));
    }
}
