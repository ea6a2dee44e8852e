//! From a job to the kernel that is compiled for its instruction set, rows and form.

use core::ops::Range;

use pyramid_codec_core::Pass;
use pyramid_codec_core::backend::Job;

use crate::kernel::{Reach, Tile, Wide};
use crate::multiply::Multiplier;
use crate::operands::{HEADER_LEN, form, share};
use crate::vector::Vector;

/// The bytes of each shard that all turns get through before the next.
const BLOCK: usize = 2048;

/// The kernels for one number of rows.
pub(crate) struct ForRows {
    pub(crate) wide: [Wide; form::COUNT],
    pub(crate) ragged: unsafe fn(&mut Tile<'_, '_>, Range<usize>, Wide),
}

macro_rules! kernels_for {
    ($kernels:ident, $name:literal, $multiplier:ty, $features:literal) => {
        pub(crate) static $kernels: crate::Kernels = {
            use core::ops::Range;

            use pyramid_codec_core::{Pass, backend::Job};

            use crate::dispatch::{self, ForRows};
            use crate::kernel::{self, Tile, Wide};
            use crate::multiply::Multiplier;
            use crate::operands;

            #[target_feature(enable = $features)]
            fn prepare(pass: &Pass<'_>, operands: &mut [u8]) {
                operands::prepare::<$multiplier>(pass, operands);
            }

            #[target_feature(enable = $features)]
            unsafe fn wide<const ROWS: usize, const FORM: u8>(
                tile: &mut Tile<'_, '_>,
                range: Range<usize>,
            ) -> usize {
                // SAFETY: the caller's guarantees carry over.
                unsafe { kernel::wide::<$multiplier, ROWS, FORM>(tile, range) }
            }

            #[target_feature(enable = $features)]
            unsafe fn ragged<const ROWS: usize>(
                tile: &mut Tile<'_, '_>,
                range: Range<usize>,
                wide: Wide,
            ) {
                // SAFETY: the caller's guarantees carry over.
                unsafe { kernel::ragged::<$multiplier, ROWS>(tile, range, wide) }
            }

            const fn rows<const N: usize>() -> ForRows {
                let wide = [wide::<N, 0>, wide::<N, 1>, wide::<N, 2>, wide::<N, 3>, wide::<N, 4>];
                ForRows { wide, ragged: ragged::<N> }
            }

            #[rustfmt::skip]
            static TABLE: [ForRows; Pass::MAX_ROWS] = [
                rows::<1>(), rows::<2>(), rows::<3>(), rows::<4>(), rows::<5>(), rows::<6>(),
                rows::<7>(), rows::<8>(), rows::<9>(), rows::<10>(), rows::<11>(), rows::<12>(),
            ];

            unsafe fn run(job: &mut Job<'_, '_>, cache: usize) {
                // SAFETY: the caller vouches for the processor.
                unsafe { dispatch::run::<$multiplier>(&TABLE, job, cache) };
            }

            let fixed = operands::MOST_TURNS * operands::HEADER_LEN;
            let operands = [fixed, <$multiplier>::OPERAND_LEN];
            crate::Kernels { name: $name, operands, prepare, run }
        };
    };
}
pub(crate) use kernels_for;

/// Runs a job. It gives up only on operands that another back end prepared.
///
/// # Safety
///
/// The processor must support `M`, and `table` must be compiled for it.
#[inline(always)]
pub(crate) unsafe fn run<M: Multiplier>(
    table: &[ForRows; Pass::MAX_ROWS],
    job: &mut Job<'_, '_>,
    last_level_cache: usize,
) -> Option<()> {
    let reach = match job.footprint() {
        // Other cores have their share of the cache too.
        footprint if footprint <= last_level_cache / 2 => Reach::Near,
        footprint if footprint > last_level_cache && job.is_final() => Reach::Stream,
        _ => Reach::Far,
    };
    let (len, accumulates, operands) = (job.len(), job.accumulates(), job.operands());
    let (inputs, outputs) = job.buffers();
    let mut tile = Tile { inputs, outputs, operands, plain_columns: 0, accumulates, reach };
    // SAFETY: a job's buffers all have `len` bytes.
    unsafe {
        if tile.outputs.len() <= M::MOST_ROWS {
            turn::<M>(table, &mut tile, 0..len)
        } else {
            in_turns::<M>(table, tile, len)
        }
    }
}

/// Takes more rows than the registers hold in several turns, a block at a time.
#[inline(never)]
unsafe fn in_turns<M: Multiplier>(
    table: &[ForRows; Pass::MAX_ROWS],
    whole: Tile<'_, '_>,
    len: usize,
) -> Option<()> {
    let share = share(whole.outputs.len(), M::MOST_ROWS);
    let turn_len = HEADER_LEN + share * whole.inputs.len() * M::OPERAND_LEN;
    for start in (0..len).step_by(BLOCK) {
        for (index, outputs) in whole.outputs.chunks_mut(share).enumerate() {
            let operands = whole.operands.get(index * turn_len..)?;
            let tile = &mut Tile { outputs, operands, ..whole };
            // SAFETY: the range lies within the job.
            unsafe { turn::<M>(table, tile, start..len.min(start + BLOCK))? };
        }
    }
    Some(())
}

/// Reads the header off the tile's operands, and runs it.
#[inline(always)]
unsafe fn turn<M: Multiplier>(
    table: &[ForRows; Pass::MAX_ROWS],
    tile: &mut Tile<'_, '_>,
    range: Range<usize>,
) -> Option<()> {
    let (&[form, plain_columns, ..], operands) = tile.operands.split_first_chunk::<HEADER_LEN>()?;
    let (rows, columns) = (tile.outputs.len(), tile.inputs.len());
    tile.operands = operands.get(..rows * columns * M::OPERAND_LEN)?;
    tile.plain_columns = columns.min(plain_columns.into());
    let kernels = table.get(rows.wrapping_sub(1))?;
    let wide = *kernels.wide.get(usize::from(form))?;
    let is_even = range.len().is_multiple_of(4 * M::Vector::BYTES);
    // SAFETY: the tile now has what `Tile` promises, and the caller vouches for the range.
    unsafe {
        if is_even && tile.head::<M::Vector>(&range) == 0 {
            wide(tile, range);
        } else {
            (kernels.ragged)(tile, range, wide);
        }
    }
    Some(())
}
