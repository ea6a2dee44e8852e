//! Writing shard files from stripes.

use std::fs::File;
use std::io::{self, IoSlice, Seek, SeekFrom, Write};
use std::path::PathBuf;
use std::sync::OnceLock;

use super::format::{Position, SUM_LEN, Stripe, digest};
use super::label::Set;
use super::probe::read_at;
use crate::failure::{Context, Failure, Result};
use crate::system::sync;

/// A shard that is being written.
pub struct Output {
    shard: usize,
    file: File,
    /// Its name to be, for messages.
    path: PathBuf,
    failure: OnceLock<Failure>,
}

impl Output {
    pub fn new(shard: usize, file: File, path: PathBuf) -> Self {
        Self { shard, file, path, failure: OnceLock::new() }
    }

    /// Takes a step, unless an earlier one failed. One disk's failure need not stop the others.
    fn attempt(&self, action: &str, step: impl FnOnce() -> io::Result<()>) {
        if self.failure.get().is_none()
            && let Err(failure) = step().cannot(action, &self.path)
        {
            self.failure.get_or_init(|| failure);
        }
    }
}

/// Some consecutive stripes, with the checksums of the blocks that are to be written.
#[derive(Default)]
pub struct Batch {
    pub stripes: Vec<Stripe>,
    /// Output by output, then stripe by stripe.
    sums: Vec<[u8; SUM_LEN]>,
}

impl Batch {
    /// Adds its bytes of the file to the file's hash.
    pub fn hash(&self, hasher: &mut blake3::Hasher) -> Result<()> {
        self.stripes.iter().for_each(|stripe| _ = hasher.update(stripe.data()));
        Ok(())
    }
}

pub struct Writer {
    outputs: Vec<Output>,
    alpha: usize,
    /// Not known while a file is being encoded, so `finish` then binds the checksums.
    identity: Option<[u8; 16]>,
}

impl Writer {
    pub fn new(outputs: Vec<Output>, set: &Set, identity: Option<[u8; 16]>) -> Self {
        let start = SeekFrom::Start(set.label_len());
        for output in &outputs {
            output.attempt("write", || (&output.file).seek(start).map(drop));
        }
        Self { outputs, alpha: set.shape.alpha, identity }
    }

    /// Computes the checksums, best on the thread that has the blocks in its cache.
    pub fn sum(&self, batch: &mut Batch) {
        batch.sums.clear();
        for &Output { shard, .. } in &self.outputs {
            for stripe in &batch.stripes {
                let parts =
                    stripe.blocks[stripe.block(shard)].chunks(stripe.block_len / self.alpha);
                let position = |identity| Position { identity, stripe: stripe.number, shard };
                batch.sums.extend(parts.map(digest).enumerate().map(|(part, digest)| {
                    self.identity.map_or(digest, |identity| position(identity).bind(part, digest))
                }));
            }
        }
    }

    pub fn write(&self, batch: &Batch) {
        let mut sums = batch.sums.chunks(self.alpha);
        for output in &self.outputs {
            let pieces = batch.stripes.iter().zip(&mut sums).flat_map(|(stripe, sums)| {
                [&stripe.blocks[stripe.block(output.shard)], sums.as_flattened()].map(IoSlice::new)
            });
            let mut pieces: Vec<_> = pieces.collect();
            output.attempt("write", || write_all(&output.file, &mut pieces));
        }
    }

    /// Why outputs have been given up.
    pub fn failures(&self) -> impl Iterator<Item = &Failure> {
        self.outputs.iter().filter_map(|output| output.failure.get())
    }

    /// Adds the labels, syncs and closes. Returns how each output fared.
    pub fn finish(self, set: &Set) -> Vec<Result<()>> {
        self.outputs.iter().for_each(|output| output.attempt("write", || self.seal(output, set)));
        self.outputs.iter().for_each(|output| output.attempt("sync", || sync::file(&output.file)));
        let outcome = |output: Output| output.failure.into_inner().map_or(Ok(()), Err);
        self.outputs.into_iter().map(outcome).collect()
    }

    fn seal(&self, output: &Output, set: &Set) -> io::Result<()> {
        let (mut file, shard, identity) = (&output.file, output.shard, set.identity());
        file.write_all(&set.trailer(shard))?;
        let mut sums = vec![[0; SUM_LEN]; self.alpha];
        for stripe in 0..if self.identity.is_none() { set.stripes() } else { 0 } {
            read_at(file, set.sums_offset(stripe), sums.as_flattened_mut())?;
            let position = Position { identity, stripe, shard };
            sums.iter_mut().enumerate().for_each(|(part, sum)| *sum = position.bind(part, *sum));
            file.seek(SeekFrom::Start(set.sums_offset(stripe)))?;
            file.write_all(sums.as_flattened())?;
        }
        file.rewind()?;
        file.write_all(&set.label(shard))
    }
}

fn write_all(mut file: &File, mut pieces: &mut [IoSlice<'_>]) -> io::Result<()> {
    while !pieces.is_empty() {
        match file.write_vectored(pieces) {
            Ok(0) => return Err(io::ErrorKind::WriteZero.into()),
            Ok(written) => IoSlice::advance_slices(&mut pieces, written),
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    Ok(())
}
