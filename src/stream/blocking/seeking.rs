//! Jobs on shards that can be read at any offset.

use alloc::vec;
use alloc::vec::Vec;
use core::ops::RangeBounds;
use std::io::{self, Read, Seek, SeekFrom, Write};

use super::transfer::{flush, missing, read_block, uninterrupted, write_block};
use crate::stream::{Health, Job, Object, ShardRange, StreamError};
use crate::{Error, ShardSet};

impl Object<'_> {
    /// Writes a range of the object to `out`, and flushes that. It reads only what [`Object::read_job`] needs, so
    /// give it readers that do not read ahead.
    ///
    /// `shards` has all `n`, with `None` for those that are missing. Each reader holds its shard and nothing else,
    /// and may stand anywhere. One that fails is lost from there on, and the result names those shards.
    ///
    /// **It believes a shard that has the right length and does not fail.** Give it readers that check their own
    /// checksums before they return any bytes.
    ///
    /// # Errors
    ///
    /// Discard what was written before an error.
    ///
    /// - [`StreamError::Range`] if the range reaches past the end of the object, or ends before it starts.
    /// - [`StreamError::WrongLength`] if a shard that it needs has another length than [`Object::shard_len`]. Unless
    ///   the object's length is what is wrong, call again with `None` for that shard.
    /// - [`StreamError::Shard`] if a shard fails, and the code cannot do without it.
    /// - [`StreamError::Object`] if writing or flushing `out` fails.
    /// - [`StreamError::Codec`] if `shards` does not have `n` entries, if too many are `None`, or if a GPU fails.
    pub fn read(
        &self,
        shards: &mut [Option<impl Read + Seek>],
        range: impl RangeBounds<u64>,
        mut out: impl Write,
    ) -> Result<ShardSet, StreamError> {
        let job = &mut self.read_job(range, &missing(self.codec.code(), shards)?)?;
        let failed = self.drive(job, shards, |pieces| {
            pieces
                .iter()
                .try_for_each(|piece| write_block(&mut out, piece))
                .map_err(StreamError::Object)
        })?;
        flush(&mut out).map_err(StreamError::Object).map(|()| failed)
    }

    /// Rebuilds each shard that `outputs` names into the writer beside it, and flushes those. It reads only what
    /// [`Object::repair_job`] needs, and never a shard that it rebuilds.
    ///
    /// `shards` and the result are as for [`Object::read`], **and so is the warning**: a wrong helper gives a wrong
    /// shard.
    ///
    /// # Errors
    ///
    /// Discard what was written before an error.
    ///
    /// - [`StreamError::Shard`] if a writer fails, or if a reader does and the code cannot do without it.
    /// - [`StreamError::WrongLength`] as for [`Object::read`].
    /// - [`StreamError::Codec`] as for [`Object::read`], and if `outputs` names a shard that does not exist, or
    ///   names one twice.
    pub fn repair(
        &self,
        shards: &mut [Option<impl Read + Seek>],
        outputs: &mut [(usize, impl Write)],
    ) -> Result<ShardSet, StreamError> {
        let want = Vec::from_iter(outputs.iter().map(|&(shard, _)| shard));
        let job = &mut self.repair_job(&want, &missing(self.codec.code(), shards)?)?;
        let blame = |shard| move |source| StreamError::Shard { shard, source };
        let failed = self.drive(job, shards, |blocks| {
            let mut pairs = outputs.iter_mut().zip(blocks);
            pairs.try_for_each(|((shard, writer), block)| {
                write_block(writer, block).map_err(blame(*shard))
            })
        })?;
        outputs.iter_mut().try_for_each(|(shard, writer)| flush(writer).map_err(blame(*shard)))?;
        Ok(failed)
    }

    /// Reads every shard that is there, and checks them against each other. `shards` is as for [`Object::read`].
    ///
    /// # Errors
    ///
    /// Shards that disagree are no error, and nor is a loss that the code survives: see [`Health`].
    ///
    /// - [`StreamError::WrongLength`], [`StreamError::Shard`] or [`StreamError::Codec`] as for [`Object::read`].
    pub fn verify(&self, shards: &mut [Option<impl Read + Seek>]) -> Result<Health, StreamError> {
        let job = &mut self.verify_job(&missing(self.codec.code(), shards)?)?;
        self.drive(job, shards, |_| Ok(()))?;
        Ok(job.health().ok_or(Error::NotApplicable { needs: "a verify that is done" })?)
    }

    /// Runs a job to its end, and returns the shards that failed.
    fn drive(
        &self,
        job: &mut Job<'_>,
        shards: &mut [Option<impl Read + Seek>],
        mut take: impl FnMut(&[&[u8]]) -> Result<(), StreamError>,
    ) -> Result<ShardSet, StreamError> {
        let (positions, lost_before) = (vec![None; shards.len()], job.lost());
        let mut sources = Sources { shards, positions, shard_len: self.shard_len() };
        let mut buffers = Vec::new();
        while let Some(needs) = job.needs() {
            if sources.fetch_all(&needs, &mut buffers, job)? {
                take(&job.supply(&buffers)?)?;
            }
        }
        Ok(job.lost().without(lost_before))
    }
}

struct Sources<'a, R> {
    shards: &'a mut [Option<R>],
    /// Where each reader stands, once its length has been checked. One that is never needed is never touched.
    positions: Vec<Option<u64>>,
    shard_len: u64,
}

impl<R: Read + Seek> Sources<'_, R> {
    /// Returns whether they all came. If a shard fails instead, the job loses it.
    #[inline(never)]
    fn fetch_all(
        &mut self,
        needs: &[ShardRange],
        buffers: &mut Vec<Vec<u8>>,
        job: &mut Job<'_>,
    ) -> Result<bool, StreamError> {
        buffers.resize(needs.len(), Vec::new());
        match needs.iter().zip(buffers).try_for_each(|(need, buffer)| self.fetch(need, buffer)) {
            Err(error @ StreamError::Shard { shard, .. }) => {
                job.lose(shard).map(|()| false).map_err(|_| error)
            }
            result => result.map(|()| true),
        }
    }

    fn fetch(&mut self, need: &ShardRange, buffer: &mut Vec<u8>) -> Result<(), StreamError> {
        let &ShardRange { shard, offset, len } = need;
        let failed = |source| StreamError::Shard { shard, source };
        let reader =
            self.shards[shard].as_mut().ok_or_else(|| failed(io::ErrorKind::NotFound.into()))?;
        let mut seek = |to| uninterrupted(|| reader.seek(to)).map_err(failed);
        let position = match self.positions[shard] {
            Some(position) => position,
            None => match seek(SeekFrom::End(0))? {
                end if end == self.shard_len => end,
                found => {
                    return Err(StreamError::WrongLength {
                        shard,
                        expected: self.shard_len,
                        found,
                    });
                }
            },
        };
        if position != offset {
            seek(SeekFrom::Start(offset))?;
        }
        self.positions[shard] = Some(offset.saturating_add(len as u64));
        buffer.resize(len, 0);
        read_block(reader, buffer).map_err(failed)
    }
}
