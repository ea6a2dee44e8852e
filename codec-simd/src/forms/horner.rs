//! RAID-6's P and Q, by Horner's rule. It pays where a product takes more than one instruction.

use core::ops::Range;

use pyramid_codec_core::field;
use pyramid_codec_core::internal::{Outcome, Sweep};

use crate::kernel::form::{Form, Instructions, Register, refused};
use crate::kernel::lanes::xor;
use crate::kernel::modes::Any;
use crate::kernel::step::Position;
use crate::kernel::sums::Sums;
use crate::kernel::walk::Walk;
use crate::loops::each_lane;
use crate::multiply::Multiplier;
use crate::operands::RowGroup;
use crate::steer::keep_rolled;
use crate::vector::{CARRY, Vector};

pub(crate) struct Horner;

impl<I: Instructions> Form<I> for Horner {
    const ROWS: Range<usize> = 2..if I::Multiplier::IS_ONE_INSTRUCTION { 2 } else { 3 };
    const ROWS_WITHOUT_PRODUCTS: usize = 2;
    type Modes = Any;

    #[inline(always)]
    fn suits(group: &RowGroup<'_>) -> bool {
        group.has_plain_row && group.pass.is_p_and_q()
    }

    #[inline(always)]
    unsafe fn run<const ROWS: usize>(walk: Walk<'_, ROWS, Any>, sweep: &Sweep<'_>) -> Outcome {
        let &[ref rest @ .., last] = sweep.inputs else { return refused() };
        // SAFETY: all four invariants hold, and the sums are of the walk's inputs.
        unsafe { walk.along::<Register<I>, 4, true>(&HornerSums { rest, last }) }
    }
}

struct HornerSums<'a> {
    rest: &'a [*const u8],
    last: *const u8,
}

/// The value that [`Vector::double_biased`] leaves alone. Q carries it until the end.
const BIAS: u8 = field::mul(CARRY, field::inv(3).unwrap());

impl<V: Vector, const ROWS: usize> Sums<V, ROWS> for HornerSums<'_> {
    #[inline(always)]
    unsafe fn at<const LANES: usize>(&self, step: impl Position) -> [[V; LANES]; ROWS] {
        // SAFETY: supported and in bounds.
        unsafe {
            let mut p: [V; LANES] = step.load(self.last);
            let mut q = xor(p, [V::splat(BIAS); LANES]);
            for input in self.rest.iter().rev() {
                let data: [V; LANES] = step.load(*input);
                keep_rolled();
                p = xor(p, data);
                each_lane!(lane < LANES => {
                    q[lane] = q[lane].double_biased().xor(data[lane]);
                });
            }
            let mut sums = [p; ROWS];
            sums[ROWS - 1] = xor(q, [V::splat(BIAS); LANES]);
            sums
        }
    }
}
