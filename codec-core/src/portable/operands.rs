//! What is derived from a pass once: a byte that picks its kernel, then for each row a byte that
//! picks the row's own, and its coefficients. The tables of `packed` may follow.

use crate::Pass;

/// How a pass is run. Zero is no way, so blank operands are refused.
pub(super) mod form {
    pub(in super::super) const BY_ROWS: u8 = 1;
    pub(in super::super) const P_AND_Q: u8 = 2;
    pub(in super::super) const PACKED: u8 = 3;
}

/// How a row is run on its own.
pub(super) mod shortcut {
    pub(in super::super) const NONE: u8 = 0;
    /// Every coefficient is 1.
    pub(in super::super) const XOR: u8 = 1;
    /// It is the row before, plus some inputs. RAID-6's second lost shard is.
    pub(in super::super) const CHAINED: u8 = 2;
    /// One input, or the XOR of two, is scaled and added.
    pub(in super::super) const SCALED: u8 = 3;
}

#[inline]
pub(super) fn len(rows: usize, columns: usize) -> usize {
    1 + rows.min(Pass::MAX_ROWS) * (1 + columns.min(u16::MAX.into()))
}

/// Returns the bytes that are left. If there are too few, a run will find that too, and refuse.
pub(super) fn write<'a>(pass: &Pass<'_>, operands: &'a mut [u8]) -> Option<&'a mut [u8]> {
    let (weights, columns, adds) = (pass.coefficients(), pass.columns(), pass.accumulates());
    let (used, rest) = operands.split_at_mut_checked(len(pass.rows(), columns))?;
    let (picked, mut rows) = used.split_first_mut()?;
    let mut index = 0;
    while let [own, later @ ..] = rows {
        let copy;
        (copy, rows) = later.split_at_mut_checked(columns)?;
        let (mut any, mut all, mut changes) = (0, 0xff, 0);
        for place in copy {
            let weight = *weights.get(index)?;
            let above = if let Some(&above) = weights.get(index.wrapping_sub(columns)) { above } else { 0 };
            (*place, index) = (weight, index + 1);
            (any, all, changes) = (any | weight, all & weight, changes | (weight ^ above));
        }
        *own = match any {
            _ if adds && any == all && columns <= 2 => shortcut::SCALED,
            1 if all == 1 => shortcut::XOR,
            2.. if changes <= 1 && !adds => shortcut::CHAINED,
            _ => shortcut::NONE,
        };
    }
    *picked = if pass.is_p_and_q() { form::P_AND_Q } else { form::BY_ROWS };
    Some(rest)
}

/// The operands of a pass, checked against the number of its buffers. They yield its rows.
#[derive(Clone, Copy)]
pub struct Operands<'a> {
    pub(super) form: u8,
    rows: &'a [u8],
    columns: usize,
    pub(super) tables: &'a [u8],
}

/// One row of a pass.
#[derive(Clone, Copy)]
pub struct Row<'a> {
    pub(super) shortcut: u8,
    /// One for each column.
    pub weights: &'a [u8],
}

impl<'a> Operands<'a> {
    #[inline(always)]
    pub fn new(bytes: &'a [u8], rows: usize, columns: usize) -> Option<Self> {
        let &[form @ 1..=form::PACKED, ref rest @ ..] = bytes else { return None };
        if rows > Pass::MAX_ROWS || columns > Pass::MAX_COLUMNS {
            return None;
        }
        let (rows, tables) = rest.split_at_checked(rows * (1 + columns))?;
        Some(Self { form, rows, columns, tables })
    }

    #[inline(always)]
    pub fn is_p_and_q(&self) -> bool {
        self.form == form::P_AND_Q
    }

}

impl<'a> Iterator for Operands<'a> {
    type Item = Row<'a>;

    #[inline(always)]
    fn next(&mut self) -> Option<Row<'a>> {
        let (&shortcut, rest) = self.rows.split_first()?;
        let weights;
        (weights, self.rows) = rest.split_at_checked(self.columns)?;
        Some(Row { shortcut, weights })
    }
}

impl Row<'_> {
    #[inline(always)]
    pub fn is_xor(&self) -> bool {
        self.shortcut == shortcut::XOR
    }
}
