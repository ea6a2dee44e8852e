//! Objects of any length, from a reader to a writer for each shard, and back.
//!
//! The object is taken a stripe at a time. Each is laid out as a [`Stripe`](crate::Stripe) is, and a shard's
//! stream is its part of each stripe in turn, with nothing else. Users store that, so it can never change.

mod decode;
mod encode;
mod residue;
mod transfer;

use core::fmt;
use std::io;

use crate::{Code, Error, ShardSet};

/// The bytes of a shard in each stripe but the last.
fn block_len(code: Code<'_>) -> usize {
    (64 << 10) / code.alpha() * code.alpha()
}

/// The first `len` bytes of some blocks.
fn taken<'a>(blocks: &'a [&mut [u8]], mut len: usize) -> impl Iterator<Item = &'a [u8]> {
    blocks.iter().map(move |block| {
        let piece = &block[..len.min(block.len())];
        len -= piece.len();
        piece
    })
}

/// Why [`Codec::encode_stream`](crate::Codec::encode_stream) or
/// [`Codec::decode_stream`](crate::Codec::decode_stream) failed. Discard what it had written by then.
#[derive(Debug)]
#[non_exhaustive]
pub enum StreamError {
    /// The list does not fit the code, too many shards were missing from the start, or a GPU failed.
    Codec(Error),
    /// Reading or writing the object failed.
    Object(io::Error),
    /// Writing a shard failed, or reading one did, and the code cannot do without it.
    Shard {
        /// Its index.
        shard: usize,
        /// The cause. It is of kind `UnexpectedEof` for a shard that is too short for the object's length,
        /// and `InvalidData` for one that is too long.
        source: io::Error,
    },
    /// Shards failed after their bytes had been used, and the others contradict what was written from them.
    /// **The output cannot be trusted.** Most likely one of those shards belongs to another object, so decode
    /// again from the start without them.
    #[non_exhaustive]
    Unsound {
        /// The shards that had failed by then.
        failed: ShardSet,
    },
}

impl From<Error> for StreamError {
    fn from(error: Error) -> Self {
        Self::Codec(error)
    }
}

impl fmt::Display for StreamError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Codec(error) => error.fmt(f),
            Self::Object(source) => write!(f, "the object's stream failed: {source}"),
            Self::Shard { shard, source } => write!(f, "shard {shard} failed: {source}"),
            Self::Unsound { failed } => write!(
                f,
                "the output is unsound: shards {failed:?} failed, and the others contradict what was written"
            ),
        }
    }
}

impl core::error::Error for StreamError {}
