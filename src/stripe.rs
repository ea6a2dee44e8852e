//! A stripe that owns its shards.

use alloc::vec;
use alloc::vec::Vec;
use core::fmt;

use crate::{Code, Codec, Error};

/// A cache line, and the longest vector.
const LINE: usize = 64;

/// An object, cut into data shards, with its parity. [`Codec::protect`] and [`Codec::restore`] make one.
///
/// The data shards are the object's bytes in order, and then zeros. Every shard has the least length that
/// holds a `k`th of the object and suits the code. That layout is the same in every release.
///
/// The shards lie in one allocation. Each starts on a cache line. Where there are many, each starts at
/// another place in its page, so that they do not contend for the same parts of the cache.
pub struct Stripe {
    memory: Vec<u8>,
    k: usize,
    n: usize,
    shard_len: usize,
    object_len: usize,
}

/// The length of each shard of an object.
fn shard_len(code: Code<'_>, object_len: usize) -> usize {
    object_len.div_ceil(code.k() * code.alpha()).saturating_mul(code.alpha())
}

/// From one shard to the next. An odd number of lines visits every place in a page before it repeats one.
fn stride(n: usize, shard_len: usize) -> usize {
    /// The cache has room for so many lines at one place. Fewer shards are faster side by side.
    const WAYS: usize = 8;
    (shard_len.div_ceil(LINE).max(1) | usize::from(n > WAYS)) * LINE
}

impl Stripe {
    /// All zeros, for an object that exists, or whose shards do.
    pub(crate) fn blank(code: Code<'_>, object_len: usize) -> Result<Self, Error> {
        let (k, n, shard_len) = (code.k(), code.n(), shard_len(code, object_len));
        let len = stride(n, shard_len).checked_mul(n).and_then(|len| len.checked_add(LINE));
        let len = len.filter(|&len| len <= isize::MAX as usize).ok_or(Error::NotApplicable {
            needs: "an object whose shards fit in the address space",
        })?;
        Ok(Self { memory: vec![0; len], k, n, shard_len, object_len })
    }

    /// The length of the object. Store it with the shards, since they do not say where the padding starts.
    pub fn object_len(&self) -> usize {
        self.object_len
    }

    /// The length of each shard.
    pub fn shard_len(&self) -> usize {
        self.shard_len
    }

    fn padding(&self) -> usize {
        self.memory.as_ptr().addr().wrapping_neg() % LINE
    }

    /// The `n` shards, data first.
    ///
    /// ```
    /// let stripe = pyramid_codec::Codec::reed_solomon(4, 2)?.protect(&[7; 1001])?;
    /// assert_eq!((stripe.shards().len(), stripe.shard_len()), (6, 251));
    /// assert_eq!(stripe.join(), [7; 1001]);
    /// # Ok::<(), pyramid_codec::Error>(())
    /// ```
    pub fn shards(&self) -> Vec<&[u8]> {
        let places = self.memory[self.padding()..].chunks(stride(self.n, self.shard_len));
        places.take(self.n).map(|place| &place[..self.shard_len]).collect()
    }

    /// The `n` shards, to be changed. The calls of a [`Codec`] take this list.
    pub fn shards_mut(&mut self) -> Vec<&mut [u8]> {
        let (padding, len) = (self.padding(), self.shard_len);
        let places = self.memory[padding..].chunks_mut(stride(self.n, len));
        places.take(self.n).map(|place| &mut place[..len]).collect()
    }

    /// The object: the data shards in order, without the padding.
    pub fn join(&self) -> Vec<u8> {
        let mut object = self.shards()[..self.k].concat();
        object.truncate(self.object_len);
        object
    }
}

