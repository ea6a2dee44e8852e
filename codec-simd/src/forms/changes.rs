//! Adding the changes of several shards to the outputs.
//!
//! The second half of the columns has the weights of the first, as old bytes have those of the new. So each
//! pair of inputs takes an XOR and one product a row.

use core::iter::Zip;
use core::marker::PhantomData;
use core::slice::Iter;

use pyramid_codec_core::internal::{Outcome, Sweep};

use crate::kernel::form::{Form, Instructions, Register, refused};
use crate::kernel::lanes::{unrolled_loop, xor};
use crate::kernel::modes::AddsAnywhere;
use crate::kernel::products::{RowSums, add_product, split};
use crate::kernel::step::Position;
use crate::kernel::sums::Sums;
use crate::kernel::walk::Walk;
use crate::multiply::Multiplier;
use crate::operands::{HEADER_LEN, RowGroup, field};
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
        group.pass.accumulates()
            && group.columns() != 0
            && !is_xor
            && (0..group.rows).all(has_equal_halves)
    }

    #[inline(always)]
    unsafe fn run<const ROWS: usize>(
        walk: Walk<'_, ROWS, AddsAnywhere>,
        sweep: &Sweep<'_>,
    ) -> Outcome {
        let ([first, new @ ..], old) = sweep.inputs.split_at(sweep.inputs.len().div_ceil(2)) else {
            return refused();
        };
        let (header, operands) = sweep.operands.split_at(HEADER_LEN);
        let sums = &Pairs::<I::Multiplier> {
            first: (*first, old.first().copied()),
            others: new.iter().zip(old.get(1..).unwrap_or_default()),
            operands: operands.as_ptr(),
            has_plain_row: header[field::HAS_PLAIN_ROW] != 0,
            multiplier: PhantomData,
        };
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
    first: (*const u8, Option<*const u8>),
    others: Zip<Iter<'a, *const u8>, Iter<'a, *const u8>>,
    operands: *const u8,
    has_plain_row: bool,
    multiplier: PhantomData<M>,
}

impl<M: Multiplier> Pairs<'_, M> {
    #[inline(always)]
    unsafe fn add<const ROWS: usize, const LANES: usize>(
        &self,
        sums: &mut RowSums<M, ROWS, LANES>,
        change: [M::Vector; LANES],
        operands: *const u8,
    ) {
        // SAFETY: supported, and `operands` holds one for each row.
        unsafe {
            let halves = &split::<M, LANES>(change);
            // Where a product is one instruction, to ask would take as long.
            if const { !M::IS_ONE_INSTRUCTION } && self.has_plain_row {
                sums[0] = xor(sums[0], change);
            } else {
                add_product::<M, LANES>(&mut sums[0], halves, operands);
            }
            unrolled_loop!(later < ROWS - 1 => {
                let operand = operands.add((later + 1) * M::OPERAND_LEN);
                add_product::<M, LANES>(&mut sums[later + 1], halves, operand);
            });
        }
    }
}

impl<M: Multiplier, const ROWS: usize> Sums<M::Vector, ROWS> for Pairs<'_, M> {
    #[inline(always)]
    unsafe fn at<const LANES: usize>(&self, step: impl Position) -> RowSums<M, ROWS, LANES> {
        // SAFETY: supported, in bounds and weighted.
        unsafe {
            let (mut sums, mut operands) = ([[M::Vector::splat(0); LANES]; ROWS], self.operands);
            let mut change = step.load(self.first.0);
            if let Some(old) = self.first.1 {
                change = xor(change, step.load(old));
            }
            // Out of the loop, the compiler drops the additions to zero.
            self.add(&mut sums, change, operands);
            for (&new, &old) in self.others.clone() {
                operands = operands.add(ROWS * M::OPERAND_LEN);
                self.add(&mut sums, xor(step.load(new), step.load(old)), operands);
                keep_rolled();
            }
            sums
        }
    }
}
