//! Where the bytes of an object lie in its stripes and shards.

use core::ops::Range;

use crate::{Code, stripe};

/// The bytes of a shard in each stripe but the last.
pub(super) fn full_block_len(code: Code<'_>) -> usize {
    (64 << 10) / code.alpha() * code.alpha()
}

/// The bytes of the object in each stripe but the last.
pub(super) fn full_stripe_len(code: Code<'_>) -> usize {
    code.k() * full_block_len(code)
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Geometry<'c> {
    pub(super) code: Code<'c>,
    pub(super) object_len: u64,
}

impl Geometry<'_> {
    fn full_stripe_len(&self) -> u64 {
        full_stripe_len(self.code) as u64
    }

    /// An empty object has one, whose blocks are empty.
    pub(super) fn stripes(&self) -> u64 {
        self.object_len.div_ceil(self.full_stripe_len()).max(1)
    }

    /// The stripes that hold some bytes of the object.
    pub(super) fn stripes_of(&self, bytes: &Range<u64>) -> Range<u64> {
        let full = self.full_stripe_len();
        if bytes.is_empty() { 0..0 } else { bytes.start / full..bytes.end.div_ceil(full) }
    }

    /// Those of some bytes of the object that lie in a stripe, counted from its start.
    pub(super) fn within(&self, stripe: u64, bytes: &Range<u64>) -> Range<usize> {
        let full = self.full_stripe_len();
        let place = |at: u64| at.saturating_sub(stripe * full).min(full) as usize;
        place(bytes.start)..place(bytes.end)
    }

    /// The bytes of the object in a stripe.
    pub(super) fn stripe_len(&self, stripe: u64) -> usize {
        self.within(stripe, &(0..self.object_len)).end
    }

    pub(super) fn block_len(&self, stripe: u64) -> usize {
        stripe::shard_len(self.code, self.stripe_len(stripe))
    }

    /// Where a stripe's block starts in each shard.
    pub(super) fn block_offset(&self, stripe: u64) -> u64 {
        stripe * full_block_len(self.code) as u64
    }

    pub(super) fn shard_len(&self) -> u64 {
        let last = self.stripes() - 1;
        self.block_offset(last).saturating_add(self.block_len(last) as u64)
    }
}
