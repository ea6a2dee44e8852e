//! Adding the changes of several shards to the outputs.
//!
//! The second half of the columns has the weights of the first, as old bytes have those of the new. So each
//! pair of inputs takes an XOR and one product a row.

use core::marker::PhantomData;

use pyramid_codec_core::internal::{Outcome, Sweep};

use crate::kernel::form::{Form, Instructions, Register};
use crate::kernel::lanes::xor;
use crate::kernel::modes::AddsAnywhere;
use crate::kernel::products::{Products, RowSums};
use crate::kernel::step::Position;
use crate::kernel::sums::Sums;
use crate::kernel::walk::Walk;
use crate::multiply::Multiplier;
use crate::operands::{HEADER_LEN, RowGroup};
use crate::steer::keep_rolled;
use crate::vector::Vector;

/// It also stands in for the forms of `column.rs`, where their bytes are not in cache. So it takes a lone input too.
pub(crate) struct Changes;

impl<I: Instructions> Form<I> for Changes {
    const SKIPS_PLAIN_COLUMN: bool = false;
    type Modes = AddsAnywhere;

    #[inline(always)]
    fn suits(group: &RowGroup<'_>) -> bool {
        let has_equal_halves = |row| {
            let (new, old) = group.row(row).split_at(group.columns() / 2);
            new == old
        };
        let is_xor = group.rows == 1 && group.has_plain_row;
        group.pass.accumulates() && !is_xor && (0..group.rows).all(has_equal_halves)
    }

    #[inline(always)]
    unsafe fn run<const ROWS: usize>(
        walk: Walk<'_, ROWS, AddsAnywhere>,
        sweep: &Sweep<'_>,
    ) -> Outcome {
        let (new, old) = sweep.inputs.split_at(sweep.inputs.len().div_ceil(2));
        let operands = sweep.operands[HEADER_LEN..].as_ptr();
        let sums = &Pairs::<I::Multiplier> { new, old, operands, multiplier: PhantomData };
        // SAFETY: all four invariants hold, and the sums are of the walk's inputs.
        unsafe {
            // Lines that are read and then written come fastest from memory several at a time.
            if const { ROWS <= 4 && Register::<I>::REGISTERS >= 32 } {
                walk.along::<_, 4, false>(sums)
            } else {
                walk.along::<_, 2, false>(sums)
            }
        }
    }
}

struct Pairs<'a, M> {
    new: &'a [*const u8],
    old: &'a [*const u8],
    operands: *const u8,
    multiplier: PhantomData<M>,
}

impl<M: Multiplier, const ROWS: usize> Sums<M::Vector, ROWS> for Pairs<'_, M> {
    #[inline(always)]
    unsafe fn at<const LANES: usize>(&self, step: impl Position) -> RowSums<M, ROWS, LANES> {
        // SAFETY: supported, in bounds and weighted.
        unsafe {
            let (mut sums, mut operands) = ([[M::Vector::splat(0); LANES]; ROWS], self.operands);
            for (pair, &new) in self.new.iter().enumerate() {
                let mut change = step.load(new);
                if let Some(&old) = self.old.get(pair) {
                    change = xor(change, step.load(old));
                }
                Products::<M, false>::add_column(&mut sums, change, operands);
                operands = operands.add(ROWS * M::OPERAND_LEN);
                keep_rolled();
            }
            sums
        }
    }
}
