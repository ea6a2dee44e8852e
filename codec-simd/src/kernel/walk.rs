//! Moving along the buffers: in wide steps, and then a vector at a time.

use core::marker::PhantomData;
use core::ops::Range;

use pyramid_codec_core::internal::{Mode, Outcome, Sweep};

use super::lanes::{prefetch, unrolled_loop};
use super::modes::{Any, Modes};
use super::step::{Masked, Position, Prefetching, Whole};
use super::sums::Sums;
use crate::loops::{each, each_lane};
use crate::set::{Cache, FAR, LINE, NEAR};
use crate::steer::{keep_rolled, opaque};
use crate::vector::Vector;

/// Prefetches ahead of `at` in a buffer that is not in cache: if `is_deep`, for the second level.
///
/// Large buffers tend to start at one place in a page. So for the first level the distance varies
/// with the page, or else all their lines would contend for one cache set.
#[inline(always)]
unsafe fn prefetch_far<V: Vector, const LANES: usize>(buffer: usize, at: usize, is_deep: bool) {
    // SAFETY: supported.
    unsafe {
        if is_deep {
            prefetch::<V, LANES>(buffer, at + FAR, Cache::Second);
        } else {
            prefetch::<V, LANES>(buffer, at + NEAR + ((buffer >> 6) & 0x1c0), Cache::First);
        }
    }
}

/// Prefetches for the step of `LANES` vectors at `at`, as a kernel does if the sweep is far or in a batch. A step that
/// `prefetches` has asked for its inputs' next lines, and to ask again can cost it a third of its speed.
#[inline(always)]
pub(crate) unsafe fn look_ahead<V: Vector, const LANES: usize>(
    sweep: &Sweep<'_>,
    at: usize,
    streams: bool,
    prefetches: bool,
) {
    let walk = Walk::<0, Any>::new(sweep, &[], 0..0);
    // SAFETY: supported.
    unsafe {
        if prefetches {
            walk.look_ahead::<V, LANES, false, _>(Prefetching { at, ahead: at }, streams);
        } else {
            walk.look_ahead::<V, LANES, false, _>(Whole { at }, streams);
        }
    }
}

/// Windows on these are masks for the bytes of a vector from or up to some place.
pub(crate) static EDGES: [[u8; 32]; 3] = [[0; 32], [0xff; 32], [0; 32]];

/// A range of a sweep with `ROWS` outputs, whose mode is one of `K`.
///
/// Its unsafe methods need all four invariants, and sums that are those of the sweep's inputs.
pub(crate) struct Walk<'a, const ROWS: usize, K> {
    sweep: &'a Sweep<'a>,
    outputs: [*mut u8; ROWS],
    range: Range<usize>,
    mode: Mode,
    modes: PhantomData<K>,
}

impl<'a, const ROWS: usize, K: Modes> Walk<'a, ROWS, K> {
    #[inline(always)]
    pub(super) fn new(
        sweep: &'a Sweep<'a>,
        outputs: &[*mut u8; ROWS],
        range: Range<usize>,
    ) -> Self {
        Self { sweep, outputs: *outputs, range, mode: sweep.mode, modes: PhantomData }
    }

