//! What a caller may choose of a stream.

use crate::staging::IN_FLIGHT;

/// The size and the number of a stream's batches.
#[derive(Clone, Copy, Debug)]
pub struct StreamOptions {
    pub(super) sub_block_len: usize,
    pub(super) stripes: Option<usize>,
    pub(super) batches: usize,
    pub(super) is_timed: bool,
}

impl StreamOptions {
    /// For stripes whose sub-blocks have this many bytes, which may be any number but 0. It is the
    /// length of a shard, divided by the code's `alpha`.
    pub const fn new(sub_block_len: usize) -> Self {
        Self { sub_block_len, stripes: None, batches: IN_FLIGHT, is_timed: false }
    }

    /// The most stripes in a batch. By default it is as many as fit 32 MiB, or four times
    /// [`Options::chunk_len`](crate::Options::chunk_len) if that is set, and at least one.
    ///
    /// Submitting costs the CPU as much as encoding a few MiB does, so small ones save it little.
    #[must_use]
    pub const fn stripes(self, stripes: usize) -> Self {
        Self { stripes: Some(stripes), ..self }
    }

    /// The most batches in flight, from 1 to 64; 3 by default.
    #[must_use]
    pub const fn batches(self, batches: usize) -> Self {
        Self { batches, ..self }
    }

    /// Has the device time each batch, for [`Finished::kernel_time`](super::Finished::kernel_time).
    /// A device of your own needs wgpu's feature `TIMESTAMP_QUERY` for that.
    #[must_use]
    pub const fn timed(self, is_timed: bool) -> Self {
        Self { is_timed, ..self }
    }
}
