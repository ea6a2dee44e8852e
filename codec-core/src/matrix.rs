use core::num::NonZeroUsize;
use core::ops::Range;

use crate::Error;
use crate::field::{self, Scaler, WORD};
use crate::firmware::ROTATES_ROWS_QUICKLY;

/// A matrix over GF(2^8) in the caller's memory, row by row. Its methods reduce it in place.
///
/// ```
/// use pyramid_codec_core::Matrix;
///
/// let mut inverse = [0; 4];
/// Matrix::new(&mut [1, 1, 1, 2], 2)?.invert(&mut inverse)?;
/// assert_eq!(inverse, [0xf5, 0xf4, 0xf4, 0xf4]);
/// assert_eq!(Matrix::new(&mut [1, 2, 2, 4], 2)?.rank(), 1);
/// # Ok::<(), pyramid_codec_core::Error>(())
/// ```
#[derive(Debug)]
pub struct Matrix<'a> {
    cells: &'a mut [u8],
    columns: NonZeroUsize,
    rows: usize,
}

impl<'a> Matrix<'a> {
    /// Views `cells` as whole rows of `columns` bytes.
    ///
    /// # Errors
    ///
    /// [`Error::MatrixShape`] if `columns` is 0, or if `cells` is not a whole number of rows.
    pub fn new(cells: &'a mut [u8], columns: usize) -> Result<Self, Error> {
        match NonZeroUsize::new(columns) {
            Some(columns) if cells.len() % columns == 0 => {
                Ok(Self { rows: cells.len() / columns, cells, columns })
            }
            _ => Err(Error::MatrixShape { len: cells.len(), columns }),
        }
    }

    /// Brings the matrix to reduced row echelon form, and returns its rank.
    pub fn rank(&mut self) -> usize {
        let all = 0..self.rows;
        (0..self.columns.get())
            .fold(0, |rank, column| rank + usize::from(self.pivot(column, rank..all.end, 0)))
    }

    /// Writes the inverse to `inverse`, and leaves the identity here.
    ///
    /// If there is no inverse, the contents of both are unspecified.
    ///
    /// # Errors
    ///
    /// - [`Error::NotInvertible`] if the matrix is not square, or has no inverse.
    /// - [`Error::MatrixShape`] if `inverse` is not of the same size.
    pub fn invert(&mut self, inverse: &mut [u8]) -> Result<(), Error> {
        let size = self.columns.get();
        if self.rows != size {
            return Err(Error::NotInvertible);
        }
        if inverse.len() != self.cells.len() {
            return Err(Error::MatrixShape { len: inverse.len(), columns: size });
        }
        inverse.fill(0);
        let mut inverse = Matrix::new(inverse, size)?;
        (0..size).for_each(|index| inverse.set(index, index, 1));
        for column in 0..size {
            let found = self.find_pivot(column, column..size).ok_or(Error::NotInvertible)?;
            self.lift(found, column);
            inverse.lift(found, column);
            let factor = field::recip(self.get(column, column));
            self.scale_row(column, factor);
            inverse.scale_row(column, factor);
            for row in (0..size).filter(|&row| row != column) {
                let factor = self.get(row, column);
                self.add_row(row, column, factor);
                inverse.add_row(row, column, factor);
            }
        }
        Ok(())
    }

