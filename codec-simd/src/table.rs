//! Compiling the kernel for one instruction set, for each number of rows and each form.

/// Each set gets a module, since the compiler gives a module to one thread.
macro_rules! kernels_for {
    ($module:ident::$kernels:ident, $name:literal, $multiplier:ty, $features:literal) => {
        pub(crate) use $module::$kernels;
        mod $module {
            use super::*;
            kernels_for!($kernels, $name, $multiplier, $features);
        }
    };
    ($kernels:ident, $name:literal, $multiplier:ty, $features:literal) => {
        pub(crate) static $kernels: crate::kernels::Kernels = {
            use core::ops::Range;

            use pyramid_codec_core::Pass;
            use pyramid_codec_core::backend::Outcome;

            use crate::kernels::{Kernels, TABLE_LEN};
            use crate::multiply::Multiplier;
            use crate::operands::{self, form, ones};
            use crate::tile::{Kernel, Tile};
            use crate::vector::Vector;
            use crate::{divide, kernel};

            type Register = <$multiplier as Multiplier>::Vector;

            #[target_feature(enable = $features)]
            fn prepare(pass: &Pass<'_>, operands: &mut [u8]) {
                operands::prepare::<$multiplier>(pass, operands);
            }

            #[target_feature(enable = $features)]
            unsafe fn run<const ROWS: usize, const FORM: u8>(
                tile: &Tile<'_>,
                range: Range<usize>,
            ) -> Outcome {
                // SAFETY: the caller vouches for the processor, and the kernel gets a whole vector.
                unsafe {
                    if !Register::HAS_MASKS && tile.len < Register::BYTES {
                        divide::padded(&$kernels, tile, range)
                    } else if const { FORM < form::ADD } {
                        kernel::run::<$multiplier, ROWS, FORM, false>(tile, range)
                    } else if kernel::is_usual::<FORM>(tile.mode) {
                        kernel::run::<$multiplier, ROWS, FORM, true>(tile, range)
                    } else if const { FORM < form::UNROLLED } {
                        unusual::<ROWS>(tile, range)
                    } else {
                        let looped = const { operands::kernel(ROWS, form::for_any_mode(FORM)) };
                        $kernels.table[usize::from(looped)](tile, range)
                    }
                }
            }

            #[target_feature(enable = $features)]
            #[inline(never)]
            unsafe fn unusual<const ROWS: usize>(tile: &Tile<'_>, range: Range<usize>) -> Outcome {
                // SAFETY: the caller's guarantees carry over.
                unsafe { kernel::run::<$multiplier, ROWS, { form::ADD }, false>(tile, range) }
            }

            unsafe fn by_row_groups(tile: &Tile<'_>, range: Range<usize>) -> Outcome {
                // SAFETY: the caller vouches for the processor.
                unsafe { divide::by_row_groups::<$multiplier>(&$kernels, tile, range) }
            }

            const fn pick<const ROWS: usize, const FORM: u8>(table: &mut [Kernel; TABLE_LEN]) {
                if const { operands::exists::<$multiplier>(ROWS, FORM) } {
                    table[operands::kernel(ROWS, FORM) as usize] = run::<ROWS, FORM>;
                }
            }

            const fn rows<const ROWS: usize>(table: &mut [Kernel; TABLE_LEN]) {
                pick::<ROWS, { form::GENERAL }>(table);
                pick::<ROWS, { form::PLAIN_ROW }>(table);
                pick::<ROWS, { form::HORNER }>(table);
                pick::<ROWS, { form::ADD }>(table);
                pick::<ROWS, { form::UPDATE }>(table);
                pick::<ROWS, { form::unrolled(ones::NONE, false) }>(table);
                pick::<ROWS, { form::unrolled(ones::NONE, true) }>(table);
                pick::<ROWS, { form::unrolled(ones::ROW_AND_COLUMN, false) }>(table);
                pick::<ROWS, { form::unrolled(ones::ROW_AND_COLUMN, true) }>(table);
                pick::<ROWS, { form::unrolled(ones::SUM, false) }>(table);
                pick::<ROWS, { form::unrolled(ones::SUM, true) }>(table);
            }

            let mut table: [Kernel; TABLE_LEN] = [|_, _| Outcome::Refused; _];
            table[operands::NO_ROWS as usize] =
                |tile, _| if tile.outputs.is_empty() { Outcome::Done } else { Outcome::Refused };
            table[operands::ROW_GROUPS as usize] = by_row_groups;
            rows::<1>(&mut table);
            rows::<2>(&mut table);
            rows::<3>(&mut table);
            rows::<4>(&mut table);
            rows::<5>(&mut table);
            rows::<6>(&mut table);
            rows::<7>(&mut table);
            rows::<8>(&mut table);
            rows::<9>(&mut table);
            rows::<10>(&mut table);
            rows::<11>(&mut table);
            rows::<12>(&mut table);
            Kernels {
                name: $name,
                headers_len: operands::HEADERS_LEN,
                operand_len: <$multiplier>::OPERAND_LEN,
                vector_len: Register::BYTES,
                prepare,
                table,
                #[cfg(target_os = "none")]
                fft: None,
                #[cfg(not(target_os = "none"))]
                fft: {
                    use pyramid_codec_core::backend::Cauchy;

                    #[target_feature(enable = $features)]
                    fn prepare(matrix: &Cauchy<'_>, operands: &mut [u8]) {
                        crate::fft::prepare::<$multiplier>(matrix, operands);
                    }

                    #[target_feature(enable = $features)]
                    unsafe fn run_block(block: &crate::fft::Block<'_>) -> bool {
                        // SAFETY: the caller's guarantees carry over.
                        unsafe { crate::fft::run_block::<$multiplier>(block) }
                    }

                    unsafe fn run(tile: &Tile<'_>) -> Outcome {
                        // SAFETY: the caller vouches for the processor and the tile.
                        unsafe { crate::fft::run::<$multiplier>(tile, run_block) }
                    }

                    Some(crate::kernels::Fft {
                        choose: crate::fft::choice::<$multiplier>,
                        prepare,
                        run,
                    })
                },
            }
        };
    };
}
pub(crate) use kernels_for;
