//! Uniform LRCs, in which the global parities belong to a local group too (after Kadekodi and others, "Practical
//! Design Considerations for Wide Locally Recoverable Codes", FAST 2023). `docs/codes.md` has the construction.
//!
//! The shards of each group XOR to zero, and the whole stripe is a word of a Reed-Solomon code.

mod matrix;
mod plans;

use core::num::NonZeroUsize;
use core::ops::Range;

use crate::check::shard_count;
use crate::code::Shape;
use crate::{Code, Error, Family, MAX_SHARDS};

pub(crate) struct Uniform;

/// How the shards are divided. The sizes differ by at most one, and the larger groups come last.
#[derive(Clone, Copy)]
pub(crate) struct Groups {
    k: usize,
    n: usize,
    count: NonZeroUsize,
}

impl Groups {
    pub(crate) const fn new(k: usize, count: usize, globals: usize) -> Result<Self, Error> {
        let n = attempt!(shard_count(k, count.saturating_add(globals)));
        // Each shard needs a power of 2 of its own.
        if n == MAX_SHARDS {
            return Err(Error::rule("form=uniform takes at most 255 shards"));
        }
        match NonZeroUsize::new(count) {
            Some(count) if n >= 2 * count.get() && n > globals * count.get() => {
                Ok(Self { k, n, count })
            }
            _ => Err(Error::rule(
                "form=uniform cuts all shards into even groups, of at least 2, and the last of at least globals + 1",
            )),
        }
    }

    /// Those of a uniform LRC, whose tolerance is one more than its global parities.
    #[inline(always)]
    pub(crate) const fn of(code: &Code<'_>) -> Self {
        // Only an image that is not what it says has a tolerance of 0.
        let others =
            code.m().saturating_sub(if code.tolerance() == 0 { 1 } else { code.tolerance() });
        let count = NonZeroUsize::MIN.saturating_add(others);
        Self { k: code.k(), n: code.n(), count }
    }

    pub(crate) const fn shape(&self) -> Shape {
        Shape::new(Family::UniformLrc, self.k, self.n, 1, self.n - self.last_local())
    }

    /// The local parity of the last group. The global parities follow it, and are in its group.
    #[inline(always)]
    pub(crate) const fn last_local(&self) -> usize {
        self.k + self.count.get() - 1
    }

    /// The data shards of the groups before `group`.
    const fn data_before(&self, group: usize) -> usize {
        let (size, larger) = (self.n / self.count.get(), self.n % self.count.get());
        let before = group * size - group + (group + larger).saturating_sub(self.count.get());
        if before < self.k { before } else { self.k }
    }

    const fn data(&self, group: usize) -> Range<usize> {
        self.data_before(group)..self.data_before(group + 1)
    }

    const fn parities(&self, group: usize) -> Range<usize> {
        let local = self.k + group;
        local..if local < self.last_local() { local + 1 } else { self.n }
    }
}
