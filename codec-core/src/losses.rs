//! The weights that rebuild a few lost shards, with no plan and no search. It is small enough for any firmware.

use crate::field::{double, recip};
use crate::{Code, Error, ShardSet};

/// The most lost shards that a compiled code rebuilds.
pub const MOST_LOST: usize = 4;

/// Gives `rows` a row for each symbol of the `lost` shards, in their order. The symbol is the sum of the live ones,
/// each times its entry in the row. Returns whether the code survives the loss.
///
/// The lost shards must exist and differ, and `SYMBOLS` must be the code's. The first parities that help are taken, so
/// one loss is an XOR wherever the code's first parity for it is.
#[inline(always)]
pub fn solve_losses<const SYMBOLS: usize>(
    code: &Code<'_>,
    lost: &[usize],
    rows: &mut [[u8; SYMBOLS]],
) -> bool {
    let (alpha, columns) = (code.alpha(), code.columns());
    let symbol_of =
        |row: usize| lost.get(row / alpha).map_or(0, |shard| shard * alpha + row % alpha);
    let entry =
        |relation: &[u8; SYMBOLS], symbol: usize| relation.get(symbol).copied().unwrap_or(0);
    // A row that is solved has a 1 for its own symbol, and a 0 for those of all others that are.
    let mut unsolved = rows.len();
    rows.as_flattened_mut().fill(0);
    for (parity, weights) in (columns..).zip(code.parity.chunks_exact(columns.max(1))) {
        let own = (0..rows.len()).find(|&row| symbol_of(row) == parity);
        let is_open =
            |row: &usize| rows.get(*row).is_some_and(|own| entry(own, symbol_of(*row)) == 0);
        // A lost parity waits for its own equation.
        let mut open_data = (0..rows.len()).filter(|&row| symbol_of(row) < columns).filter(is_open);
        if own.is_none() && open_data.clone().next().is_none() {
            continue;
        }
        let mut relation = [0; SYMBOLS];
        for (symbol, entry) in relation.iter_mut().enumerate() {
            *entry = weights.get(symbol).copied().unwrap_or((symbol == parity).into());
        }
        for (row, solved) in rows.iter().enumerate() {
            let factor = entry(&relation, symbol_of(row));
            add_multiple(&mut relation, solved, factor);
        }
        let Some(pivot) =
            own.or_else(|| open_data.find(|&row| entry(&relation, symbol_of(row)) != 0))
        else {
            continue;
        };
        let (symbol, mut scaled) = (symbol_of(pivot), [0; SYMBOLS]);
        add_multiple(&mut scaled, &relation, recip(entry(&relation, symbol)));
        for (row, other) in rows.iter_mut().enumerate() {
            add_multiple(other, &scaled, if row == pivot { 1 } else { entry(other, symbol) });
        }
        unsolved -= 1;
    }
    for (row, solved) in rows.iter_mut().enumerate() {
        if let Some(own) = solved.get_mut(symbol_of(row)) {
            *own = 0;
        }
    }
    unsolved == 0
}

#[inline(never)]
fn add_multiple<const SYMBOLS: usize>(
    target: &mut [u8; SYMBOLS],
    source: &[u8; SYMBOLS],
    factor: u8,
) {
    // Bit by bit of the factor, so that the compiler can give each step a vector, and 0 and 1 take little.
    let (mut multiple, mut bits) = (*source, factor);
    while bits != 0 {
        for (target, multiple) in target.iter_mut().zip(&mut multiple) {
            *target ^= *multiple & (bits & 1).wrapping_neg();
            *multiple = double(*multiple);
        }
        bits >>= 1;
    }
}

/// The error for a loss that the code does not survive, given the `rows` that [`solve_losses`] left, or none.
#[inline(always)]
pub fn error_of_losses<const SYMBOLS: usize>(
    code: &Code<'_>,
    lost: &[usize],
    rows: &[[u8; SYMBOLS]],
) -> Error {
    let alpha = code.alpha();
    let needs_lost = |row: &[u8; SYMBOLS]| {
        lost.iter()
            .any(|shard| row.iter().skip(shard * alpha).take(alpha).any(|&weight| weight != 0))
    };
    let is_solved = |row: &[u8; SYMBOLS]| *row != [0; SYMBOLS] && !needs_lost(row);
    let mut available = code.all().without(ShardSet::collect(lost.iter().copied()));
    for (&shard, own) in lost.iter().zip(rows.chunks(alpha.max(1))) {
        if own.iter().all(is_solved) {
            available.insert(shard);
        }
    }
    code.loss_error(lost.len(), available)
}
