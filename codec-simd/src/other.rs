//! A build with no vector back end.

pub(crate) use crate::fixed::{IS_FIXED, Platform, best_place};
use crate::set::Sets;

pub(crate) const SETS: Sets<Platform> = &[];

/// An array with a value for each of [`SETS`].
macro_rules! each_set {
    ($set:ident => $value:expr) => {
        []
    };
}
pub(crate) use each_set;
