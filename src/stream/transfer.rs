//! Moving whole blocks through a caller's streams. Where one claims more bytes than it was offered, the loops of
//! `std` panic, and these give an error.

use std::io::{self, ErrorKind, Read, Write};

/// Reads until the blocks are full or the stream ends, and returns how much that was.
pub(super) fn fill(reader: &mut impl Read, blocks: &mut [&mut [u8]]) -> io::Result<usize> {
    let mut filled = 0;
    for block in blocks {
        let mut rest = &mut **block;
        while !rest.is_empty() {
            let len @ 1.. = uninterrupted(|| reader.read(rest))? else { return Ok(filled) };
            rest = rest.get_mut(len..).ok_or_else(claims_too_much)?;
            filled += len;
        }
    }
    Ok(filled)
}

pub(super) fn read_block(reader: &mut impl Read, block: &mut [u8]) -> io::Result<()> {
    let len = block.len();
    if fill(reader, &mut [block])? < len { Err(ErrorKind::UnexpectedEof.into()) } else { Ok(()) }
}

pub(super) fn write_block(writer: &mut impl Write, mut rest: &[u8]) -> io::Result<()> {
    while !rest.is_empty() {
        let len @ 1.. = uninterrupted(|| writer.write(rest))? else {
            return Err(ErrorKind::WriteZero.into());
        };
        rest = rest.get(len..).ok_or_else(claims_too_much)?;
    }
    Ok(())
}

pub(super) fn flush(writer: &mut impl Write) -> io::Result<()> {
    uninterrupted(|| writer.flush())
}

fn uninterrupted<T>(mut call: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    loop {
        match call() {
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            result => return result,
        }
    }
}

fn claims_too_much() -> io::Error {
    io::Error::new(ErrorKind::InvalidData, "it claims more bytes than it was offered")
}
