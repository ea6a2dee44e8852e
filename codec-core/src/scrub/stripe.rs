//! How a scan gets at the bytes of a stripe.

use crate::buffers::Listed;
use crate::run::cut::Block;
use crate::sweep::Hints;
use crate::{Backend, Error, Inputs, Outputs, Prepared};

/// A stripe of any type, so that there is one copy of the code that explains it. Each call gives the bytes of a shard
/// from `at` on, as far as the piece in hand goes. Bytes that a shard lacks are zeros.
pub(super) trait Shards {
    fn read(&self, shard: usize, at: usize) -> &[u8];

    /// For bytes of which some are wrong.
    fn write(&mut self, shard: usize, at: usize) -> &mut [u8];
}

pub(super) trait Stripe: Shards {
    /// Whether it wants the calls of `write` in the round that only finds the errors, and then gives out no bytes.
    const REHEARSES: bool = false;

    /// Readies a piece from position `start` on, and returns its length, which is at most `len`.
    fn take_piece(&mut self, start: usize, len: usize) -> usize;

    /// Runs the plan on that piece.
    fn sum(
        &self,
        plan: &Prepared<'_, impl Backend>,
        piece: &Block,
        sums: &mut [u8],
        hints: &Hints<'_>,
    ) -> Result<bool, Error>;

    /// Ends the round that finds the errors. Returns whether they can be where they were found.
    fn end_rehearsal(&mut self) -> bool;
}

/// A stripe whose shards are each in one piece.
pub(super) struct Whole<'a, S: ?Sized>(pub(super) &'a mut S);

impl<S: Inputs + Outputs + ?Sized> Shards for Whole<'_, S> {
    fn read(&self, shard: usize, at: usize) -> &[u8] {
        self.0.buffer(shard).and_then(|bytes| bytes.get(at..)).unwrap_or_default()
    }

    fn write(&mut self, shard: usize, at: usize) -> &mut [u8] {
        self.0.buffers_from(shard).next().and_then(|bytes| bytes.get_mut(at..)).unwrap_or_default()
    }
}

impl<S: Inputs + Outputs + ?Sized> Stripe for Whole<'_, S> {
    #[inline(always)]
    fn take_piece(&mut self, _: usize, len: usize) -> usize {
        len
    }

    #[inline(always)]
    fn sum(
        &self,
        plan: &Prepared<'_, impl Backend>,
        piece: &Block,
        sums: &mut [u8],
        hints: &Hints<'_>,
    ) -> Result<bool, Error> {
        let inputs = Listed { stripe: &*self.0, shards: plan.plan.inputs() };
        plan.walk::<true>(&inputs, [sums].as_mut_slice(), piece, hints)
    }

    #[inline(always)]
    fn end_rehearsal(&mut self) -> bool {
        true
    }
}
