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
