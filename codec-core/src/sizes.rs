//! Bounds on the memory of each call that hold on any target, for buffers that are sized before a program runs.

use crate::plan::builder::Builder;
use crate::planner::outputs_for_a_write;
use crate::run::fragments::comparing_len;
use crate::solver::Relations;
use crate::{Code, MAX_SHARDS, Pass};

/// No back end of this project has more bytes of operands for a pass, beside those for its weights.
pub const MOST_FOR_A_PASS: usize = 64;
/// Nor more for each weight. The portable back end has the most, where five rows take the tables of eight.
pub const MOST_FOR_A_WEIGHT: usize = 53;

/// Enough bytes for each call of a code, on any of this project's back ends and on any target. [`Code::sizes`]
/// gives them at compile time.
///
/// The methods that each field names give what one back end needs on this target, which is somewhat less.
///
/// ```
/// use pyramid_codec_core::{Code, Portable, Sizes, Spec, const_code};
///
/// const CODE: Code<'static> = const_code!(Spec::raid6(8));
/// const SIZES: Sizes = CODE.sizes();
/// let (mut workspace, mut operands) = ([0; SIZES.workspace], [0; SIZES.operands]);
/// CODE.encode_plan(&mut workspace)?.prepare(Portable, &mut operands)?;
/// # Ok::<(), pyramid_codec_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Sizes {
    /// [`Code::workspace_len`], for a plan that has up to `m` outputs.
    pub workspace: usize,
    /// [`Code::operands_len`], for such a plan.
    pub operands: usize,
    /// [`Code::write_workspace_len`].
    pub write_workspace: usize,
    /// [`Code::write_operands_len`].
    pub write_operands: usize,
    /// [`OnePass::workspace_len`](crate::OnePass::workspace_len), if the code can do without plans.
    pub one_pass: usize,
    /// [`Prepared::fragments_workspace_len`](crate::Prepared::fragments_workspace_len), for any of those plans.
    pub run_fragments: usize,
    /// [`Prepared::fragment_mismatches_len`](crate::Prepared::fragment_mismatches_len), for any of those plans.
    /// It is ample as the scratch of [`Prepared::mismatches`](crate::Prepared::mismatches) too.
    pub mismatches: usize,
    /// [`Code::diagnose_len`].
    pub diagnose: usize,
    /// [`Code::correct_len`] and [`Code::correct_fragments_len`].
    pub correct: usize,
}

/// Adds up sizes, and stops at the largest that there is.
macro_rules! sum {
    ($($term:expr),+) => { 0usize$(.saturating_add($term))+ };
}

const fn max(a: usize, b: usize) -> usize {
    if a > b { a } else { b }
}

const fn min(a: usize, b: usize) -> usize {
    if a < b { a } else { b }
}

const fn pass_len(rows: usize, columns: usize) -> usize {
    MOST_FOR_A_PASS + MOST_FOR_A_WEIGHT * rows * columns
}

impl Code<'_> {
    /// Enough memory for each of its calls, on any target.
    pub const fn sizes(&self) -> Sizes {
        let (alpha, m, for_a_write) = (self.alpha(), self.m(), outputs_for_a_write(self));
        let (outputs, symbols) = (max(m, 1), self.symbols());
        let rows = outputs * alpha;
        // A target with longer words than this one has longer rows of relations, and longer places in fragments.
        let (padding, widening) = (rows * (8 - size_of::<usize>()), 8 / size_of::<usize>());
        let (operands, write_operands) =
            (self.most_operands(outputs), self.most_operands(for_a_write));
        let slots = [symbols + self.columns(), rows];
        let places = (slots[0] + slots[1]) * 2 * 8;

        // Where a plan has stages, a part of it is cut into tiles.
        let (down, across) = (min(rows, Pass::MAX_ROWS), min(symbols, Pass::MAX_COLUMNS));
        let tiles = rows.div_ceil(Pass::MAX_ROWS) * symbols.div_ceil(Pass::MAX_COLUMNS);
        let tile = Pass::HEADER_LEN + 2 * (down + across) + down * across;
        let part = sum!(
            max(Builder::capacity(self, for_a_write), 2 * self.n() + tiles * tile),
            max(write_operands, tiles.saturating_mul(pass_len(down, across)))
        );
        let columns = max(self.k(), 2);
        Sizes {
            workspace: sum!(self.workspace_len(outputs), 2 * padding),
            operands,
            write_workspace: sum!(self.write_workspace_len(), 2 * padding),
            write_operands,
            one_pass: m * columns + max(pass_len(m, columns), Relations::len(self) + padding),
            run_fragments: sum!(places, part),
            mismatches: comparing_len(slots) * widening,
            diagnose: self.diagnose_len(),
            correct: sum!(self.scanning_len(), padding, operands, symbols * 2 * 8),
        }
    }

    /// [`Code::operands_len`] at its largest. Here a row has the most to itself in a pass of its own.
    const fn most_operands(&self, outputs: usize) -> usize {
        let row =
            Builder::most_passes_for_a_row(self) * pass_len(1, 0) + pass_len(1, self.symbols());
        (min(outputs, MAX_SHARDS) * self.alpha()).saturating_mul(row)
    }
}
