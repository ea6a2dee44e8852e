//! What is derived from a pass once. Its rows are cut into turns that fit the registers, and each
//! turn has a header, then an operand for each coefficient, column by column.

use pyramid_codec_core::Pass;

use crate::multiply::Multiplier;

/// The form and the number of plain columns, padded to keep the operands aligned.
pub(crate) const HEADER_LEN: usize = 16;

/// The most turns that a pass takes on any instruction set.
pub(crate) const MOST_TURNS: usize = 3;

/// The copies of the kernel, each with the shortcuts that some coefficients allow.
pub(crate) mod form {
    pub(crate) const GENERAL: u8 = 0;
    /// The first row is all ones.
    pub(crate) const PLAIN_ROW: u8 = 1;
    /// RAID-6's P and Q.
    pub(crate) const HORNER: u8 = 2;
    /// One input is added to the outputs.
    pub(crate) const ADD: u8 = 3;
    /// Two inputs with equal coefficients are added to the outputs.
    pub(crate) const UPDATE: u8 = 4;
    pub(crate) const COUNT: usize = 5;
}

/// The rows in each turn but perhaps the last, if a turn holds `most`.
#[inline]
pub(crate) fn share(rows: usize, most: usize) -> usize {
    rows.div_ceil(rows.div_ceil(most).max(1)).max(1)
}

#[inline(always)]
pub(crate) fn prepare<M: Multiplier>(pass: &Pass<'_>, mut operands: &mut [u8]) -> Option<()> {
    let (columns, share) = (pass.columns(), share(pass.rows(), M::MOST_ROWS));
    let leading_ones = |row: &[u8]| row.iter().take_while(|&&weight| weight == 1).count();
    for first in (0..pass.rows()).step_by(share) {
        let count = share.min(pass.rows() - first);
        let weights = pass.coefficients().get(first * columns..(first + count) * columns)?;
        let rows = weights.chunks_exact(columns.max(1));
        let plain_columns = rows.clone().map(leading_ones).min().unwrap_or(0);
        let form = if pass.accumulates() && columns == 1 {
            form::ADD
        } else if pass.accumulates() && columns == 2 && rows.clone().all(|row| row[0] == row[1]) {
            form::UPDATE
        } else if count == 1 || rows.clone().next().map(leading_ones) != Some(columns) {
            form::GENERAL
        } else if !M::IS_ONE_INSTRUCTION && pass.is_p_and_q() {
            form::HORNER
        } else {
            form::PLAIN_ROW
        };
        operands.split_off_mut(..HEADER_LEN)?[..2].copy_from_slice(&[form, plain_columns as u8]);
        for column in 0..columns {
            for row in rows.clone() {
                M::write_operand(row[column], operands.split_off_mut(..M::OPERAND_LEN)?);
            }
        }
    }
    Some(())
}
