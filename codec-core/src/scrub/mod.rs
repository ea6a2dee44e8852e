//! Finding the shards behind silent corruption, without checksums.
//!
//! Recomputed parity differs from stored parity by a syndrome at each byte position. A set of shards
//! explains the damage if its columns of the parity equations span every syndrome.

mod algebraic;
mod blame;
mod checks;
mod correct;
mod explain;
mod fragments;
mod scan;
mod stripe;
mod suspects;

use algebraic::Decoder;
pub use fragments::correct_lists;

use crate::buffers::Sublist;
use crate::logs::Logs;
use crate::subsets::{binomial, subsets};
use crate::workspace::Workspace;
use crate::{Backend, Code, Error, Inputs, MAX_SHARDS, Matrix, Pass, Prepared, ShardSet};

/// The most sets of suspects of one size that a diagnosis tries.
const SUSPECT_LIMIT: u64 = 100_000;

/// The bytes of each parity sub-block that the least workspace compares at a time.
const BLOCK: usize = 64;

/// What a stripe's parity says about it.
///
/// Damage that a call cannot mend is this verdict, and no error. So the compiler warns of one that is dropped:
///
/// ```compile_fail
/// #![deny(unused_must_use)]
/// fn mend(scrub: fn() -> Result<pyramid_codec_core::Scrub, ()>) {
///     scrub().unwrap();
/// }
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[must_use = "unless this is `Clean` or `Corrupt`, the stripe is damaged and was left so"]
#[non_exhaustive]
pub enum Scrub {
    /// Data and parity agree.
    Clean,
    /// They disagree, and these shards are the one smallest explanation.
    Corrupt(ShardSet),
    /// They disagree, and the code cannot tell which shards are wrong.
    Ambiguous,
    /// They disagree, and the search for the wrong shards ran out of effort. Only
    /// [`Code::correct_within`] gives this.
    GaveUp,
}