impl Codec {
    /// Cuts `object` into data shards, pads them, and computes their parity.
    ///
    /// **Read these shards with [`Codec::restore`], and never with `decode_stream`.** Those of `encode_stream` are
    /// just as long, but in another layout, so neither call can tell that it scrambles the object. Store which of
    /// the two wrote them.
    ///
    /// ```
    /// let codec = pyramid_codec::Codec::reed_solomon(3, 2)?;
    /// let stripe = codec.protect(b"erasure")?;
    /// assert_eq!(stripe.shards()[..3], [b"era", b"sur", b"e\0\0"]);
    /// # Ok::<(), pyramid_codec::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// - [`Error::NotApplicable`] if the shards would not fit in the address space.
    /// - [`Error::Device`] if the codec was moved to a GPU, and that fails.
    pub fn protect(&self, object: &[u8]) -> Result<Stripe, Error> {
        let mut stripe = Stripe::blank(self.code(), object.len())?;
        let pieces = object.chunks(stripe.shard_len.max(1));
        let mut shards = stripe.shards_mut();
        let (data, parity) = shards.split_at_mut(self.code().k());
        data.iter_mut().zip(pieces).for_each(|(to, from)| to[..from.len()].copy_from_slice(from));
        self.encode(data, parity)?;
        Ok(stripe)
    }

    /// The whole stripe of an object of `object_len` bytes, from its `n` shards, of which the missing ones
    /// are `None`.
    ///
    /// **The shards must be those of [`Codec::protect`].** Those of `encode_stream` are just as long, but in
    /// another layout, and give a scrambled object with no error. Read them with `decode_stream`.
    ///
    /// ```
    /// let codec = pyramid_codec::Codec::reed_solomon(3, 2)?;
    /// let stripe = codec.protect(b"erasure")?;
    /// let mut shards = Vec::from_iter(stripe.shards().into_iter().map(Some));
    /// (shards[0], shards[2]) = (None, None);
    /// assert_eq!(codec.restore(&shards, stripe.object_len())?.join(), b"erasure");
    /// # Ok::<(), pyramid_codec::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// - [`Error::TooManyLosses`], [`Error::Unrecoverable`] or [`Error::SingularMatrix`] if the
    ///   code does not survive these losses. [`Error::available`] then says which shards can still
    ///   be had.
    /// - [`Error::InputCount`] if `shards` does not have `n` entries.
    /// - [`Error::LengthMismatch`] if a shard does not have the length for an object of
    ///   `object_len` bytes.
    /// - [`Error::Device`] if the codec was moved to a GPU, and that fails.
    pub fn restore(
        &self,
        shards: &[Option<impl AsRef<[u8]>>],
        object_len: usize,
    ) -> Result<Stripe, Error> {
        let (code, expected) = (self.code(), shard_len(self.code(), object_len));
        let shards = Vec::from_iter(shards.iter().map(|shard| Some(shard.as_ref()?.as_ref())));
        if shards.len() != code.n() {
            return Err(Error::InputCount { expected: code.n(), found: shards.len() });
        } else if let Some(odd) = shards.iter().flatten().find(|shard| shard.len() != expected) {
            return Err(Error::LengthMismatch { expected, found: odd.len() });
        }
        let lost = Vec::from_iter((0..code.n()).filter(|&shard| shards[shard].is_none()));
        // With no shard to vouch for the length, it must not size an allocation.
        let mut stripe = Stripe::blank(code, if lost.len() < code.n() { object_len } else { 0 })?;
        let mut places = stripe.shards_mut();
        for (place, shard) in places.iter_mut().zip(shards) {
            shard.into_iter().for_each(|shard| place.copy_from_slice(shard));
        }
        self.rebuild(&mut places, &lost)?;
        Ok(stripe)
    }
}

/// A copy has an allocation of its own, which it must align afresh.
impl Clone for Stripe {
    fn clone(&self) -> Self {
        let mut copy = Self { memory: vec![0; self.memory.len()], ..*self };
        let (from, to, len) = (self.padding(), copy.padding(), self.memory.len() - LINE);
        copy.memory[to..][..len].copy_from_slice(&self.memory[from..][..len]);
        copy
    }
}

impl fmt::Debug for Stripe {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Stripe")
            .field("k", &self.k)
            .field("n", &self.n)
            .field("object_len", &self.object_len)
            .finish_non_exhaustive()
    }
}
