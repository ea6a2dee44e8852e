//! What is derived from a pass once: a byte that picks its kernel, then for each row a byte that
//! picks the row's own, and its coefficients. The tables of `packed` may follow. RAID-6's P and Q
//! need the first byte alone.

use crate::Pass;
use crate::plan::are_p_and_q;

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
        *own = copy_row(row, before.get(..columns)?, copy).shortcut(adds, columns, is_first);
        before = row;
    }
    *picked = method::BY_ROWS;
    Some(rest)
}

/// What [`write`] gives for so many rows and columns, as a compiled code is built. Firmware's own copy is shorter for
/// not being `const`. It panics unless `operands` has just the right length.
pub const fn write_beforehand(
    weights: &[u8],
    [rows, columns]: [usize; 2],
    adds: bool,
    operands: &mut [u8],
) {
    assert!(operands.len() == 1 + rows * (1 + columns));
    operands[0] =
        if are_p_and_q(weights, rows, columns) { method::P_AND_Q } else { method::BY_ROWS };
    each!(row in 0, rows => {
        let (own, copy) = operands.split_at_mut(2 + row * (1 + columns));
        let [row_on, before] = [weights.split_at(row * columns).1, weights.split_at(row.saturating_sub(1) * columns).1];
        own[own.len() - 1] = copy_row(row_on.split_at(columns).0, before, copy).shortcut(adds, columns, row == 0);
    });
}

/// The bits that are set in any weight of a row and in all, and that differ from the row before.
struct Bits {
    any: u8,
    all: u8,
    changes: u8,
}

impl Bits {
    #[inline(always)]
    const fn shortcut(self, adds: bool, columns: usize, is_first: bool) -> u8 {
        match self {
            Self { any, all, .. } if adds && any == all && columns <= 2 => shortcut::SCALED,
            Self { any: 1, all: 1, .. } => shortcut::XOR,
            Self { any: 2.., changes: ..=1, .. } if !adds && !is_first => shortcut::CHAINED,
            _ => shortcut::NONE,
        }
    }
}

#[inline(always)]
const fn copy_row(row: &[u8], before: &[u8], copy: &mut [u8]) -> Bits {
    let mut bits = Bits { any: 0, all: 0xff, changes: 0 };
    let len = if row.len() < before.len() { row.len() } else { before.len() };
    each!(column in 0, if len < copy.len() { len } else { copy.len() } => {
        let weight = row[column];
        copy[column] = weight;
        bits = Bits {
            any: bits.any | weight,
            all: bits.all & weight,
            changes: bits.changes | (weight ^ before[column]),
        };
    });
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
