//! Moving along the buffers: the ragged ends a vector at a time, and the rest in wide steps.

use core::ops::Range;

use super::lanes::{Access, Step, Sums, load, prefetch, xor};
use crate::tile::{Mode, Outcome, Tile};
use crate::vector::Vector;

/// From this length on, it pays to align the stores.
const ALIGN_FROM: usize = 2048;

/// How far ahead a step prefetches when the data may well be in cache, and when it is not.
const NEAR: usize = 256;
const FAR: usize = 1024;

/// Windows on these are masks for the bytes of a vector from or up to some place.
static EDGES: [[u8; 32]; 3] = [[0; 32], [0xff; 32], [0; 32]];

/// A tile with `ROWS` outputs.
///
/// Its unsafe methods need the processor to support `V`, and the sums to be those of the tile's
/// inputs. Without masks, the tile must be at least a vector long.
pub(super) struct Walk<'a, const ROWS: usize> {
    tile: &'a Tile<'a>,
    outputs: [*mut u8; ROWS],
    len: usize,
    mode: Mode,
}

impl<'a, const ROWS: usize> Walk<'a, ROWS> {
    #[inline(always)]
    pub(super) fn new(tile: &'a Tile<'a>, listed: &[*mut [u8]; ROWS]) -> Self {
        let mut outputs = [core::ptr::null_mut(); ROWS];
        for row in 0..ROWS {
            outputs[row] = listed[row].cast();
        }
        Self { tile, outputs, len: tile.len, mode: tile.mode }
    }

    /// The same walk, which adds, where the compiler can see that.
    #[inline(always)]
    pub(super) fn adding(self) -> Self {
        let mode = self.mode.without(Mode::COMPARE).without(Mode::STREAM).with(Mode::ADD, true);
        Self { mode, ..self }
    }

    /// Takes the whole tile: by `wide` in steps of `LANES` vectors, and by `narrow` at the ends.
    #[inline(always)]
    pub(super) unsafe fn along<V: Vector, const LANES: usize, const PREFETCHES: bool>(
        &self,
        wide: &impl Sums<V, ROWS>,
        narrow: &impl Sums<V, ROWS>,
    ) -> Outcome {
        let (width, len, mut mode) = (LANES * V::BYTES, self.len, self.mode);
        let head =
            if len < ALIGN_FROM { 0 } else { self.outputs[0].addr().wrapping_neg() % V::BYTES };
        let end = len - (len - head) % width;
        // SAFETY: every step lies within the tile, and streams only to aligned addresses.
        unsafe {
            // The ends go first. Where one overlaps a wide step, its store is long done by then.
            let mut at = if head == 0 { end } else { 0 };
            while at < len {
                let next = if at < head { head } else { len.min(at + V::BYTES) };
                if !self.end(narrow, at..next) {
                    return Outcome::Differs;
                }
                at = if next == head { end } else { next };
            }

            if mode.has(Mode::STREAM) {
                for output in self.outputs {
                    if !(output.addr() + head).is_multiple_of(V::BYTES) {
                        mode = mode.without(Mode::STREAM);
                    }
                }
            }
            at = head;
            while at < end {
                // Bytes past the end may be another thread's, or on no page at all.
                let ahead = if at + NEAR < end { at + NEAR } else { at };
                let access = if PREFETCHES { Access::Prefetching(ahead) } else { Access::Whole };
                if !self.step::<V, LANES>(wide, Step { at, access }, mode) {
                    return Outcome::Differs;
                }
                at += width;
            }
            if mode.has(Mode::STREAM) {
                V::fence();
            }
        }
        Outcome::Done
    }

