//! What the arithmetic costs on an instruction set, for choosing among ways to the same bytes.

use crate::multiply::Multiplier;
use crate::vector::Vector;

/// The unit: about what one coefficient of a dense pass costs, for one vector.
pub(crate) const DENSE_PRODUCT: usize = 20;

pub(crate) struct Costs {
    /// A product, and adding it to a sum.
    pub(crate) product: usize,
    /// The work on a vector that all its products share.
    pub(crate) split: usize,
    pub(crate) xor: usize,
    /// Storing a vector in scratch, and loading it again.
    pub(crate) trip: usize,
    /// Starting an operation of an FFT.
    pub(crate) operation: usize,
    /// An FFT replaces several passes where it costs less than so many hundredths of them.
    pub(crate) share_of_passes: usize,
    /// The same for a single pass. This is less, because a call of one pass is the quicker to start.
    pub(crate) share_of_one_pass: usize,
    /// The levels of butterflies whose vectors fit the registers, as a program reads or writes.
    pub(crate) levels_at_edge: usize,
    pub(crate) vector_len: usize,
    pub(crate) operand_len: usize,
}

impl Costs {
    /// The figures were fitted on a Zen 5, with AVX2 for the shuffles. With GFNI a program waits for loads and
    /// stores, so it must save over a quarter of the arithmetic. With shuffles it wins a tie with several
    /// passes, whose tables take longer to prepare.
    pub(crate) const fn of<M: Multiplier>() -> Self {
        let [product, split, xor, trip, operation] =
            if M::IS_ONE_INSTRUCTION { [18, 2, 4, 24, 400] } else { [16, 13, 4, 8, 300] };
        Self {
            product,
            split,
            xor,
            trip,
            operation,
            share_of_passes: if M::IS_ONE_INSTRUCTION { 70 } else { 100 },
            share_of_one_pass: if M::IS_ONE_INSTRUCTION { 0 } else { 93 },
            levels_at_edge: if M::IS_ONE_INSTRUCTION && M::Vector::REGISTERS >= 32 { 4 } else { 3 },
            vector_len: M::Vector::BYTES,
            operand_len: M::OPERAND_LEN,
        }
    }
}
