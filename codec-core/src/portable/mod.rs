//! The back ends for any processor. They work a word at a time, and their binary holds no table.
//!
//! The loops here are plain, because firmware is built for size and then little is inlined.

mod compact;
mod lanes;
mod packed;
mod raid6;

pub use compact::Compact;

use crate::backend::Job;
use crate::{Backend, Pass};

/// The portable back end. It makes no unaligned access on cores that would fault on one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Portable;

/// The operands are a flag for `packed`, those of [`Compact`], then room for those of `packed`.
impl Backend for Portable {
    fn operands_len(&self, rows: usize, columns: usize) -> usize {
        1 + Compact.operands_len(rows, columns) + packed::operands_len(rows, columns)
    }

    fn prepare(&self, pass: &Pass<'_>, operands: &mut [u8]) {
        let [is_packed, rest @ ..] = operands else { return };
        let compact_len = Compact.operands_len(pass.rows(), pass.columns());
        let Some((compact, rest)) = rest.split_at_mut_checked(compact_len) else { return };
        Compact.prepare(pass, compact);
        *is_packed = packed::prepare(pass, rest).into();
    }

    fn run(&self, job: &mut Job<'_, '_>) {
        let &[is_packed, ref rest @ ..] = job.operands else { return job.refuse() };
        job.operands = rest;
        if is_packed == 0 {
            return Compact.run(job);
        }
        let packed = rest.get(Compact.operands_len(job.outputs.len(), job.inputs.len())..);
        let reached = packed::whole_blocks(job, packed.unwrap_or_default());
        compact::finish(job, reached);
    }

    fn cache_len(&self) -> usize {
        Compact.cache_len()
    }
}
