//! Recording a program. To choose among recipes, each is first followed with no room, for its cost alone.

use super::program::{Edge, Header, Operation, Runs};
use super::run::strip_width;
use crate::cost::{Costs, DENSE_PRODUCT};

pub(super) struct Writer<'a> {
    pub(super) costs: &'a Costs,
    code: &'a mut [u8],
    factors: &'a mut [u8],
    header: Header,
    /// Values are taken and given back as on a stack. This is its height.
    live: usize,
    /// The cost of starting the operations and finding their buffers, for one strip.
    starts: usize,
    /// The cost of the arithmetic, for one vector of each buffer.
    work: usize,
    budget: usize,
}

impl<'a> Writer<'a> {
    pub(super) fn counting(costs: &'a Costs, is_small: bool, budget: usize) -> Self {
        Self { budget, ..Self::recording(costs, is_small, &mut [], &mut []) }
    }

    pub(super) fn recording(
        costs: &'a Costs,
        is_small: bool,
        code: &'a mut [u8],
        factors: &'a mut [u8],
    ) -> Self {
        let header = Header { is_small, ..Header::default() };
        Self { costs, code, factors, header, live: 0, starts: 0, work: 0, budget: usize::MAX }
    }

    /// Whether it is worth going on.
    pub(super) fn is_within_limits(&self) -> bool {
        self.work < self.budget && self.header.fits_its_scratch()
    }

    pub(super) fn can_afford(&self, butterflies: usize) -> bool {
        butterflies * (self.costs.split + self.costs.product + self.costs.xor) < self.budget
    }

    /// The header and the cost. With narrow strips, starting each operation is a part of that.
    pub(super) fn finish(&self) -> Option<(Header, usize)> {
        self.is_within_limits().then_some(())?;
        let vectors = strip_width(&self.header) / self.costs.vector_len;
        let cost = self.work + self.starts / vectors;
        Some((Header { products: cost / DENSE_PRODUCT, ..self.header }, cost))
    }

    /// The fewest vectors in a buffer that make up for starting the program, beside a pass of this cost.
    pub(super) fn vectors_to_beat(&self, pass: usize) -> usize {
        self.starts.div_ceil(pass.saturating_sub(self.work).max(1))
    }

    /// Takes `count` values, and returns the first.
    pub(super) fn take(&mut self, count: usize) -> usize {
        self.live += count;
        self.header.values = self.header.values.max(self.live);
        self.live - count
    }

    /// Gives back whatever values `work` takes.
    pub(super) fn scope(&mut self, work: impl FnOnce(&mut Self)) {
        let live = self.live;
        work(self);
        self.live = live;
    }

    /// Adds an operation. `factor` gives each of its factors, and is asked only when recording.
    #[inline(always)]
    pub(super) fn push(&mut self, operation: Operation<'_>, factor: impl Fn(usize) -> u8) {
        let ((head, list), Header { factors, code_len, .. }) = (operation.bytes(), self.header);
        self.header.factors += operation.factors();
        self.header.code_len += head.len() + list.len();
        self.starts += self.costs.operation + list.len() * self.costs.operation / 16;
        self.work += work(self.costs, &operation);
        if let Some(code) = self.code.get_mut(code_len..self.header.code_len)
            && let Some(factors) = self.factors.get_mut(factors..self.header.factors)
        {
            code[..head.len()].copy_from_slice(&head);
            code[head.len()..].copy_from_slice(list);
            factors.iter_mut().enumerate().for_each(|(index, place)| *place = factor(index));
        }
    }

    /// Sets `len` values from `to` on to those from `low` on, plus `factor` times those from `high` on.
    pub(super) fn add(&mut self, to: usize, len: usize, low: usize, factor: u8, high: usize) {
        let terms = &[low as u8, high as u8][..if factor == 0 { 1 } else { 2 }];
        if len > 0 && (factor != 0 || to != low) {
            let plain = if factor == 1 { 2 } else { 1 };
            self.push(Operation::Sum { to, len, plain, terms }, |_| factor);
        }
    }

    pub(super) fn clear(&mut self, to: usize, len: usize) {
        if len > 0 {
            self.push(Operation::Sum { to, len, plain: 0, terms: &[] }, |_| 0);
        }
    }
}

#[inline(always)]
fn work(costs: &Costs, operation: &Operation<'_>) -> usize {
    let &Costs { product, split, xor, trip, .. } = costs;
    let transform = |count: usize, is_at_origin: bool| {
        let all = count * count.trailing_zeros() as usize / 2;
        let multiplied = all - if is_at_origin { count - 1 } else { 0 };
        all * xor + multiplied * (split + product) + count * trip
    };
    let at_edge = |Edge { slots, is_at_origin, is_scaled, .. }| {
        let scales = if is_scaled { slots.len() } else { 0 };
        transform(slots.len(), is_at_origin) + scales * (split + product - xor)
    };
    match *operation {
        Operation::Read { edge, plus } => {
            let Edge { slots, len, .. } = edge;
            at_edge(edge)
                + (len - slots.len()) * (split + product - xor + trip)
                + usize::from(plus.is_some()) * len * xor
        }
        Operation::Write(edge) => {
            at_edge(edge) + edge.len.saturating_sub(edge.slots.len()) * (split + product)
        }
        Operation::Complete { edge, low } => {
            at_edge(edge) + low.map_or(0, |_| 2 * (split + product))
        }
        Operation::Interpolate(Runs { count, len, is_at_origin, .. })
        | Operation::Evaluate(Runs { count, len, is_at_origin, .. }) => {
            len * transform(count, is_at_origin)
        }
        Operation::Sum { len, plain, terms, .. } => {
            len * (plain * xor + (terms.len() - plain) * (split + product) + trip)
        }
        Operation::TwoSums { len, terms, .. } => len * (terms * (split + 2 * product) + 2 * trip),
        // The three lowest levels share their splits.
        Operation::Derive { levels, .. } => {
            (levels * product / 2 + (levels - 1) * split / 2 + trip) << levels
        }
    }
}
