//! From an object's stream to those of its shards.

use alloc::vec::Vec;
use std::io::{self, Read, Write};

use super::transfer::{fill, flush, write_block};
use super::{StreamError, block_len, taken};
use crate::{Codec, Error, Stripe};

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
    ///   or to any other call that takes a stripe. Give it the same block of each shard, one block after another.
    ///   A block has `65536 / alpha * alpha` bytes, and the last has what is left.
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
    /// It stops as soon as any stream fails, since shards that were not all written do not give the
    /// safety of the code.
    ///
    /// - [`StreamError::Object`] if reading the object fails.
    /// - [`StreamError::Shard`] if writing or flushing a shard fails.
    /// - [`StreamError::Codec`] if `shards` does not have `n` writers, or if a GPU fails.
    pub fn encode_stream(
        &self,
        mut object: impl Read,
        shards: &mut [impl Write],
    ) -> Result<u64, StreamError> {
        let (code, mut object_len) = (self.code(), 0);
        if shards.len() != code.n() {
            return Err(Error::OutputCount { expected: code.n(), found: shards.len() }.into());
        }
        let full_len = code.k() * block_len(code);
        let mut stripe = Stripe::blank(code, full_len)?;
        let mut blocks = stripe.shards_mut();
        let (data, parity) = blocks.split_at_mut(code.k());
        loop {
            let len = fill(&mut object, data).map_err(StreamError::Object)?;
            object_len += len as u64;
            if len < full_len {
                // The last stripe has shorter blocks, so it is cut again.
                let last = self.protect(&Vec::from_iter(taken(data, len)).concat())?;
                for_each(shards, last.shards(), |shard, block| write_block(shard, block))?;
                return for_each(shards, 0.., |shard, _| flush(shard)).map(|()| object_len);
            }
            self.encode(data, parity)?;
            for_each(shards, data.iter().chain(&*parity), |shard, block| {
                write_block(shard, block)
            })?;
        }
    }
}

/// Does `work` on each shard's stream, and names the shard for which it fails.
fn for_each<W, T>(
    shards: &mut [W],
    items: impl IntoIterator<Item = T>,
    mut work: impl FnMut(&mut W, T) -> io::Result<()>,
) -> Result<(), StreamError> {
    shards.iter_mut().zip(items).enumerate().try_for_each(|(shard, (stream, item))| {
        work(stream, item).map_err(|source| StreamError::Shard { shard, source })
    })
}
