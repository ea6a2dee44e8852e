//! Guessing the wrong shards from the sub-stripes, each of which is a Reed-Solomon word.
//!
//! A wrong shard spoils at most one symbol of each sub-stripe but that of its own group, and each of
//! its sub-blocks lies in such a sub-stripe. So most wrong shards are located by some sub-stripe.

use super::Stripes;
use super::generators::{self, MOST_PARITIES};
use crate::family::Syndrome;
use crate::locator::locator;
use crate::wide::mul;
use crate::{Code, ShardSet};

/// The shards that some sub-stripe blames. A sub-stripe with too many errors may blame sound ones.
#[inline(never)]
pub(super) fn likely_wrong(
    code: &Code<'_>,
    live: &ShardSet,
    checks: usize,
    syndrome: Syndrome<'_>,
) -> ShardSet {
    let (stripes, mut blamed) = (Stripes::of(code), ShardSet::EMPTY);
    let Ok(generator) = generators::find(code.n(), code.m(), stripes.alpha) else { return blamed };
    for z in 0..stripes.alpha + 1 {
        let (mut sums, mut count) = ([0; MOST_PARITIES], code.m());
        stripes.each_point(generator.value, z, &mut |shard, first_part, point| {
            // The syndrome is that of errors in the owned symbols alone.
            let mut term = 0;
            for row in 0..checks {
                let (symbol, sum) = syndrome(row);
                let byte = symbol.wrapping_sub(shard * code.alpha() + first_part);
                term |= if byte < stripes.width { u16::from(sum) << (8 * byte) } else { 0 };
            }
            for sum in sums.iter_mut().take(if term == 0 { 0 } else { count }) {
                (*sum, term) = (*sum ^ term, mul(term, point));
            }
        });
        // Each lost symbol is eliminated at the price of one sum.
        stripes.each_point(generator.value, z, &mut |shard, _, point| {
            if !live.contains(shard) {
                count = count.saturating_sub(1);
                (1..MOST_PARITIES)
                    .for_each(|at| sums[at - 1] = sums[at] ^ mul(sums[at - 1], point));
            }
        });
        let mut room = [0; MOST_PARITIES + 2];
        let Some((sums, room)) = sums.get(..count).zip(room.get_mut(..count / 2 * 2 + 2)) else {
            continue;
        };
        let Some(locator @ [_, _, ..]) = locator(sums, room, mul) else { continue };
        stripes.each_point(generator.value, z, &mut |shard, _, point| {
            if locator.iter().fold(0, |value, &next| mul(value, point) ^ next) == 0 {
                blamed.insert(shard);
            }
        });
    }
    blamed.intersection(*live)
}

impl Stripes {
    /// Gives `visit` each symbol of sub-stripe `z`: its shard, its first part, and its point.
    #[inline(never)]
    fn each_point(&self, generator: u16, z: usize, visit: &mut dyn FnMut(usize, usize, u16)) {
        // Points are powers of the generator, dealt to the first shard of each group, then to the second.
        let mut starts = [0; super::MOST_ALPHA + 2];
        for group in 0..self.alpha + 1 {
            let size = (self.n + self.alpha - group).checked_div(self.alpha + 1).unwrap_or(0);
            if let Some([start, next, ..]) = starts.get_mut(group..) {
                *next = *start + size;
            }
        }
        let (mut point, mut group, mut number) = (1, 0, 0);
        for _ in 0..self.n {
            let shard = starts.get(group).map_or(0, |start| start + number);
            let parts = self.parts_in(z, shard);
            for first_part in (0..self.alpha).map(|sub_block| sub_block * self.width) {
                if parts.contains(&first_part) {
                    visit(shard, first_part, point);
                }
                point = mul(point, generator);
            }
            (group, number) =
                if group == self.alpha { (0, number + 1) } else { (group + 1, number) };
        }
    }
}
