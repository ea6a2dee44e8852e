//! Encoding a data shard at a time, in the right order.

use crate::{Field, ReedSolomon, SBSError};

/// Counts the calls of an encoding that takes one data shard at a time, so that none is left out or repeated.
///
/// ```
/// use pyramid_codec_rse::galois_8::{ReedSolomon, ShardByShard};
///
/// let codec = ReedSolomon::new(2, 1)?;
/// let (mut encoding, mut shards) = (ShardByShard::new(&codec), [*b"soon", [0; 4], [0; 4]]);
/// encoding.encode(&mut shards)?;
/// shards[1] = *b"late";
/// encoding.encode(&mut shards)?;
/// assert!(encoding.parity_ready() && codec.verify(&shards)?);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, PartialEq)]
pub struct ShardByShard<'a, F: 'a + Field> {
    codec: &'a ReedSolomon<F>,
    next: usize,
}

impl<'a, F: 'a + Field> ShardByShard<'a, F> {
    /// Starts at the first data shard.
    pub fn new(codec: &'a ReedSolomon<F>) -> Self {
        Self { codec, next: 0 }
    }

    /// Whether every data shard has been encoded.
    pub fn parity_ready(&self) -> bool {
        self.next == self.codec.data_shard_count()
    }

    /// Starts again at the first data shard.
    ///
    /// # Errors
    ///
    /// [`SBSError::LeftoverShards`] if only some of the data shards have been encoded.
    pub fn reset(&mut self) -> Result<(), SBSError> {
        if self.next != 0 && !self.parity_ready() {
            return Err(SBSError::LeftoverShards);
        }
        self.reset_force();
        Ok(())
    }

    /// Starts again in any case.
    pub fn reset_force(&mut self) {
        self.next = 0;
    }

    /// The data shard that the next call encodes.
    pub fn cur_input_index(&self) -> usize {
        self.next
    }

    /// Encodes the next data shard of a whole stripe into its parity.
    ///
    /// # Errors
    ///
    /// - [`SBSError::TooManyCalls`] if every data shard has been encoded already.
    /// - [`SBSError::RSError`] if the shards do not fit the code.
    pub fn encode<T, U>(&mut self, shards: T) -> Result<(), SBSError>
    where
        T: AsRef<[U]> + AsMut<[U]>,
        U: AsRef<[F::Elem]> + AsMut<[F::Elem]>,
    {
        self.step(|codec, next| codec.encode_single(next, shards))
    }

    /// [`ShardByShard::encode`] with the data in a list of its own, which is only read.
    ///
    /// # Errors
    ///
    /// As for [`ShardByShard::encode`].
    pub fn encode_sep<T: AsRef<[F::Elem]>, U: AsRef<[F::Elem]> + AsMut<[F::Elem]>>(
        &mut self,
        data: &[T],
        parity: &mut [U],
    ) -> Result<(), SBSError> {
        self.step(|codec, next| {
            codec.check_apart(data, parity)?;
            codec.encode_single_sep(next, data[next].as_ref(), parity)
        })
    }

    fn step(
        &mut self,
        encode: impl FnOnce(&ReedSolomon<F>, usize) -> Result<(), crate::Error>,
    ) -> Result<(), SBSError> {
        if self.parity_ready() {
            return Err(SBSError::TooManyCalls);
        }
        encode(self.codec, self.next).map_err(SBSError::RSError)?;
        self.next += 1;
        Ok(())
    }
}
