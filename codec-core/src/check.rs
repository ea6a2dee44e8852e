//! Checks on the number of shards and buffers, and on their lengths.

use core::num::NonZeroUsize;

use crate::{Error, MAX_SHARDS, SpecError};

/// A number of inputs and a number of outputs.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Counts {
    pub(crate) inputs: usize,
    pub(crate) outputs: usize,
}

impl Counts {
    #[inline(always)]
    pub(crate) fn must_be(self, expected: Self) -> Result<(), Error> {
        if self.inputs != expected.inputs {
            core::hint::cold_path();
            return Err(Error::InputCount { expected: expected.inputs, found: self.inputs });
        }
        if self.outputs != expected.outputs {
            core::hint::cold_path();
            return Err(Error::OutputCount { expected: expected.outputs, found: self.outputs });
        }
        Ok(())
    }
}

/// Only a plan that accumulates can run from an offset, and only one that does not can be compared.
#[inline(always)]
pub(crate) fn must_apply<const WRITES: bool>(
    accumulates: bool,
    offset: Option<usize>,
) -> Result<(), Error> {
    match accumulates {
        false if offset.is_some() => Err(Error::NotApplicable { needs: "an update or add plan" }),
        true if !WRITES => {
            Err(Error::NotApplicable { needs: "a plan that overwrites its outputs" })
        }
        _ => Ok(()),
    }
}

/// Checks that `len` bytes from `offset` on lie within a shard.
///
/// # Errors
///
/// [`Error::WriteOutOfBounds`] if they do not.
#[inline(always)]
pub fn write_fits(offset: usize, len: usize, shard_len: usize) -> Result<(), Error> {
    if offset > shard_len || len > shard_len - offset {
        core::hint::cold_path();
        return Err(Error::WriteOutOfBounds { offset, len, shard_len });
    }
    Ok(())
}

/// The shards of a code with these, if there can be one.
pub(crate) const fn shard_count(k: usize, parities: usize) -> Result<usize, Error> {
    let shards = k.saturating_add(parities);
    if k == 0 {
        Err(Error::rule("a code needs at least one data shard"))
    } else if shards > MAX_SHARDS {
        Err(Error::Spec(SpecError::TooManyShards { shards }))
    } else {
        Ok(shards)
    }
}

/// The length of each of `alpha` sub-blocks in `len` bytes.
///
/// # Errors
///
/// [`Error::LengthNotDivisible`] if they would differ.
#[inline]
pub fn part_len(len: usize, alpha: usize) -> Result<usize, Error> {
    match NonZeroUsize::new(alpha) {
        Some(NonZeroUsize::MIN) => Ok(len),
        Some(alpha) if len % alpha == 0 => Ok(len / alpha),
        _ => Err(Error::LengthNotDivisible { len, alpha }),
    }
}

#[inline]
pub(crate) fn same_lengths(
    lengths: impl Iterator<Item = usize>,
    expected: usize,
) -> Result<(), Error> {
    for found in lengths {
        if found != expected {
            return Err(Error::LengthMismatch { expected, found });
        }
    }
    Ok(())
}
