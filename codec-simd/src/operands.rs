//! What is derived from a pass once: a header that picks the kernel, then an operand for each
//! coefficient, column by column.
//!
//! More rows than the registers hold are cut into groups. Each is laid out as a pass would be,
//! after one header for them all.

use pyramid_codec_core::Pass;

use crate::multiply::Multiplier;
use crate::vector::Vector;

/// The kernel, then two flags, padded to keep the operands aligned. The first says that the first
/// column is all ones, and so has no operands; or it is, ahead of row groups, the rows in each but the
/// last. The second says that the rows add up to all ones, so that the first takes no product.
pub(crate) const HEADER_LEN: usize = 16;

/// On any instruction set, a pass is at most three groups.
pub(crate) const HEADERS_LEN: usize = (1 + 3) * HEADER_LEN;

/// The copies of the kernel, each with the shortcuts that some coefficients allow.
pub(crate) mod form {
    pub(crate) const GENERAL: u8 = 0;
    /// The first row is all ones, or all rows add up to that. With no other row, this is an XOR.
    pub(crate) const PLAIN_ROW: u8 = 1;
    /// RAID-6's P and Q.
    pub(crate) const HORNER: u8 = 2;
    /// One input is added to the outputs.
    pub(crate) const ADD: u8 = 3;
    /// Two inputs with equal coefficients are added to the outputs.
    pub(crate) const UPDATE: u8 = 4;
    /// The first of six with no loop over the columns.
    pub(crate) const UNROLLED: u8 = 5;

    /// `is_odd` if the columns that have operands do not pair up.
    pub(crate) const fn unrolled(ones: u8, is_odd: bool) -> u8 {
        UNROLLED + 2 * ones + is_odd as u8
    }

    /// The form that takes the same operands in any mode.
    pub(crate) const fn for_any_mode(form: u8) -> u8 {
        match form {
            ..UNROLLED => form,
            _ if form <= unrolled(super::ones::NONE, true) => GENERAL,
            _ => PLAIN_ROW,
        }
    }
}

/// Where a matrix has ones, for the forms that must know when they are compiled.
pub(crate) mod ones {
    pub(crate) const NONE: u8 = 0;
    pub(crate) const ROW_AND_COLUMN: u8 = 1;
    /// In the sum of the rows.
    pub(crate) const SUM: u8 = 2;
}

const UNROLLED_ROWS: usize = 4;

/// Whether a kernel is compiled, and so can be picked.
pub(crate) const fn exists<M: Multiplier>(rows: usize, form: u8) -> bool {
    match form {
        form::HORNER => rows == 2 && !M::IS_ONE_INSTRUCTION,
        form::UNROLLED.. => {
            M::TAKES_PAIRS
                && rows <= UNROLLED_ROWS
                && (rows > 1 || form < form::unrolled(ones::SUM, false))
        }
        _ => rows <= M::MOST_ROWS,
    }
}

/// The places in an instruction set's table. Zero is no kernel, so blank operands are refused.
pub(crate) const NO_ROWS: u8 = 1;
pub(crate) const ROW_GROUPS: u8 = 2;
pub(crate) const fn kernel(rows: usize, form: u8) -> u8 {
    let (looped, unrolled) =
        if form < form::UNROLLED { (form, 0) } else { (form::UNROLLED, form - form::UNROLLED) };
    ROW_GROUPS + looped * Pass::MAX_ROWS as u8 + unrolled * UNROLLED_ROWS as u8 + rows as u8
}

/// The bytes for a pass or a row group.
#[inline(always)]
pub(crate) fn len<M: Multiplier>(rows: usize, columns: usize) -> usize {
    HEADER_LEN + rows * columns * M::OPERAND_LEN
}

