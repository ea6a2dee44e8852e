//! An architecture with no vector back end.

use crate::kernels::Kernels;

pub(crate) const HAS_VECTORS: bool = false;

pub(crate) fn supported() -> impl Iterator<Item = &'static Kernels> {
    core::iter::empty()
}

pub(crate) fn last_level_cache() -> Option<usize> {
    None
}
