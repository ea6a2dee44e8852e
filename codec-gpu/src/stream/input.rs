//! Filling one input of a batch.

use std::io::{self, ErrorKind, Read, Write};
use std::ptr::NonNull;

use super::layout::Run;

/// What is read at a time: enough to spread a system call, and little enough to stay in cache.
const READ_LEN: usize = 64 << 10;

/// One input of a [`Batch`](super::Batch): its bytes for the first stripe, then for the second, and
/// so on. It is filled from the start, and cannot be read.
///
/// As with a slice, [`Write::write`] takes no more than there is room for.
#[derive(Debug)]
pub struct Input<'b> {
    pub(super) lanes: wgpu::WriteOnly<'b, [u8]>,
    pub(super) run: Run,
    pub(super) filled: &'b mut usize,
}

impl Input<'_> {
    /// How many bytes it takes for each stripe. That can differ from one input to the next.
    pub fn stripe_len(&self) -> usize {
        self.run.stripe_len()
    }

    /// How many more bytes it takes.
    pub fn room(&self) -> usize {
        self.run.len() - *self.filled
    }

    /// Reads until the input is full or `reader` ends, and returns how many bytes that was.
    ///
    /// A reader wants a slice, which the device's memory cannot be, so the bytes pass through 64
    /// KiB of cache. [`Input::write_in_place`] avoids that.
    ///
    /// # Errors
    ///
    /// Any error of `reader`. What was read before it stays in the input.
    pub fn read_from(&mut self, reader: impl Read) -> io::Result<usize> {
        read_up_to(self.room(), reader, self)
    }

    /// Lets a system call or a C library write straight into the device's memory.
    ///
    /// `write` is given the next free bytes that lie together, and returns how many it wrote at
    /// their start, which is also the result. It is not called if the input is full.
    ///
    /// The pointer is valid for writes until `write` returns, and for nothing else. wgpu forbids
    /// reading the memory, even what you have just written, and making a reference to it. So do not
    /// give it to a decompressor that reads its own output, as those of LZ4, zstd and zlib do.
    ///
    /// **Do not read into it from a file that is open with `O_DIRECT`.** On a discrete card it is the
    /// card's own memory, which the kernel cannot pin, so that read fails with `EFAULT`. Its pieces
    /// are not aligned to sectors either.
    ///
    /// # Errors
    ///
    /// Any error of `write`, or one for a `write` that claims more bytes than it was given room
    /// for.
    pub fn write_in_place(
        &mut self,
        write: impl FnOnce(NonNull<[u8]>) -> io::Result<usize>,
    ) -> io::Result<usize> {
        self.write_in_place_up_to(usize::MAX, write)
    }

    pub(super) fn write_in_place_up_to(
        &mut self,
        most: usize,
        write: impl FnOnce(NonNull<[u8]>) -> io::Result<usize>,
    ) -> io::Result<usize> {
        let mut piece = self.next_piece(most);
        if piece.is_empty() {
            return Ok(0);
        }
        let written = write(piece.as_raw_ptr())?;
        if written > piece.len() {
            let message = format!("{written} bytes were reported, with room for {}", piece.len());
            return Err(io::Error::new(ErrorKind::InvalidInput, message));
        }
        *self.filled += written;
        Ok(written)
    }

    /// Takes as many of `bytes` as there is room for, and says how many.
    pub(super) fn append(&mut self, bytes: &[u8]) -> usize {
        let len = bytes.len().min(self.room());
        let mut rest = &bytes[..len];
        while !rest.is_empty() {
            let mut piece = self.next_piece(rest.len());
            let (now, later) = rest.split_at(piece.len());
            piece.copy_from_slice(now);
            *self.filled += now.len();
            rest = later;
        }
        len
    }

    /// Appends zeros until this many stripes are filled.
    pub(super) fn pad_to(&mut self, stripes: usize) {
        while let missing @ 1.. = stripes * self.stripe_len() - *self.filled {
            let mut piece = self.next_piece(missing);
            piece.fill(0);
            *self.filled += piece.len();
        }
    }

    fn next_piece(&mut self, most: usize) -> wgpu::WriteOnly<'_, [u8]> {
        let piece = self.run.piece_at(*self.filled);
        self.lanes.slice(piece.start..piece.start + piece.len().min(most))
    }
}

impl Write for Input<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        Ok(self.append(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Moves up to `room` bytes, and takes none from `reader` that it does not write.
pub(super) fn read_up_to(
    room: usize,
    mut reader: impl Read,
    writer: &mut impl Write,
) -> io::Result<usize> {
    let (mut buffer, mut moved) = (vec![0; room.min(READ_LEN)], 0);
    while moved < room {
        match reader.read(&mut buffer[..READ_LEN.min(room - moved)]) {
            Ok(0) => break,
            Ok(len) => {
                writer.write_all(&buffer[..len])?;
                moved += len;
            }
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    Ok(moved)
}
