//! From the streams of an object's shards back to the object, where the streams cannot seek.
//!
//! Such a shard shows its length only at its end, after its bytes have been used. So this keeps a residue of each,
//! with which it can check those bytes later.

use alloc::boxed::Box;
use alloc::vec;
use alloc::vec::Vec;
use std::io::{self, ErrorKind, Read, Write};

use super::residue::Residue;
use super::transfer::{fill, flush, missing, read_block, write_block};
use crate::stream::StreamError;
use crate::stream::geometry::{Geometry, full_block_len};
use crate::stream::job::{Goal, Job, ShardRange};
use crate::stream::schedule::{Scheduler, Span};
use crate::{Codec, Error, ShardSet};

/// A shard's stream.
struct Source<'a, R> {
    reader: &'a mut R,
    blocks_read: u64,
    /// The last of those.
    block: Vec<u8>,
}

struct Decoder<'a, R> {
    codec: &'a Codec,
    geometry: Geometry<'a>,
    /// For each shard that is not lost.
    sources: Vec<Option<Source<'a, R>>>,
    /// For each shard, of the stripes that are done. That of a data shard stands for what was written, and that
    /// of a parity for what was read. An object of one stripe needs none.
    residues: Vec<Residue>,
    missing: ShardSet,
    /// It gives the data blocks.
    job: Job<'a>,
}

impl<'a, R: Read> Decoder<'a, R> {
    #[inline(never)]
    fn new(
        codec: &'a Codec,
        shards: &'a mut [Option<R>],
        object_len: u64,
    ) -> Result<Box<Self>, Error> {
        let (code, geometry) = (codec.code(), Geometry { code: codec.code(), object_len });
        let missing = ShardSet::of(&missing(code, shards)?)?;
        let job = Job::unplanned(codec, object_len, Goal::Blocks(Vec::from_iter(0..code.k())));
        let source = |reader| Source { reader, blocks_read: 0, block: Vec::new() };
        let sources = Vec::from_iter(shards.iter_mut().map(|shard| shard.as_mut().map(source)));
        Ok(Box::new(Self { codec, geometry, sources, residues: Vec::new(), missing, job }))
    }

    /// The shards that were lost along the way.
    fn failed(&self) -> ShardSet {
        self.job.lost().without(self.missing)
    }

    /// Reads the block of each shard that the job needs, and asks again whenever one fails.
    #[inline(never)]
    fn fetch(&mut self, stripe: u64) -> Result<Vec<ShardRange>, StreamError> {
        loop {
            let needs = self.job.needs().unwrap_or_default();
            let failure =
                |&ShardRange { shard, .. }| Some((shard, self.read(shard, stripe).err()?));
            let Some((shard, source)) = needs.iter().find_map(failure) else { return Ok(needs) };
            self.sources[shard] = None;
            self.job.lose(shard).map_err(|_| StreamError::Shard { shard, source })?;
        }
    }

    /// Reads a block, unless it has been read already.
    fn read(&mut self, shard: usize, stripe: u64) -> io::Result<()> {
        let Source { reader, blocks_read, block } =
            self.sources[shard].as_mut().ok_or(ErrorKind::NotFound)?;
        if *blocks_read > stripe {
            return Ok(());
        }
        // A parity is left alone until it is needed, and must then catch up.
        for _ in *blocks_read..stripe {
            block.resize(full_block_len(self.geometry.code), 0);
            read_block(reader, block)?;
            self.residues[shard].absorb(block);
        }
        block.resize(self.geometry.block_len(stripe), 0);
        read_block(reader, block)?;
        *blocks_read = stripe + 1;
        // With a wrong length the last stripe would be cut at the wrong places, and give wrong bytes.
        if *blocks_read == self.geometry.stripes() && fill(reader, &mut [0])? != 0 {
            let cause = "it is too long for the object's length";
            return Err(io::Error::new(ErrorKind::InvalidData, cause));
        }
        Ok(())
    }

    /// A shard that fails may have been wrong all along, as one from an older object is. The job now does
    /// without it, so the shards that it reads instead must give what has been written.
    #[inline(never)]
    fn check_what_was_written(&self) -> Result<(), StreamError> {
        let residues = Vec::from_iter(self.residues.iter().map(AsRef::as_ref));
        let (code, len) = (self.geometry.code, residues[0].len());
        let scheduler = &mut Scheduler::new(self.codec, self.job.lost());
        let schedule = scheduler.schedule(len, Span::whole(0..code.k(), len))?;
        let reads = schedule.reads().iter().map(|read| &residues[read.shard][read.bytes.clone()]);
        let rebuilt = &mut vec![Vec::new(); code.n()];
        match schedule.run(&Vec::from_iter(reads), rebuilt)? == residues[..code.k()] {
            true => Ok(()),
            false => Err(StreamError::Unsound { failed: self.failed() }),
        }
    }

    /// Writes a stripe's part of the object, and takes the stripe into the residues.
    #[inline(never)]
    fn decode(
        &mut self,
        stripe: u64,
        needs: &[ShardRange],
        object: &mut impl Write,
    ) -> Result<(), StreamError> {
        let code = self.geometry.code;
        let block_of = |shard: usize| {
            let source = self.sources[shard].as_ref().filter(|source| source.blocks_read > stripe);
            source.map(|source| &source.block[..])
        };
        let fetched = needs.iter().filter_map(|need| {
            let start = (need.offset - self.geometry.block_offset(stripe)) as usize;
            Some(&block_of(need.shard)?[start..][..need.len])
        });
        let data = self.job.supply_slices(&Vec::from_iter(fetched))?;

        let mut left = self.geometry.stripe_len(stripe);
        for block in &data {
            let piece = &block[..left.min(block.len())];
            write_block(object, piece).map_err(StreamError::Object)?;
            left -= piece.len();
        }
        if stripe + 1 < self.geometry.stripes() {
            self.residues.resize_with(code.n(), || Residue::new(code.alpha()));
            for (shard, residue) in self.residues.iter_mut().enumerate() {
                if let Some(block) = data.get(shard).copied().or_else(|| block_of(shard)) {
                    residue.absorb(block);
                }
            }
        }
        Ok(())
    }
}

impl Codec {
    /// Writes the object of `object_len` bytes that [`Codec::encode_stream`] cut into these `n` shards, of
    /// which the missing ones are `None`. It holds about 64 KiB for each shard, and reads parity only once
    /// data is lost. If your readers can seek, [`Object::read`](crate::Object::read) gives any range.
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
        let mut decoder = Decoder::new(self, shards, object_len)?;
        decoder.job.plan_without(decoder.missing)?;
        for stripe in 0..decoder.geometry.stripes() {
            let failures = decoder.job.lost().len();
            let needs = decoder.fetch(stripe)?;
            if decoder.job.lost().len() > failures && stripe > 0 {
                decoder.check_what_was_written()?;
            }
            decoder.decode(stripe, &needs, &mut object)?;
        }
        flush(&mut object).map_err(StreamError::Object)?;
        Ok(decoder.failed())
    }
}
