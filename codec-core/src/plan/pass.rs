/// One dense block of a plan: a few outputs, computed from the same few inputs in one sweep.
///
/// Sub-blocks are named by slot: the buffer's position times its sub-blocks, plus the sub-block.
#[derive(Clone, Copy, Debug)]
pub struct Pass<'a> {
    inputs: &'a [[u8; 2]],
    pub(crate) feedback: &'a [[u8; 2]],
    pub(crate) outputs: &'a [[u8; 2]],
    coefficients: &'a [u8],
    accumulates: bool,
    round: u8,
}

fn slots(slots: &[[u8; 2]]) -> impl ExactSizeIterator<Item = usize> + Clone {
    slots.iter().map(|&slot| u16::from_le_bytes(slot).into())
}

impl<'a> Pass<'a> {
    /// The most outputs in a pass.
    pub const MAX_ROWS: usize = 12;

    /// The most inputs in a pass, feedback included.
    pub const MAX_COLUMNS: usize = 32;

    pub(super) const HEADER_LEN: usize = 5;

    /// A pass that belongs to no plan, for a back end alone, which has no use for slots.
    #[inline]
    pub(crate) fn dense(rows: usize, columns: usize, weights: &'a [u8], accumulates: bool) -> Self {
        let slots = |count| [[0; 2]; Self::MAX_COLUMNS].get(..count).unwrap_or_default();
        let coefficients = weights.get(..rows * columns).unwrap_or_default();
        Self {
            inputs: slots(columns),
            feedback: &[],
            outputs: slots(rows),
            coefficients,
            accumulates,
            round: 0,
        }
    }

    /// Takes a pass off the front of `bytes`, as `Builder::pass` wrote it.
    #[inline]
    pub(super) fn read(bytes: &mut &'a [u8]) -> Option<Self> {
        let (&[inputs, feedback, outputs, accumulates, round], rest) = bytes.split_first_chunk()?;
        *bytes = rest;
        let mut list = |count: u8| Some(bytes.split_off(..2 * usize::from(count))?.as_chunks().0);
        let (inputs, feedback, outputs) = (list(inputs)?, list(feedback)?, list(outputs)?);
        let coefficients = bytes.split_off(..outputs.len() * (inputs.len() + feedback.len()))?;
        Some(Self { inputs, feedback, outputs, coefficients, accumulates: accumulates != 0, round })
    }

    /// The slots of the input buffers that it reads, ascending.
    #[inline]
    pub fn inputs(&self) -> impl ExactSizeIterator<Item = usize> + Clone + use<'a> {
        slots(self.inputs)
    }

    /// The slots of the output buffers that it reads, ascending. Earlier passes wrote them.
    #[inline]
    pub fn feedback(&self) -> impl ExactSizeIterator<Item = usize> + Clone + use<'a> {
        slots(self.feedback)
    }

    /// The slots of the output buffers that it writes, ascending.
    #[inline]
    pub fn outputs(&self) -> impl ExactSizeIterator<Item = usize> + Clone + use<'a> {
        slots(self.outputs)
    }

    /// The number of outputs.
    #[inline]
    pub fn rows(&self) -> usize {
        self.outputs.len()
    }

    /// The number of inputs, feedback included. With none, the result is zero.
    #[inline]
    pub fn columns(&self) -> usize {
        self.inputs.len() + self.feedback.len()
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
        let (columns, mut column, mut power) = (self.columns(), 0, 1);
        while self.coefficients.get(column) == Some(&1) && self.coefficients.get(columns + column) == Some(&power) {
            (column, power) = (column + 1, crate::field::double(power));
        }
        self.rows() == 2 && column == columns && column != 0
    }

    pub(super) fn round(&self) -> usize {
        self.round.into()
    }
}
