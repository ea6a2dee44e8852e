//! The back end for any processor: a word at a time, and no tables.
//!
//! An output is a polynomial in 2 whose coefficients are XORs of inputs, one for each bit plane of
//! the row. Horner's rule then takes at most seven doublings, however many inputs there are.

use crate::backend::Job;
use crate::field::{CARRY, LOW_BITS, WORD};
use crate::{Backend, Pass};

/// The words in flight: what fits in the registers of a 32-bit core, or in four SSE2 vectors.
const WIDTH: usize = 8;

/// For each row and bit plane, from the top, the inputs that have that bit set.
type Planes = [[u8; 4]; 8];

/// The portable back end. It makes no unaligned access on cores that would fault on one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Portable;

impl Backend for Portable {
    fn operands_len(&self, rows: usize, _columns: usize) -> usize {
        1 + rows * size_of::<Planes>()
    }

    fn prepare(&self, pass: &Pass<'_>, operands: &mut [u8]) {
        let Some((is_p_and_q, rows)) = operands.split_first_mut() else { return };
        *is_p_and_q = pass.is_p_and_q().into();
        for (index, plane) in rows.as_chunks_mut::<4>().0.iter_mut().enumerate() {
            let (row, bit) = (index / 8, 7 - index % 8);
            let weights =
                pass.coefficients().iter().skip(row * pass.columns()).take(pass.columns());
            let mask =
                weights.rev().fold(0, |mask, weight| (mask << 1) | u32::from((weight >> bit) & 1));
            *plane = mask.to_ne_bytes();
        }
    }

    fn run(&self, job: &mut Job<'_, '_>) {
        let Some((&is_p_and_q, rows)) = job.operands.split_first() else { return };
        let rows = rows.as_chunks().0.as_chunks().0;
        let mut kernel = Kernel { rows, is_p_and_q: is_p_and_q != 0, job, at: 0 };
        kernel.sweep::<WIDTH, { WIDTH * WORD }>();
        kernel.sweep::<1, WORD>();
        kernel.sweep::<1, 1>();
    }

    fn cache_len(&self) -> usize {
        32 << 10
    }
}

struct Kernel<'j, 'a, 'b> {
    rows: &'a [Planes],
    is_p_and_q: bool,
    job: &'j mut Job<'a, 'b>,
    at: usize,
}

impl Kernel<'_, '_, '_> {
    /// Advances `BYTES` at a time, held in `WORDS` words, for as long as that many are left.
    fn sweep<const WORDS: usize, const BYTES: usize>(&mut self) -> Option<()> {
        let Job { inputs, accumulates, len, .. } = *self.job;
        while len - self.at >= BYTES {
            let at = self.at;
            if let (true, [p_output, q_output]) = (self.is_p_and_q, &mut *self.job.outputs) {
                let (mut p, mut q) = (Lanes::<WORDS, BYTES>::ZERO, Lanes::<WORDS, BYTES>::ZERO);
                for input in inputs.iter().rev() {
                    let data = Lanes::load(input, at)?;
                    (p, q) = (p.xor(data), q.double().xor(data));
                }
                p.store(p_output, at, accumulates)?;
                q.store(q_output, at, accumulates)?;
            } else {
                for (planes, output) in self.rows.iter().zip(&mut *self.job.outputs) {
                    let mut sum = Lanes::<WORDS, BYTES>::ZERO;
                    let planes = planes.iter().map(|&plane| u32::from_ne_bytes(plane));
                    for (index, mut plane) in planes.skip_while(|&plane| plane == 0).enumerate() {
                        if index != 0 {
                            sum = sum.double();
                        }
                        while plane != 0 {
                            sum = sum.xor(Lanes::load(
                                inputs.get(plane.trailing_zeros() as usize)?,
                                at,
                            )?);
                            plane &= plane - 1;
                        }
                    }
                    sum.store(output, at, accumulates)?;
                }
            }
            self.at += BYTES;
        }
        Some(())
    }
}

#[derive(Clone, Copy)]
struct Lanes<const WORDS: usize, const BYTES: usize>([usize; WORDS]);

impl<const WORDS: usize, const BYTES: usize> Lanes<WORDS, BYTES> {
    const ZERO: Self = Self([0; WORDS]);

    #[inline(always)]
    fn load(buffer: &[u8], at: usize) -> Option<Self> {
        let (words, bytes) = buffer.get(at..)?.first_chunk::<BYTES>()?.as_chunks();
        let mut lanes = Self::ZERO;
        lanes.0.iter_mut().zip(words).for_each(|(lane, &word)| *lane = usize::from_ne_bytes(word));
        lanes.0.iter_mut().zip(bytes).for_each(|(lane, &byte)| *lane = byte.into());
        Some(lanes)
    }

    #[inline(always)]
    fn store(self, buffer: &mut [u8], at: usize, accumulates: bool) -> Option<()> {
        let lanes = if accumulates { self.xor(Self::load(buffer, at)?) } else { self };
        let (words, bytes) = buffer.get_mut(at..)?.first_chunk_mut::<BYTES>()?.as_chunks_mut();
        words.iter_mut().zip(lanes.0).for_each(|(word, lane)| *word = lane.to_ne_bytes());
        bytes.iter_mut().zip(lanes.0).for_each(|(byte, lane)| *byte = lane as u8);
        Some(())
    }

    #[inline(always)]
    fn xor(mut self, other: Self) -> Self {
        self.0.iter_mut().zip(other.0).for_each(|(lane, other)| *lane ^= other);
        self
    }

    #[inline(always)]
    fn double(mut self) -> Self {
        for lane in &mut self.0 {
            let high = *lane & (LOW_BITS << 7);
            *lane = ((*lane ^ high) << 1) ^ ((high >> 7) * usize::from(CARRY));
        }
        self
    }
}
