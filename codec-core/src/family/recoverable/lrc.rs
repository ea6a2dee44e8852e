//! Maximally recoverable codes by formula, for disjoint local groups under global parities.
//!
//! Each local group is a Reed-Solomon code whose first parity is plain XOR. A group that loses more
//! than its own parities can repair leaves the excess to the global parities, so these must be
//! independent on every such excess. Each formula gives every group a class of its own, which keeps
//! the excesses of different groups apart. `docs/codes.md` has the proofs.

use crate::wide::{self, Blocks};
use crate::{Group, Layout, ShardSet, field};

/// The largest number of global parities that [`Lrc::write_skew`] provides: GF(2^16) over GF(16).
const SKEW_DEGREE: usize = 4;

/// A layout whose groups are either disjoint or cover everything.
#[derive(Clone, Copy)]
pub(crate) struct Lrc<'a> {
    layout: Layout<'a>,
    globals: usize,
    /// The local groups, and one more for the data that is in none.
    classes: usize,
    ungrouped: ShardSet,
    /// The most field elements that any class needs as its points.
    points: usize,
}

/// Where a data shard stands in its class.
struct GroupSeat {
    class: usize,
    /// The index of its point. The local parities take the first ones, and point 0 is never data.
    point: usize,
    first_parity: usize,
    parities: usize,
}

const fn reserved_points(parities: usize) -> usize {
    if parities == 0 { 1 } else { parities }
}

impl<'a> Lrc<'a> {
    pub(crate) const fn recognize(layout: Layout<'a>) -> Option<Self> {
        let ungrouped = ShardSet::below(layout.k());
        let mut lrc = Self { layout, globals: 0, classes: 0, ungrouped, points: 0 };
        each!(index in 0, layout.group_count() => {
            let group = layout.group(index);
            if lrc.is_global(&group) {
                lrc.globals += group.parities;
            } else if group.members.is_subset(lrc.ungrouped) {
                lrc.ungrouped = lrc.ungrouped.without(group.members);
                lrc.add_class(&group);
            } else {
                return None;
            }
        });
        if !lrc.ungrouped.is_empty() {
            lrc.add_class(&Group::new(lrc.ungrouped, 0));
        }
        Some(lrc)
    }

    const fn is_global(&self, group: &Group) -> bool {
        group.members.len() == self.layout.k()
    }

    const fn add_class(&mut self, group: &Group) {
        let points = group.members.len() + reserved_points(group.parities);
        self.points = if points > self.points { points } else { self.points };
        self.classes += 1;
    }

    /// With at most one global parity or no local group, any losses that the layout allows come
    /// down to square parts of the MDS matrix, so the basic Pyramid code is already the best.
    pub(crate) const fn basic_pyramid_suffices(&self) -> bool {
        self.globals <= 1 || self.ungrouped.len() == self.layout.k()
    }

    const fn seat(&self, data: usize) -> GroupSeat {
        let (mut class, mut row) = (0, 0);
        let (mut members, mut parities) = (self.ungrouped, 0);
        each!(index in 0, self.layout.group_count() => {
            let group = self.layout.group(index);
            if !self.is_global(&group) {
                if group.members.contains(data) {
                    (members, parities) = (group.members, group.parities);
                    break;
                }
                class += 1;
            }
            row += group.parities;
        });
        let point = reserved_points(parities) + members.intersection(ShardSet::below(data)).len();
        GroupSeat { class, point, first_parity: row, parities }
    }

    /// Sets the column of `data` in the global parities, wherever the spec lists them.
    const fn set_globals(&self, blocks: &mut Blocks<'_>, data: usize, values: &[u16]) {
        let (mut row, mut written) = (0, 0);
        each!(index in 0, self.layout.group_count() => {
            let group = self.layout.group(index);
            if self.is_global(&group) {
                each!(offset in 0, group.parities => {
                    blocks.set(row + offset, data, values[written + offset]);
                });
                written += group.parities;
            }
            row += group.parities;
        });
    }

