//! Moving along the buffers: wide steps, single steps, and the ragged ends.

use core::ops::Range;

use super::{Reach, Tile};
use crate::vector::Vector;

/// How far ahead of the loads to prefetch. Large buffers tend to start at the same place in a page,
/// so the distance varies with the page, or else all their lines would contend for one cache set.
#[inline(always)]
fn prefetch_distance(buffer: *const u8) -> usize {
    256 + ((buffer.addr() >> 6) & 0x1c0)
}

/// How a step reaches memory.
#[derive(Clone, Copy)]
pub(super) enum Access {
    Near,
    Far,
    /// Fewer bytes than one vector.
    Partial(usize),
}

/// The arithmetic of a pass.
pub(super) trait Sums<V, const ROWS: usize> {
    /// `LANES` vectors of each output, from byte `at` on.
    ///
    /// # Safety
    ///
    /// The processor must support it, and every input must have the bytes that `access` takes.
    unsafe fn at<const LANES: usize>(&self, at: usize, access: Access) -> [[V; LANES]; ROWS];

    /// The last of the work on one row, which is put off until its store to spare registers.
    #[inline(always)]
    unsafe fn complete<const LANES: usize>(&self, _row: usize, sum: [V; LANES]) -> [V; LANES] {
        sum
    }
}

/// The outputs of a tile.
///
/// Its methods need the processor to support `V`, and every buffer to hold the range given.
pub(super) struct Walk<const ROWS: usize> {
    outputs: [*mut u8; ROWS],
    accumulates: bool,
    reach: Reach,
}

/// A ragged end that is yet to be stored: its position, and a vector for each output.
type Held<V, const ROWS: usize> = Option<(usize, [[V; 1]; ROWS])>;

impl<const ROWS: usize> Walk<ROWS> {
    /// The tile must have `ROWS` outputs.
    #[inline(always)]
    pub(super) unsafe fn new(tile: &mut Tile<'_, '_>) -> Self {
        let mut outputs = [core::ptr::null_mut(); ROWS];
        for row in 0..ROWS {
            // SAFETY: as just said.
            outputs[row] = unsafe { tile.outputs.get_unchecked_mut(row) }.as_mut_ptr();
        }
        Self { outputs, accumulates: tile.accumulates, reach: tile.reach }
    }

    /// The same walk, where the compiler can see that it accumulates.
    #[inline(always)]
    pub(super) fn adding(self) -> Self {
        Self { accumulates: true, ..self }
    }

    /// Takes `LANES` vectors at a time for as long as they fit, and returns where it got to.
    #[inline(always)]
    pub(super) unsafe fn stride<V: Vector, const LANES: usize>(
        &self,
        sums: &impl Sums<V, ROWS>,
        range: Range<usize>,
    ) -> usize {
        let (width, mut at) = (LANES * V::BYTES, range.start);
        let end = range.end - (range.end - at) % width;
        // SAFETY: every step ends by `end`, and streams only to aligned addresses.
        unsafe {
            if self.reach != Reach::Near {
                let mut streams = self.reach == Reach::Stream && !self.accumulates;
                for output in self.outputs {
                    streams &= (output.addr() + at).is_multiple_of(V::BYTES);
                }
                while at < end {
                    self.step::<V, LANES>(sums, at, Access::Far, streams);
                    at += width;
                }
                if streams {
                    V::fence();
                }
            }
            while at < end {
                self.step::<V, LANES>(sums, at, Access::Near, false);
                at += width;
            }
        }
        end
    }

    /// Takes a whole number of vectors.
    #[inline(always)]
    pub(super) unsafe fn one_by_one<V: Vector>(
        &self,
        sums: &impl Sums<V, ROWS>,
        range: Range<usize>,
    ) {
        let mut at = range.start;
        while at < range.end {
            // SAFETY: the step ends within the range.
            unsafe { self.step::<V, 1>(sums, at, Access::Near, false) };
            at += V::BYTES;
        }
    }

