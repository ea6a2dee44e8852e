//! Detection, for a target whose instruction sets are settled when it is built.

pub(crate) struct Platform;

impl Platform {
    pub(crate) fn once() -> Self {
        Self
    }

    /// User code cannot read the cache's size here.
    pub(crate) fn last_level_cache(&self) -> Option<usize> {
        None
    }

    pub(crate) fn follows_long_buffers(&self) -> bool {
        false
    }
}

/// Whether [`best_place`] is known when the program is built.
pub(crate) const IS_FIXED: bool = true;

/// The place of the only set, if there is one.
#[inline(always)]
pub(crate) fn best_place() -> usize {
    0
}
