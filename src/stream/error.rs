//! Why a call on an object's streams failed.

use core::fmt;
use core::ops::Range;
use std::io::{self, ErrorKind};

use crate::{Error, ShardSet};

/// Why a call on an [`Object`](crate::Object) or on its streams failed. Discard what it had written by then.
///
/// It converts to an [`io::Error`] that holds it. Where a stream failed, that has the same kind as the stream's own.
///
/// ```
/// fn put(object: &[u8], disks: &mut [&mut [u8]]) -> std::io::Result<u64> {
///     let codec = pyramid_codec::Codec::reed_solomon(1, 1).map_err(std::io::Error::other)?;
///     Ok(codec.encode_stream(object, disks)?)
/// }
///
/// let error = put(b"too long", &mut [&mut [0; 8], &mut [0; 4]]).unwrap_err();
/// assert_eq!(error.kind(), std::io::ErrorKind::WriteZero);
/// ```
#[derive(Debug)]
#[non_exhaustive]
pub enum StreamError {
    /// A list does not fit the code, too many shards were missing from the start, or a GPU failed.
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
    /// The range reaches past the end of the object, or ends before it starts.
    #[non_exhaustive]
    Range {
        /// The bytes that were asked for.
        range: Range<u64>,
        /// The length of the object.
        object_len: u64,
    },
    /// A shard, or the bytes that were supplied for a range of it, had the wrong length.
    #[non_exhaustive]
    WrongLength {
        /// Its index.
        shard: usize,
        /// The length that the object calls for.
        expected: u64,
        /// The length that it had.
        found: u64,
    },
    /// The shards that can still be stored would not survive as many further losses as the write demands.
    #[non_exhaustive]
    NoQuorum {
        /// The shards that cannot be stored.
        lost: ShardSet,
        /// The further losses that the write demands.
        margin: usize,
        /// The error of the writer that was one too many, if the library called it.
        source: Option<io::Error>,
    },
}

impl From<Error> for StreamError {
    fn from(error: Error) -> Self {
        Self::Codec(error)
    }
}

impl From<StreamError> for io::Error {
    fn from(error: StreamError) -> Self {
        let kind = match &error {
            StreamError::Object(source)
            | StreamError::Shard { source, .. }
            | StreamError::NoQuorum { source: Some(source), .. } => source.kind(),
            StreamError::Unsound { .. } | StreamError::WrongLength { .. } => ErrorKind::InvalidData,
            StreamError::NoQuorum { source: None, .. } => ErrorKind::Other,
            StreamError::Codec(Error::Device(_)) => ErrorKind::Other,
            StreamError::Codec(losses) if losses.available().is_some() => ErrorKind::Other,
            StreamError::Codec(_) | StreamError::Range { .. } => ErrorKind::InvalidInput,
        };
        Self::new(kind, error)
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
            Self::Range { range, object_len } => {
                write!(f, "bytes {range:?} are no range of an object of {object_len} bytes")
            }
            Self::WrongLength { shard, expected, found } => {
                write!(f, "shard {shard} has {found} bytes where the object calls for {expected}")
            }
            Self::NoQuorum { lost, margin, source } => {
                write!(f, "no quorum: without shards {lost:?}, the object would not ")?;
                match margin {
                    0 => f.write_str("be readable")?,
                    _ => write!(f, "survive every loss of {margin} more")?,
                }
                source.iter().try_for_each(|source| write!(f, "; the last failure was: {source}"))
            }
        }
    }
}

impl core::error::Error for StreamError {}