/// If `operands` is too short, so will the kernel find it, and refuse to run.
#[inline(always)]
pub(crate) fn prepare<M: Multiplier>(pass: &Pass<'_>, mut operands: &mut [u8]) {
    let (rows, columns, mut share) = (pass.rows(), pass.columns(), pass.rows());
    if rows == 0 || rows > M::MOST_ROWS {
        let Some([picked, detail, ..]) = operands.split_off_mut(..HEADER_LEN) else { return };
        share = rows.div_ceil(rows.div_ceil(M::MOST_ROWS).max(1));
        (*picked, *detail) = (if rows == 0 { NO_ROWS } else { ROW_GROUPS }, share as u8);
    }
    let (mut weights, mut left) = (pass.coefficients(), rows);
    while let rows @ 1.. = share.min(left)
        && let Some(own) = operands.split_off_mut(..len::<M>(rows, columns))
        && let Some(weights) = weights.split_off(..rows * columns)
    {
        Group { pass, rows, weights }.write::<M>(own);
        left -= rows;
    }
}

/// Some rows of a pass.
struct Group<'a> {
    pass: &'a Pass<'a>,
    rows: usize,
    weights: &'a [u8],
}

impl Group<'_> {
    #[inline(always)]
    fn row(&self, row: usize) -> &[u8] {
        &self.weights[row * self.pass.columns()..][..self.pass.columns()]
    }

    /// Whether the first row is all ones plus the others, as where a code has an XOR check.
    #[inline(always)]
    fn adds_up_to_ones(&self) -> bool {
        let sum = |column| (0..self.rows).fold(0, |sum, row| sum ^ self.row(row)[column]);
        self.rows > 1
            && self.pass.columns() > 2
            && (0..self.pass.columns()).all(|column| sum(column) == 1)
    }

    /// `is_plain` says that the first column is all ones.
    #[inline(always)]
    fn form<M: Multiplier>(&self, is_plain: bool, is_folded: bool) -> u8 {
        let has_equal_pairs = || self.weights.as_chunks().0.iter().all(|[old, new]| old == new);
        let has_plain_row =
            self.pass.columns() > 0 && self.row(0).iter().all(|&weight| weight == 1);
        let weighted = self.pass.columns() - usize::from(is_plain);
        let ones = match (is_folded, has_plain_row, is_plain) {
            (true, _, false) => Some(ones::SUM),
            (false, true, true) => Some(ones::ROW_AND_COLUMN),
            (false, false, false) => Some(ones::NONE),
            _ => None,
        };
        let is_unrolled = exists::<M>(self.rows, form::UNROLLED) && weighted >= 2;
        match (self.pass.accumulates(), self.pass.columns()) {
            // An XOR needs no product, which with short vectors is worth a loop over the columns.
            _ if self.rows == 1 && has_plain_row && M::Vector::BYTES == 16 => form::PLAIN_ROW,
            (true, 1) => form::ADD,
            (true, 2) if has_equal_pairs() => form::UPDATE,
            _ if is_unrolled && let Some(ones) = ones => form::unrolled(ones, weighted % 2 == 1),
            _ if is_folded => form::PLAIN_ROW,
            _ if !has_plain_row => form::GENERAL,
            _ if exists::<M>(self.rows, form::HORNER) && self.pass.is_p_and_q() => form::HORNER,
            _ => form::PLAIN_ROW,
        }
    }

    #[inline(always)]
    fn write<M: Multiplier>(&self, operands: &mut [u8]) {
        let ((header, operands), columns) =
            (operands.split_at_mut(HEADER_LEN), self.pass.columns());
        let is_plain = columns > 0 && (0..self.rows).all(|row| self.row(row)[0] == 1);
        let is_folded = self.adds_up_to_ones();
        let form = self.form::<M>(is_plain, is_folded);
        let is_plain = is_plain && !matches!(form, form::ADD | form::UPDATE);
        header[..3].copy_from_slice(&[kernel(self.rows, form), is_plain.into(), is_folded.into()]);
        if form == form::HORNER || (form::for_any_mode(form) == form::PLAIN_ROW && self.rows == 1) {
            return;
        }
        // In the operands' own order, the compiler works out several at a time.
        let mut by_column;
        let weights = if columns == 1 || self.rows == 1 {
            self.weights
        } else {
            by_column = [0; Pass::MAX_ROWS * Pass::MAX_COLUMNS];
            for row in 0..self.rows {
                for (column, &weight) in self.row(row).iter().enumerate() {
                    by_column[column * self.rows + row] = weight;
                }
            }
            &by_column[..self.weights.len()]
        };
        M::write_operands(&weights[if is_plain { self.rows } else { 0 }..], operands);
    }
}
