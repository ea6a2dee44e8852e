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
pub(crate) fn shard_len(code: Code<'_>, object_len: usize) -> usize {
    object_len.div_ceil(code.k() * code.alpha()).saturating_mul(code.alpha())
}

/// From one shard to the next. An odd number of lines visits every place in a page before it repeats one.
fn stride(n: usize, shard_len: usize) -> usize {
    /// The cache has room for so many lines at one place. Fewer shards are faster side by side.
    const WAYS: usize = 8;
    (shard_len.div_ceil(LINE).max(1) | usize::from(n > WAYS)) * LINE
}

impl Stripe {
    /// For an object that exists, or whose shards do. Each shard is its piece of `pieces`, if any, and then zeros.
    fn new<'a>(
        code: Code<'_>,
        object_len: usize,
        pieces: impl Iterator<Item = &'a [u8]>,
    ) -> Result<Self, Error> {
        let (k, n, shard_len) = (code.k(), code.n(), shard_len(code, object_len));
        Self { memory: Vec::new(), k, n, shard_len, object_len }.filled(pieces)
    }

    /// Just the memory of a stripe, for `n` blocks of any kind.
    #[cfg(feature = "std")]
    pub(crate) fn of_blocks(n: usize, len: usize) -> Result<Self, Error> {
        Self { memory: Vec::new(), k: 0, n, shard_len: len, object_len: 0 }
            .filled(core::iter::empty())
    }

    /// Each byte is written once. To clear the memory first would take longer than to encode it.
    fn filled<'a>(mut self, mut pieces: impl Iterator<Item = &'a [u8]>) -> Result<Self, Error> {
        let stride = stride(self.n, self.shard_len);
        let len = stride.checked_mul(self.n).and_then(|len| len.checked_add(LINE));
        let len = len.filter(|&len| len <= isize::MAX as usize).ok_or(Error::NotApplicable {
            needs: "an object whose shards fit in the address space",
        })?;
        self.memory = Vec::with_capacity(len);
        let padding = self.padding();
        for start in (0..self.n).map(|shard| padding + shard * stride) {
            self.memory.resize(start, 0);
            self.memory.extend_from_slice(pieces.next().unwrap_or_default());
        }
        self.memory.resize(len, 0);
        Ok(self)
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

    /// The `n` shards as values that share the stripe's memory, which is freed with the last of them. Nothing is
    /// copied, and each can become a `bytes::Bytes`, or go to a thread of its own.
    ///
    /// ```
    /// use bytes::Bytes;
    ///
    /// let stripe = pyramid_codec::Codec::reed_solomon(3, 2)?.protect(b"erasure")?;
    /// let shards: Vec<Bytes> = stripe.into_shards().map(Bytes::from_owner).collect();
    /// assert_eq!(shards[1], "sur");
    /// # Ok::<(), pyramid_codec::Error>(())
    /// ```
    #[cfg(target_has_atomic = "ptr")]
    pub fn into_shards(
        self,
    ) -> impl ExactSizeIterator<Item = impl AsRef<[u8]> + Clone + Send + Sync> {
        let stripe = alloc::sync::Arc::new(self);
        (0..stripe.n).map(move |shard| SharedShard { stripe: stripe.clone(), shard })
    }

    /// The object: the data shards in order, without the padding. If you have the shards and want only this,
    /// [`Codec::restore_object`] is faster.
    pub fn join(&self) -> Vec<u8> {
        let mut object = self.shards()[..self.k].concat();
        object.truncate(self.object_len);
        object
    }
}

#[cfg(target_has_atomic = "ptr")]
#[derive(Clone)]
struct SharedShard {
    stripe: alloc::sync::Arc<Stripe>,
    shard: usize,
}

#[cfg(target_has_atomic = "ptr")]
impl AsRef<[u8]> for SharedShard {
    fn as_ref(&self) -> &[u8] {
        let Stripe { ref memory, n, shard_len, .. } = *self.stripe;
        &memory[self.stripe.padding() + self.shard * stride(n, shard_len)..][..shard_len]
    }
}

