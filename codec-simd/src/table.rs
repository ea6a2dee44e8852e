//! Compiling the kernel for one instruction set, in each form and for each number of rows, and
//! picking among those copies.

use pyramid_codec_core::Pass;
use pyramid_codec_core::internal::{Cauchy, Outcome};

use crate::cost::Costs;
use crate::forms::for_each_form;
use crate::kernel::form::{Form, Instructions};
use crate::multiply::Multiplier;
use crate::operands::{self, HEADER_LEN, RowGroup, field};
use crate::set::{Kernel, TABLE_LEN, place};

/// Defines `SET` and `Enabled` for a name, a multiplier and the target features that those need. Give each its own
/// module, since the compiler gives a module to one thread.
macro_rules! compile_set {
    ($name:literal, $multiplier:ty, $features:literal) => {
        pub(crate) struct Enabled;

        const _: () = {
            use crate::multiply::Multiplier;

            crate::multiply::enable!(Enabled, $multiplier, $features);
        };

        crate::compiled::enable_loops!(Enabled, target_feature(enable = $features));

        impl Enabled {
            /// A compiled code's update, with the instructions enabled.
            #[allow(dead_code, reason = "a model has no compiled loops")]
            #[target_feature(enable = $features)]
            pub(crate) unsafe fn update<
                C: crate::CompiledCode,
                const COLUMNS: usize,
                const ROWS: usize,
                const INPUTS: usize,
            >(
                column: usize,
                changes: &[*const u8; INPUTS],
                outputs: &[*mut u8; ROWS],
                len: usize,
            ) {
                // SAFETY: the caller vouches for what that needs.
                unsafe {
                    crate::vector_update::update::<C, Self, COLUMNS, ROWS, INPUTS>(
                        column, changes, outputs, len,
                    )
                }
            }
        }

        #[cfg(not(left_out = $name))]
        pub(crate) static SET: crate::set::InstructionSet = {
            use core::ops::Range;

            use pyramid_codec_core::Pass;
            use pyramid_codec_core::internal::firmware::SPEEDS_UP_WIDE_CODES;
            use pyramid_codec_core::internal::{Cauchy, Mode, Outcome, Sweep};

            use crate::cost::Costs;
            use crate::kernel::form::{Form, Instructions, Register};
            use crate::multiply::Multiplier;
            use crate::set::{Fft, FftChoice, InstructionSet, place};
            use crate::vector::Vector;
            use crate::{divide, fft, kernel, operands, table};

            #[allow(non_local_definitions, reason = "a set that is left out has no kernels")]
            impl Instructions for Enabled {
                type Multiplier = Self;

                #[target_feature(enable = $features)]
                #[inline(never)]
                unsafe fn kernel<F: Form<Self>, const ROWS: usize>(
                    sweep: &Sweep<'_>,
                    range: Range<usize>,
                ) -> Outcome {
                    // SAFETY: supported and in bounds.
                    unsafe { kernel::enter::<Self, F, ROWS>(sweep, range) }
                }

                #[target_feature(enable = $features)]
                #[inline(never)]
                unsafe fn enabled<R>(work: impl FnOnce() -> R) -> R {
                    work()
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

            const COSTS: Costs = Costs::of::<$multiplier>();

            fn choose_fft(matrix: &Cauchy<'_>, room: usize) -> Option<FftChoice> {
                fft::choose(matrix, &COSTS, table::cost_of_all::<Enabled>(matrix), room)
            }

            #[target_feature(enable = $features)]
            fn prepare_fft(matrix: &Cauchy<'_>, choice: FftChoice, operands: &mut [u8]) {
                let prepare_pass = |room: &mut [u8]| prepare(&matrix.first_pass, room);
                fft::prepare::<$multiplier>(matrix, &COSTS, choice, operands, prepare_pass);
            }

            unsafe fn by_fft(sweep: &Sweep<'_>, range: Range<usize>) -> Outcome {
                if let Some(operands) = fft::pass_for(sweep.operands, sweep.len) {
                    // SAFETY: supported and in bounds.
                    return unsafe { SET.run_pass(&Sweep { operands, ..*sweep }, range) };
                }
                let sizes = [COSTS.vector_len, COSTS.operand_len];
                // SAFETY: supported and in bounds.
                unsafe {
                    let outcome = fft::run(sweep, range, sizes, |strip| strip.run::<Enabled, _>());
                    if sweep.mode.has(Mode::STREAM) {
                        Register::<Enabled>::fence();
                    }
                    outcome
                }
            }

            let ((mut table, end), mut fft) = (table::build::<Enabled>(), None);
            table[place::ROW_GROUPS as usize] = by_row_groups;
            if SPEEDS_UP_WIDE_CODES {
                table[place::FFT as usize] = by_fft;
                fft =
                    Some(Fft { choose: choose_fft, prepare: prepare_fft, products: fft::products });
            }
            InstructionSet {
                name: $name,
                headers_len: operands::HEADERS_LEN,
                operand_len: <$multiplier>::OPERAND_LEN,
                vector_len: Register::<Enabled>::BYTES,
                prepare,
                is_arranged: table::is_arranged::<Enabled>,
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
    let (rows, share) = (pass.rows(), share::<I>(pass));
    if share != rows || rows == 0 {
        let Some(header) = operands.split_off_mut(..HEADER_LEN) else { return };
        header[field::PLACE] = if rows == 0 { place::NO_ROWS } else { place::ROW_GROUPS };
        header[field::ROWS_IN_A_GROUP] = share as u8;
    }
    for group in groups(pass, share) {
        let len = operands::len::<I::Multiplier>(group.rows, pass.columns());
        let Some(own) = operands.split_off_mut(..len) else { return };
        group.write::<I::Multiplier>(pick::<I>(&group), own);
    }
}

/// The rows in each group of a pass but the last.
#[inline(always)]
fn share<I: Instructions>(pass: &Pass<'_>) -> usize {
    let rows = pass.rows();
    let even = match rows > I::Multiplier::MOST_ROWS {
        true => rows.div_ceil(rows.div_ceil(I::Multiplier::MOST_ROWS)),
        false => rows,
    };
    for_each_form!(F => {
        if let Some(cut) = <F as Form<I>>::proposed_cut(pass)
            && estimate::<I>(pass, cut).cost < estimate::<I>(pass, even).cost
        {
            return cut;
        }
    });
    even
}

#[inline(always)]
fn groups<'a>(pass: &'a Pass<'a>, share: usize) -> impl Iterator<Item = RowGroup<'a>> {
    let (mut weights, mut left) = (pass.coefficients(), pass.rows());
    core::iter::from_fn(
        #[inline(always)]
        move || {
            let rows @ 1.. = share.min(left) else { return None };
            left -= rows;
            Some(RowGroup::new(pass, rows, weights.split_off(..rows * pass.columns())?))
        },
    )
}

/// What would come of preparing a pass.
struct Estimate {
    cost: usize,
    /// Some group takes a form that works out weights of its own.
    is_arranged: bool,
}

/// For groups of so many rows. Each group loads the inputs again.
#[inline(never)]
fn estimate<I: Instructions>(pass: &Pass<'_>, share: usize) -> Estimate {
    let loads = pass.columns() * const { Costs::of::<I::Multiplier>().trip } / 4;
    let mut all = Estimate { cost: 0, is_arranged: false };
    for group in groups(pass, share) {
        let pick = pick::<I>(&group);
        all.cost += pick.cost + loads;
        all.is_arranged |= pick.arrange.is_some();
    }
    all
}

/// What the passes of a matrix cost, if they are all like the first.
pub(crate) fn cost_of_all<I: Instructions>(matrix: &Cauchy<'_>) -> usize {
    let (pass, inputs) = (&matrix.first_pass, matrix.inputs);
    let all = estimate::<I>(pass, share::<I>(pass)).cost * inputs * (matrix.entries.len() - inputs);
    all / pass.coefficients().len().max(1)
}

pub(crate) fn is_arranged<I: Instructions>(pass: &Pass<'_>) -> bool {
    estimate::<I>(pass, share::<I>(pass)).is_arranged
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
                arrange: <F as Form<I>>::ARRANGE,
                cost: <F as Form<I>>::cost(group, &const { Costs::of::<I::Multiplier>() }),
            };
        }
        first += rows.len();
    });
    // The last form suits any rows. Were it not so, the place after the kernels refuses to run.
    operands::Pick { place: first as u8, ..Default::default() }
}
