//! The one kernel: many inputs to many outputs, with every output held in registers.
//!
//! # What it does
//!
//! ```text
//! for each step along the range:                       walk.rs
//!     for each input:                                  a form, in ../forms
//!         data = load(input, step)                     step.rs
//!         for each row:
//!             sums[row] ^= weight[row][input] * data   ../multiply.rs
//!     for each row:                                    walk.rs
//!         store, add or compare sums[row] at (outputs[row], step)
//! ```
//!
//! So each input is read once and each output is written once, however many there are. A *step* is
//! a few vectors side by side, its *lanes*, so that one load of a weight serves several.
//!
//! The loop is compiled many times, so that what varies is constant in each copy:
//!
//! - The [`Instructions`] say what a vector is, and how it is multiplied.
//! - `ROWS` is the number of outputs. The loops over rows and lanes unroll.
//! - The [`Form`] is the inner part, with the shortcuts that some weights allow. A row of ones, for
//!   example, takes no product.
//! - The form's [`Modes`] are those that the copy handles. The code for others is left out.
//!
//! `prepare` picks a copy, and writes its place in the table as the first byte of the operands. To
//! run a sweep is to call that entry of the table, which is [`enter`].
//!
//! Everything here is inlined into a function that enables the instructions. A closure would not
//! inherit those, so none here touches a vector.
//!
//! # Invariants
//!
//! The safety comments of this crate use these names.
//!
//! - **Supported.** The processor has the instructions. A [`Cpu`](crate::Cpu) holds only a set that
//!   detection has found, and there is no other way to a kernel.
//! - **In bounds.** The sweep is sound, as [`Sweep`] defines that, and the range or step at hand lies
//!   within its `len` bytes. So it may be read of every input and output, and unless the mode is to
//!   compare, it may be written to every output. `Cpu` starts from the whole sweep, and each function
//!   passes on only parts of what it was given.
//! - **Long enough.** Without masks, the sweep is at least a vector long, so that a ragged end can be
//!   taken as a whole vector that overlaps its neighbour. [`enter`] pads a shorter one.
//! - **Weighted.** After the header there is an operand for each input and row. [`enter`] checks the
//!   length, which is all that safety needs: forged operands give wrong sums, and no wrong access.
#![allow(clippy::needless_range_loop, reason = "rows and lanes index several arrays at once")]

pub(crate) mod form;
pub(crate) mod lanes;
pub(crate) mod modes;
pub(crate) mod products;
pub(crate) mod step;
pub(crate) mod sums;
pub(crate) mod walk;

use core::ops::Range;

use pyramid_codec_core::MAX_SHARDS;
use pyramid_codec_core::internal::{Outcome, Sweep};

use crate::vector::Vector;
use crate::{divide, operands};
use form::{Form, Instructions, Register, refused};
use modes::Modes;
use walk::Walk;

/// Establishes the other invariants, and runs the form.
///
/// # Safety
///
/// Supported and in bounds.
#[inline(always)]
pub(crate) unsafe fn enter<I: Instructions, F: Form<I>, const ROWS: usize>(
    sweep: &Sweep<'_>,
    range: Range<usize>,
) -> Outcome {
    // SAFETY: supported and in bounds. The tests make it long enough and weighted, and of the form's modes.
    unsafe {
        if const { !Register::<I>::HAS_MASKS } && sweep.len < Register::<I>::BYTES {
            return divide::padded(sweep, range, I::kernel::<F, ROWS>, Register::<I>::BYTES);
        }
        if !F::Modes::include(sweep.mode) {
            return F::run_in_other_mode::<ROWS>(sweep, range);
        }
        let Ok(outputs) = sweep.outputs.try_into() else { return refused() };
        core::hint::assert_unchecked(sweep.inputs.len() <= MAX_SHARDS);
        if sweep.operands.len() < operands::len::<I::Multiplier>(ROWS, sweep.inputs.len()) {
            return refused();
        }
        F::run(Walk::<ROWS, F::Modes>::new(sweep, outputs, range), sweep)
    }
}
