//! The weights that rebuild a few lost shards, with no plan and no search. It is small enough for any firmware.

use crate::family::uniform::Groups;
use crate::field::{CARRY, LOW_BITS, WORD, recip};
use crate::{Code, Error, Family, ShardSet};

/// The most lost shards that a compiled code rebuilds.
pub const MOST_LOST: usize = 4;

/// The parity whose group has all later parities too, if there is one. Its equation plus theirs is that group's XOR.
pub const fn parity_over_parities(code: &Code<'_>) -> Option<usize> {
    match code.family() {
        Family::UniformLrc => Some(Groups::of(code).last_local()),
        _ => None,
    }
}

/// Fills blank `rows`, one for each of the `lost` symbols. The symbol is the sum of the live ones, each times its entry
/// in the row. Fails if the code does not survive the loss.
///
/// `weights` are the code's parity rows. The lost symbols must exist and differ. The first parities that help are taken,
/// so one loss is an XOR wherever the code's first parity for it is. `over_parities` is the code's
/// [`parity_over_parities`], and any other value only takes more reads.
#[inline(always)]
pub fn solve_losses<const COLUMNS: usize, const SYMBOLS: usize>(
    mut weights: &[u8],
    over_parities: Option<usize>,
    lost: &[usize],
    rows: &mut [[u8; SYMBOLS]],
) -> Option<()> {
    // A row that is solved has a 1 for its own symbol, and a 0 for those of all others that are. The rest are blank.
    let (count, mut parity) = (rows.len().min(lost.len()), COLUMNS);
    let mut unsolved = count;
    while unsolved != 0 {
        let (own, mut relation, mut pivot);
        ((own, weights), relation, pivot) =
            (weights.split_first_chunk::<COLUMNS>()?, [0; SYMBOLS], None);
        *relation.first_chunk_mut()? = *own;
        *relation.get_mut(parity)? = 1;
        if over_parities == Some(parity) {
            for (row, later) in weights.as_chunks::<COLUMNS>().0.iter().zip(parity + 1..) {
                relation.iter_mut().zip(row).for_each(|(sum, weight)| *sum ^= weight);
                *relation.get_mut(later)? = 1;
            }
        }
        each!(row in 0, count => {
            let factor = rows[row].get(lost[row])? * relation.get(lost[row])?;
            add_multiple(&mut relation, &rows[row], factor);
        });
        // Any lost symbol that is left in the relation will do: the rows end the same.
        each!(row in 0, count => {
            if *relation.get(lost[row])? != 0 {
                pivot = Some(row);
            }
        });
        parity += 1;
        let Some(pivot) = pivot else { continue };
        let (symbol, mut scaled) = (*lost.get(pivot)?, [0; SYMBOLS]);
        add_multiple(&mut scaled, &relation, recip(*relation.get(symbol)?));
        each!(row in 0, count => {
            let factor = if row == pivot { 1 } else { *rows[row].get(symbol)? };
            add_multiple(&mut rows[row], &scaled, factor);
        });
        unsolved -= 1;
    }
    each!(row in 0, count => { *rows[row].get_mut(lost[row])? = 0 });
    Some(())
}

/// A word at a time, and bit by bit of the factor, so that 0 and 1 take little.
#[inline(never)]
fn add_multiple<const SYMBOLS: usize>(
    target: &mut [u8; SYMBOLS],
    source: &[u8; SYMBOLS],
    factor: u8,
) {
    let mut start = if factor == 0 { SYMBOLS } else { 0 };
    while start < SYMBOLS {
        let (end, mut word, mut product, mut bits) = (SYMBOLS.min(start + WORD), 0, 0, factor);
        each!(symbol in start, end => { word = word << 8 | usize::from(source[symbol]) });
        while bits != 0 {
            product ^= word * usize::from(bits & 1);
            let carries = word >> 7 & LOW_BITS;
            (word, bits) =
                (((word ^ carries << 7) << 1) ^ (carries * usize::from(CARRY)), bits >> 1);
        }
        each!(from_end in start, end => {
            if let Some(target) = target.get_mut(start + end - 1 - from_end) {
                (*target, product) = (*target ^ product as u8, product >> 8);
            }
        });
        start = end;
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
    let weights_of_lost = |row: &[u8; SYMBOLS]| {
        let weights = lost.iter().flat_map(|shard| row.iter().skip(shard * alpha).take(alpha));
        weights.filter(|&&weight| weight != 0).count()
    };
    let mut available = code.all().without(ShardSet::collect(lost.iter().copied()));
    for (&shard, own) in lost.iter().zip(rows.chunks(alpha.max(1))) {
        // It can be had if its rows need no lost symbol but their own.
        if own.iter().all(|row| weights_of_lost(row) == 1) {
            available.insert(shard);
        }
    }
    code.loss_error(lost.len(), available)
}
