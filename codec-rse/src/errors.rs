//! The errors. Programs match on them exhaustively, so neither enum can gain a variant.

use core::fmt;

/// Why a call was refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Error {
    /// The list is shorter than the code's data and parity together.
    TooFewShards,
    /// The list is longer than the code's data and parity together, or a new code has over 256 shards.
    TooManyShards,
    /// The list of data is too short, or a new code has no data shard.
    TooFewDataShards,
    /// The list of data is too long.
    TooManyDataShards,
    /// The list of parity is too short, or a new code has no parity shard.
    TooFewParityShards,
    /// The list of parity is too long.
    TooManyParityShards,
    /// The buffer has fewer shards than the code has parities.
    TooFewBufferShards,
    /// The buffer has more shards than the code has parities.
    TooManyBufferShards,
    /// The shards differ in length.
    IncorrectShardSize,
    /// More shards are missing than the code has parities.
    TooFewShardsPresent,
    /// A shard has no bytes.
    EmptyShard,
    /// No call returns this.
    InvalidShardFlags,
    /// The index is not that of a data shard.
    InvalidIndex,
}

/// Why a [`ShardByShard`](crate::ShardByShard) refused a call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SBSError {
    /// Every data shard has been encoded already.
    TooManyCalls,
    /// Some data shards have been encoded, and others have not.
    LeftoverShards,
    /// The shards do not fit the code.
    RSError(Error),
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::TooFewShards => "too few shards for this code",
            Self::TooManyShards => "too many shards for this code, or more than 256",
            Self::TooFewDataShards => "too few data shards",
            Self::TooManyDataShards => "too many data shards",
            Self::TooFewParityShards => "too few parity shards",
            Self::TooManyParityShards => "too many parity shards",
            Self::TooFewBufferShards => "the buffer has fewer shards than there are parities",
            Self::TooManyBufferShards => "the buffer has more shards than there are parities",
            Self::IncorrectShardSize => "the shards differ in length",
            Self::TooFewShardsPresent => "more shards are missing than there are parities",
            Self::EmptyShard => "a shard is empty",
            Self::InvalidShardFlags => "there must be one flag for each shard",
            Self::InvalidIndex => "the index is not that of a data shard",
        })
    }
}

impl fmt::Display for SBSError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::TooManyCalls => f.write_str("every data shard has been encoded already"),
            Self::LeftoverShards => f.write_str("only some of the data shards have been encoded"),
            Self::RSError(error) => error.fmt(f),
        }
    }
}

impl core::error::Error for Error {}
impl core::error::Error for SBSError {}
