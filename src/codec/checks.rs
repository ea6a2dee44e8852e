//! Checking a stripe against its parity, and mending what is silently wrong.

use alloc::vec;
use alloc::vec::Vec;

use pyramid_codec_core::Backend;
use pyramid_codec_core::internal::Direct;

use crate::{Codec, Error, Scrub, ShardSet};

/// Scratch for comparing parity: within a first-level cache and a small stack.
const COMPARE_LEN: usize = 16 << 10;

/// Scratch that holds the parity of a few sectors, and is quicker to clear.
const SECTORS_LEN: usize = 4 << 10;

/// The bytes of each parity that a correction takes at once, so that a wide code's set-up is spread.
const PIECE_LEN: usize = 2 << 10;

impl Codec {
    /// Whether `parity` is what `data` encodes to.
    ///
    /// **Use the answer.** Damage is no error, so `verify(..)?;` by itself checks nothing, and the compiler cannot
    /// warn of that.
    ///
    /// ```
    /// let codec = pyramid_codec::Codec::new("raid5:2".parse()?)?;
    /// assert!(codec.verify(&[[1], [2]], &[[3]])?);
    /// assert!(!codec.verify(&[[1], [2]], &[[4]])?);
    /// # Ok::<(), pyramid_codec::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Parity that disagrees is no error: the answer is then `Ok(false)`.
    ///
    /// - [`Error::InputCount`] or [`Error::OutputCount`] if `data` does not have `k` shards, or
    ///   `parity` does not have `m`.
    /// - [`Error::LengthMismatch`] or [`Error::LengthNotDivisible`] if the buffers do not share one
    ///   length that is a multiple of [`Code::alpha`](crate::Code::alpha).
    #[inline]
    pub fn verify(
        &self,
        data: &[impl AsRef<[u8]>],
        parity: &[impl AsRef<[u8]>],
    ) -> Result<bool, Error> {
        match Direct::of_buf(&self.encode.prepared) {
            Some(direct) => compare_directly(direct, data, parity),
            None => self.verify_any(data, parity),
        }
    }

    #[inline(never)]
    fn verify_any(
        &self,
        data: &[impl AsRef<[u8]>],
        parity: &[impl AsRef<[u8]>],
    ) -> Result<bool, Error> {
        let encode = self.encode.prepared.as_prepared();
        // Most codes need no scratch, and clearing it takes longer than verifying a sector.
        match encode.verify(data, parity, &mut []) {
            Err(Error::WorkspaceTooSmall { .. }) => self.verify_in_scratch(data, parity),
            verdict => verdict,
        }
    }

    #[inline(never)]
    fn verify_in_scratch(
        &self,
        data: &[impl AsRef<[u8]>],
        parity: &[impl AsRef<[u8]>],
    ) -> Result<bool, Error> {
        let len = parity.first().map_or(0, |first| first.as_ref().len());
        let len = len.max(self.code().alpha()).saturating_mul(parity.len());
        let encode = self.encode.prepared.as_prepared();
        // It needs a byte for each sub-block of parity, and only the largest MSR codes have too many.
        let slots = self.code().m() * self.code().alpha();
        match len {
            ..=SECTORS_LEN => encode.verify(data, parity, &mut [0; SECTORS_LEN]),
            _ if slots <= COMPARE_LEN => encode.verify(data, parity, &mut [0; COMPARE_LEN]),
            _ => encode.verify(data, parity, &mut vec![0; slots]),
        }
    }

    /// The parity shards that are not what `data` encodes to.
    ///
    /// ```
    /// let codec = pyramid_codec::Codec::new("raid6:2".parse()?)?;
    /// let wrong = codec.mismatches(&[[1], [2]], &[[3], [0]])?;
    /// assert!(wrong.iter().eq([3]));
    /// # Ok::<(), pyramid_codec::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`Codec::verify`].
    pub fn mismatches(
        &self,
        data: &[impl AsRef<[u8]>],
        parity: &[impl AsRef<[u8]>],
    ) -> Result<ShardSet, Error> {
        if self.verify(data, parity)? {
            return Ok(ShardSet::EMPTY);
        }
        let scratch = &mut vec![0; COMPARE_LEN.max(self.code().m() * self.code().alpha())];
        self.encode.prepared.as_prepared().mismatches(data, parity, scratch)
    }

