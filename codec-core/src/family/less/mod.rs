//! LESS codes (Cheng, Li, Li, Hu and Lee, "LESS is More for I/O-Efficient Repairs in Erasure-Coded
//! Storage", FAST 2026). `docs/codes.md` has the construction.
//!
//! The shards are cut into `alpha + 1` groups. *Sub-stripe* `z` is all of group `z`, and one sub-block
//! of every other shard, and it is a Reed-Solomon word with `m` parities. So a lost shard comes from
//! the sub-stripe of its group.

mod generators;
mod locate;
mod matrix;
mod plans;

pub(crate) use matrix::LessRecipe;

use core::ops::Range;

use crate::solver::Role;
use crate::{Code, Family};

const MOST_ALPHA: usize = 4;

pub(crate) struct Less;

/// The `alpha` of a spec that names none.
pub(crate) const fn usual_alpha(m: usize) -> usize {
    if m < MOST_ALPHA { m } else { MOST_ALPHA }
}

/// `parts` counts the sub-blocks over GF(2^8).
#[inline(always)]
pub(super) const fn fits(m: usize, parts: usize, is_wide: bool) -> bool {
    let alpha = parts >> is_wide as u32;
    alpha << is_wide as u32 == parts && 2 <= alpha && alpha <= MOST_ALPHA && alpha <= m
}

/// Where the shards and sub-blocks of a code lie in its sub-stripes.
#[derive(Clone, Copy)]
struct Stripes {
    n: usize,
    alpha: usize,
    /// The bytes in a field element. A sub-block is that many of the code's, which are *parts* here.
    width: usize,
}

/// A shard's group, and its number in that.
struct Seat {
    group: usize,
    number: usize,
}

impl Stripes {
    const fn of(code: &Code<'_>) -> Self {
        let is_wide = matches!(code.family(), Family::WideLess) as u32;
        Self { n: code.n(), alpha: code.alpha() >> is_wide, width: 1 << is_wide }
    }

    /// Groups are runs of shards, of which the first have one more if the split is uneven.
    const fn seat(&self, shard: usize) -> Seat {
        let (mut group, mut number) = (0, shard);
        while group < self.alpha {
            let size = match (self.n + self.alpha - group).checked_div(self.alpha + 1) {
                Some(size) if size <= number => size,
                _ => break,
            };
            (group, number) = (group + 1, number - size);
        }
        Seat { group, number }
    }

    /// The parts of `shard` that lie in sub-stripe `z`.
    const fn parts_in(&self, z: usize, shard: usize) -> Range<usize> {
        let group = self.seat(shard).group;
        if group == z {
            return 0..self.alpha * self.width;
        }
        let sub_block = if z < self.alpha { z } else { group };
        sub_block * self.width..(sub_block + 1) * self.width
    }
}

/// The order of encoding. Each sub-stripe in turn gives one sub-block of every parity, and later ones read those.
/// Parities in a sub-stripe's own group lie whole in it, so from the first such the rest go together.
#[derive(Clone, Copy)]
pub(crate) struct Encoding {
    stripes: Stripes,
    k: usize,
    pub(crate) last_stage: usize,
}

impl Encoding {
    #[inline(always)]
    pub(crate) const fn of(code: &Code<'_>) -> Self {
        let stripes = Stripes::of(code);
        let group = stripes.seat(code.k()).group;
        let last_stage = if group < stripes.alpha { group } else { stripes.alpha - 1 };
        Self { stripes, k: code.k(), last_stage }
    }

    /// What a stage does with one part of a shard.
    #[inline(always)]
    pub(crate) const fn role(&self, stage: usize, shard: usize, part: usize) -> Role {
        let end = if stage == self.last_stage { self.stripes.alpha } else { stage + 1 };
        each!(z in stage, end => {
            let parts = self.stripes.parts_in(z, shard);
            if parts.start <= part && part < parts.end {
                let is_there = shard < self.k || part < stage * self.stripes.width;
                return if is_there { Role::Usable } else { Role::Wanted };
            }
        });
        Role::Neither
    }
}
