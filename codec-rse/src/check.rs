//! The checks on lists of shards. Where several would fail, their order says which error a program sees.

use core::cmp::Ordering;

use crate::Error;

/// The errors for a list that is too short, and for one that is too long.
pub(crate) type Misfit = [Error; 2];

pub(crate) const ALL: Misfit = [Error::TooFewShards, Error::TooManyShards];
pub(crate) const DATA: Misfit = [Error::TooFewDataShards, Error::TooManyDataShards];
pub(crate) const PARITY: Misfit = [Error::TooFewParityShards, Error::TooManyParityShards];
pub(crate) const BUFFER: Misfit = [Error::TooFewBufferShards, Error::TooManyBufferShards];

#[inline]
pub(crate) fn count<T>(
    list: &[T],
    expected: usize,
    [too_few, too_many]: Misfit,
) -> Result<(), Error> {
    match list.len().cmp(&expected) {
        Ordering::Less => Err(too_few),
        Ordering::Equal => Ok(()),
        Ordering::Greater => Err(too_many),
    }
}

/// The one length of a list's shards, which is not 0.
#[inline]
pub(crate) fn shard_len<E>(list: &[impl AsRef<[E]>]) -> Result<usize, Error> {
    let mut lengths = list.iter().map(|shard| shard.as_ref().len());
    let first = lengths.next().filter(|&len| len != 0).ok_or(Error::EmptyShard)?;
    lengths.try_for_each(|len| same(first, len)).map(|()| first)
}

#[inline]
pub(crate) fn same(len: usize, other: usize) -> Result<(), Error> {
    if len == other { Ok(()) } else { Err(Error::IncorrectShardSize) }
}