impl Code<'_> {
    /// The least workspace for [`Code::diagnose`]. More makes it faster.
    pub const fn diagnose_len(&self) -> usize {
        let rows = self.m() * self.alpha();
        (3 * rows + 1 + BLOCK).saturating_mul(rows)
    }

    /// Checks a whole stripe, and names the corrupt shards if the code can. To fix them, rebuild
    /// them as if they were lost.
    ///
    /// `encode` is this code's prepared [`Code::encode_plan`]. One shard is named if no other would
    /// explain the damage, and `t` shards if also `2t ≤ tolerance`. A code that is not Reed-Solomon is
    /// searched, and only while C(n, t) ≤ 100,000.
    ///
    /// A caller's own rows promise no tolerance. If they are a Reed-Solomon code's, up to `m / 2` shards are
    /// named all the same, where their errors are independent, as noise is, or errors at different
    /// positions. That cannot be mistaken unless `m` shards are wrong.
    ///
    /// **Damage to more than half of [`Code::tolerance`] shards can be mistaken** for other, smaller
    /// damage, and fixing that makes the stripe consistent and wrong. Two RAID-6 shards that are
    /// wrong in the same single byte can look like a third. Prefer checksums where there are any.
    ///
    /// # Errors
    ///
    /// - [`Error::InputCount`] if `stripe` does not have `n` shards.
    /// - [`Error::NotApplicable`] if `encode` is not this code's encode plan.
    /// - [`Error::LengthMismatch`] or [`Error::LengthNotDivisible`] if the buffers do not share one
    ///   length that is a multiple of [`Code::alpha`](crate::Code::alpha).
    /// - [`Error::WorkspaceTooSmall`] if `workspace` is shorter than [`Code::diagnose_len`].
    pub fn diagnose<I: Inputs + ?Sized>(
        &self,
        encode: &Prepared<'_, impl Backend>,
        stripe: &I,
        workspace: &mut [u8],
    ) -> Result<Scrub, Error> {
        if stripe.count() != self.n() {
            return Err(Error::InputCount { expected: self.n(), found: stripe.count() });
        }
        if !self.is_encoded_by(encode) {
            return Err(Error::NotApplicable { needs: "this code's encode plan" });
        }
        let (len, mut workspace) =
            (workspace.len(), Workspace::new(workspace, self.diagnose_len())?);
        let data = Sublist { list: stripe, start: 0, count: self.k() };
        let parity = Sublist { list: stripe, start: self.k(), count: self.m() };
        if encode.agrees_in_registers(&data, &parity) {
            return Ok(Scrub::Clean);
        }

        let rows = self.m() * self.alpha();
        let mut span = Matrix::new(workspace.take((rows + 1) * rows)?, rows.max(1))?;
        let scratch = workspace.take(len - (rows + 1) * rows)?;
        let most = if self.alpha() == 1 { self.m() / 2 } else { 0 };
        let (most_rank, mut rank) = (most.max(self.most_suspects()) * self.alpha(), 0);
        let explicable = encode.compare_in_scratch(&data, &parity, scratch, |syndromes, len| {
            (0..len).all(|position| {
                let syndrome = syndromes.iter().skip(position).step_by(len.max(1));
                span.row_mut(rank).iter_mut().zip(syndrome).for_each(|(cell, &byte)| *cell = byte);
                rank += usize::from(extends_span(&mut span, rank));
                rank <= most_rank
            })
        })?;
        if rank == 0 || !explicable {
            return Ok(if rank == 0 { Scrub::Clean } else { Scrub::Ambiguous });
        }

        let syndromes = span.cells().get(..rank * rows).unwrap_or_default();
        Ok(self.smallest_explanation(syndromes, rank, scratch))
    }

    /// Out of line where there are FFTs, so that its stack is not beneath the one that finds the syndromes.
    #[cfg_attr(not(target_os = "none"), inline(never))]
    fn smallest_explanation(&self, syndromes: &[u8], rank: usize, scratch: &mut [u8]) -> Scrub {
        if let Some(verdict) = self.decode_span(syndromes, rank, scratch) {
            return verdict;
        }
        let sizes = 1 + (rank - 1).checked_div(self.alpha()).unwrap_or(0)..self.most_suspects() + 1;
        for size in sizes.take_while(|&size| binomial(self.n(), size) <= SUSPECT_LIMIT) {
            let mut verdict = None;
            for suspects in subsets(self.n(), size) {
                if let Some(fixable) = self.explains(suspects, syndromes, scratch) {
                    if verdict.is_some() || !fixable {
                        return Scrub::Ambiguous;
                    }
                    verdict = Some(Scrub::Corrupt(suspects));
                }
            }
            if let Some(verdict) = verdict {
                return verdict;
            }
        }
        Scrub::Ambiguous
    }

    /// The verdict of the algebraic decoder, if the matrix has one. The damage is in the shards that the
    /// syndromes blame, one by one.
    #[inline(never)]
    fn decode_span(&self, syndromes: &[u8], rank: usize, scratch: &mut [u8]) -> Option<Scrub> {
        // Where only one shard can be named, the search is as good.
        let (k, m) = (self.alpha() == 1 && self.m() >= 4).then_some((self.k(), self.m()))?;
        let (logs, tables) = (&mut { Logs::BLANK }, &mut [0; Decoder::tables_len(MAX_SHARDS)]);
        let mut decoder = Decoder::new(m, tables.get_mut(..Decoder::tables_len(k + m))?, scratch)?;
        logs.fill();
        decoder.recognize(logs, &|row, column| self.weight(k + row, column))?;
        let (most, mut wrong) = (self.most_suspects().max(rank), ShardSet::EMPTY);
        for syndrome in syndromes.chunks(m.max(1)) {
            let blame = &mut |index, _| wrong.insert(if index < m { k + index } else { index - m });
            if decoder.decode(logs, syndrome, most, blame).is_none() || wrong.len() > most {
                return Some(Scrub::Ambiguous);
            }
        }
        Some(Scrub::Corrupt(wrong))
    }

    const fn most_suspects(&self) -> usize {
        if self.tolerance() < 2 { 1 } else { self.tolerance() / 2 }
    }

    fn is_encoded_by<B>(&self, encode: &Prepared<'_, B>) -> bool {
        let plan = &encode.plan;
        for shard in 0..self.n() {
            if plan.bytes.get(shard) != Some(&(shard as u8)) {
                return false;
            }
        }
        if (plan.inputs().len(), plan.outputs().len(), plan.input_parts())
            != (self.k(), self.m(), self.alpha())
        {
            return false;
        }
        if let Some(fingerprint) = plan.header.encodes {
            return fingerprint == self.fingerprint();
        }
        let mut passes = plan.pass_bytes();
        while let Some(pass) = Pass::read(&mut passes) {
            // What is left that reads its own outputs is simplex, and its shape determines that.
            for row in 0..if pass.input_count() == pass.columns() { pass.rows() } else { 0 } {
                let (start, weights) =
                    (pass.slot(pass.columns() + row) * self.columns(), pass.coefficients());
                for input in 0..pass.columns() {
                    if self.parity.get(start + pass.slot(input))
                        != weights.get(row * pass.columns() + input)
                    {
                        return false;
                    }
                }
            }
        }
        true
    }

    /// If `suspects` explain the syndromes, whether they could be rebuilt from the others.
    fn explains(&self, suspects: ShardSet, syndromes: &[u8], scratch: &mut [u8]) -> Option<bool> {
        let (alpha, rows) = (self.alpha(), self.m() * self.alpha());
        let columns = suspects.len() * alpha;
        let cells = scratch.get_mut(..columns * rows + syndromes.len())?;
        cells.iter_mut().skip(columns * rows).zip(syndromes).for_each(|(cell, &byte)| *cell = byte);
        let mut matrix = Matrix::new(cells, rows).ok()?;
        let symbols = suspects.iter().flat_map(|shard| shard * alpha..(shard + 1) * alpha);
        for (index, symbol) in symbols.enumerate() {
            for (row, cell) in matrix.row_mut(index).iter_mut().enumerate() {
                *cell = match symbol.checked_sub(self.columns()) {
                    None => *self.parity.get(row * self.columns() + symbol)?,
                    Some(own_row) => u8::from(row == own_row),
                };
            }
        }
        let rank = (0..rows)
            .fold(0, |rank, row| rank + usize::from(matrix.pivot(row, rank..columns, rank)));
        matrix.cells().iter().skip(columns * rows).all(|&cell| cell == 0).then_some(rank == columns)
    }
}

/// Reduces row `rank` by the rows above it, and says whether anything is left.
fn extends_span(span: &mut Matrix<'_>, rank: usize) -> bool {
    let leader = |span: &Matrix<'_>, row| span.row(row).iter().position(|&cell| cell != 0);
    for row in 0..rank {
        if let Some(column) = leader(span, row) {
            span.add_row(rank, row, span.get(rank, column));
        }
    }
    leader(span, rank).is_some_and(|column| span.pivot(column, rank..rank + 1, usize::MAX))
}
