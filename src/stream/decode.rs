//! From the streams of an object's shards back to the object.

use alloc::vec;
use alloc::vec::Vec;
use std::io::{self, ErrorKind, Read, Write};

use super::residue::Residue;
use super::transfer::{fill, flush, read_block, write_block};
use super::{StreamError, block_len, taken};
use crate::{Codec, Error, PreparedPlan, Request, ShardSet, Strategy, Stripe};

/// A shard's stream.
struct Source<'a, R> {
    reader: &'a mut R,
    blocks_read: u64,
}

/// Where a stripe is in the object.
#[derive(Clone, Copy)]
struct Place {
    stripes_before: u64,
    is_last: bool,
}

struct Decoder<'a, R> {
    codec: &'a Codec,
    /// For each shard that is not lost.
    sources: Vec<Option<Source<'a, R>>>,
    /// For each shard, of the stripes that are done. That of a data shard stands for what was written, and that
    /// of a parity for what was read. An object of one stripe needs none.
    residues: Vec<Residue>,
    /// The shards that were lost along the way.
    failed: Vec<usize>,
    /// It gives the data that is lost.
    plan: PreparedPlan,
}

impl<R: Read> Decoder<'_, R> {
    /// Fills in a stripe's data.
    fn fetch(&mut self, place: Place, blocks: &mut [&mut [u8]]) -> Result<(), StreamError> {
        let failures = self.failed.len();
        self.read_enough(place, blocks)?;
        if self.failed.len() > failures && place.stripes_before > 0 {
            self.check_what_was_written()?;
        }
        Ok(self.plan.run_in_place(blocks)?)
    }

    /// Reads the live data and the plan's parities, and plans again whenever a shard fails.
    fn read_enough(&mut self, place: Place, blocks: &mut [&mut [u8]]) -> Result<(), StreamError> {
        let mut next = 0;
        while let Some(shard) = self.needed(next) {
            next += 1;
            if let Err(source) = self.read(shard, place, blocks[shard]) {
                self.sources[shard] = None;
                self.failed.push(shard);
                self.plan = plan(self.codec, &self.sources)
                    .map_err(|_| StreamError::Shard { shard, source })?;
                next = 0;
            }
        }
        Ok(())
    }

    /// A shard from the list of the data, and then of the plan's inputs.
    fn needed(&self, index: usize) -> Option<usize> {
        match index.checked_sub(self.codec.code().k()) {
            None => Some(index),
            Some(input) => self.plan.plan().inputs().get(input).map(|&shard| shard.into()),
        }
    }

    /// Reads a block, unless its shard is lost, or it has been read already.
    fn read(&mut self, shard: usize, place: Place, block: &mut [u8]) -> io::Result<()> {
        let Some(Source { reader, blocks_read }) = &mut self.sources[shard] else { return Ok(()) };
        if *blocks_read > place.stripes_before {
            return Ok(());
        }
        // A parity is left alone until it is needed, and must then catch up.
        if *blocks_read < place.stripes_before {
            let skipped = &mut vec![0; block_len(self.codec.code())];
            for _ in *blocks_read..place.stripes_before {
                read_block(reader, skipped)?;
                self.residues[shard].absorb(skipped);
            }
        }
        read_block(reader, block)?;
        *blocks_read = place.stripes_before + 1;
        // With a wrong length the last stripe would be cut at the wrong places, and give wrong bytes.
        if place.is_last && fill(reader, &mut [&mut [0]])? != 0 {
            let cause = "it is too long for the object's length";
            return Err(io::Error::new(ErrorKind::InvalidData, cause));
        }
        Ok(())
    }

    /// A shard that fails may have been wrong all along, as one from an older object is. The new plan does
    /// without it, so that plan must give what has been written.
    fn check_what_was_written(&self) -> Result<(), StreamError> {
        let mut rebuilt = self.residues.clone();
        self.plan.run_in_place(&mut rebuilt)?;
        match rebuilt == self.residues {
            true => Ok(()),
            false => Err(StreamError::Unsound { failed: ShardSet::of(&self.failed)? }),
        }
    }

    /// Takes a stripe that is done into the residues.
    fn absorb(&mut self, place: Place, blocks: &[&mut [u8]]) {
        let code = self.codec.code();
        self.residues.resize_with(code.n(), || Residue::new(code.alpha()));
        for (shard, source) in self.sources.iter().enumerate() {
            let was_read =
                source.as_ref().is_some_and(|own| own.blocks_read > place.stripes_before);
            if shard < code.k() || was_read {
                self.residues[shard].absorb(blocks[shard]);
            }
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
    /// there on, and the result names those shards. What was written from such a shard is checked against the
    /// parity that takes its place. So a shard that was cut short does no harm, and one of another object
    /// gives [`StreamError::Unsound`].
    ///
    /// **It believes a shard that does not fail.** Give it readers that check their own checksums, or check a
    /// hash of the object.
    ///
    /// **Do not give it the shards of [`Codec::protect`].** They are as long as these, but in another layout, so
    /// an object of more than one stripe comes out scrambled, with no error. Read those with [`Codec::restore`].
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
    /// Discard what was written before an error. It is incomplete, and may be wrong.
    ///
    /// - [`StreamError::Unsound`] if a shard fails along the way, and the others contradict what was written.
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
            shards.iter_mut().map(|shard| Some(Source { reader: shard.as_mut()?, blocks_read: 0 }));
        let sources = Vec::from_iter(sources);
        let (plan, residues, failed) = (plan(self, &sources)?, Vec::new(), Vec::new());
        let mut decoder = Decoder { codec: self, sources, residues, failed, plan };
        let (full_len, mut left) = ((code.k() * block_len(code)) as u64, object_len);
        let (mut stripe, mut stripes_before) = (Stripe::blank(code, 0)?, 0);
        loop {
            let len = left.min(full_len) as usize;
            if stripe.object_len() != len {
                stripe = Stripe::blank(code, len)?;
            }
            left -= len as u64;
            let (mut blocks, place) =
                (stripe.shards_mut(), Place { stripes_before, is_last: left == 0 });
            decoder.fetch(place, &mut blocks)?;
            taken(&blocks, len)
                .try_for_each(|piece| write_block(&mut object, piece))
                .map_err(StreamError::Object)?;
            if place.is_last {
                flush(&mut object).map_err(StreamError::Object)?;
                return Ok(ShardSet::of(&decoder.failed)?);
            }
            decoder.absorb(place, &blocks);
            stripes_before += 1;
        }
    }
}