    /// The same walk, where its mode has been found to be one of `Fewer`.
    #[inline(always)]
    pub(crate) fn among<Fewer: Modes>(self) -> Walk<'a, ROWS, Fewer> {
        debug_assert!(Fewer::include(self.mode));
        Walk {
            sweep: self.sweep,
            outputs: self.outputs,
            range: self.range,
            mode: self.mode,
            modes: PhantomData,
        }
    }

    /// Takes the range in steps of `LANES` vectors, and what is left a vector at a time.
    #[inline(always)]
    pub(crate) unsafe fn along<V: Vector, const LANES: usize, const PREFETCHES: bool>(
        &self,
        sums: &impl Sums<V, ROWS>,
    ) -> Outcome {
        let Range { start, end } = self.range;
        let split = end - (end - start) % (LANES * V::BYTES);
        // SAFETY: both parts lie within the sweep, and the first is a whole number of steps.
        let goes_on = unsafe {
            if const { V::HAS_MASKS && LANES == 1 } {
                self.body::<V, LANES, PREFETCHES>(sums, start..split)
                    && (split == end || self.end(sums, split..end))
            } else if const { V::HAS_MASKS || K::MAY_OVERWRITE } {
                self.body::<V, LANES, PREFETCHES>(sums, start..split) && self.tail(sums, split..end)
            } else {
                // The tail adds to bytes of the last wide step, and would have to wait for its stores.
                self.tail(sums, split..end) && self.body::<V, LANES, PREFETCHES>(sums, start..split)
            }
        };
        if goes_on { Outcome::Done } else { Outcome::Differs }
    }

    /// Takes the range a vector at a time, and the bytes that are left by a shorter code for the same sums.
    #[inline(always)]
    pub(crate) unsafe fn by_vectors<V: Vector, S: Sums<V, ROWS>>(
        &self,
        sums: &impl Sums<V, ROWS>,
        at_end: impl FnOnce() -> S,
    ) -> Outcome {
        let Range { start, end } = self.range;
        let split = end - (end - start) % V::BYTES;
        // SAFETY: both parts lie within the sweep, and the first is a whole number of steps.
        let goes_on = unsafe {
            self.body::<V, 1, false>(sums, start..split)
                && (split == end || self.end(&at_end(), split..end))
        };
        if goes_on { Outcome::Done } else { Outcome::Differs }
    }

    /// Takes a whole number of steps. Returns whether to go on.
    #[inline(always)]
    unsafe fn body<V: Vector, const LANES: usize, const PREFETCHES: bool>(
        &self,
        sums: &impl Sums<V, ROWS>,
        Range { start: mut at, end }: Range<usize>,
    ) -> bool {
        let mut mode = self.mode;
        if K::MAY_STREAM && mode.has(Mode::STREAM) {
            for output in opaque(self.sweep).outputs {
                if !(output.addr() + at).is_multiple_of(V::BYTES) {
                    mode = mode.without(Mode::STREAM);
                }
                keep_rolled();
            }
        }
        // SAFETY: the caller keeps the range within the sweep, and only aligned stores stream.
        unsafe {
            while at < end {
                let goes_on = if PREFETCHES {
                    // Bytes past the end may be another thread's, or on no page at all.
                    let ahead = if at + NEAR < end { at + NEAR } else { at };
                    self.step::<V, LANES, false>(sums, Prefetching { at, ahead }, mode)
                } else {
                    self.step::<V, LANES, false>(sums, Whole { at }, mode)
                };
                if !goes_on {
                    return false;
                }
                at += LANES * V::BYTES;
                keep_rolled();
            }
            if K::MAY_STREAM && mode.has(Mode::STREAM) {
                V::fence();
            }
        }
        true
    }

    /// Takes `part` a vector at a time. Returns whether to go on.
    #[inline(always)]
    unsafe fn tail<V: Vector>(&self, sums: &impl Sums<V, ROWS>, mut part: Range<usize>) -> bool {
        while part.start < part.end {
            let next = part.end.min(part.start + V::BYTES);
            // SAFETY: the caller keeps the part within the sweep.
            if !unsafe { self.end(sums, part.start..next) } {
                return false;
            }
            part.start = next;
            keep_rolled();
        }
        true
    }

    /// Takes `LANES` vectors of every output. Returns whether to go on.
    ///
    /// At an end of the range it does not stream, and prefetches only for the next sweep.
    #[inline(always)]
    unsafe fn step<V: Vector, const LANES: usize, const IS_END: bool>(
        &self,
        sums: &impl Sums<V, ROWS>,
        step: impl Position,
        mode: Mode,
    ) -> bool {
        // SAFETY: the caller keeps the step within the sweep.
        unsafe {
            let vectors = sums.at::<LANES>(step);
            if const { K::MAY_OVERWRITE } && mode == Mode::OVERWRITE {
                unrolled_loop!(row < ROWS => {
                    step.store(sums.complete(row, vectors[row]), self.outputs[row]);
                });
                return true;
            }
            if const { K::MAY_BE_FAR } && (mode.has(Mode::FAR) || mode.has(Mode::BATCH)) {
                self.look_ahead::<V, LANES, IS_END, _>(
                    step,
                    K::MAY_STREAM && mode.has(Mode::STREAM),
                );
            }
            // Where nothing else is left, there is no need to ask.
            if const { K::MAY_COMPARE && !K::MAY_ADD } || K::MAY_COMPARE && mode.has(Mode::COMPARE)
            {
                if const { !K::MAY_ADD } {
                    // So that a short step falls through to its stores.
                    core::hint::cold_path();
                }
                let mut differences = V::splat(0);
                unrolled_loop!(row < ROWS => {
                    let sum = sums.complete(row, vectors[row]);
                    let difference = step.add(sum, self.outputs[row]);
                    each_lane!(lane < LANES => { differences = differences.or(difference[lane]) });
                });
                return differences.is_zero();
            }
            unrolled_loop!(row < ROWS => {
                let sum = sums.complete(row, vectors[row]);
                if const { !K::MAY_OVERWRITE } || mode.has(Mode::ADD) {
                    step.store(step.add(sum, self.outputs[row]), self.outputs[row]);
                } else if const { !IS_END } && mode.has(Mode::STREAM) {
                    each_lane!(lane < LANES => {
                        sum[lane].stream(self.outputs[row].add(step.at() + lane * V::BYTES));
                    });
                } else {
                    step.store(sum, self.outputs[row]);
                }
            });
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
        // SAFETY: either way the step lies within the sweep, and each window within `EDGES`.
        unsafe {
            if const { V::HAS_MASKS } {
                let step = Masked { at: part.start, len: part.end - part.start };
                return self.step::<V, 1, true>(sums, step, mode);
            }
            let (at, edges) =
                (part.start.min(self.sweep.len - V::BYTES), EDGES.as_flattened().as_ptr());
            let mut kept = V::splat(0xff);
            if const { !K::MAY_OVERWRITE } || K::MAY_ADD && mode.has(Mode::ADD) {
                let from = V::load(edges.add(32 - (part.start - at)));
                kept = from.and(V::load(edges.add(64 - (part.end - at))));
            }
            self.step::<V, 1, true>(&Within { sums, kept }, Whole { at }, mode)
        }
    }

    /// Prefetches for a step that is far ahead of the one at `at`: in this sweep, or in the next.
    #[inline(always)]
    unsafe fn look_ahead<V: Vector, const LANES: usize, const IS_END: bool, S: Position>(
        &self,
        step: S,
        streams: bool,
    ) {
        // Most calls never come here, and should not pay for what this reads.
        let (sweep, at) = (opaque(self.sweep), step.at());
        // SAFETY: supported, and any address will do.
        unsafe {
            if at + FAR >= sweep.len && !sweep.hints.upcoming.is_empty() {
                let ahead = at - sweep.len.saturating_sub(FAR);
                for &buffer in sweep.hints.upcoming {
                    prefetch::<V, LANES>(buffer, ahead, Cache::Second);
                    keep_rolled();
                }
            } else if const { !IS_END } && sweep.mode.has(Mode::FAR) {
                // The widest vectors take cold data so fast that the first level would hold them back.
                let is_deep = sweep.mode.has(Mode::BATCH) || V::BYTES == LINE;
                if is_deep || !S::PREFETCHES {
                    for input in sweep.inputs {
                        prefetch_far::<V, LANES>(input.addr(), at, is_deep);
                        keep_rolled();
                    }
                }
                if const { !K::MAY_STREAM } {
                    each!(row < ROWS => {
                        prefetch_far::<V, LANES>(self.outputs[row].addr(), at, is_deep);
                    });
                } else if !streams {
                    // Unrolled, its addresses would be worked out at the start of every call.
                    for output in sweep.outputs {
                        prefetch_far::<V, LANES>(output.addr(), at, is_deep);
                        keep_rolled();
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
    unsafe fn at<const LANES: usize>(&self, step: impl Position) -> [[V; LANES]; ROWS] {
        // SAFETY: supported, in bounds and weighted.
        unsafe { self.sums.at(step) }
    }

    #[inline(always)]
    unsafe fn complete<const LANES: usize>(&self, row: usize, sum: [V; LANES]) -> [V; LANES] {
        // SAFETY: supported, in bounds and weighted.
        unsafe {
            let mut sum = self.sums.complete(row, sum);
            each_lane!(lane < LANES => {
                sum[lane] = sum[lane].and(self.kept);
            });
            sum
        }
    }
}
