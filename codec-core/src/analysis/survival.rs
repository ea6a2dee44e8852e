//! Whether a code survives a loss, without planning its repair.
//!
//! Some live symbols are a *basis*, at first the data, and each other live symbol has a row of weights over those.
//! Losing one of the others drops its row. Losing one of the basis takes a row that has it, whose symbol replaces it.

use alloc::borrow::ToOwned;
use alloc::vec::Vec;

use crate::Code;
use crate::field::{add_scaled, mul, recip};

pub(super) struct Survival<'a> {
    code: Code<'a>,
    rows: Vec<u8>,
    /// For each symbol, its column if it is in the basis.
    columns: Vec<Option<usize>>,
    /// The rows that are left. Row `r` is that of parity symbol `r`.
    spare: Vec<usize>,
    pivot: Vec<u8>,
    /// The work so far, in weights.
    pub(super) work: u64,
}

impl<'a> Survival<'a> {
    pub(super) fn new(code: Code<'a>) -> Self {
        let [rows, pivot] = [Vec::new(), Vec::new()];
        Self { code, rows, columns: Vec::new(), spare: Vec::new(), pivot, work: 0 }
    }

    /// How many of these shards can be lost, one after another.
    pub(super) fn depth(&mut self, order: &[u8]) -> usize {
        let (code, alpha) = (self.code, self.code.alpha());
        if order.len() <= code.tolerance() {
            return order.len();
        }
        code.parity().clone_into(&mut self.rows);
        self.columns.clear();
        self.columns.extend((0..code.symbols()).map(|at| (at < code.columns()).then_some(at)));
        self.spare.clear();
        self.spare.extend(0..code.m() * alpha);
        self.work += self.rows.len() as u64;
        let symbols = |&shard: &u8| usize::from(shard) * alpha..(usize::from(shard) + 1) * alpha;
        order.iter().take_while(|shard| symbols(shard).all(|symbol| self.lose(symbol))).count()
    }

    /// Returns whether the other symbols still give all the data.
    fn lose(&mut self, symbol: usize) -> bool {
        let width = self.code.columns();
        let Some(column) = self.columns[symbol] else {
            self.spare.retain(|&row| width + row != symbol);
            return true;
        };
        let has_it = |&row: &usize| self.rows[row * width + column] != 0;
        let Some(found) = self.spare.iter().position(has_it) else { return false };
        let taken = self.spare.remove(found);
        self.columns[width + taken] = Some(column);
        self.rows[taken * width..][..width].clone_into(&mut self.pivot);
        let inverse = recip(self.pivot[column]);
        for &row in &self.spare[found..] {
            let row = &mut self.rows[row * width..][..width];
            if let factor @ 1.. = mul(row[column], inverse) {
                add_scaled(row, &self.pivot, factor);
                row[column] = factor;
                self.work += width as u64;
            }
        }
        true
    }
}
