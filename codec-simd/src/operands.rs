//! What is derived from a pass once: a header that picks the kernel, then an operand for each
//! coefficient, column by column.
//!
//! More rows than the registers hold are cut into groups. Each is laid out as a pass would be,
//! after one header for them all.

use pyramid_codec_core::Pass;

use crate::multiply::Multiplier;

/// The fields of a header, padded to keep the operands aligned.
pub(crate) const HEADER_LEN: usize = 16;

/// Where each field of a header is. Each is a byte, and a flag is true unless it is zero.
pub(crate) mod field {
    /// The kernel's place in the table. It comes first in any operands.
    pub(crate) const PLACE: usize = 0;
    /// The first column is all ones, and so has no operands.
    pub(crate) const SKIPS_PLAIN_COLUMN: usize = 1;
    /// The rows add up to all ones, so that the first takes no product.
    pub(crate) const ADDS_UP_TO_ONES: usize = 2;
    /// The first row is all ones.
    pub(crate) const HAS_PLAIN_ROW: usize = 3;
    /// The rows in each group but the last. The header ahead of row groups has this, and no flags.
    pub(crate) const ROWS_IN_A_GROUP: usize = 1;
}

/// On any instruction set, a pass is at most three groups.
pub(crate) const HEADERS_LEN: usize = (1 + 3) * HEADER_LEN;

/// The bytes for a pass or a row group.
#[inline(always)]
pub(crate) fn len<M: Multiplier>(rows: usize, columns: usize) -> usize {
    HEADER_LEN + rows * columns * M::OPERAND_LEN
}

/// Some rows of a pass, and where they have ones.
pub(crate) struct RowGroup<'a> {
    pub(crate) pass: &'a Pass<'a>,
    pub(crate) rows: usize,
    /// Row by row.
    pub(crate) weights: &'a [u8],
    /// The first row is all ones.
    pub(crate) has_plain_row: bool,
    /// The first column is all ones.
    pub(crate) has_plain_column: bool,
    /// The first row is all ones plus the others, as where a code has an XOR check.
    pub(crate) adds_up_to_ones: bool,
}

/// The copy of the kernel for a row group, and the operands that it expects.
#[derive(Default)]
pub(crate) struct Pick {
    pub(crate) place: u8,
    pub(crate) skips_plain_column: bool,
    pub(crate) has_products: bool,
    pub(crate) arrange: Option<Arrange>,
    pub(crate) cost: usize,
}

/// With a power of two, a remainder is free, and spares a check for each weight.
const ROOM: usize = (Pass::MAX_ROWS * Pass::MAX_COLUMNS).next_power_of_two();

pub(crate) type WeightRoom = [u8; ROOM];

/// Writes the weights that a form wants as operands, and returns how many there are.
pub(crate) type Arrange = fn(&RowGroup<'_>, &mut WeightRoom) -> usize;

impl<'a> RowGroup<'a> {
    #[inline(always)]
    pub(crate) fn new(pass: &'a Pass<'a>, rows: usize, weights: &'a [u8]) -> Self {
        let columns = pass.columns();
        let row = |row: usize| &weights[row * columns..][..columns];
        let sum = |column| (0..rows).fold(0, |sum, index| sum ^ row(index)[column]);
        Self {
            pass,
            rows,
            weights,
            has_plain_row: columns > 0 && row(0).iter().all(|&weight| weight == 1),
            has_plain_column: columns > 0 && (0..rows).all(|index| row(index)[0] == 1),
            adds_up_to_ones: rows > 1 && columns > 2 && (0..columns).all(|column| sum(column) == 1),
        }
    }

    #[inline(always)]
    pub(crate) fn columns(&self) -> usize {
        self.pass.columns()
    }

    #[inline(always)]
    pub(crate) fn row(&self, row: usize) -> &[u8] {
        &self.weights[row * self.pass.columns()..][..self.pass.columns()]
    }

    #[inline(always)]
    pub(crate) fn write<M: Multiplier>(&self, pick: Pick, operands: &mut [u8]) {
        let ((header, operands), columns) =
            (operands.split_at_mut(HEADER_LEN), self.pass.columns());
        let is_plain = self.has_plain_column && pick.skips_plain_column;
        header[field::PLACE] = pick.place;
        header[field::SKIPS_PLAIN_COLUMN] = is_plain.into();
        header[field::ADDS_UP_TO_ONES] = self.adds_up_to_ones.into();
        header[field::HAS_PLAIN_ROW] = self.has_plain_row.into();
        if !pick.has_products {
            return;
        }
        // In the operands' own order, the compiler works out several at a time.
        let mut by_column;
        let weights = if let Some(arrange) = pick.arrange {
            by_column = [0; ROOM];
            let len = arrange(self, &mut by_column);
            &by_column[..len]
        } else if columns == 1 || self.rows == 1 {
            self.weights
        } else {
            by_column = [0; ROOM];
            for row in 0..self.rows {
                for (column, &weight) in self.row(row).iter().enumerate() {
                    by_column[(column * self.rows + row) % ROOM] = weight;
                }
            }
            &by_column[..self.weights.len()]
        };
        M::write_operands(&weights[if is_plain { self.rows } else { 0 }..], operands);
    }
}
