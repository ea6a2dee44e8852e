//! Writing an object a stripe at a time, to as many shards as will take it.

use alloc::vec::Vec;
use core::fmt;

use super::error::StreamError;
use super::geometry::{full_block_len, full_stripe_len};
use super::job::shards_of;
use super::margin::survives;
use super::object::Object;
use crate::{Codec, Error, ShardSet, Stripe};

/// Cuts an object into the shards of [`Codec::encode_stream`], and leaves the I/O to you. It need not know the
/// object's length beforehand.
///
/// A write has a *margin*, which is the number of further losses that the stored shards must survive, whichever
/// shards those are. The code judges that, since for one with groups it matters which shards are missing. With a
/// margin of 0 the object must just be readable.
///
/// ```
/// use pyramid_codec::{Codec, Encoder};
///
/// let (codec, mut shards) = (Codec::new("lrc:4,2,1".parse()?)?, vec![Vec::new(); 7]);
/// let mut encoder = Encoder::new(&codec, &[], 1)?;
/// for piece in [7; 500_000].chunks(encoder.stripe_len()) {
///     for (shard, block) in shards.iter_mut().zip(encoder.encode(piece)?) {
///         shard.extend_from_slice(block);
///     }
/// }
/// // One disk fails to sync, and the object would still survive the loss of any other.
/// encoder.lose(5)?;
/// assert_eq!(encoder.finish()?.shard_len(), shards[0].len() as u64);
/// # Ok::<(), pyramid_codec::StreamError>(())
/// ```
pub struct Encoder<'c> {
    codec: &'c Codec,
    lost: ShardSet,
    margin: usize,
    /// Whether the shards that are not lost keep the margin.
    has_quorum: Result<bool, Error>,
    object_len: u64,
    /// That of a full stripe, whose data stays where the caller has it.
    parity: Option<Stripe>,
    /// A short stripe, which ends the object.
    last: Option<Stripe>,
}

impl<'c> Encoder<'c> {
    /// Starts a write with a margin, for which the disks of the `lost` shards are down already.
    ///
    /// # Errors
    ///
    /// - [`StreamError::NoQuorum`] if the other shards do not keep the margin.
    /// - [`StreamError::Codec`] if `lost` names a shard that does not exist, or names one twice. It holds
    ///   [`Error::TooManyPatterns`] if a search of a second or two neither proves the margin nor refutes it. That takes a
    ///   wide code that is not MDS, and losses and a margin that add up to more than its
    ///   [`tolerance`](crate::Code::tolerance).
    pub fn new(codec: &'c Codec, lost: &[usize], margin: usize) -> Result<Self, StreamError> {
        let lost = shards_of(codec.code(), lost)?;
        let has_quorum = survives(codec.code(), lost, margin);
        let encoder =
            Self { codec, lost, margin, has_quorum, object_len: 0, parity: None, last: None };
        encoder.check_quorum().map(|()| encoder)
    }

    fn check_quorum(&self) -> Result<(), StreamError> {
        match self.has_quorum? {
            true => Ok(()),
            false => {
                Err(StreamError::NoQuorum { lost: self.lost, margin: self.margin, source: None })
            }
        }
    }

    /// The bytes of the object in a stripe, which is about 64 KiB for each data shard.
    pub fn stripe_len(&self) -> usize {
        full_stripe_len(self.codec.code())
    }

    /// Takes the next [`stripe_len`](Self::stripe_len) bytes of the object, and returns a block to append to each
    /// of the `n` shards, lost or not. **A shorter piece ends the object**, so fill your buffer first.
    ///
    /// # Errors
    ///
    /// - [`StreamError::Codec`] if the piece is too long, if it follows a short one, or if a GPU fails.
    /// - The error of [`Encoder::lose`], once that has failed.
    pub fn encode<'a>(&'a mut self, piece: &'a [u8]) -> Result<Vec<&'a [u8]>, StreamError> {
        self.admit(piece)?;
        let blocks = if piece.len() < self.stripe_len() {
            self.parity = None;
            self.last.insert(self.codec.protect(piece)?).shards()
        } else {
            encode_full(self.codec, piece, &mut self.parity)?
        };
        self.object_len += piece.len() as u64;
        Ok(blocks)
    }

    #[inline(never)]
    fn admit(&self, piece: &[u8]) -> Result<(), StreamError> {
        self.check_quorum()?;
        if self.last.is_some() {
            let needs = "an object that has not been ended by a piece shorter than a stripe";
            Err(Error::NotApplicable { needs }.into())
        } else if piece.len() > self.stripe_len() {
            Err(Error::LengthMismatch { expected: self.stripe_len(), found: piece.len() }.into())
        } else {
            Ok(())
        }
    }

    /// Notes that a shard could not be stored in full. Discard what there is of it.
    ///
    /// # Errors
    ///
    /// - [`StreamError::NoQuorum`] if the other shards no longer keep the margin. The write has then failed, and
    ///   every later call says so too.
    /// - [`StreamError::Codec`] as for [`Encoder::new`].
    pub fn lose(&mut self, shard: usize) -> Result<(), StreamError> {
        let lost = self.lost.union(shards_of(self.codec.code(), &[shard])?);
        if lost != self.lost && self.has_quorum == Ok(true) {
            self.has_quorum = survives(self.codec.code(), lost, self.margin);
        }
        self.lost = lost;
        self.check_quorum()
    }

    /// The shards that are not being stored. Repair them when their disks are back.
    pub fn lost(&self) -> ShardSet {
        self.lost
    }

    /// The object that has been written. Flush and sync the shards first, and [`lose`](Self::lose) those that fail.
    ///
    /// # Errors
    ///
    /// The error of [`Encoder::lose`], if that has failed.
    pub fn finish(self) -> Result<Object<'c>, StreamError> {
        self.check_quorum().map(|()| Object::new(self.codec, self.object_len))
    }
}

#[inline(never)]
fn encode_full<'a>(
    codec: &Codec,
    piece: &'a [u8],
    parity: &'a mut Option<Stripe>,
) -> Result<Vec<&'a [u8]>, Error> {
    let block_len = full_block_len(codec.code());
    let parity = match parity {
        Some(parity) => parity,
        none => none.insert(Stripe::of_blocks(codec.code().m(), block_len)?),
    };
    let mut blocks = Vec::from_iter(piece.chunks(block_len));
    codec.encode(&blocks, &mut parity.shards_mut())?;
    blocks.extend(parity.shards());
    Ok(blocks)
}

impl fmt::Debug for Encoder<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Encoder")
            .field("object_len", &self.object_len)
            .field("lost", &self.lost)
            .field("margin", &self.margin)
            .finish_non_exhaustive()
    }
}
