//! What a kernel is given.

use core::ops::Range;

use pyramid_codec_core::backend::{Effect, Outcome};

/// The rows of a pass that one kernel takes, on buffers of one length.
///
/// The kernels rely on this: every input and output has `len` bytes, and the outputs may be written
/// unless the mode is to compare, and there are no more of either than a pass can have.
#[derive(Clone, Copy)]
pub(crate) struct Tile<'a> {
    pub(crate) inputs: &'a [*const u8],
    pub(crate) outputs: &'a [*mut u8],
    pub(crate) operands: &'a [u8],
    pub(crate) len: usize,
    pub(crate) mode: Mode,
    /// The addresses of the buffers that the next tile starts on.
    pub(crate) upcoming: &'a [usize],
}

/// What becomes of the sums, and where the bytes are. With no bit set, they overwrite outputs that
/// are in cache, and a kernel finds that out in one test.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Mode(u8);

impl Mode {
    pub(crate) const OVERWRITE: Self = Self(0);
    /// The sums are added to the outputs.
    pub(crate) const ADD: Self = Self(1);
    /// The sums are compared with the outputs, which are not written.
    pub(crate) const COMPARE: Self = Self(2);
    /// The call is too large for the cache, so it pays to prefetch far ahead.
    pub(crate) const FAR: Self = Self(4);
    /// The stores may bypass the cache.
    pub(crate) const STREAM: Self = Self(8);
    /// There are upcoming buffers.
    pub(crate) const BATCH: Self = Self(16);

    #[inline(always)]
    pub(crate) fn effect(self) -> Effect {
        match self.0 & (Self::ADD.0 | Self::COMPARE.0) {
            0 => Effect::Overwrite,
            1 => Effect::Add,
            _ => Effect::Compare,
        }
    }

    #[inline(always)]
    pub(crate) fn has(self, bit: Self) -> bool {
        self.0 & bit.0 != 0
    }

    #[inline(always)]
    pub(crate) fn with(self, bit: Self, is_set: bool) -> Self {
        Self(if is_set { self.0 | bit.0 } else { self.0 })
    }

    #[inline(always)]
    pub(crate) fn without(self, bit: Self) -> Self {
        Self(self.0 & !bit.0)
    }
}

/// Takes a range of the tile's bytes. That must lie within the tile, and the instructions must be
/// supported.
pub(crate) type Kernel = unsafe fn(&Tile<'_>, Range<usize>) -> Outcome;
