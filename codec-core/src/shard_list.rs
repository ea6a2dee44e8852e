//! From a caller's list of shards to a set.

use crate::{Error, MAX_SHARDS, ShardSet};

impl ShardSet {
    /// The set of the listed shards.
    ///
    /// ```
    /// # use pyramid_codec_core as pyramid_codec;
    /// let shards = pyramid_codec::ShardSet::of(&[7, 2])?;
    /// assert!(shards.contains(7) && shards.iter().eq([2, 7]));
    /// # Ok::<(), pyramid_codec::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// - [`Error::ShardIndex`] if an index is not below [`MAX_SHARDS`].
    /// - [`Error::DuplicateShard`] if an index is repeated.
    pub const fn of(shards: &[usize]) -> Result<Self, Error> {
        Self::checked(shards, MAX_SHARDS)
    }

    #[inline(always)]
    pub(crate) const fn checked(shards: &[usize], limit: usize) -> Result<Self, Error> {
        let mut set = Self::EMPTY;
        attempt!(set.insert_checked(shards, limit));
        Ok(set)
    }

    #[inline(always)]
    pub(crate) const fn insert_checked(
        &mut self,
        shards: &[usize],
        limit: usize,
    ) -> Result<(), Error> {
        match self.insert_until_odd(shards, limit) {
            None => Ok(()),
            Some(index) if index >= limit => Err(Error::ShardIndex { index, limit }),
            Some(index) => Err(Error::DuplicateShard { index }),
        }
    }

    /// Returns the first index that is a member already, or not below `limit`.
    const fn insert_until_odd(&mut self, shards: &[usize], limit: usize) -> Option<usize> {
        each!(position in 0, shards.len() => {
            let index = shards[position];
            if index >= limit || self.contains(index) {
                return Some(index);
            }
            self.insert(index);
        });
        None
    }
}