    /// The order of the smallest subgroup of GF(2^8)* with enough points and enough cosets.
    const fn subgroup_order(&self) -> Option<usize> {
        each!(order in self.points, 256 => {
            if 255usize.is_multiple_of(order) && self.classes <= 255 / order {
                return Some(order);
            }
        });
        None
    }

    /// The `alpha` of the code with two global parities, if that is what this layout has.
    pub(crate) const fn two_globals_alpha(&self) -> Option<usize> {
        match (self.globals, self.subgroup_order()) {
            (2, Some(_)) => Some(1),
            (2, None) => Some(2),
            _ => None,
        }
    }

    /// Points are a multiplicative subgroup, and classes are its cosets. `parity` starts as zeros.
    pub(crate) const fn write_two_globals(&self, parity: &mut [u8]) {
        let (alpha, step, generator) = match self.subgroup_order() {
            Some(order) => (1, 255 / order, 2),
            None => (2, 1, wide::GENERATOR),
        };
        let mut blocks = Blocks { parity, k: self.layout.k(), alpha };
        each!(data in 0, self.layout.k() => {
            let seat = self.seat(data);
            let x = field::pow(2, step * seat.point);
            each!(local in 0, seat.parities => {
                let value = field::div(x ^ 1, x ^ field::pow(2, step * local));
                blocks.set(seat.first_parity + local, data, value as u16);
            });
            let coset = wide::pow(generator, seat.class);
            let globals = [(x ^ 1) as u16, wide::mul(coset, field::div(x ^ 1, x) as u16)];
            self.set_globals(&mut blocks, data, &globals);
        });
    }

    pub(crate) const fn fits_skew(&self) -> bool {
        // The global parities take one of the 15 classes themselves.
        self.globals <= SKEW_DEGREE && self.points <= 16 && self.classes < 15
    }

    /// Points are GF(16), and the global checks are a linearized Reed-Solomon code over GF(2^16).
    /// `parity` starts as zeros, and `alpha` is 2.
    pub(crate) fn write_skew(&self, parity: &mut [u8]) {
        let point = |index: usize| if index == 0 { 0 } else { field::pow(2, 17 * index) };
        let basis = |index: usize| wide::pow(wide::GENERATOR, index);
        let check_column = |class: usize, mut value: u16| {
            [(); SKEW_DEGREE].map(|()| {
                let entry = value;
                value = wide::mul(wide::pow(value, 16), basis(class));
                entry
            })
        };
        let own_columns = core::array::from_fn(|index| check_column(self.classes, basis(index)));
        let mut blocks = Blocks { parity, k: self.layout.k(), alpha: 2 };
        for data in 0..self.layout.k() {
            let seat = self.seat(data);
            let x = point(seat.point);
            for local in 0..seat.parities {
                blocks.set(seat.first_parity + local, data, field::div(x, x ^ point(local)).into());
            }
            let term = |index| wide::mul(basis(index), field::pow(x, index + 1).into());
            let value = (0..self.globals).map(term).fold(0, |sum, term| sum ^ term);
            let globals = solve(own_columns, check_column(seat.class, value), self.globals);
            self.set_globals(&mut blocks, data, &globals);
        }
    }
}

type CheckColumn = [u16; SKEW_DEGREE];

/// Expresses `target` in the first `size` of `columns`. These form a Moore matrix, whose leading
/// minors are not zero, so no rows need to be exchanged.
fn solve(
    mut columns: [CheckColumn; SKEW_DEGREE],
    mut target: CheckColumn,
    size: usize,
) -> CheckColumn {
    for pivot in 0..size {
        let leading = columns[pivot];
        for column in columns.iter_mut().chain([&mut target]) {
            let factor = wide::mul(column[pivot], wide::recip(leading[pivot]));
            column
                .iter_mut()
                .zip(leading)
                .for_each(|(cell, lead)| *cell ^= wide::mul(factor, lead));
            column[pivot] = factor;
        }
    }
    target
}
