//! Adding one column to the outputs. Its factors stay in registers.

use core::mem::MaybeUninit;
use core::ops::Range;

use pyramid_codec_core::internal::{Outcome, Sweep};

use super::changes::Changes;
use crate::kernel::form::{Form, Instructions, Register, refused};
use crate::kernel::lanes::{has_many_short_registers, xor};
use crate::kernel::modes::AddsInCache;
use crate::kernel::step::Position;
use crate::kernel::sums::Sums;
use crate::kernel::walk::Walk;
use crate::loops::{each, each_lane};
use crate::multiply::Multiplier;
use crate::operands::{HEADER_LEN, RowGroup};
use crate::set::LINE;
use crate::vector::Vector;

/// One input is added.
pub(crate) type Add = InCache<1>;
/// Old and new bytes, which have equal weights, are added.
pub(crate) type Update = InCache<2>;

pub(crate) struct InCache<const INPUTS: usize>;

impl<I: Instructions, const INPUTS: usize> Form<I> for InCache<INPUTS> {
    const SKIPS_PLAIN_COLUMN: bool = false;
    type Modes = AddsInCache;

    #[inline(always)]
    fn suits(group: &RowGroup<'_>) -> bool {
        let has_equal_pairs = || group.weights.as_chunks().0.iter().all(|[old, new]| old == new);
        group.pass.accumulates()
            && group.pass.columns() == INPUTS
            && (INPUTS == 1 || has_equal_pairs())
    }

    #[inline(always)]
    unsafe fn run<const ROWS: usize>(
        walk: Walk<'_, ROWS, AddsInCache>,
        sweep: &Sweep<'_>,
    ) -> Outcome {
        let (first, second) = match (INPUTS, sweep.inputs) {
            (1, &[only]) => (only, None),
            (2, &[old, new]) => (old, Some(new)),
            _ => return refused(),
        };
        // SAFETY: all four invariants hold, and the sums are of the walk's inputs.
        unsafe {
            let operands = &sweep.operands[HEADER_LEN..];
            let sums = &Column::<I::Multiplier, ROWS>::new(first, second, operands);
            // Lines that are read and then written come fastest from cache one at a time.
            if const { ROWS <= 4 && has_many_short_registers::<Register<I>>() } {
                walk.along::<_, 4, false>(sums)
            } else if const { Register::<I>::BYTES < LINE } {
                walk.along::<_, 2, false>(sums)
            } else {
                walk.along::<_, 1, false>(sums)
            }
        }
    }

    #[inline(always)]
    unsafe fn run_in_other_mode<const ROWS: usize>(
        sweep: &Sweep<'_>,
        range: Range<usize>,
    ) -> Outcome {
        // SAFETY: supported and in bounds.
        unsafe { I::kernel::<Changes, ROWS>(sweep, range) }
    }
}

/// The column times the XOR of one input or of old and new bytes.
struct Column<M: Multiplier, const ROWS: usize> {
    first: *const u8,
    second: Option<*const u8>,
    factors: [MaybeUninit<M::Factor>; ROWS],
}

impl<M: Multiplier, const ROWS: usize> Column<M, ROWS> {
    /// # Safety
    ///
    /// Supported and weighted.
    #[inline(always)]
    unsafe fn new(first: *const u8, second: Option<*const u8>, operands: &[u8]) -> Self {
        let operands = operands.as_ptr();
        let mut factors = [MaybeUninit::uninit(); ROWS];
        each!(row < ROWS => {
            // SAFETY: supported and weighted.
            factors[row].write(unsafe { M::factor(operands.add(row * M::OPERAND_LEN)) });
        });
        Self { first, second, factors }
    }
}

impl<M: Multiplier, const ROWS: usize> Sums<M::Vector, ROWS> for Column<M, ROWS> {
    #[inline(always)]
    unsafe fn at<const LANES: usize>(&self, step: impl Position) -> [[M::Vector; LANES]; ROWS] {
        // SAFETY: supported and in bounds.
        unsafe {
            let mut data = step.load(self.first);
            if let Some(second) = self.second {
                data = xor(data, step.load(second));
            }
            [data; ROWS]
        }
    }

    #[inline(always)]
    unsafe fn complete<const LANES: usize>(
        &self,
        row: usize,
        mut data: [M::Vector; LANES],
    ) -> [M::Vector; LANES] {
        each_lane!(lane < LANES => {
            // SAFETY: `new` wrote every factor.
            data[lane] =
                unsafe { M::times(data[lane], self.factors[row].assume_init()) };
        });
        data
    }
}
