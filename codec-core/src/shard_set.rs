use core::fmt;

use crate::MAX_SHARDS;

const BITS: usize = usize::BITS as usize;
const WORDS: usize = MAX_SHARDS / BITS;

/// A set of shard indices, each below [`MAX_SHARDS`].
///
/// ```
/// # use pyramid_codec_core as pyramid_codec;
/// use pyramid_codec::ShardSet;
///
/// let corners = ShardSet::range(0, 2).union(ShardSet::range(6, 8));
/// assert_eq!(corners.len(), 6);
/// assert_eq!(corners.to_string(), "0-2+6-8");
/// ```
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct ShardSet([usize; WORDS]);

impl ShardSet {
    /// The set of no shards.
    pub const EMPTY: Self = Self([0; WORDS]);

    pub(crate) const BYTES: usize = MAX_SHARDS / 8;

    /// The shards from `first` to `last`, both included.
    pub const fn range(first: u8, last: u8) -> Self {
        Self::below(last as usize + 1).without(Self::below(first as usize))
    }

    pub(crate) const fn below(end: usize) -> Self {
        let mut set = Self::EMPTY;
        each!(word in 0, WORDS => {
            let bits = end.saturating_sub(word * BITS);
            set.0[word] = if bits >= BITS { usize::MAX } else { (1 << bits) - 1 };
        });
        set
    }

    pub(crate) const fn single(shard: usize) -> Self {
        let mut set = Self::EMPTY;
        set.insert(shard);
        set
    }

    pub(crate) fn collect(shards: impl Iterator<Item = usize>) -> Self {
        let mut set = Self::EMPTY;
        shards.for_each(|shard| set.insert(shard));
        set
    }

    pub(crate) const fn insert(&mut self, shard: usize) {
        self.0[shard / BITS % WORDS] |= 1 << (shard % BITS);
    }

    pub(crate) const fn remove(&mut self, shard: usize) {
        self.0[shard / BITS % WORDS] &= !(1 << (shard % BITS));
    }

    /// Whether `shard` is a member.
    pub const fn contains(&self, shard: usize) -> bool {
        shard < MAX_SHARDS && (self.0[shard / BITS] >> (shard % BITS)) & 1 == 1
    }

    /// The number of members.
    pub const fn len(&self) -> usize {
        let mut count = 0;
        each!(word in 0, WORDS => { count += self.0[word].count_ones() as usize });
        count
    }

    /// Whether there are no members.
    pub const fn is_empty(&self) -> bool {
        let mut any = 0;
        each!(word in 0, WORDS => { any |= self.0[word] });
        any == 0
    }

    /// The shards in either set.
    pub const fn union(mut self, other: Self) -> Self {
        each!(word in 0, WORDS => { self.0[word] |= other.0[word] });
        self
    }

    /// The shards in both sets.
    pub const fn intersection(mut self, other: Self) -> Self {
        each!(word in 0, WORDS => { self.0[word] &= other.0[word] });
        self
    }

    /// The shards of this set that are not in `other`.
    pub const fn without(mut self, other: Self) -> Self {
        each!(word in 0, WORDS => { self.0[word] &= !other.0[word] });
        self
    }

    /// Whether every member is in `other` too.
    pub const fn is_subset(&self, other: Self) -> bool {
        self.without(other).is_empty()
    }

    pub(crate) const fn meets(&self, other: Self) -> bool {
        !self.intersection(other).is_empty()
    }

    pub(crate) const fn first(&self) -> Option<usize> {
        each!(word in 0, WORDS => {
            if self.0[word] != 0 {
                return Some(word * BITS + self.0[word].trailing_zeros() as usize);
            }
        });
        None
    }

    /// The members, in ascending order.
    pub fn iter(&self) -> impl Iterator<Item = usize> + Clone + use<> {
        let (words, mut word, mut bits) = (self.0, 0, self.0[0]);
        core::iter::from_fn(move || {
            while bits == 0 {
                bits = *words.get(word + 1)?;
                word += 1;
            }
            let shard = word * BITS + bits.trailing_zeros() as usize;
            bits &= bits - 1;
            Some(shard)
        })
    }

    /// The members in ascending order, at the start of `room`, which holds any set.
    pub(crate) fn list<'a>(&self, room: &'a mut [u8]) -> &'a mut [u8] {
        room.iter_mut().zip(self.iter()).for_each(|(place, shard)| *place = shard as u8);
        room.get_mut(..self.len()).unwrap_or_default()
    }

    pub(crate) fn store(&self, bytes: &mut [u8; Self::BYTES]) {
        for (bytes, word) in bytes.as_chunks_mut().0.iter_mut().zip(self.0) {
            *bytes = word.to_ne_bytes();
        }
    }

    pub(crate) fn load(bytes: &[u8; Self::BYTES]) -> Self {
        let mut set = Self::EMPTY;
        for (word, bytes) in set.0.iter_mut().zip(bytes.as_chunks().0) {
            *word = usize::from_ne_bytes(*bytes);
        }
        set
    }
}

/// Prints the set as a spec writes a group: `0-2+6`.
impl fmt::Display for ShardSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut separator = "";
        for first in self.iter().filter(|&shard| !self.contains(shard.wrapping_sub(1))) {
            write!(f, "{separator}{first}")?;
            if let Some(last) = (first + 1..).take_while(|&shard| self.contains(shard)).last() {
                write!(f, "-{last}")?;
            }
            separator = "+";
        }
        Ok(())
    }
}

impl fmt::Debug for ShardSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.iter()).finish()
    }
}

#[cfg(feature = "defmt")]
impl defmt::Format for ShardSet {
    fn format(&self, f: defmt::Formatter<'_>) {
        defmt::write!(f, "{=[u8]}", self.list(&mut [0; MAX_SHARDS]));
    }
}
