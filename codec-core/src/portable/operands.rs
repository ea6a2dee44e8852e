//! What is derived from a pass once: a byte that picks its kernel, then for each row a byte that
//! picks the row's own, and its coefficients. The tables of `packed` may follow. RAID-6's P and Q
//! need the first byte alone.

use crate::Pass;

/// How a pass is run. Zero is no way, so blank operands are refused.
pub(super) mod method {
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
    let (mut weights, columns, adds) = (pass.coefficients(), pass.columns(), pass.accumulates());
    let (used, rest) = operands.split_at_mut_checked(len(pass.rows(), columns))?;
    let (picked, mut rows) = used.split_first_mut()?;
    if pass.is_p_and_q() {
        *picked = method::P_AND_Q;
        return Some(rest);
    }
    let mut before = weights;
    while let [own, later @ ..] = rows {
        let (copy, row, is_first);
        (copy, rows) = later.split_at_mut_checked(columns)?;
        is_first = core::ptr::addr_eq(before, weights);
        (row, weights) = weights.split_at_checked(columns)?;
        *own = match copy_row(row, before.get(..columns)?, copy) {
            Bits { any, all, .. } if adds && any == all && columns <= 2 => shortcut::SCALED,
            Bits { any: 1, all: 1, .. } => shortcut::XOR,
            Bits { any: 2.., changes: ..=1, .. } if !adds && !is_first => shortcut::CHAINED,
            _ => shortcut::NONE,
        };
        before = row;
    }
    *picked = method::BY_ROWS;
    Some(rest)
}

/// The bits that are set in any weight of a row and in all, and that differ from the row before.
struct Bits {
    any: u8,
    all: u8,
    changes: u8,
}

#[inline(always)]
fn copy_row(row: &[u8], before: &[u8], copy: &mut [u8]) -> Bits {
    let mut bits = Bits { any: 0, all: 0xff, changes: 0 };
    for column in 0..row.len().min(before.len()).min(copy.len()) {
        let weight = row[column];
        copy[column] = weight;
        bits = Bits {
            any: bits.any | weight,
            all: bits.all & weight,
            changes: bits.changes | (weight ^ before[column]),
        };
    }
    bits
}

/// The operands of a pass, checked against the number of its buffers. They yield its rows.
#[derive(Clone, Copy)]
pub struct Operands<'a> {
    pub(super) method: u8,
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
    /// Fails unless `bytes` are the operands of a pass of this size.
    #[inline(always)]
    pub fn new(bytes: &'a [u8], rows: usize, columns: usize) -> Option<Self> {
        let &[method @ 1..=method::PACKED, ref rest @ ..] = bytes else { return None };
        if rows > Pass::MAX_ROWS || columns > Pass::MAX_COLUMNS {
            return None;
        }
        let (rows, tables) = rest.split_at_checked(rows * (1 + columns))?;
        Some(Self { method, rows, columns, tables })
    }

    /// Whether the pass is RAID-6's, and so has no rows here.
    #[inline(always)]
    pub fn is_p_and_q(&self) -> bool {
        self.method == method::P_AND_Q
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
    /// Whether every weight is 1.
    #[inline(always)]
    pub fn is_xor(&self) -> bool {
        self.shortcut == shortcut::XOR
    }
}
