//! Compiling the kernel for one instruction set, in each form and for each number of rows, and
//! picking among those copies.

use pyramid_codec_core::Pass;
use pyramid_codec_core::internal::Outcome;

use crate::forms::for_each_form;
use crate::kernel::form::{Form, Instructions};
use crate::multiply::Multiplier;
use crate::operands::{self, HEADER_LEN, RowGroup};
use crate::set::{Kernel, TABLE_LEN, place};

/// Defines `SET` for a name, a multiplier and the target features that those need. Give each its own
/// module, since the compiler gives a module to one thread.
macro_rules! compile_set {
    ($name:literal, $multiplier:ty, $features:literal) => {
        pub(crate) static SET: crate::set::InstructionSet = {
            use core::ops::Range;

            use pyramid_codec_core::Pass;
            use pyramid_codec_core::internal::firmware::SPEEDS_UP_WIDE_CODES;
            use pyramid_codec_core::internal::{Cauchy, Outcome, Sweep};

            use crate::kernel::form::{Form, Instructions, Register};
            use crate::multiply::Multiplier;
            use crate::set::{Fft, InstructionSet, place};
            use crate::vector::Vector;
            use crate::{divide, fft, kernel, operands, table};

            struct Enabled;

            impl Instructions for Enabled {
                type Multiplier = $multiplier;

                #[target_feature(enable = $features)]
                #[inline(never)]
                unsafe fn kernel<F: Form<Self>, const ROWS: usize>(
                    sweep: &Sweep<'_>,
                    range: Range<usize>,
                ) -> Outcome {
                    // SAFETY: supported and in bounds.
                    unsafe { kernel::enter::<Self, F, ROWS>(sweep, range) }
                }
            }

            #[target_feature(enable = $features)]
            fn prepare(pass: &Pass<'_>, operands: &mut [u8]) {
                table::prepare::<Enabled>(pass, operands);
            }

            unsafe fn by_row_groups(sweep: &Sweep<'_>, range: Range<usize>) -> Outcome {
                // SAFETY: supported and in bounds.
                unsafe { divide::by_row_groups::<$multiplier>(&SET, sweep, range) }
            }

            #[target_feature(enable = $features)]
            fn prepare_fft(matrix: &Cauchy<'_>, operands: &mut [u8]) {
                fft::prepare::<$multiplier>(matrix, operands);
            }

            #[target_feature(enable = $features)]
            unsafe fn run_strip(strip: &fft::Strip<'_>) -> bool {
                // SAFETY: supported, and `fft::run` makes the strip.
                unsafe { fft::run_strip::<$multiplier>(strip) }
            }

            unsafe fn by_fft(sweep: &Sweep<'_>, _: Range<usize>) -> Outcome {
                // SAFETY: supported and in bounds.
                unsafe { fft::run::<$multiplier>(sweep, run_strip) }
            }

            let ((mut table, end), mut fft) = (table::build::<Enabled>(), None);
            table[place::ROW_GROUPS as usize] = by_row_groups;
            if SPEEDS_UP_WIDE_CODES {
                table[place::FFT as usize] = by_fft;
                fft = Some(Fft { choose: fft::choice::<$multiplier>, prepare: prepare_fft });
            }
            InstructionSet {
                name: $name,
                headers_len: operands::HEADERS_LEN,
                operand_len: <$multiplier>::OPERAND_LEN,
                vector_len: Register::<Enabled>::BYTES,
                prepare,
                table,
                kernel_places: place::FIRST_KERNEL..end,
                fft,
            }
        };
    };
}
pub(crate) use compile_set;

/// The table, with the copies in the order of the forms and then by their rows, and where they end.
pub(crate) const fn build<I: Instructions>() -> ([Kernel; TABLE_LEN], u8) {
    let mut table: [Kernel; TABLE_LEN] = [|_, _| Outcome::Refused; _];
    table[place::NO_ROWS as usize] =
        |sweep, _| if sweep.outputs.is_empty() { Outcome::Done } else { Outcome::Refused };
    let mut next = place::FIRST_KERNEL;
    for_each_form!(F => { add::<I, F>(&mut table, &mut next) });
    assert!(next <= place::FFT, "the table is too short for so many kernels");
    (table, next)
}

const fn add<I: Instructions, F: Form<I>>(table: &mut [Kernel; TABLE_LEN], next: &mut u8) {
    macro_rules! for_rows {
        ($($rows:literal)*) => {$(
            if const { F::ROWS.start <= $rows && $rows < F::ROWS.end } {
                table[*next as usize] = I::kernel::<F, $rows>;
                *next += 1;
            }
        )*};
    }
    const { assert!(F::ROWS.start >= 1 && F::ROWS.end <= 13) };
    for_rows!(1 2 3 4 5 6 7 8 9 10 11 12);
}

/// If `operands` is too short, so will the kernel find it, and refuse to run.
#[inline(always)]
pub(crate) fn prepare<I: Instructions>(pass: &Pass<'_>, mut operands: &mut [u8]) {
    let (rows, columns, mut share) = (pass.rows(), pass.columns(), pass.rows());
    if rows == 0 || rows > I::Multiplier::MOST_ROWS {
        let Some([picked, detail, ..]) = operands.split_off_mut(..HEADER_LEN) else { return };
        share = rows.div_ceil(rows.div_ceil(I::Multiplier::MOST_ROWS).max(1));
        (*picked, *detail) =
            (if rows == 0 { place::NO_ROWS } else { place::ROW_GROUPS }, share as u8);
    }
    let (mut weights, mut left) = (pass.coefficients(), rows);
    while let rows @ 1.. = share.min(left)
        && let Some(own) = operands.split_off_mut(..operands::len::<I::Multiplier>(rows, columns))
        && let Some(weights) = weights.split_off(..rows * columns)
    {
        let group = RowGroup::new(pass, rows, weights);
        group.write::<I::Multiplier>(pick::<I>(&group), own);
        left -= rows;
    }
}

/// The copy of the first form that suits `group`. It counts places as [`build`] does.
#[inline(always)]
fn pick<I: Instructions>(group: &RowGroup<'_>) -> operands::Pick {
    let mut first = usize::from(place::FIRST_KERNEL);
    for_each_form!(F => {
        let rows = <F as Form<I>>::ROWS;
        if rows.contains(&group.rows) && <F as Form<I>>::suits(group) {
            return operands::Pick {
                place: (first + group.rows - rows.start) as u8,
                skips_plain_column: <F as Form<I>>::SKIPS_PLAIN_COLUMN,
                has_products: group.rows > <F as Form<I>>::ROWS_WITHOUT_PRODUCTS,
            };
        }
        first += rows.len();
    });
    // The last form suits any rows. Were it not so, the place after the kernels refuses to run.
    operands::Pick { place: first as u8, skips_plain_column: false, has_products: false }
}
