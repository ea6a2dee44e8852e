//! What a copy of the kernel is made from: an instruction set and a form.

use core::ops::Range;

use pyramid_codec_core::Pass;
use pyramid_codec_core::internal::{Outcome, Sweep};

use super::modes::Modes;
use super::walk::Walk;
use crate::cost::Costs;
use crate::multiply::Multiplier;
use crate::operands::{Arrange, RowGroup};

/// An instruction set, as the kernel sees it. `compile_set!` implements this.
pub(crate) trait Instructions: Sized {
    type Multiplier: Multiplier;

    /// [`enter`](super::enter), with the instructions enabled.
    ///
    /// # Safety
    ///
    /// Supported and in bounds.
    unsafe fn kernel<F: Form<Self>, const ROWS: usize>(
        sweep: &Sweep<'_>,
        range: Range<usize>,
    ) -> Outcome;

    /// Runs `work` with the instructions enabled, if it is inlined.
    ///
    /// # Safety
    ///
    /// Supported.
    unsafe fn enabled<R>(work: impl FnOnce() -> R) -> R;
}

pub(crate) type Register<I> = <<I as Instructions>::Multiplier as Multiplier>::Vector;

/// A kind of matrix, and the arithmetic that it allows. `forms/mod.rs` lists them.
pub(crate) trait Form<I: Instructions> {
    /// The numbers of rows that it is compiled for. With none, the instruction set lacks this form.
    const ROWS: Range<usize> = 1..I::Multiplier::MOST_ROWS + 1;

    /// How many rows take no product. If that is all of them, no operands are worked out.
    const ROWS_WITHOUT_PRODUCTS: usize = 0;

    /// Whether a first column of ones is left out of the operands.
    const SKIPS_PLAIN_COLUMN: bool = true;

    /// What gives its weights, where those are not the coefficients, column by column.
    const ARRANGE: Option<Arrange> = None;

    /// The modes that [`Form::run`] is compiled for.
    type Modes: Modes;

    /// Whether it can take these rows, if there are as many as it is compiled for.
    fn suits(group: &RowGroup<'_>) -> bool;

    /// The rows to a group that might let it take this pass. That cut is made if it costs less than an even one.
    #[inline(always)]
    fn proposed_cut(_: &Pass<'_>) -> Option<usize> {
        None
    }

    /// What rows that it suits cost, for one vector.
    #[inline(always)]
    fn cost(group: &RowGroup<'_>, costs: &Costs) -> usize {
        let plain = Self::ROWS_WITHOUT_PRODUCTS;
        group.columns()
            * (group.rows.saturating_sub(plain) * costs.product + plain * costs.xor + costs.split)
    }

    /// Picks the sums and the width of a step, and walks.
    ///
    /// # Safety
    ///
    /// All four invariants hold, and `walk` is of `sweep`.
    unsafe fn run<const ROWS: usize>(
        walk: Walk<'_, ROWS, Self::Modes>,
        sweep: &Sweep<'_>,
    ) -> Outcome;

    /// Hands a sweep in any other mode to a form that takes the same operands.
    ///
    /// # Safety
    ///
    /// Supported and in bounds.
    #[inline(always)]
    unsafe fn run_in_other_mode<const ROWS: usize>(_: &Sweep<'_>, _: Range<usize>) -> Outcome {
        refused()
    }
}

#[inline(always)]
pub(crate) fn refused() -> Outcome {
    core::hint::cold_path();
    Outcome::Refused
}
