//! The calls of a compiled code, on slices.
//!
//! The caller's `AsRef` may answer differently each time, so each buffer is asked for once.

use core::ptr::null_mut;

use pyramid_codec_core::Error;

use super::{Calls, CompiledCode};

/// The one length of some buffers.
struct Length {
    expected: Option<usize>,
    /// The last that was not the right one, or else the right one. All the checks then cost one branch.
    odd: usize,
}

impl Length {
    const UNKNOWN: Self = Self { expected: None, odd: 0 };

    #[inline(always)]
    fn note(&mut self, len: usize) {
        if self.expected != Some(len) {
            (self.expected, self.odd) = (self.expected.or(Some(len)), len);
        }
    }

    #[inline(always)]
    fn of_inputs<const N: usize>(&mut self, shards: &[impl AsRef<[u8]>]) -> [*mut u8; N] {
        let mut pointers = [null_mut(); N];
        for (pointer, shard) in pointers.iter_mut().zip(shards) {
            let shard = shard.as_ref();
            self.note(shard.len());
            *pointer = shard.as_ptr().cast_mut();
        }
        pointers
    }

    #[inline(always)]
    fn of_outputs<const N: usize>(
        &mut self,
        shards: &mut [impl AsMut<[u8]>],
        is_used: impl Fn(usize) -> bool,
    ) -> [*mut u8; N] {
        let mut pointers = [null_mut(); N];
        for (index, (pointer, shard)) in pointers.iter_mut().zip(shards).enumerate() {
            if is_used(index) {
                let shard = shard.as_mut();
                self.note(shard.len());
                *pointer = shard.as_mut_ptr();
            }
        }
        pointers
    }

    /// There is none if there was no buffer.
    #[inline(always)]
    fn checked(&self) -> Result<Option<usize>, Error> {
        match self.expected {
            Some(expected) if expected != self.odd => {
                core::hint::cold_path();
                Err(Error::LengthMismatch { expected, found: self.odd })
            }
            len => Ok(len),
        }
    }
}

#[inline(always)]
fn check_counts(inputs: [usize; 2], outputs: [usize; 2]) -> Result<(), Error> {
    match (inputs, outputs) {
        ([expected, found], _) if expected != found => Err(Error::InputCount { expected, found }),
        (_, [expected, found]) if expected != found => Err(Error::OutputCount { expected, found }),
        _ => Ok(()),
    }
}

#[allow(clippy::missing_errors_doc, missing_docs, reason = "the macro documents these")]
impl<
    C: CompiledCode,
    const COLUMNS: usize,
    const ROWS: usize,
    const SYMBOLS: usize,
    const LOST: usize,
> Calls<C, COLUMNS, ROWS, SYMBOLS, LOST>
{
    #[inline(always)]
    pub fn encode(
        &self,
        data: &[impl AsRef<[u8]>],
        parity: &mut [impl AsMut<[u8]>],
    ) -> Result<(), Error> {
        check_counts([Self::K, data.len()], [Self::M, parity.len()])?;
        let mut length = Length::UNKNOWN;
        let (data, parity) =
            (length.of_inputs::<COLUMNS>(data), length.of_outputs::<ROWS>(parity, |_| true));
        let len = length.checked()?.unwrap_or(0);
        // SAFETY: the pointers are those of borrowed slices of that length, as many as the code has.
        unsafe { self.encode_raw::<false>(data.as_ptr().cast(), parity.as_ptr(), len, false) }
            .map(|_| ())
    }

    #[inline(always)]
    pub fn verify(
        &self,
        data: &[impl AsRef<[u8]>],
        parity: &[impl AsRef<[u8]>],
    ) -> Result<bool, Error> {
        check_counts([Self::K, data.len()], [Self::M, parity.len()])?;
        let mut length = Length::UNKNOWN;
        let (data, parity) = (length.of_inputs::<COLUMNS>(data), length.of_inputs::<ROWS>(parity));
        let len = length.checked()?.unwrap_or(0);
        // SAFETY: the pointers are those of borrowed slices of that length, as many as the code has. None is written.
        unsafe { self.encode_raw::<true>(data.as_ptr().cast(), parity.as_ptr(), len, false) }
    }

    #[inline(always)]
    pub fn update<const INPUTS: usize>(
        &self,
        shard: usize,
        offset: usize,
        changes: [&[u8]; INPUTS],
        parity: &mut [impl AsMut<[u8]>],
    ) -> Result<(), Error> {
        check_counts([0; 2], [Self::M, parity.len()])?;
        if shard >= Self::K {
            return Err(Error::ShardIndex { index: shard, limit: Self::K });
        }
        let (mut changed, mut whole) = (Length::UNKNOWN, Length::UNKNOWN);
        let changes = changed.of_inputs::<INPUTS>(&changes).map(<*mut u8>::cast_const);
        let parity = whole.of_outputs::<ROWS>(parity, |parity| Self::covers(parity, shard));
        let (Some(len), Some(shard_len)) = (changed.checked()?, whole.checked()?) else {
            return Ok(());
        };
        // SAFETY: the pointers are null, or those of borrowed slices of those lengths.
        unsafe { self.update_raw(shard, offset, changes, len, parity.as_ptr(), shard_len) }
    }

    #[inline(always)]
    pub fn rebuild(&self, stripe: &mut [impl AsMut<[u8]>], lost: &[usize]) -> Result<(), Error> {
        check_counts([Self::K + Self::M, stripe.len()], [0; 2])?;
        let mut length = Length::UNKNOWN;
        let stripe = length.of_outputs::<SYMBOLS>(stripe, |_| true);
        let len = length.checked()?.unwrap_or(0);
        // SAFETY: the pointers are those of borrowed slices of that length, as many as the code has.
        unsafe { self.rebuild_raw::<true>(stripe.as_ptr(), len, lost) }
    }
}