    /// Writes a basis of the vectors `v` with `self·v = 0` to `basis`, one a row, and returns them.
    ///
    /// A square of the column count is always enough room.
    ///
    /// # Errors
    ///
    /// [`Error::WorkspaceTooSmall`] if `basis` is too short.
    pub fn null_space<'b>(&mut self, basis: &'b mut [u8]) -> Result<&'b [u8], Error> {
        let (rank, columns) = (self.rank(), self.columns.get());
        let (needed, found) = ((columns - rank).saturating_mul(columns), basis.len());
        let basis = basis.get_mut(..needed).ok_or(Error::WorkspaceTooSmall { needed, found })?;
        basis.fill(0);
        let leader = |row| self.row(row).iter().position(|&cell| cell != 0);
        let free = (0..columns).filter(|&column| (0..rank).all(|row| leader(row) != Some(column)));
        for (vector, free) in basis.chunks_exact_mut(columns).zip(free) {
            vector[free] = 1;
            for (row, leader) in (0..rank).filter_map(|row| Some((row, leader(row)?))) {
                vector[leader] = self.get(row, free);
            }
        }
        Ok(basis)
    }

    // Planning must not link a panic, so what lies outside the matrix reads as zero or as empty.

    /// Views as many of `rows` rows as `cells` holds.
    #[inline(always)]
    pub(crate) fn within(cells: &'a mut [u8], rows: usize, columns: NonZeroUsize) -> Self {
        Self { cells, columns, rows }
    }

    pub(crate) fn rows(&self) -> usize {
        self.rows
    }

    pub(crate) fn columns(&self) -> usize {
        self.columns.get()
    }

    pub(crate) fn cells(&self) -> &[u8] {
        self.cells
    }

    fn span(&self, row: usize) -> Range<usize> {
        row * self.columns()..(row + 1) * self.columns()
    }

    pub(crate) fn row(&self, row: usize) -> &[u8] {
        self.cells.get(self.span(row)).unwrap_or_default()
    }

    pub(crate) fn row_mut(&mut self, row: usize) -> &mut [u8] {
        let span = self.span(row);
        self.cells.get_mut(span).unwrap_or_default()
    }

    pub(crate) fn get(&self, row: usize, column: usize) -> u8 {
        self.cells.get(row * self.columns() + column).copied().unwrap_or(0)
    }

    pub(crate) fn set(&mut self, row: usize, column: usize, value: u8) {
        if let Some(cell) = self.cells.get_mut(row * self.columns.get() + column) {
            *cell = value;
        }
    }

    /// The two rows may be the same.
    pub(crate) fn add_row(&mut self, target: usize, source: usize, factor: u8) {
        if factor == 0 {
            return;
        }
        let (scaler, columns) = (Scaler::new(factor), self.columns());
        let (mut to, mut from, end) = (target * columns, source * columns, (target + 1) * columns);
        while to < end {
            let is_word = end - to >= WORD;
            let word = match self.cells.get(from..) {
                Some(&[byte, ..]) if !is_word => byte.into(),
                Some(rest) if let Some(word) = rest.first_chunk() => usize::from_ne_bytes(*word),
                _ => return,
            };
            let (product, len) = (scaler.word(word), if is_word { WORD } else { 1 });
            match self.cells.get_mut(to..) {
                Some([byte, ..]) if !is_word => *byte ^= product as u8,
                rest => {
                    let Some(word) = rest.and_then(|rest| rest.first_chunk_mut()) else { return };
                    *word = (usize::from_ne_bytes(*word) ^ product).to_ne_bytes();
                }
            }
            (to, from) = (to + len, from + len);
        }
    }

    #[inline(always)]
    pub(crate) fn scale_row(&mut self, row: usize, factor: u8) {
        self.add_row(row, row, factor ^ 1);
    }

    #[inline(always)]
    #[allow(clippy::manual_find, reason = "`find` costs firmware more flash")]
    pub(crate) fn find_pivot(&self, column: usize, rows: Range<usize>) -> Option<usize> {
        for row in rows.start..rows.end {
            if self.get(row, column) != 0 {
                return Some(row);
            }
        }
        None
    }

    /// Moves row `from` up to `to`. The rest keep their order, which is the order of preference.
    #[inline(always)]
    fn lift(&mut self, from: usize, to: usize) {
        let (columns, mut at) = (self.columns(), from * self.columns());
        if ROTATES_ROWS_QUICKLY && to < from {
            return self.cells[to * columns..at + columns].rotate_right(columns);
        }
        while at > to * columns
            && let Some([upper, .., lower]) = self.cells.get_mut(at - 1..at + columns)
        {
            (*upper, *lower, at) = (*lower, *upper, at - 1);
        }
    }

    /// Makes the first of `candidates` a row with 1 in `column`, if any of them is non-zero there,
    /// and clears that column in all other rows from `clear_from` on.
    pub(crate) fn pivot(
        &mut self,
        column: usize,
        candidates: Range<usize>,
        clear_from: usize,
    ) -> bool {
        let pivot = candidates.start;
        let Some(found) = self.find_pivot(column, candidates) else { return false };
        self.lift(found, pivot);
        self.scale_row(pivot, field::recip(self.get(pivot, column)));
        for row in clear_from..self.rows {
            if row != pivot {
                self.add_row(row, pivot, self.get(row, column));
            }
        }
        true
    }
}
