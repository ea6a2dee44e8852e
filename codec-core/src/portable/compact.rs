//! An output is a polynomial in 2 whose coefficients are XORs of inputs, one for each bit plane of
//! the row. Horner's rule then takes at most seven doublings, however many inputs there are.

use super::lanes::{Four, Lanes, copy};
use super::raid6;
use crate::backend::Job;
use crate::{Backend, Pass};

/// For each bit of a row's coefficients, from the top, the inputs that have it set.
type Planes = [[u8; 4]; 8];

/// The portable back end with the least code, and the least operands: 32 bytes a row.
///
/// It is as fast as [`Portable`](crate::Portable) for XOR, for RAID-6's P and Q, and for one row.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Compact;

impl Backend for Compact {
    fn operands_len(&self, rows: usize, _columns: usize) -> usize {
        1 + rows.min(Pass::MAX_ROWS) * size_of::<Planes>()
    }

    fn prepare(&self, pass: &Pass<'_>, operands: &mut [u8]) {
        let [is_p_and_q, planes @ ..] = operands else { return };
        let columns = pass.columns();
        for (index, bytes) in planes.as_chunks_mut().0.iter_mut().enumerate() {
            let mut plane = 0u32;
            for column in (0..columns).rev() {
                let weight =
                    pass.coefficients().get(index / 8 * columns + column).map_or(0, |&w| w);
                plane = plane << 1 | u32::from((weight >> (7 - index % 8)) & 1);
            }
            *bytes = plane.to_ne_bytes();
        }
        *is_p_and_q = (pass.is_p_and_q() && !pass.accumulates()).into();
    }

    fn run(&self, job: &mut Job<'_, '_>) {
        let start =
            if job.operands.first() == Some(&1) { raid6::whole_words(job) } else { Some(0) };
        finish(job, start);
    }

    fn cache_len(&self) -> usize {
        32 << 10
    }
}

#[inline(always)]
fn without_leading_zeros(mut planes: &[[u8; 4]]) -> &[[u8; 4]] {
    while let [first, rest @ ..] = planes
        && u32::from_ne_bytes(*first) == 0
    {
        planes = rest;
    }
    planes
}

/// Does what a faster loop has left, from where that `reached`; or refuses the job if either fails.
#[inline(never)]
pub(super) fn finish(job: &mut Job<'_, '_>, reached: Option<usize>) {
    if reached.and_then(|start| by_terms(job, start)).is_none() {
        job.refuse();
    }
}

/// Reads an input once for each bit that is set in its coefficient. The last step may be short.
#[inline(always)]
fn by_terms(job: &mut Job<'_, '_>, start: usize) -> Option<()> {
    let (rows, mut at): (&[Planes], _) =
        (job.operands.get(1..)?.as_chunks().0.as_chunks().0, start);
    while at < job.len {
        for (row, output) in job.outputs.iter_mut().enumerate() {
            let (mut sum, mut planes) = (Four::ZERO, without_leading_zeros(rows.get(row)?));
            while let [plane, rest @ ..] = planes {
                let mut plane = u32::from_ne_bytes(*plane);
                while plane != 0 {
                    sum =
                        sum.xor(read(job.inputs.get(plane.trailing_zeros() as usize)?.get(at..)?)?);
                    plane &= plane - 1;
                }
                if !rest.is_empty() {
                    sum = sum.double();
                }
                planes = rest;
            }
            store(&sum, output.get_mut(at..)?, job.accumulates)?;
        }
        at += Four::BYTES;
    }
    Some(())
}

#[inline(always)]
fn read(bytes: &[u8]) -> Option<Four> {
    Four::read(bytes).or_else(|| {
        let mut padded = [0; Four::BYTES];
        copy(&mut padded, bytes);
        Four::read(&padded)
    })
}

#[inline(never)]
fn store(sum: &Four, output: &mut [u8], adds: bool) -> Option<()> {
    let sum = if adds { sum.xor(read(output)?) } else { *sum };
    sum.write(output).or_else(|| {
        let mut whole = [0; Four::BYTES];
        sum.write(&mut whole).map(|()| copy(output, &whole))
    })
}