    /// Takes `LANES` vectors of every output. Returns whether to go on.
    #[inline(always)]
    unsafe fn step<V: Vector, const LANES: usize>(
        &self,
        sums: &impl Sums<V, ROWS>,
        step: Step,
        mode: Mode,
    ) -> bool {
        // SAFETY: the caller keeps the step within the tile.
        unsafe {
            let vectors = sums.at::<LANES>(step);
            if mode == Mode::OVERWRITE {
                for row in 0..ROWS {
                    if let Access::Prefetching(ahead) = step.access {
                        prefetch::<V, LANES>(self.outputs[row].addr(), ahead);
                    }
                    self.store(row, sums.complete(row, vectors[row]), step);
                }
                return true;
            }
            if mode.has(Mode::FAR) || mode.has(Mode::BATCH) {
                self.look_ahead::<V, LANES>(step.at, mode);
            }
            if mode.has(Mode::COMPARE) {
                let mut differences = V::splat(0);
                for row in 0..ROWS {
                    let sum = sums.complete(row, vectors[row]);
                    for difference in xor(sum, load(self.outputs[row], step)) {
                        differences = differences.or(difference);
                    }
                }
                return differences.is_zero();
            }
            for row in 0..ROWS {
                let sum = sums.complete(row, vectors[row]);
                if mode.has(Mode::ADD) {
                    self.store(row, xor(sum, load(self.outputs[row], step)), step);
                } else if mode.has(Mode::STREAM) {
                    for lane in 0..LANES {
                        sum[lane].stream(self.outputs[row].add(step.at + lane * V::BYTES));
                    }
                } else {
                    self.store(row, sum, step);
                }
            }
            true
        }
    }

    /// Takes `part`, which is at most a vector. Returns whether to go on.
    ///
    /// Without masks this takes a whole vector that overlaps its neighbours. To overwrite or to
    /// compare twice does no harm, and where it adds, it adds zero outside `part`.
    #[inline(always)]
    unsafe fn end<V: Vector>(&self, sums: &impl Sums<V, ROWS>, part: Range<usize>) -> bool {
        let mode = self.mode.without(Mode::STREAM);
        // SAFETY: either way the step lies within the tile, and each window within `EDGES`.
        unsafe {
            if const { V::HAS_MASKS } {
                let step = Step { at: part.start, access: Access::Masked(part.end - part.start) };
                return self.step::<V, 1>(sums, step, mode);
            }
            let (at, edges) = (part.start.min(self.len - V::BYTES), EDGES.as_flattened().as_ptr());
            let mut kept = V::splat(0xff);
            if mode.has(Mode::ADD) {
                let from = V::load(edges.add(32 - (part.start - at)));
                kept = from.and(V::load(edges.add(64 - (part.end - at))));
            }
            self.step::<V, 1>(&Within { sums, kept }, Step { at, access: Access::Whole }, mode)
        }
    }

    #[inline(always)]
    unsafe fn store<V: Vector, const LANES: usize>(&self, row: usize, sum: [V; LANES], step: Step) {
        for lane in 0..LANES {
            // SAFETY: the caller keeps the step within the tile.
            unsafe {
                let to = self.outputs[row].add(step.at + lane * V::BYTES);
                match step.access {
                    Access::Masked(len) => sum[lane].store_masked(to, len),
                    _ => sum[lane].store(to),
                }
            }
        }
    }

    /// Prefetches for a step that is far ahead of the one at `at`: in this tile, or in the next.
    #[inline(always)]
    unsafe fn look_ahead<V: Vector, const LANES: usize>(&self, at: usize, mode: Mode) {
        let tile = self.tile;
        // SAFETY: the caller vouches for the processor, and any address will do.
        unsafe {
            if at + FAR >= self.len && !tile.upcoming.is_empty() {
                let ahead = at - self.len.saturating_sub(FAR);
                for &buffer in tile.upcoming {
                    prefetch::<V, LANES>(buffer, ahead);
                }
            } else if mode.has(Mode::FAR) {
                for input in tile.inputs {
                    prefetch::<V, LANES>(input.as_ptr().addr(), at + FAR);
                }
                if !mode.has(Mode::STREAM) {
                    for output in self.outputs {
                        prefetch::<V, LANES>(output.addr(), at + FAR);
                    }
                }
            }
        }
    }
}

/// Some sums, with zeros outside a mask.
struct Within<'a, S, V> {
    sums: &'a S,
    kept: V,
}

impl<V: Vector, S: Sums<V, ROWS>, const ROWS: usize> Sums<V, ROWS> for Within<'_, S, V> {
    #[inline(always)]
    unsafe fn at<const LANES: usize>(&self, step: Step) -> [[V; LANES]; ROWS] {
        // SAFETY: the caller's guarantees carry over.
        unsafe { self.sums.at(step) }
    }

    #[inline(always)]
    unsafe fn complete<const LANES: usize>(&self, row: usize, sum: [V; LANES]) -> [V; LANES] {
        // SAFETY: the caller's guarantees carry over.
        unsafe {
            let mut sum = self.sums.complete(row, sum);
            for lane in 0..LANES {
                sum[lane] = sum[lane].and(self.kept);
            }
            sum
        }
    }
}
