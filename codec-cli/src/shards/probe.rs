//! Reading a file at any place, and looking for bytes in it.

use std::fs::File;
use std::io;
use std::ops::Range;

/// How much is searched at a time.
const CHUNK_LEN: u64 = if cfg!(fuzzing) { 2 << 10 } else { 64 << 10 };

/// May move the file's position.
pub fn read_at(file: &File, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
    #[cfg(unix)]
    return std::os::unix::fs::FileExt::read_exact_at(file, buffer, offset);
    #[cfg(not(unix))]
    {
        let mut file = file;
        io::Seek::seek(&mut file, io::SeekFrom::Start(offset))?;
        io::Read::read_exact(&mut file, buffer)
    }
}

/// A file that counts what is read from it, and tells a read that fails from one past its end.
pub struct Probe {
    pub file: File,
    pub len: u64,
    pub bytes_read: u64,
    /// The latest failure, until it is taken.
    pub error: Option<io::Error>,
}

impl Probe {
    pub fn new(file: File) -> io::Result<Self> {
        Ok(Self { len: file.metadata()?.len(), file, bytes_read: 0, error: None })
    }

    /// Returns whether it could fill `buffer`.
    pub fn fill(&mut self, offset: u64, buffer: &mut [u8]) -> bool {
        if offset.saturating_add(buffer.len() as u64) > self.len {
            return false;
        }
        let result = read_at(&self.file, offset, buffer);
        let is_read = result.is_ok();
        match result {
            Ok(()) => self.bytes_read += buffer.len() as u64,
            Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => {}
            Err(error) => self.error = Some(error),
        }
        is_read
    }

    pub fn read(&mut self, offset: u64, len: usize) -> Option<Vec<u8>> {
        let mut bytes = vec![0; len];
        self.fill(offset, &mut bytes).then_some(bytes)
    }

    /// Offers `accept` the places in `within` where `needle` starts, working outwards from `from`.
    pub fn find<T>(
        &mut self,
        needle: &[u8],
        within: Range<u64>,
        from: u64,
        mut accept: impl FnMut(&mut Self, u64) -> Option<T>,
    ) -> Option<T> {
        let end = within.end.min(self.len);
        let start = within.start.min(end);
        let (mut low, mut high) = (from.clamp(start, end), from.clamp(start, end));
        while start < low || high < end {
            let above = high..end.min(high + CHUNK_LEN);
            let below = start.max(low.saturating_sub(CHUNK_LEN))..low;
            (low, high) = (below.start, above.end);
            for chunk in [above, below].into_iter().filter(|chunk| !chunk.is_empty()) {
                let len = self.len.min(chunk.end + needle.len() as u64 - 1) - chunk.start;
                let Some(bytes) = self.read(chunk.start, len as usize) else { continue };
                let hits = memchr::memmem::find_iter(&bytes, needle);
                let mut places: Vec<_> = hits.map(|at| chunk.start + at as u64).collect();
                places.sort_by_key(|place| place.abs_diff(from));
                if let Some(found) = places.into_iter().find_map(|place| accept(self, place)) {
                    return Some(found);
                }
            }
        }
        None
    }
}
