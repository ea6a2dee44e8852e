//! What is derived from a pass once: where it needs no multiply, then an operand for each
//! coefficient, column by column.

use pyramid_codec_core::Pass;

use crate::multiply::Multiplier;

/// Keeps the operands that follow aligned.
pub(crate) const HEADER_LEN: usize = 8;

/// The shortcuts that a pass's coefficients allow.
#[derive(Clone, Copy)]
pub(crate) struct Shortcuts {
    /// How many of the first columns are all ones.
    pub(crate) plain_columns: u8,
    /// The first row is all ones.
    pub(crate) plain_row: bool,
    /// There are two columns and they are equal, as in an update: add the inputs, then multiply.
    pub(crate) twins: bool,
    pub(crate) p_and_q: bool,
}

impl Shortcuts {
    #[inline(always)]
    pub(crate) fn read(header: &[u8; HEADER_LEN]) -> Self {
        let &[plain_columns, plain_row, twins, p_and_q, ..] = header;
        Self { plain_columns, plain_row: plain_row != 0, twins: twins != 0, p_and_q: p_and_q != 0 }
    }
}

#[inline(always)]
pub(crate) fn prepare<M: Multiplier>(pass: &Pass<'_>, operands: &mut [u8]) {
    let Some((header, operands)) = operands.split_first_chunk_mut::<HEADER_LEN>() else { return };
    let columns = pass.columns();
    let rows = pass.coefficients().chunks_exact(columns.max(1));
    let leading_ones = |row: &[u8]| row.iter().take_while(|&&weight| weight == 1).count();
    let plain_columns = rows.clone().map(leading_ones).min().unwrap_or(0);
    let plain_row = rows.clone().next().map(leading_ones) == Some(columns);
    let twins = plain_columns == 0 && rows.clone().all(|row| matches!(row, [a, b] if a == b));
    let p_and_q = plain_row && pass.is_p_and_q();
    *header = [plain_columns as u8, plain_row.into(), twins.into(), p_and_q.into(), 0, 0, 0, 0];

    for (row, weights) in rows.enumerate().skip(plain_row.into()) {
        for (column, &weight) in weights.iter().enumerate() {
            let start = (column * pass.rows() + row) * M::OPERAND_LEN;
            if let Some(operand) = operands.get_mut(start..start + M::OPERAND_LEN) {
                M::write_operand(weight, operand);
            }
        }
    }
}
