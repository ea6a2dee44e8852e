//! From a caller's list of shards to a set.

use crate::{Error, MAX_SHARDS, ShardSet};

impl ShardSet {
    /// The listed shards. An index that is repeated, or not below [`MAX_SHARDS`], is an error.
    pub const fn of(shards: &[usize]) -> Result<Self, Error> {
        Self::checked(shards, MAX_SHARDS)
    }

    pub(crate) const fn checked(shards: &[usize], limit: usize) -> Result<Self, Error> {
        let mut set = Self::EMPTY;
        each!(position in 0, shards.len() => {
            let index = shards[position];
            if index >= limit {
                return Err(Error::ShardIndex { index, limit });
            }
            if set.contains(index) {
                return Err(Error::DuplicateShard { index });
            }
            set.insert(index);
        });
        Ok(set)
    }
}
