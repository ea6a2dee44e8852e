//! Shards on disks that count what is read of them, and that fail when told to.

use std::io::{self, Cursor, ErrorKind, Read, Seek, SeekFrom, Write};

use pyramid_codec::Codec;

#[derive(Clone)]
pub struct Disk {
    pub file: Cursor<Vec<u8>>,
    pub bytes_read: usize,
    /// It fails once it has moved so many bytes.
    pub life: usize,
    pub has_failed: bool,
    calls: usize,
}

pub type Disks = Vec<Option<Disk>>;

impl Disk {
    pub fn new(bytes: &[u8]) -> Self {
        let file = Cursor::new(bytes.to_vec());
        Self { file, bytes_read: 0, life: usize::MAX, has_failed: false, calls: 0 }
    }

    /// How many of `len` bytes a call may move. Some calls are short, and some are interrupted.
    fn allow(&mut self, len: usize) -> io::Result<usize> {
        assert!(!self.has_failed, "a disk was used after it had failed");
        self.calls += 1;
        if self.calls % 3 == 1 {
            return Err(ErrorKind::Interrupted.into());
        }
        self.has_failed = self.life == 0;
        let len = len.min(self.life).min(40_000);
        self.life -= len;
        if self.has_failed { Err(ErrorKind::StorageFull.into()) } else { Ok(len) }
    }
}

impl Read for Disk {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.allow(buffer.len())?;
        self.file.read(&mut buffer[..len]).inspect(|len| self.bytes_read += len)
    }
}

impl Seek for Disk {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.allow(0).and_then(|_| self.file.seek(to))
    }
}

impl Write for Disk {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.allow(bytes.len()).and_then(|len| self.file.write(&bytes[..len]))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.allow(0).map(drop)
    }
}

/// The stream layout, from its definition.
pub fn shards_of(codec: &Codec, object: &[u8]) -> Vec<Vec<u8>> {
    let mut shards = vec![Vec::new(); codec.code().n()];
    for piece in object.chunks(codec.code().k() * block_len(codec)) {
        let stripe = codec.protect(piece).unwrap();
        shards
            .iter_mut()
            .zip(stripe.shards())
            .for_each(|(all, block)| all.extend_from_slice(block));
    }
    shards
}

pub fn block_len(codec: &Codec) -> usize {
    65536 / codec.code().alpha() * codec.code().alpha()
}

pub fn mount(shards: &[Vec<u8>], lost: &[usize]) -> Disks {
    let disk =
        |(shard, bytes): (usize, &Vec<u8>)| (!lost.contains(&shard)).then(|| Disk::new(bytes));
    shards.iter().enumerate().map(disk).collect()
}

pub fn bytes_read(disks: &Disks) -> Vec<usize> {
    disks.iter().map(|disk| disk.as_ref().map_or(0, |disk| disk.bytes_read)).collect()
}

pub fn failed(disks: &Disks) -> Vec<usize> {
    (0..disks.len()).filter(|&at| disks[at].as_ref().is_some_and(|disk| disk.has_failed)).collect()
}
