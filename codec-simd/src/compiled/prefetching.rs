//! What a compiled loop prefetches, and when.

use pyramid_codec_core::internal::Sweep;
use pyramid_codec_core::internal::firmware::IS_FIRMWARE;

use super::machine::{Machine, Prefetches};
use super::written::{Placed, Written};
use crate::set::{Cache, LINE};

/// Whether arithmetic bounds a turn, and not its loads. Prefetches then cost it little. Narrow vectors take more
/// instructions for each line, so on those RAID-6 counts.
pub(super) const fn is_long<M: Machine, P: Written>() -> bool {
    Placed::<P, M>::STEPS.len > (P::INPUTS + P::OUTPUTS) * if M::BYTES < LINE { 3 } else { 4 }
}

/// What a loop prefetches even where its bytes may well be in cache. That pays if the processor cannot follow so many
/// inputs by itself, or if a turn has too many instructions for it to look past.
pub(super) const fn prefetches<M: Machine, P: Written>() -> Prefetches {
    let inputs =
        M::HEEDS_CACHES && !IS_FIRMWARE && (P::INPUTS > 32 || M::BYTES < LINE && is_long::<M, P>());
    Prefetches {
        inputs,
        // A few stores can wait for their lines while the next turn goes on.
        outputs: inputs && P::OUTPUTS > 4,
        // More lines than this, if they lie a power of two apart, leave the first level before their turn comes.
        cache: if P::INPUTS + P::OUTPUTS > 32 { Cache::Second } else { Cache::First },
    }
}

/// Whether a turn prefetches for a far sweep before its own work. Most go on working while a later prefetch waits for its
/// page to be looked up, but those with many outputs are too long for that, and lose up to a third.
pub(super) const fn looks_ahead_first<M: Machine, P: Written>() -> bool {
    prefetches::<M, P>().outputs
}

#[inline(always)]
pub(super) unsafe fn look_ahead<M: Machine, P: Written, const LANES: usize>(
    far: Option<&Sweep<'_>>,
    at: usize,
    streams: bool,
) {
    if const { M::HEEDS_CACHES }
        && let Some(sweep) = far
    {
        core::hint::cold_path();
        // SAFETY: supported.
        unsafe { M::look_ahead::<LANES>(sweep, at, streams, const { prefetches::<M, P>() }) };
    }
}
