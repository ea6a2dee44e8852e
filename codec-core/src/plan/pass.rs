use crate::firmware::SPEEDS_UP_WIDE_CODES;

/// One dense block of a plan: a few outputs, computed from the same few inputs in one sweep.
///
/// Sub-blocks are named by slot: the buffer's position times its sub-blocks, plus the sub-block.
#[derive(Clone, Copy, Debug)]
pub struct Pass<'a> {
    /// Those of the inputs, of the feedback, then of the outputs.
    slots: &'a [[u8; 2]],
    coefficients: &'a [u8],
    inputs: u8,
    columns: u8,
    rows: u8,
    accumulates: bool,
    round: u8,
}

/// A pass of so many rows and columns, for a back end to prepare. Its weights are row by row.
#[inline(always)]
pub fn pass_of(rows: usize, columns: usize, weights: &[u8], accumulates: bool) -> Pass<'_> {
    Pass::dense(rows, columns, weights, accumulates)
}

impl<'a> Pass<'a> {
    /// The most outputs in a pass.
    pub const MAX_ROWS: usize = 12;

    /// The most inputs in a pass, feedback included.
    pub const MAX_COLUMNS: usize = 32;

    /// Its inputs and outputs together.
    pub(crate) const MAX_BUFFERS: usize = Self::MAX_COLUMNS + Self::MAX_ROWS;

    pub(crate) const HEADER_LEN: usize = 5;

    /// A pass that no plan stores. As a wide pass, it takes the slots of the inputs and outputs in order.
    #[inline(always)]
    pub(crate) fn dense(rows: usize, columns: usize, weights: &'a [u8], accumulates: bool) -> Self {
        let coefficients = weights.get(..rows * columns).unwrap_or_default();
        let (rows, columns) = (rows as u8, columns as u8);
        Self { slots: &[], coefficients, inputs: columns, columns, rows, accumulates, round: 0 }
    }

    /// Takes a pass off the front of `bytes`, as `Builder` wrote it.
    #[inline]
    pub(crate) fn read(bytes: &mut &'a [u8]) -> Option<Self> {
        let &[inputs, feedback, rows, accumulates, round, ref rest @ ..] = *bytes else {
            return None;
        };
        let columns = inputs.wrapping_add(feedback);
        let (slots, rest) =
            rest.split_at_checked(2 * (usize::from(columns) + usize::from(rows)))?;
        let (slots, coefficients) =
            (slots.as_chunks().0, rest.get(..usize::from(rows) * usize::from(columns))?);
        *bytes = rest.get(coefficients.len()..)?;
        Some(Self {
            slots,
            coefficients,
            inputs,
            columns,
            rows,
            accumulates: accumulates != 0,
            round,
        })
    }

    /// The slot at `index`, counting the inputs, the feedback, then the outputs.
    #[inline(always)]
    pub(crate) fn slot(&self, index: usize) -> usize {
        match self.slots.get(index) {
            Some(&slot) => u16::from_le_bytes(slot).into(),
            None if SPEEDS_UP_WIDE_CODES => index.checked_sub(self.columns()).unwrap_or(index),
            None => 0,
        }
    }

    #[inline(always)]
    fn slots(
        &self,
        indices: core::ops::Range<usize>,
    ) -> impl ExactSizeIterator<Item = usize> + Clone + use<'a> {
        let pass = *self;
        indices.map(move |index| pass.slot(index))
    }

    #[inline(always)]
    pub(crate) fn input_count(&self) -> usize {
        self.inputs.into()
    }

    /// The slots of the input buffers that it reads, ascending.
    #[inline]
    pub fn inputs(&self) -> impl ExactSizeIterator<Item = usize> + Clone + use<'a> {
        self.slots(0..self.input_count())
    }

    /// The slots of the output buffers that it reads, ascending. Earlier passes wrote them.
    #[inline]
    pub fn feedback(&self) -> impl ExactSizeIterator<Item = usize> + Clone + use<'a> {
        self.slots(self.input_count()..self.columns())
    }

    /// The slots of the output buffers that it writes, ascending.
    #[inline]
    pub fn outputs(&self) -> impl ExactSizeIterator<Item = usize> + Clone + use<'a> {
        self.slots(self.columns()..self.columns() + self.rows())
    }

    /// The number of outputs.
    #[inline]
    pub fn rows(&self) -> usize {
        self.rows.into()
    }

    /// The number of inputs, feedback included. With none, the result is zero.
    #[inline]
    pub fn columns(&self) -> usize {
        self.columns.into()
    }

    /// The coefficients, row by row. A row weighs the inputs, then the feedback.
    #[inline]
    pub fn coefficients(&self) -> &'a [u8] {
        self.coefficients
    }

    /// Whether it adds to its outputs instead of overwriting them.
    #[inline]
    pub fn accumulates(&self) -> bool {
        self.accumulates
    }

    /// Whether it is RAID-6's P and Q, which Horner's rule gives without a general multiply.
    pub fn is_p_and_q(&self) -> bool {
        are_p_and_q(self.coefficients, self.rows(), self.columns())
    }

    pub(super) fn round(&self) -> usize {
        self.round.into()
    }
}

/// [`Pass::is_p_and_q`], for the weights of so many rows and columns.
#[inline(always)]
pub const fn are_p_and_q(weights: &[u8], rows: usize, columns: usize) -> bool {
    let (Some((p, q)), 2) = (weights.split_at_checked(columns), rows) else { return false };
    let (Some((q, _)), mut power) = (q.split_at_checked(p.len()), 1) else { return false };
    each!(column in 0, p.len() => {
        if (p[column] ^ 1) | (q[column] ^ power) != 0 {
            return false;
        }
        power = crate::field::double(power);
    });
    !p.is_empty()
}
