//! One row of ones, on 16-byte vectors. There an XOR is worth a loop over the columns, even to add.

use core::ops::Range;

use pyramid_codec_core::internal::{Mode, Outcome, Sweep};

use super::looped::PlainRow;
use crate::kernel::form::{Form, Instructions, Register, refused};
use crate::kernel::lanes::has_many_short_registers;
use crate::kernel::modes::{AddsInCache, Any};
use crate::kernel::step::Position;
use crate::kernel::sums::Sums;
use crate::kernel::walk::Walk;
use crate::operands::RowGroup;
use crate::vector::Vector;

pub(crate) struct Xor;

impl<I: Instructions> Form<I> for Xor {
    const ROWS: Range<usize> = 1..if Register::<I>::BYTES == 16 { 2 } else { 1 };
    const ROWS_WITHOUT_PRODUCTS: usize = 1;
    type Modes = Any;

    #[inline(always)]
    fn suits(group: &RowGroup<'_>) -> bool {
        group.has_plain_row
    }

    /// With so little arithmetic, a step must be wide and ask nothing, or the loop costs as much.
    #[inline(always)]
    unsafe fn run<const ROWS: usize>(walk: Walk<'_, ROWS, Any>, sweep: &Sweep<'_>) -> Outcome {
        // SAFETY: all four invariants hold, and the sums are of the walk's inputs.
        unsafe {
            if const { !has_many_short_registers::<Register<I>>() } {
                <PlainRow as Form<I>>::run(walk, sweep)
            } else {
                match (sweep.mode, sweep.inputs) {
                    (_, []) => refused(),
                    (Mode::ADD, &[first]) => walk
                        .among::<AddsInCache>()
                        .along::<Register<I>, 8, false>(&XorSums { first, rest: &[] }),
                    (Mode::ADD, &[first, new]) => walk
                        .among::<AddsInCache>()
                        .along::<Register<I>, 8, false>(&XorSums { first, rest: &[new] }),
                    (_, &[first, ref rest @ ..]) => {
                        walk.along::<Register<I>, 8, false>(&XorSums { first, rest })
                    }
                }
            }
        }
    }
}

struct XorSums<'a> {
    first: *const u8,
    rest: &'a [*const u8],
}

impl<V: Vector, const ROWS: usize> Sums<V, ROWS> for XorSums<'_> {
    #[inline(always)]
    unsafe fn at<const LANES: usize>(&self, step: impl Position) -> [[V; LANES]; ROWS] {
        // SAFETY: supported and in bounds.
        unsafe {
            let mut sum = step.load(self.first);
            for input in self.rest {
                sum = step.add(sum, *input);
            }
            [sum; ROWS]
        }
    }
}
