//! From the streams of an object's shards back to the object.

use alloc::vec::Vec;
use std::io::{self, ErrorKind, Read, Write};

use super::{StreamError, block_len, flush, taken};
use crate::{Codec, Error, PreparedPlan, Request, ShardSet, Strategy, Stripe};

/// A shard's stream, and how far it has been read.
struct Source<'a, R> {
    reader: &'a mut R,
    position: u64,
}

/// Where a stripe's blocks are in their shards.
#[derive(Clone, Copy)]
struct Place {
    start: u64,
    is_last: bool,
}

impl<R: Read> Source<'_, R> {
    /// Reads a block, unless it has been read already.
    fn read(&mut self, Place { start, is_last }: Place, block: &mut [u8]) -> io::Result<()> {
        // A parity is left alone until it is needed, and must then catch up.
        let Some(behind) = start.checked_sub(self.position) else { return Ok(()) };
        if io::copy(&mut self.reader.take(behind), &mut io::sink())? != behind {
            return Err(ErrorKind::UnexpectedEof.into());
        }
        self.reader.read_exact(block)?;
        self.position = start + block.len() as u64;
        // With a wrong length the last stripe would be cut at the wrong places, and give wrong bytes.
        if is_last && io::copy(&mut self.reader.take(1), &mut io::sink())? != 0 {
            return Err(io::Error::new(
                ErrorKind::InvalidData,
                "it is too long for the object's length",
            ));
        }
        Ok(())
    }
}

struct Decoder<'a, R> {
    codec: &'a Codec,
    /// For each shard that is not lost.
    sources: Vec<Option<Source<'a, R>>>,
    /// The shards that were lost along the way.
    failed: Vec<usize>,
    /// It gives the data that is lost.
    plan: PreparedPlan,
}

impl<R: Read> Decoder<'_, R> {
    /// Fills in a stripe's data, and plans again whenever a shard fails.
    fn fetch(&mut self, place: Place, blocks: &mut [&mut [u8]]) -> Result<(), StreamError> {
        'planning: loop {
            let helpers = self.plan.plan().inputs().iter().map(|&shard| usize::from(shard));
            for shard in (0..self.codec.code().k()).chain(helpers) {
                if let Some(stream) = &mut self.sources[shard]
                    && let Err(source) = stream.read(place, blocks[shard])
                {
                    self.sources[shard] = None;
                    self.failed.push(shard);
                    self.plan = plan(self.codec, &self.sources)
                        .map_err(|_| StreamError::Shard { shard, source })?;
                    continue 'planning;
                }
            }
            return Ok(self.plan.run_in_place(blocks)?);
        }
    }
}

/// The data is read in any case, so this takes the fewest parities.
fn plan<T>(codec: &Codec, sources: &[Option<T>]) -> Result<PreparedPlan, Error> {
    let (k, n) = (codec.code().k(), codec.code().n());
    let lost = Vec::from_iter((0..n).filter(|&shard| sources[shard].is_none()));
    let costs = Vec::from_iter((0..n).map(|shard| u32::from(shard >= k)));
    let want = &lost[..lost.partition_point(|&shard| shard < k)];
    codec.plan(&Request::new(&lost).want(want).costs(&costs).strategy(Strategy::FewestReads))
}

impl Codec {
    /// Writes the object of `object_len` bytes that [`Codec::encode_stream`] cut into these `n` shards, of
    /// which the missing ones are `None`. It holds about 64 KiB for each shard, and reads parity only once
    /// data is lost.
    ///
    /// Each stream must end where its shard does. One that fails, ends early or goes on too long is lost from
    /// there on, and the result names those shards.
    ///
    /// **It believes the bytes that it reads.** Give it readers that check their own checksums, or check a hash
    /// of the object.
    ///
    /// ```
    /// let codec = pyramid_codec::Codec::reed_solomon(2, 2)?;
    /// let mut shards = vec![Vec::new(); 4];
    /// let len = codec.encode_stream(&b"some bytes"[..], &mut shards)?;
    ///
    /// // Shard 0 is missing, and shard 1 turns out to be cut short.
    /// let mut readers = [None, Some(&shards[1][..2]), Some(&shards[2]), Some(&shards[3])];
    /// let mut object = Vec::new();
    /// let failed = codec.decode_stream(&mut readers, len, &mut object)?;
    /// assert_eq!(object, b"some bytes");
    /// assert!(failed.iter().eq([1]));
    /// # Ok::<(), pyramid_codec::StreamError>(())
    /// ```
    ///
    /// # Errors
    ///
    /// What was written before an error is only a part of the object.
    ///
    /// - [`StreamError::Object`] if writing or flushing the object fails.
    /// - [`StreamError::Shard`] if a shard fails along the way, and the code cannot do without it.
    /// - [`StreamError::Codec`] if `shards` does not have `n` entries, if too many are `None`, or
    ///   if a GPU fails.
    pub fn decode_stream(
        &self,
        shards: &mut [Option<impl Read>],
        object_len: u64,
        mut object: impl Write,
    ) -> Result<ShardSet, StreamError> {
        let code = self.code();
        if shards.len() != code.n() {
            return Err(Error::InputCount { expected: code.n(), found: shards.len() }.into());
        }
        let sources =
            shards.iter_mut().map(|shard| Some(Source { reader: shard.as_mut()?, position: 0 }));
        let sources = Vec::from_iter(sources);
        let mut decoder =
            Decoder { codec: self, plan: plan(self, &sources)?, sources, failed: Vec::new() };
        let (full_len, mut left) = ((code.k() * block_len(code)) as u64, object_len);
        let (mut stripe, mut start) = (Stripe::blank(code, 0)?, 0);
        loop {
            let len = left.min(full_len) as usize;
            if stripe.object_len() != len {
                stripe = Stripe::blank(code, len)?;
            }
            left -= len as u64;
            let mut blocks = stripe.shards_mut();
            decoder.fetch(Place { start, is_last: left == 0 }, &mut blocks)?;
            taken(&blocks, len)
                .try_for_each(|piece| object.write_all(piece))
                .map_err(StreamError::Object)?;
            if left == 0 {
                flush(&mut object).map_err(StreamError::Object)?;
                return Ok(ShardSet::of(&decoder.failed)?);
            }
            start += stripe.shard_len() as u64;
        }
    }
}
