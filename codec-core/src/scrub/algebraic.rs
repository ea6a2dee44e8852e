//! The decoder for any matrix that is a generalized Reed-Solomon code's. `docs/codes.md` has the
//! derivation.
//!
//! In such a code each shard has a point and a scale, and for each power `r` below the number of
//! checks, the shards times their scales times their points to that power add up to zero.
//!
//! Here shards go by *index*: first the one that each check owns, then one for each column.

use crate::ShardSet;
use crate::locator::locator;
use crate::logs::Logs;

/// The weight of a column in a check. That of the check's own shard is 1.
pub(super) type Weights<'a> = &'a dyn Fn(usize, usize) -> u8;

pub(super) struct Decoder<'a> {
    checks: usize,
    points: &'a mut [u8],
    /// As logarithms.
    scales: &'a mut [u8],
    scratch: &'a mut [u8],
}

impl<'a> Decoder<'a> {
    pub(super) const fn tables_len(shards: usize) -> usize {
        2 * shards
    }

    /// The power sums, and the room for a locator.
    pub(super) const fn scratch_len(checks: usize) -> usize {
        2 * checks + 2
    }

    /// It is of no use until [`Decoder::recognize`] has succeeded.
    pub(super) fn new(checks: usize, tables: &'a mut [u8], scratch: &'a mut [u8]) -> Option<Self> {
        let (points, scales) = tables.split_at_mut_checked(tables.len() / 2)?;
        (2 <= checks && checks < points.len()).then_some(Self { checks, points, scales, scratch })
    }

    /// Finds the points and the scales, if the matrix has any. Every weight is compared with them.
    #[inline(never)]
    pub(super) fn recognize(&mut self, logs: &Logs, weight: Weights<'_>) -> Option<()> {
        self.find_points(logs, weight)?;
        let (checks, points) = (self.checks, &*self.points);
        let distance = |a: usize, b: usize| Some(logs.of(points.get(a)? ^ points.get(b)?));
        // A weight times the distance of its two points is its row's factor times its column's.
        let product = |row, column| match weight(row, column) {
            0 => None,
            weight => Some(Logs::sum(logs.of(weight), distance(row, checks + column)?)),
        };
        for index in 0..points.len() {
            let factor = match index.checked_sub(checks) {
                Some(column) => product(0, column)?,
                None => {
                    let factor = Logs::difference(product(index, 0)?, product(0, 0)?);
                    for column in 1..points.len() - checks {
                        let expected = Logs::sum(factor, product(0, column)?);
                        (logs.power(product(index, column)?) == logs.power(expected))
                            .then_some(())?;
                    }
                    !factor
                }
            };
            // The logarithm of a distance of 0 counts as 0.
            let mut scale = factor;
            for row in 0..checks {
                scale = Logs::difference(scale, distance(index, row)?);
            }
            *self.scales.get_mut(index)? = scale;
        }
        Some(())
    }

    /// Any three points may be chosen freely. So a column first gets the ratio of its first two
    /// weights, which puts the first check at infinity and the second at 0.
    #[inline(always)]
    fn find_points(&mut self, logs: &Logs, weight: Weights<'_>) -> Option<()> {
        let (checks, points) = (self.checks, &mut *self.points);
        let mut taken = ShardSet::EMPTY;
        let first_free =
            |taken: &ShardSet| (0..=255).find(|&free: &u8| !taken.contains(free.into()));
        let (first, has_second) =
            (logs.divide(weight(0, 0), weight(1, 0)), points.len() > checks + 1);
        // Columns come before checks, since a lone column leaves the checks any points that are free.
        for index in (checks..points.len()).chain(1..checks) {
            let point = match index.checked_sub(checks) {
                Some(column) => logs.divide(weight(0, column), weight(1, column)),
                None if index == 1 => 0,
                None if !has_second => first_free(&taken)?,
                None => {
                    // The first check's weight over this one's is a line in the column's point, with
                    // its root at this check's.
                    let [a, b] = [0, 1].map(|at| logs.divide(weight(0, at), weight(index, at)));
                    let other = *points.get(checks + 1)?;
                    logs.divide(logs.multiply(a, other) ^ logs.multiply(b, first), a ^ b)
                }
            };
            (!taken.contains(point.into())).then_some(())?;
            taken.insert(point.into());
            *points.get_mut(index)? = point;
        }
        // There are 257 points and at most 256 shards, so infinity can be moved to one that is free.
        let shift = first_free(&taken)?;
        points.iter_mut().for_each(|point| *point = logs.divide(1, *point ^ shift));
        *points.first_mut()? = 0;
        Some(())
    }

    /// Gives `found` the index and the error of each wrong shard. It fails, perhaps after some of those,
    /// unless the checks have these sums for at most `most` errors.
    #[inline(never)]
    pub(super) fn decode(
        &mut self,
        logs: &Logs,
        syndrome: &[u8],
        most: usize,
        found: &mut dyn FnMut(usize, u8),
    ) -> Option<()> {
        let (sums, room) = self.scratch.split_at_mut_checked(self.checks)?;
        sums.fill(0);
        for ((&sum, &point), &scale) in syndrome.iter().zip(&*self.points).zip(&*self.scales) {
            if sum != 0 {
                let (mut term, step) = (Logs::sum(logs.of(sum), scale), logs.of(point));
                for sum in sums.iter_mut().take(if point == 0 { 1 } else { self.checks }) {
                    *sum ^= logs.power(term);
                    term = Logs::sum(term, step);
                }
            }
        }
        let room = room.get_mut(..2 * (most.min(self.checks / 2) + 1))?;
        let (&constant, higher) = locator(sums, room, |a, b| logs.multiply(a, b))?.split_last()?;
        let mut roots = 0;
        for (index, (&point, &scale)) in self.points.iter().zip(&*self.scales).enumerate() {
            // Unlike those of Horner's rule, these terms do not wait for each other.
            let (mut value, mut power) = (constant, 0);
            for &coefficient in higher.iter().rev().take(if point == 0 { 0 } else { usize::MAX }) {
                power = Logs::sum(power, logs.of(point));
                value ^= logs.times(coefficient, power);
            }
            if value != 0 {
                continue;
            }
            let step = |value, next| logs.multiply(value, point) ^ next;
            // The locator without this root is zero at the other errors, and so sifts this one out of
            // the sums. That is Forney's formula.
            let (mut quotient, mut sifted, mut at_root) = (0, 0, 0);
            for (&coefficient, &sum) in higher.iter().zip(sums.get(..higher.len())?.iter().rev()) {
                quotient = step(quotient, coefficient);
                (sifted, at_root) =
                    (sifted ^ logs.multiply(quotient, sum), step(at_root, quotient));
            }
            found(index, logs.times(logs.divide(sifted, at_root), !scale));
            roots += 1;
        }
        // With as many roots as its degree, none of them is double.
        (roots == higher.len()).then_some(())
    }
}
