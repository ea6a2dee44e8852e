//! From a job to the kernel that is compiled for its instruction set and number of rows.

use pyramid_codec_core::backend::Job;

use crate::kernel::{Form, Tile};
use crate::multiply::Multiplier;
use crate::operands::{HEADER_LEN, Shortcuts};
use crate::vector::Vector;

/// The bytes of each shard that all rows get through before the next, if they take several sweeps.
const BLOCK: usize = 4096;

/// An instruction set: a way to multiply, and the kernels compiled with its instructions.
///
/// # Safety
///
/// The processor must support it, and a tile must have `ROWS` outputs.
pub(crate) trait InstructionSet {
    type Multiplier: Multiplier;

    unsafe fn sweep<const ROWS: usize>(tile: &mut Tile<'_, '_>, form: Form);
}

macro_rules! kernels_for {
    ($kernels:ident, $name:literal, $multiplier:ty, $features:literal) => {
        static $kernels: crate::Kernels = {
            use crate::dispatch::{self, InstructionSet};
            use crate::kernel::{self, Form, Tile};
            use crate::operands;

            struct Set;

            impl InstructionSet for Set {
                type Multiplier = $multiplier;

                #[target_feature(enable = $features)]
                #[inline(never)]
                unsafe fn sweep<const ROWS: usize>(tile: &mut Tile<'_, '_>, form: Form) {
                    // SAFETY: the caller's guarantees carry over.
                    unsafe { kernel::sweep::<$multiplier, ROWS>(tile, form) }
                }
            }

            #[target_feature(enable = $features)]
            fn prepare(pass: &pyramid_codec_core::Pass<'_>, operands: &mut [u8]) {
                operands::prepare::<$multiplier>(pass, operands);
            }

            let operand_len = <$multiplier as crate::multiply::Multiplier>::OPERAND_LEN;
            let operands = [operands::HEADER_LEN, operand_len];
            crate::Kernels { name: $name, operands, prepare, run: dispatch::run::<Set> }
        };
    };
}
pub(crate) use kernels_for;

/// The most rows whose sums, two vectors wide, leave registers enough for the rest.
const fn most_rows<M: Multiplier>() -> usize {
    match (M::Vector::REGISTERS, M::IS_ONE_INSTRUCTION) {
        (32.., _) => 12,
        (_, true) => 6,
        (_, false) => 4,
    }
}

/// Runs a job.
///
/// # Safety
///
/// The processor must support `S`.
pub(crate) unsafe fn run<S: InstructionSet>(job: Job<'_, '_>, last_level_cache: usize) {
    let (len, accumulates, is_far) =
        (job.len(), job.accumulates(), job.footprint() > last_level_cache);
    let streams = is_far && job.is_final();
    let Some((header, operands)) = job.operands().split_first_chunk::<HEADER_LEN>() else { return };
    let shortcuts = Shortcuts::read(header);
    let (inputs, outputs) = job.into_buffers();
    let stride = outputs.len() * S::Multiplier::OPERAND_LEN;
    // Only operands from another back end could be short.
    if operands.len() < stride * inputs.len() {
        return;
    }
    let form = match shortcuts {
        Shortcuts { p_and_q: true, .. } if !S::Multiplier::IS_ONE_INSTRUCTION => Form::Horner,
        Shortcuts { plain_row: true, .. } => Form::PlainRow,
        _ => Form::General,
    };
    let mut tile = Tile {
        inputs,
        outputs,
        operands: operands.as_ptr(),
        stride,
        start: 0,
        end: len,
        plain_columns: inputs.len().min(shortcuts.plain_columns.into()),
        twins: shortcuts.twins && inputs.len() == 2,
        accumulates,
        is_far,
        streams,
    };
    // SAFETY: a job's buffers all have `len` bytes, and the rest was checked just above.
    unsafe {
        if tile.outputs.len() <= most_rows::<S::Multiplier>() {
            sweep_rows::<S>(&mut tile, form);
        } else {
            sweep_in_turns::<S>(tile, form);
        }
    }
}

/// Takes more rows than the registers hold in several sweeps, a block at a time.
#[inline(never)]
unsafe fn sweep_in_turns<S: InstructionSet>(whole: Tile<'_, '_>, form: Form) {
    let rows = whole.outputs.len();
    let share = rows.div_ceil(rows.div_ceil(most_rows::<S::Multiplier>()));
    for start in (0..whole.end).step_by(BLOCK) {
        for (turn, outputs) in whole.outputs.chunks_mut(share).enumerate() {
            let operands = whole.operands.wrapping_add(turn * share * S::Multiplier::OPERAND_LEN);
            let end = whole.end.min(start + BLOCK);
            let mut tile = Tile { outputs, operands, start, end, ..whole };
            // SAFETY: this is part of a valid tile.
            unsafe { sweep_rows::<S>(&mut tile, if turn == 0 { form } else { Form::General }) };
        }
    }
}

#[inline(always)]
unsafe fn sweep_rows<S: InstructionSet>(tile: &mut Tile<'_, '_>, form: Form) {
    macro_rules! by_count {
        ($($rows:literal)*) => {
            match tile.outputs.len() {
                $($rows if const { $rows <= most_rows::<S::Multiplier>() } => {
                    // SAFETY: the tile has that many outputs.
                    unsafe { S::sweep::<$rows>(tile, form) }
                })*
                _ => {}
            }
        };
    }
    by_count!(1 2 3 4 5 6 7 8 9 10 11 12);
}