    /// Names the silently corrupt shards of a stripe of `n`, if the code can. See
    /// [`Code::diagnose`](crate::Code::diagnose) for when it can, and for when it can be mistaken.
    ///
    /// ```
    /// use pyramid_codec::{Codec, Scrub, ShardSet};
    ///
    /// let codec = Codec::new("raid6:3".parse()?)?;
    /// let mut stripe = [[0u8; 16]; 5];
    /// assert_eq!(codec.diagnose(&stripe)?, Scrub::Clean);
    /// stripe[2][5] = 1;
    /// assert_eq!(codec.diagnose(&stripe)?, Scrub::Corrupt(ShardSet::of(&[2])?));
    /// # Ok::<(), pyramid_codec::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// - [`Error::InputCount`] if `stripe` does not have `n` shards.
    /// - [`Error::LengthMismatch`] or [`Error::LengthNotDivisible`] if the buffers do not share one
    ///   length that is a multiple of [`Code::alpha`](crate::Code::alpha).
    pub fn diagnose(&self, stripe: &[impl AsRef<[u8]>]) -> Result<Scrub, Error> {
        let (data, parity) = stripe.split_at(self.code().k().min(stripe.len()));
        if self.verify(data, parity) == Ok(true) {
            return Ok(Scrub::Clean);
        }
        let workspace = &mut vec![0; self.code().diagnose_len().saturating_add(2 * COMPARE_LEN)];
        self.code().diagnose(&self.encode.prepared.as_prepared(), stripe, workspace)
    }

    /// [`Codec::diagnose`], then fixes the shards that it names. An ambiguous stripe is left alone.
    ///
    /// **Where [`Code::alpha`](crate::Code::alpha) is above 1, the same range of each shard is no stripe**, and
    /// gives wrong bytes: see [sub-blocks](crate::Codec#codes-with-sub-blocks).
    ///
    /// ```
    /// use pyramid_codec::{Codec, Scrub, ShardSet};
    ///
    /// let codec = Codec::new("raid6:3".parse()?)?;
    /// let mut stripe = [[0u8; 16]; 5];
    /// stripe[1][9] ^= 0x40;
    /// assert_eq!(codec.scrub(&mut stripe)?, Scrub::Corrupt(ShardSet::of(&[1])?));
    /// assert_eq!(stripe, [[0; 16]; 5]);
    /// # Ok::<(), pyramid_codec::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`Codec::diagnose`], and [`Error::Device`] if the codec was moved to a GPU, and that
    /// fails.
    pub fn scrub(&self, stripe: &mut [impl AsMut<[u8]>]) -> Result<Scrub, Error> {
        let mut stripe: Vec<&mut [u8]> = stripe.iter_mut().map(AsMut::as_mut).collect();
        let verdict = self.diagnose(&stripe)?;
        if let Scrub::Corrupt(shards) = verdict {
            self.rebuild(&mut stripe, &shards.iter().collect::<Vec<_>>())?;
        }
        Ok(verdict)
    }

