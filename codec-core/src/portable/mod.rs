//! The back ends for any processor. They work on whole words, and their binary holds no table.
//!
//! Their loops are plain, because firmware is built for size and then little is inlined.

mod kernels;
mod lanes;
mod memory;
mod operands;
mod packed;
mod run;
mod scaled;
mod terms;

/// The loops of the portable back ends, for `pyramid-codec-simd` to run on pointers.
pub mod words {
    pub use super::kernels::Kernels;
    pub use super::lanes::{Eight, Four, Lanes, Two};
    pub use super::memory::{Access, Buffer, Target};
    pub use super::operands::{Operands, write_beforehand};
    pub use super::packed::PackedTable;
    pub use super::run::{run, run_row};
    pub use super::scaled::Table;
    pub use super::terms::{DOUBLE, END, Terms};
}

use crate::backend::Job;
use crate::sweep::{Effect, Outcome};
use crate::{Backend, Pass};

/// The portable back end, with no `unsafe` code. It makes no unaligned access on cores that would
/// fault on one.
///
/// `Cpu::PORTABLE` in `pyramid-codec-simd` is the same with no bounds checks. On those cores it is
/// several times as fast, since it can load whole words from aligned buffers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Portable;

/// The portable back end with the least code, and the least operands: about a byte a coefficient.
///
/// It is as fast as [`Portable`] for XOR, for RAID-6, for updates and for one or two rows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Compact;

impl Backend for Portable {
    fn operands_len(&self, rows: usize, columns: usize) -> usize {
        operands::len(rows, columns) + packed::tables_len(rows, columns)
    }

    fn prepare(&self, pass: &Pass<'_>, operands: &mut [u8]) {
        if let Some(room) = operands::write(pass, operands)
            && packed::write(pass, room).is_some()
            && let [method @ operands::method::BY_ROWS, ..] = operands
        {
            *method = operands::method::PACKED;
        }
    }

    fn run(&self, job: &mut Job<'_, '_>) {
        run_job::<true>(job);
    }

    fn cache_len(&self) -> usize {
        Compact.cache_len()
    }
}

impl Backend for Compact {
    fn operands_len(&self, rows: usize, columns: usize) -> usize {
        operands::len(rows, columns)
    }

    fn prepare(&self, pass: &Pass<'_>, operands: &mut [u8]) {
        operands::write(pass, operands);
    }

    fn run(&self, job: &mut Job<'_, '_>) {
        run_job::<false>(job);
    }

    fn cache_len(&self) -> usize {
        32 << 10
    }
}

fn run_job<const PACKS: bool>(job: &mut Job<'_, '_>) {
    let effect = if job.accumulates { Effect::Add } else { Effect::Overwrite };
    if run::run::<kernels::Checked<'_>, PACKS>(
        job.inputs,
        job.outputs,
        job.operands,
        effect,
        0..job.len,
    ) != Outcome::Done
    {
        job.is_refused = true;
    }
}
