//! Any matrix, by a loop over the columns.

use core::ops::Range;

use pyramid_codec_core::internal::{Outcome, Sweep};

use crate::kernel::form::{Form, Instructions, Register};
use crate::kernel::lanes::has_many_short_registers;
use crate::kernel::modes::Any;
use crate::kernel::products::Products;
use crate::kernel::walk::Walk;
use crate::multiply::Multiplier;
use crate::operands::RowGroup;
use crate::set::LINE;
use crate::vector::Vector;

pub(crate) type General = Looped<false>;
/// The first row is all ones, or all rows add up to that. With no other row, this is an XOR.
pub(crate) type PlainRow = Looped<true>;

pub(crate) struct Looped<const PLAIN_ROW: bool>;

impl<I: Instructions, const PLAIN_ROW: bool> Form<I> for Looped<PLAIN_ROW> {
    /// Short vectors have a form of their own for an XOR.
    const ROWS: Range<usize> =
        (if PLAIN_ROW && Register::<I>::BYTES == 16 { 2 } else { 1 })..I::Multiplier::MOST_ROWS + 1;
    const ROWS_WITHOUT_PRODUCTS: usize = PLAIN_ROW as usize;
    type Modes = Any;

    #[inline(always)]
    fn suits(group: &RowGroup<'_>) -> bool {
        !PLAIN_ROW || group.has_plain_row || group.adds_up_to_ones
    }

    /// A wider step shares each coefficient's load among more bytes, while registers last. Cold data
    /// then needs prefetching, for which the multiplies leave time.
    #[inline(always)]
    unsafe fn run<const ROWS: usize>(walk: Walk<'_, ROWS, Any>, sweep: &Sweep<'_>) -> Outcome {
        let sums = Products::<I::Multiplier, PLAIN_ROW>::new(sweep.inputs, sweep.operands);
        // SAFETY: all four invariants hold, and the sums are of the walk's inputs.
        unsafe {
            if const {
                (I::Multiplier::TAKES_PAIRS && ROWS < 4)
                    || (PLAIN_ROW && ROWS == 1 && Register::<I>::BYTES == LINE)
            } {
                walk.along::<_, 2, false>(&sums)
            } else if const { PLAIN_ROW && ROWS == 1 } {
                walk.along::<_, 4, false>(&sums)
            } else if const { ROWS <= 2 || (ROWS <= 4 && has_many_short_registers::<Register<I>>()) }
            {
                walk.along::<_, 4, true>(&sums)
            } else {
                walk.along::<_, 2, true>(&sums)
            }
        }
    }
}