    /// Fixes silently wrong bytes position by position, in a stripe of `n` whose `lost` shards are known
    /// to be missing. Any number of shards may be wrong, if at most `most` are at each position, and the
    /// code has the parity for that. See [`Code::correct`](crate::Code::correct) for when it has, and when it can be mistaken.
    ///
    /// **Where [`Code::alpha`](crate::Code::alpha) is above 1, the same range of each shard is no stripe**, and
    /// gives wrong bytes: see [sub-blocks](crate::Codec#codes-with-sub-blocks).
    ///
    /// ```
    /// use pyramid_codec::{Codec, Scrub, ShardSet};
    ///
    /// let codec = Codec::new("rs:4+2".parse()?)?;
    /// let mut stripe = [[0u8; 16]; 6];
    /// (stripe[0][3], stripe[1][9], stripe[5][4]) = (1, 2, 4);
    /// assert_eq!(codec.correct(&mut stripe, &[], 1)?, Scrub::Corrupt(ShardSet::of(&[0, 1, 5])?));
    /// assert_eq!(stripe, [[0; 16]; 6]);
    /// # Ok::<(), pyramid_codec::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Damage that cannot be located is no error: the answer is then [`Scrub::Ambiguous`], and
    /// nothing is written.
    ///
    /// - [`Error::NotApplicable`] if the losses leave no parity to check with.
    /// - [`Error::OutputCount`] if `stripe` does not have `n` shards.
    /// - [`Error::ShardIndex`] or [`Error::DuplicateShard`] if a list names a shard that does not
    ///   exist, or names one twice.
    /// - [`Error::LengthMismatch`] or [`Error::LengthNotDivisible`] if the buffers do not share one
    ///   length that is a multiple of [`Code::alpha`](crate::Code::alpha).
    pub fn correct(
        &self,
        stripe: &mut [impl AsMut<[u8]>],
        lost: &[usize],
        most: usize,
    ) -> Result<Scrub, Error> {
        Ok(match self.correct_within(stripe, lost, most, None)? {
            Scrub::GaveUp => Scrub::Ambiguous,
            verdict => verdict,
        })
    }

    /// [`Codec::correct`], which tells a search that ran out of `effort` by [`Scrub::GaveUp`]. See
    /// [`Code::correct_within`](crate::Code::correct_within).
    ///
    /// # Errors
    ///
    /// As for [`Codec::correct`].
    pub fn correct_within(
        &self,
        stripe: &mut [impl AsMut<[u8]>],
        lost: &[usize],
        most: usize,
        effort: Option<u64>,
    ) -> Result<Scrub, Error> {
        let (code, cpu) = (self.code(), self.encode.dispatcher.cpu);
        let mut stripe: Vec<&mut [u8]> = stripe.iter_mut().map(AsMut::as_mut).collect();
        let (data, parity) = stripe.split_at(code.k().min(stripe.len()));
        if lost.is_empty() && code.m() != 0 && self.verify(data, parity) == Ok(true) {
            return Ok(Scrub::Clean);
        }
        let sums = COMPARE_LEN.max(PIECE_LEN * code.m());
        let workspace = &mut vec![0; code.correct_len(&cpu).saturating_add(sums)];
        code.correct_within(cpu, &mut stripe[..], lost, most, effort, workspace)
    }

    /// The most wrong shards that [`Codec::correct`] can look for at a position, where `lost` are missing.
    /// See [`Code::correction_reach`](crate::Code::correction_reach).
    ///
    /// ```
    /// let codec = pyramid_codec::Codec::reed_solomon(32, 32)?;
    /// assert_eq!((codec.correction_reach(&[])?, codec.correction_reach(&[0, 1])?), (16, 15));
    /// # Ok::<(), pyramid_codec::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Those of [`Codec::correct`] that do not concern the stripe.
    pub fn correction_reach(&self, lost: &[usize]) -> Result<usize, Error> {
        let code = self.code();
        code.correction_reach(lost, &mut vec![0; code.correct_len(&self.encode.dispatcher.cpu)])
    }
}

/// Out of line, so that its lists of buffers do not lie on the stack beside an FFT's scratch.
#[inline(never)]
fn compare_directly(
    direct: Direct<'_, impl Backend>,
    data: &[impl AsRef<[u8]>],
    parity: &[impl AsRef<[u8]>],
) -> Result<bool, Error> {
    direct.compare(data, parity)
}
