//! A build with no vector back end.

pub(crate) use crate::fixed::Platform;
use crate::set::Sets;

pub(crate) const SETS: Sets<Platform> = &[];