    /// Computes `part`, which is less than a vector at one end of `whole`.
    ///
    /// Without masks that is a full vector which overlaps its neighbour. It is computed first and
    /// stored last, so that both start from the same old output.
    #[inline(always)]
    pub(super) unsafe fn start_end<V: Vector>(
        &self,
        sums: &impl Sums<V, ROWS>,
        part: Range<usize>,
        whole: &Range<usize>,
    ) -> Held<V, ROWS> {
        if part.is_empty() {
            return None;
        }
        // SAFETY: either way the step lies within `whole`.
        unsafe {
            if V::HAS_MASKS || whole.len() < V::BYTES {
                self.step::<V, 1>(sums, part.start, Access::Partial(part.len()), false);
                return None;
            }
            let at = part.start.min(whole.end - V::BYTES);
            let mut vectors = sums.at::<1>(at, Access::Near);
            for row in 0..ROWS {
                vectors[row] =
                    self.with_old(row, sums.complete(row, vectors[row]), at, Access::Near);
            }
            Some((at, vectors))
        }
    }

    #[inline(always)]
    pub(super) unsafe fn finish_end<V: Vector>(&self, held: Held<V, ROWS>) {
        if let Some((at, vectors)) = held {
            for row in 0..ROWS {
                // SAFETY: `start_end` chose a place within the buffers.
                unsafe { vectors[row][0].store(self.outputs[row].add(at)) };
            }
        }
    }

    /// Computes and stores `LANES` vectors of every output.
    #[inline(always)]
    unsafe fn step<V: Vector, const LANES: usize>(
        &self,
        sums: &impl Sums<V, ROWS>,
        at: usize,
        access: Access,
        streams: bool,
    ) {
        // SAFETY: the caller keeps `at` in bounds.
        unsafe {
            let vectors = sums.at::<LANES>(at, access);
            for row in 0..ROWS {
                let sum = self.with_old(row, sums.complete(row, vectors[row]), at, access);
                for lane in 0..LANES {
                    let to = self.outputs[row].add(at + lane * V::BYTES);
                    match access {
                        Access::Partial(len) => sum[lane].store_partial(to, len),
                        _ if streams => sum[lane].stream(to),
                        _ => sum[lane].store(to),
                    }
                }
            }
        }
    }

    #[inline(always)]
    unsafe fn with_old<V: Vector, const LANES: usize>(
        &self,
        row: usize,
        sum: [V; LANES],
        at: usize,
        access: Access,
    ) -> [V; LANES] {
        // SAFETY: the caller keeps `at` in bounds.
        unsafe {
            if self.accumulates { xor(sum, load(self.outputs[row], at, access)) } else { sum }
        }
    }
}

#[inline(always)]
pub(super) unsafe fn load<V: Vector, const LANES: usize>(
    buffer: *const u8,
    at: usize,
    access: Access,
) -> [V; LANES] {
    // SAFETY: the caller vouches for the bytes that `access` takes, and a prefetch needs none.
    unsafe {
        let mut lanes = [V::splat(0); LANES];
        for lane in 0..LANES {
            let from = buffer.add(at + lane * V::BYTES);
            if matches!(access, Access::Far) && (lane * V::BYTES).is_multiple_of(64) {
                V::prefetch(from.wrapping_add(prefetch_distance(buffer)));
            }
            lanes[lane] = match access {
                Access::Partial(len) => V::load_partial(from, len),
                _ => V::load(from),
            };
        }
        lanes
    }
}

#[inline(always)]
pub(super) unsafe fn xor<V: Vector, const LANES: usize>(
    mut sum: [V; LANES],
    term: [V; LANES],
) -> [V; LANES] {
    for lane in 0..LANES {
        // SAFETY: the caller vouches for the processor.
        sum[lane] = unsafe { sum[lane].xor(term[lane]) };
    }
    sum
}