impl Codec {
    /// Cuts `object` into data shards, pads them, and computes their parity.
    ///
    /// **Read these shards with [`Codec::restore_object`], and never with `decode_stream`.** Those of `encode_stream` are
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
        let pieces = object.chunks(shard_len(self.code(), object.len()).max(1));
        let mut stripe = Stripe::new(self.code(), object.len(), pieces)?;
        let mut shards = stripe.shards_mut();
        let (data, parity) = shards.split_at_mut(self.code().k());
        self.encode(data, parity)?;
        Ok(stripe)
    }

    /// The whole stripe of an object of `object_len` bytes, from its `n` shards, of which the missing ones
    /// are `None`. For the object alone, [`Codec::restore_object`] is faster.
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
        let shards = self.shards_of_object(shards, object_len)?;
        let lost = Vec::from_iter((0..shards.len()).filter(|&shard| shards[shard].is_none()));
        // With no shard to vouch for the length, it must not size an allocation.
        let object_len = if lost.len() < shards.len() { object_len } else { 0 };
        let pieces = shards.iter().map(|shard| shard.unwrap_or_default());
        let mut stripe = Stripe::new(self.code(), object_len, pieces)?;
        self.rebuild(&mut stripe.shards_mut(), &lost)?;
        Ok(stripe)
    }

    /// The object of `object_len` bytes, from its `n` shards, of which the missing ones are `None`. It copies each
    /// byte once, and rebuilds only the data that is missing.
    ///
    /// **The shards must be those of [`Codec::protect`].** Those of `encode_stream` are just as long, but in
    /// another layout, and give a scrambled object with no error. Read them with `decode_stream`.
    ///
    /// ```
    /// let codec = pyramid_codec::Codec::reed_solomon(3, 2)?;
    /// let stripe = codec.protect(b"erasure")?;
    /// let mut shards = Vec::from_iter(stripe.shards().into_iter().map(Some));
    /// (shards[0], shards[4]) = (None, None);
    /// assert_eq!(codec.restore_object(&shards, stripe.object_len())?, b"erasure");
    /// # Ok::<(), pyramid_codec::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`Codec::restore`].
    pub fn restore_object(
        &self,
        shards: &[Option<impl AsRef<[u8]>>],
        object_len: usize,
    ) -> Result<Vec<u8>, Error> {
        let (k, shards) = (self.code().k(), self.shards_of_object(shards, object_len)?);
        // The length comes from a shard, so that a wild `object_len` sizes no allocation.
        let len = shards.iter().flatten().next().map_or(0, |shard| shard.len());
        let mut object = Vec::with_capacity(k * len);
        for shard in &shards[..k] {
            match shard {
                Some(bytes) => object.extend_from_slice(bytes),
                None => object.resize(object.len() + len, 0),
            }
        }
        let (mut rest, mut gaps) = (&mut object[..], Vec::new());
        for shard in &shards[..k] {
            gaps.extend(rest.split_off_mut(..len).filter(|_| shard.is_none()));
        }
        self.rebuild_apart(&shards, &mut gaps)?;
        object.truncate(object_len);
        Ok(object)
    }

    /// Checks the shards against the object's length. Each is asked for its bytes only once.
    fn shards_of_object<'a>(
        &self,
        shards: &'a [Option<impl AsRef<[u8]>>],
        object_len: usize,
    ) -> Result<Vec<Option<&'a [u8]>>, Error> {
        let (n, expected) = (self.code().n(), shard_len(self.code(), object_len));
        let shards = Vec::from_iter(shards.iter().map(|shard| Some(shard.as_ref()?.as_ref())));
        if shards.len() != n {
            return Err(Error::InputCount { expected: n, found: shards.len() });
        } else if let Some(odd) = shards.iter().flatten().find(|shard| shard.len() != expected) {
            return Err(Error::LengthMismatch { expected, found: odd.len() });
        }
        Ok(shards)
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
