use core::num::NonZeroUsize;
use core::ops::Range;

use crate::field::WORD;
use crate::{Code, Matrix, ShardSet};

/// What a sub-block is to a plan.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Role {
    Usable,
    Wanted,
    Neither,
}

/// Gives the role of each symbol of a code.
pub(crate) type Roles<'a> = &'a dyn Fn(usize) -> Role;

/// The code's parity equations, solved for the sub-blocks that cannot be read.
///
/// There is a column for each symbol, and each row sums to zero on any stripe.
pub(crate) struct Relations<'w> {
    pub(super) matrix: Matrix<'w>,
    /// The rows that hold among usable sub-blocks alone.
    pub(super) spare: Range<usize>,
    role: Roles<'w>,
}

impl<'w> Relations<'w> {
    /// Rows are padded to whole words, which is how they are multiplied.
    #[inline(always)]
    const fn width(code: &Code<'_>) -> usize {
        (code.symbols() + WORD - 1) & !(WORD - 1)
    }

    pub(crate) const fn len(code: &Code<'_>) -> usize {
        code.m() * code.alpha() * Self::width(code)
    }

    /// Earlier parities are preferred. It fails if `room` is shorter than [`Relations::len`].
    #[inline]
    pub(crate) fn new(code: &Code<'_>, role: Roles<'w>, room: &'w mut [u8]) -> Option<Self> {
        let (columns, width) = (code.columns(), NonZeroUsize::new(Self::width(code))?);
        // The equations of usable parities come first, and only they may be pivots.
        let (mut spare, mut rows) = (0..0, 0);
        for round in 0..2 {
            spare.end = rows;
            for symbol in columns..code.symbols() {
                if role(symbol) == if round == 0 { Role::Usable } else { Role::Wanted } {
                    let row = room.get_mut(rows * width.get()..)?.get_mut(..width.get())?;
                    for (column, cell) in row.iter_mut().enumerate() {
                        *cell = if column < columns {
                            code.weight(symbol, column)
                        } else {
                            (column == symbol).into()
                        };
                    }
                    rows += 1;
                }
            }
        }
        let mut matrix = Matrix::within(room, rows, width);
        for column in 0..columns {
            if role(column) != Role::Usable {
                spare.start += usize::from(matrix.pivot(column, spare.start..spare.end, 0));
            }
        }
        Some(Self { matrix, spare, role })
    }

    /// The rows in its room that hold among usable sub-blocks alone, and the length of a row.
    pub(crate) fn spare_rows(&self) -> (Range<usize>, usize) {
        (self.spare.clone(), self.matrix.columns())
    }

    /// The weights that give `symbol` from usable sub-blocks, if there are any. Its own is 1.
    #[inline]
    pub(crate) fn solution(&self, symbol: usize) -> Option<&[u8]> {
        let row = self.matrix.row(self.matrix.find_pivot(symbol, 0..self.matrix.rows())?);
        for (column, &weight) in row.iter().enumerate() {
            if weight != 0 && column != symbol && (self.role)(column) != Role::Usable {
                return None;
            }
        }
        Some(row)
    }

    /// Writes the weight of each symbol in `symbol`, if it can be had. A usable one is copied.
    #[inline(always)]
    pub(crate) fn write_row(&self, symbol: usize, row: &mut [u8]) -> Option<()> {
        let solution =
            if (self.role)(symbol) == Role::Usable { &[] } else { self.solution(symbol)? };
        for (column, cell) in row.iter_mut().enumerate() {
            // A solution's own weight is 1, which this clears. A copy is that 1 alone.
            let weight = if let Some(&weight) = solution.get(column) { weight } else { 0 };
            *cell = weight ^ u8::from(column == symbol);
        }
        Some(())
    }

    /// The shards that `want` is computed from, if it can be.
    pub(crate) fn reads(&self, code: &Code<'_>, want: &ShardSet) -> Option<ShardSet> {
        let mut reads = ShardSet::EMPTY;
        for shard in want.iter() {
            for symbol in shard * code.alpha()..(shard + 1) * code.alpha() {
                for (column, &weight) in self.solution(symbol)?.iter().enumerate() {
                    if weight != 0 && column != symbol {
                        reads.insert(code.shard_of(column));
                    }
                }
            }
        }
        Some(reads)
    }
}

impl Code<'_> {
    /// The roles where whole shards are `usable` or else wanted.
    #[inline(always)]
    pub(crate) fn roles<'a>(
        &'a self,
        usable: &'a ShardSet,
        want: &'a ShardSet,
    ) -> impl Fn(usize) -> Role + 'a {
        |symbol| match self.shard_of(symbol) {
            shard if usable.contains(shard) => Role::Usable,
            shard if want.contains(shard) => Role::Wanted,
            _ => Role::Neither,
        }
    }

    /// Those of `usable` that `want` is computed from, if it can be.
    #[inline(never)]
    pub(crate) fn reads_for(
        &self,
        usable: &ShardSet,
        want: &ShardSet,
        room: &mut [u8],
    ) -> Option<ShardSet> {
        Relations::new(self, &self.roles(usable, want), room)?.reads(self, want)
    }
}
