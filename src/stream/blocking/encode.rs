//! From an object's stream to those of its shards.

use alloc::vec;
use alloc::vec::Vec;
use std::io::{self, Read, Write};

use super::transfer::{fill, flush, missing, write_block};
use crate::stream::{Encoder, Object, StreamError};
use crate::{Codec, Error, ShardSet};

impl Codec {
    /// Reads `object` to its end, writes each of its `n` shards, and flushes them. It returns the object's
    /// length, which [`Codec::decode_stream`] needs. It holds about 64 KiB for each shard.
    ///
    /// A shard is its block of each stripe in turn. No call can tell that from its bytes or its length, so these
    /// two mistakes give wrong bytes and no error:
    ///
    /// - **Do not give these shards to [`Codec::restore`]**, which takes the layout of [`Codec::protect`]. Read
    ///   them with [`Codec::decode_stream`], and store which of the two wrote them.
    /// - **Where [`Code::alpha`](crate::Code::alpha) is above 1, do not give whole shards to [`Codec::rebuild`]**,
    ///   or to any other call that takes a stripe. Use [`Object`] to repair or verify them, or to read a range.
    ///
    /// ```
    /// let codec = pyramid_codec::Codec::reed_solomon(4, 2)?;
    /// let mut shards = vec![Vec::new(); 6];
    /// let len = codec.encode_stream(&b"an object of any length"[..], &mut shards)?;
    ///
    /// let mut readers = Vec::from_iter(shards.iter().map(|shard| Some(&shard[..])));
    /// readers[1] = None;
    /// let mut object = Vec::new();
    /// codec.decode_stream(&mut readers, len, &mut object)?;
    /// assert_eq!(object, b"an object of any length");
    /// # Ok::<(), pyramid_codec::StreamError>(())
    /// ```
    ///
    /// # Errors
    ///
    /// It stops at the stripe in which any stream fails, since shards that were not all written do not give the
    /// safety of the code. [`Object::write`] goes on while enough are left.
    ///
    /// - [`StreamError::Object`] if reading the object fails.
    /// - [`StreamError::Shard`] if writing or flushing a shard fails.
    /// - [`StreamError::Codec`] if `shards` does not have `n` writers, or if a GPU fails.
    pub fn encode_stream(
        &self,
        object: impl Read,
        shards: &mut [impl Write],
    ) -> Result<u64, StreamError> {
        let writers = &mut Vec::from_iter(shards.iter_mut().map(Some));
        let give_up =
            |_: &mut Encoder<'_>, shard, source| Err(StreamError::Shard { shard, source });
        Ok(write_shards(self, object, writers, 0, give_up)?.0.object_len())
    }
}

impl<'c> Object<'c> {
    /// Reads `source` to its end, writes its `n` shards as [`Codec::encode_stream`] does, and flushes them. It goes
    /// on without the writers that are `None` or that fail, as long as the other shards would survive the loss of
    /// any `margin` more. [`Encoder`] explains the margin.
    ///
    /// It returns the object, and the shards that were not stored. Discard what there is of those, and repair them
    /// later. To flush a file is not to sync it, so give it writers whose `flush` does if the margin must outlast a
    /// crash.
    ///
    /// ```
    /// use pyramid_codec::{Codec, Object, StreamError};
    ///
    /// let codec = Codec::new("lrc:6,2,2".parse()?)?;
    /// let write = |down: [usize; 3]| {
    ///     let mut shards = Vec::from_iter((0..10).map(|shard| (!down.contains(&shard)).then(Vec::new)));
    ///     Object::write(&codec, &b"some bytes"[..], &mut shards, 1).map(|(_, lost)| lost)
    /// };
    /// // It matters which disks are down. Shards 0 to 2 make up one group, and 3 to 5 the other.
    /// assert!(write([0, 1, 4])?.iter().eq([0, 1, 4]));
    /// assert!(matches!(write([0, 1, 2]), Err(StreamError::NoQuorum { .. })));
    /// # Ok::<(), StreamError>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Discard all the shards after an error.
    ///
    /// - [`StreamError::NoQuorum`] as soon as the margin cannot be kept. If too many writers are `None`, that is
    ///   before anything is read.
    /// - [`StreamError::Object`] if reading `source` fails.
    /// - [`StreamError::Codec`] if `shards` does not have `n` entries, if a GPU fails, or as for [`Encoder::new`].
    pub fn write(
        codec: &'c Codec,
        source: impl Read,
        shards: &mut [Option<impl Write>],
        margin: usize,
    ) -> Result<(Self, ShardSet), StreamError> {
        let writers = &mut Vec::from_iter(shards.iter_mut().map(Option::as_mut));
        write_shards(codec, source, writers, margin, |encoder, shard, cause| {
            match encoder.lose(shard) {
                Err(StreamError::NoQuorum { lost, margin, .. }) => {
                    Err(StreamError::NoQuorum { lost, margin, source: Some(cause) })
                }
                result => result,
            }
        })
    }
}

/// A writer that fails is dropped from the list, and `on_failure` decides whether the write goes on.
fn write_shards<'c>(
    codec: &'c Codec,
    mut source: impl Read,
    writers: &mut [Option<impl Write>],
    margin: usize,
    on_failure: impl Fn(&mut Encoder<'c>, usize, io::Error) -> Result<(), StreamError>,
) -> Result<(Object<'c>, ShardSet), StreamError> {
    let n = codec.code().n();
    if writers.len() != n {
        return Err(Error::OutputCount { expected: n, found: writers.len() }.into());
    }
    let mut encoder = Encoder::new(codec, &missing(codec.code(), writers)?, margin)?;
    let mut piece = vec![0; encoder.stripe_len()];
    let mut is_full = true;
    while is_full {
        let len = fill(&mut source, &mut piece).map_err(StreamError::Object)?;
        is_full = len == piece.len();
        let blocks = encoder.encode(&piece[..len])?;
        for (shard, cause) in failures(writers, |shard, writer| write_block(writer, blocks[shard]))
        {
            on_failure(&mut encoder, shard, cause)?;
        }
    }
    for (shard, cause) in failures(writers, |_, writer| flush(writer)) {
        on_failure(&mut encoder, shard, cause)?;
    }
    let lost = encoder.lost();
    Ok((encoder.finish()?, lost))
}

/// Does `work` on each writer, and drops those for which it fails.
fn failures<W>(
    writers: &mut [Option<W>],
    mut work: impl FnMut(usize, &mut W) -> io::Result<()>,
) -> Vec<(usize, io::Error)> {
    let attempt = |(shard, writer): (usize, &mut Option<W>)| {
        let cause = work(shard, writer.as_mut()?).err()?;
        *writer = None;
        Some((shard, cause))
    };
    writers.iter_mut().enumerate().filter_map(attempt).collect()
}
