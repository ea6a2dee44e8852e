//! The operations that touch the buffers. What `operations.rs` says of the others holds for these too.

use core::ops::Range;

use pyramid_codec_core::internal::Outcome;

use super::butterflies::{complete, transform};
use super::places::Places;
use super::program::{ABSENT, Edge, MIXED};
use super::run::Strip;
use crate::loops::repeat;
use crate::multiply::Multiplier;
use crate::set::LINE;
use crate::steer::{afresh, keep_rolled};
use crate::vector::Vector;

impl Strip<'_> {
    #[inline(always)]
    pub(super) unsafe fn read<M: Multiplier, const N: usize>(
        &self,
        edge: Edge<'_>,
        plus: Option<usize>,
        mut factors: *const u8,
    ) -> Option<Outcome> {
        let (width, last, mut at) = (self.width, self.last, 0);
        let weights = edge.skews_and_scales()..edge.skews_and_scales() + edge.weights();
        let (len, adds) = ((weights.len() + 1) * N, plus.is_some());
        let term = self.values(plus.unwrap_or(0), if adds { len } else { 0 })?;
        // SAFETY: the values are the program's, and the loop fills every run of them. Each source has a vector
        // up to `last` or the width.
        unsafe {
            let to = self.values_to_fill(edge.first, len)?;
            let to_term = term.addr().wrapping_sub(to.addr());
            let sources = self.sources::<N>(edge.slots.try_into().ok()?);
            while at < width {
                let (mut held, mut run) = ([M::Vector::splat(0); N], to.add(at));
                self.get(&mut held, &sources, edge.slots, at.min(last));
                factors = afresh(factors);
                if edge.is_scaled {
                    scale::<M, N>(&mut held, 0..N, factors);
                }
                transform::<M, N, true>(&mut held, factors, edge.is_at_origin);
                for weight in weights.clone() {
                    let (weight, mut places) =
                        (M::factor(factors.add(weight * M::OPERAND_LEN)), Places::new(run, width));
                    repeat!(slot < N => {
                        // Else the compiler would split them all before this loop, and run out of registers.
                        held[slot] = held[slot].pinned();
                        let (multiple, place) = (M::times(held[slot], weight), places.at(slot));
                        (if adds { multiple.xor(M::Vector::load(place.wrapping_add(to_term))) } else { multiple }).store(place);
                    });
                    run = run.add(N * width);
                    keep_rolled();
                }
                if adds {
                    let mut places = Places::new(run.wrapping_add(to_term), width);
                    repeat!(slot < N => { held[slot] = held[slot].xor(M::Vector::load(places.at(slot))) });
                }
                Places::new(run, width).store(&held, N);
                at += M::Vector::BYTES;
            }
        }
        Some(Outcome::Done)
    }

    #[inline(always)]
    pub(super) unsafe fn write<M: Multiplier, const N: usize>(
        &self,
        edge: Edge<'_>,
        mut factors: *const u8,
    ) -> Option<Outcome> {
        let (from, width, last, mut at) =
            (self.values(edge.first, edge.len)?, self.width, self.last, 0);
        // SAFETY: the values are the program's, and each target has a vector up to `last` or the width.
        unsafe {
            let targets = self.targets::<N>(edge.slots.try_into().ok()?);
            while at < width {
                let (mut held, mut run, mut left) =
                    ([M::Vector::splat(0); N], from.add(at), edge.len);
                match left >= N {
                    true => Places::new(run, width).load(&mut held, 0..N),
                    false => Places::new(run, width).load(&mut held, 0..left),
                }
                factors = afresh(factors);
                let mut weights = factors.add(edge.skews_and_scales() * M::OPERAND_LEN);
                'runs: while left > N {
                    (run, left) = (run.add(N * width), left - N);
                    let (weight, mut places) = (M::factor(weights), Places::new(run, width));
                    repeat!(slot < N => {
                        if slot >= left {
                            break 'runs;
                        }
                        held[slot] = M::add_times(held[slot], M::Vector::load(places.at(slot)), weight);
                    });
                    weights = weights.add(M::OPERAND_LEN);
                    keep_rolled();
                }
                transform::<M, N, false>(&mut held, factors, edge.is_at_origin);
                if edge.is_scaled {
                    scale::<M, N>(&mut held, 0..N, factors);
                }
                if !self.put(held, &targets, edge.slots, 0, at.min(last)) {
                    return Some(Outcome::Differs);
                }
                at += M::Vector::BYTES;
            }
            Some(self.deliver(edge.slots))
        }
    }

    #[inline(always)]
    pub(super) unsafe fn complete<M: Multiplier, const KNOWN: usize, const IS_AT_ORIGIN: bool>(
        &self,
        edge: Edge<'_>,
        low: Option<usize>,
        mut factors: *const u8,
    ) -> Option<Outcome> {
        let (width, last, mut at) = (self.width, self.last, 0);
        let higher = KNOWN..if IS_AT_ORIGIN { KNOWN } else { MIXED };
        let high = self.values(edge.first, higher.len())?;
        let mut outputs: [u8; MIXED] = edge.slots.try_into().ok()?;
        outputs[..KNOWN].fill(ABSENT);
        // SAFETY: the values are the program's, and the loop fills the lower ones if they are wanted. Each source
        // and target has a vector up to `last` or the width.
        unsafe {
            let to =
                self.values_to_fill(low.unwrap_or(0), if low.is_some() { KNOWN } else { 0 })?;
            let sources = self.sources::<KNOWN>(edge.slots.first_chunk()?);
            let targets = self.targets::<MIXED>(&outputs);
            while at < width {
                let (mut held, offset) = ([M::Vector::splat(0); MIXED], at.min(last));
                Places::new(high.add(at), width).load(&mut held, higher.clone());
                self.get(&mut held, &sources, edge.slots, offset);
                factors = afresh(factors);
                if edge.is_scaled {
                    scale::<M, MIXED>(&mut held, 0..KNOWN, factors);
                }
                let mut values = complete::<M, KNOWN, IS_AT_ORIGIN>(&mut held, factors);
                if low.is_some() {
                    Places::new(to.add(at), width).store(&held, KNOWN);
                }
                if edge.is_scaled {
                    scale::<M, MIXED>(&mut values, KNOWN..MIXED, factors);
                }
                if !self.put(values, &targets, edge.slots, KNOWN, offset) {
                    return Some(Outcome::Differs);
                }
                at += M::Vector::BYTES;
            }
            Some(self.deliver(&outputs))
        }
    }

    /// Loads the first of `held` from their sources.
    #[inline(always)]
    unsafe fn get<V: Vector, const N: usize, const SOURCES: usize>(
        &self,
        held: &mut [V; N],
        sources: &[*mut u8; SOURCES],
        slots: &[u8],
        offset: usize,
    ) {
        // SAFETY: each source has this vector.
        unsafe {
            repeat!(slot < SOURCES => { held[slot] = V::load(sources[slot].add(offset)) });
            self.look_ahead::<V, SOURCES>(offset, (sources, 0), (slots, 0));
        }
    }

    /// Stores the vectors from `first` on in their targets, or returns whether they are there already.
    #[inline(always)]
    unsafe fn put<V: Vector, const N: usize>(
        &self,
        held: [V; N],
        targets: &[*mut u8; N],
        slots: &[u8],
        first: usize,
        offset: usize,
    ) -> bool {
        // SAFETY: each target has this vector, none is written if it is to be compared, and only aligned
        // stores stream.
        unsafe {
            if const { V::BYTES == LINE } && self.streams {
                repeat!(slot < N => {
                    if slot >= first && targets[slot] != self.spare() {
                        held[slot].stream(targets[slot].add(offset));
                    }
                });
                return true;
            }
            self.look_ahead::<V, N>(offset, (targets, first), (slots, self.inputs()));
            if !self.compares {
                repeat!(slot < N => { if slot >= first { held[slot].store(targets[slot].add(offset)) } });
                return true;
            }
            let mut differences = V::splat(0);
            repeat!(slot < N => {
                if slot >= first && targets[slot] != self.spare() {
                    differences = differences.or(held[slot].xor(V::load(targets[slot].add(offset))));
                }
            });
            differences.is_zero()
        }
    }
}

/// Multiplies some values by their scales. Those follow the skews.
#[inline(always)]
unsafe fn scale<M: Multiplier, const N: usize>(
    held: &mut [M::Vector; N],
    slots: Range<usize>,
    factors: *const u8,
) {
    repeat!(slot < N => {
        if slots.start <= slot && slot < slots.end {
            // SAFETY: supported, and there is a scale for each slot.
            unsafe {
                let scale = M::factor(factors.add((N - 1 + slot) * M::OPERAND_LEN));
                held[slot] = M::times(held[slot], scale).pinned();
            }
        }
    });
}
