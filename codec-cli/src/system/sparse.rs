//! Writing a new file with holes for its long runs of zeros.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};

/// Holes are whole pages.
const PAGE_LEN: usize = 4096;

/// Shorter runs are written, since each hole costs two calls and splits the file's extents.
const LEAST_HOLE_LEN: usize = 32 << 10;

/// A writer that may have a quicker way to take zeros than one by one.
pub trait Sink: Write + Send {
    fn write_zeros(&mut self, len: u64) -> io::Result<()> {
        io::copy(&mut io::repeat(0).take(len), self).map(drop)
    }
}

impl Sink for Vec<u8> {}

impl Sink for &mut (dyn Write + Send) {}

impl Sink for io::Sink {
    fn write_zeros(&mut self, _: u64) -> io::Result<()> {
        Ok(())
    }
}

impl Sink for Sparse<'_> {
    fn write_zeros(&mut self, len: u64) -> io::Result<()> {
        self.len += len;
        Ok(())
    }
}

pub struct Sparse<'a> {
    file: &'a File,
    /// The bytes taken so far.
    len: u64,
    /// Where the last write to the file ended.
    position: u64,
}

impl<'a> Sparse<'a> {
    /// The file must be empty.
    pub fn new(file: &'a File) -> Self {
        Self { file, len: 0, position: 0 }
    }

    /// Gives the file its length, in case it ends in a hole, and returns that.
    pub fn finish(self) -> io::Result<u64> {
        if self.position != self.len {
            self.file.set_len(self.len)?;
        }
        Ok(self.len)
    }

    fn put(&mut self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        if bytes.is_empty() {
            return Ok(());
        }
        if offset != self.position {
            self.file.seek(SeekFrom::Start(offset))?;
        }
        self.position = offset + bytes.len() as u64;
        self.file.write_all(bytes)
    }
}

impl Write for Sparse<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        static BLANK: [u8; PAGE_LEN] = [0; PAGE_LEN];
        let to_boundary = self.len.wrapping_neg() as usize % PAGE_LEN;
        let (head, rest) = bytes.split_at(to_boundary.min(bytes.len()));
        // The data that is still to be written. Zeros at either end may be part of a longer run.
        let (mut data, mut at) = (0..0, 0);
        for page in [head].into_iter().chain(rest.chunks(PAGE_LEN)) {
            if *page != BLANK[..page.len()] {
                if data.is_empty() || at - data.end >= LEAST_HOLE_LEN {
                    self.put(self.len + data.start as u64, &bytes[data.clone()])?;
                    data.start = at;
                }
                data.end = at + page.len();
            }
            at += page.len();
        }
        self.put(self.len + data.start as u64, &bytes[data])?;
        self.len += bytes.len() as u64;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
