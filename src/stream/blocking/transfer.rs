//! Moving whole blocks through a caller's streams. Where one claims more bytes than it was offered, the loops of
//! `std` panic, and these give an error.

use alloc::vec::Vec;
use std::io::{self, ErrorKind, Read, Write};

use crate::{Code, Error};

/// The shards that have no reader.
pub(super) fn missing<R>(code: Code<'_>, shards: &[Option<R>]) -> Result<Vec<usize>, Error> {
    match shards.len() == code.n() {
        true => Ok((0..code.n()).filter(|&shard| shards[shard].is_none()).collect()),
        false => Err(Error::InputCount { expected: code.n(), found: shards.len() }),
    }
}

/// Reads until the buffer is full or the stream ends, and returns how much that was.
pub(super) fn fill(reader: &mut impl Read, buffer: &mut [u8]) -> io::Result<usize> {
    let (all, mut rest) = (buffer.len(), buffer);
    while !rest.is_empty() {
        let len @ 1.. = uninterrupted(|| reader.read(rest))? else { break };
        rest = rest.get_mut(len..).ok_or_else(claims_too_much)?;
    }
    Ok(all - rest.len())
}

pub(super) fn read_block(reader: &mut impl Read, block: &mut [u8]) -> io::Result<()> {
    let len = block.len();
    if fill(reader, block)? < len { Err(ErrorKind::UnexpectedEof.into()) } else { Ok(()) }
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

pub(super) fn uninterrupted<T>(mut call: impl FnMut() -> io::Result<T>) -> io::Result<T> {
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
