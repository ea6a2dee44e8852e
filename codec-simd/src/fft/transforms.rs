//! Writing the operations that interpolate or evaluate on one coset.

use pyramid_codec_core::field::mul;
use pyramid_codec_core::internal::basis::{scaled, skew};

use super::points::{Coset, Side};
use super::program::{Edge, MOST_TERMS, Operation, Runs};
use super::writer::Writer;

/// The buffers of one side.
#[derive(Clone, Copy)]
pub(super) struct Buffers<'a> {
    pub(super) side: &'a Side,
    /// If their scales are to be applied, a further factor for them all.
    pub(super) gain: Option<u8>,
}

/// The coefficients that lie in `len` values from `first` on. Any higher ones are zero.
#[derive(Clone, Copy)]
pub(super) struct Polynomial {
    pub(super) first: usize,
    pub(super) len: usize,
    /// Nothing needs them afterwards, so they may be overwritten.
    pub(super) is_spent: bool,
}

impl<'a> Buffers<'a> {
    pub(super) fn edge(
        self,
        Coset { start, len: points }: Coset,
        first: usize,
        len: usize,
    ) -> Edge<'a> {
        let slots = &self.side.slots[start..][..points];
        Edge { slots, first, len, is_at_origin: start == 0, is_scaled: self.gain.is_some() }
    }

    /// A factor of an edge on `coset`.
    pub(super) fn factor(self, coset: Coset, index: usize, weight: impl Fn(usize) -> u8) -> u8 {
        let scales = if self.gain.is_some() { coset.len } else { 0 };
        match index.checked_sub(coset.len - 1) {
            None => skew(coset.start + index + 1),
            Some(slot) if slot < scales => {
                mul(self.side.scales[coset.start + slot], self.gain.unwrap_or(1))
            }
            Some(later) => weight(later - scales),
        }
    }

    /// Whether one operation interpolates on `coset`, and so can add the result to other values.
    pub(super) fn reads_at_once(self, writer: &Writer<'_>, coset: Coset) -> bool {
        self.side.narrow(coset).is_some_and(|inner| stride(writer, inner).is_none())
    }

    /// Sets the values from `to` on to the polynomial that is the inputs on `coset`, and 0 where it has none.
    /// If it [reads at once](Self::reads_at_once), it can add the values from `plus` on.
    pub(super) fn interpolate(
        self,
        writer: &mut Writer<'_>,
        coset: Coset,
        to: usize,
        plus: Option<usize>,
    ) {
        let Some(inner) = self.side.narrow(coset) else { return writer.clear(to, coset.len) };
        // Where a half has no inputs, its butterflies come to a copy and a product.
        let last = coset.len / inner.len - 1;
        let weight = |run: usize| {
            product_over_bits(last ^ run, inner, |level| 1 ^ scaled(level, inner.start))
        };
        let Some(stride) = stride(writer, inner) else {
            let read = Operation::Read { edge: self.edge(inner, to, coset.len), plus };
            return writer.push(read, |index| self.factor(inner, index, weight));
        };
        let own = to + last * inner.len;
        // At the origin, the last level only adds the first half to the second, which a read can do as it goes.
        let is_added = inner.start == 0
            && inner.len == 2 * stride
            && self.reads_at_once(writer, inner.halves()[1]);
        for part in inner.parts(stride) {
            self.interpolate(
                writer,
                part,
                own + part.start - inner.start,
                (is_added && part.start > 0).then_some(own),
            );
        }
        if !is_added {
            let operation = Operation::Interpolate(runs(inner, stride, own, own));
            writer.push(operation, |index| skew(inner.start + (index + 1) * stride));
        }
        for run in 0..last {
            let (to, terms) = (to + run * inner.len, &[own as u8]);
            writer.push(Operation::Sum { to, len: inner.len, plain: 0, terms }, |_| weight(run));
        }
    }

    /// Writes the outputs on `coset`.
    pub(super) fn evaluate(self, writer: &mut Writer<'_>, coset: Coset, polynomial: Polynomial) {
        let Some(inner) = self.side.narrow(coset) else { return };
        let Polynomial { first, len, is_spent } = polynomial;
        // On a coset, the polynomials of its own level and above are constant.
        let weight = |run: usize| product_over_bits(run, inner, |level| scaled(level, inner.start));
        let Some(stride) = stride(writer, inner) else {
            let write = Operation::Write(self.edge(inner, first, len));
            return writer.push(write, |index| self.factor(inner, index, |run| weight(run + 1)));
        };
        if len < inner.len {
            let [low, high] = inner.halves();
            self.evaluate(writer, low, Polynomial { is_spent: false, ..polynomial });
            return self.evaluate(writer, high, polynomial);
        }
        writer.scope(|writer| {
            let (to, mut from) = (if is_spent { first } else { writer.take(inner.len) }, first);
            if len > inner.len {
                let (whole, rest) = (len / inner.len, len % inner.len);
                let terms: [u8; MOST_TERMS] =
                    core::array::from_fn(|run| (first + run * inner.len) as u8);
                if whole > 1 || to != first {
                    let sum =
                        Operation::Sum { to, len: inner.len, plain: 1, terms: &terms[..whole] };
                    writer.push(sum, |run| weight(run + 1));
                }
                writer.add(to, rest, to, weight(whole), first + whole * inner.len);
                from = to;
            }
            let operation = Operation::Evaluate(runs(inner, stride, from, to));
            writer.push(operation, |index| skew(inner.start + (index + 1) * stride));
            for part in inner.parts(stride) {
                let first = to + part.start - inner.start;
                self.evaluate(writer, part, Polynomial { first, len: stride, is_spent: true });
            }
        });
    }
}

/// The product of a factor for each level above those of `coset` whose bit is set in `bits`.
fn product_over_bits(bits: usize, coset: Coset, factor: impl Fn(usize) -> u8) -> u8 {
    let set = (0..8).filter(|bit| bits >> bit & 1 == 1);
    set.fold(1, |product, bit| mul(product, factor(coset.levels() + bit)))
}

/// The points in each part of `coset` that its highest operation joins, unless one takes it whole.
fn stride(writer: &Writer<'_>, coset: Coset) -> Option<usize> {
    let (levels, at_edge) = (coset.levels(), writer.costs.levels_at_edge);
    let above = levels.checked_sub(at_edge + 1)? + 1;
    Some(coset.len >> above.div_ceil(above.div_ceil(3)))
}

fn runs(coset: Coset, stride: usize, from: usize, to: usize) -> Runs {
    let count = coset.len >> stride.trailing_zeros();
    Runs { count, len: stride, stride, from, to, is_at_origin: coset.start == 0 }
}
