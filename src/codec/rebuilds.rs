//! Rebuilding lost shards from others that are in memory.

use alloc::borrow::Cow;
use alloc::vec;
use alloc::vec::Vec;

use crate::rebuild::Rebuild;
use crate::{Codec, Error, ShardSet};

impl Codec {
    /// Rebuilds the `lost` shards of a stripe of `n` in place. Their old contents do not matter.
    ///
    /// **The other shards are believed.** One that is wrong, and not listed as lost, gives wrong
    /// bytes. So keep a checksum of each shard, and list those that fail it.
    ///
    /// With `std`, each thread keeps the plans for losses that it has met twice, as it will while a
    /// disk is out. Those take at most 512 KiB for all codecs together, and are freed when the
    /// thread ends.
    ///
    /// **Where [`Code::alpha`](crate::Code::alpha) is above 1, pass the shards as they were encoded.** The same range of each gives
    /// wrong bytes, and so do the whole shards of [`Codec::encode_stream`], which are for [`Object::repair`](crate::Object::repair):
    /// see [sub-blocks](Self#codes-with-sub-blocks).
    ///
    /// ```
    /// let codec = pyramid_codec::Codec::reed_solomon(2, 2)?;
    /// let mut stripe = [*b"left", *b"over", [0; 4], [0; 4]];
    /// let (data, parity) = stripe.split_at_mut(2);
    /// codec.encode(data, parity)?;
    ///
    /// (stripe[0], stripe[3]) = ([0; 4], [0; 4]);
    /// codec.rebuild(&mut stripe, &[0, 3])?;
    /// assert_eq!(&stripe[0], b"left");
    /// # Ok::<(), pyramid_codec::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// - [`Error::TooManyLosses`], [`Error::Unrecoverable`] or [`Error::SingularMatrix`] if the
    ///   code does not survive these losses. [`Error::available`] then says which shards can still
    ///   be had.
    /// - [`Error::OutputCount`] if `stripe` does not have `n` shards.
    /// - [`Error::ShardIndex`] or [`Error::DuplicateShard`] if a list names a shard that does not
    ///   exist, or names one twice.
    /// - [`Error::LengthMismatch`] or [`Error::LengthNotDivisible`] if the buffers do not share one
    ///   length that is a multiple of [`Code::alpha`](crate::Code::alpha).
    /// - [`Error::Device`] if the codec was moved to a GPU, and that fails.
    pub fn rebuild(&self, stripe: &mut [impl AsMut<[u8]>], lost: &[usize]) -> Result<(), Error> {
        self.rebuild_some(stripe, lost, lost)
    }

    /// Rebuilds the shards of a stripe of `n` that are `None`, and allocates a buffer for each.
    ///
    /// **The warnings of [`Codec::rebuild`] hold here too.**
    ///
    /// ```
    /// let codec = pyramid_codec::Codec::new("raid5:2".parse()?)?;
    /// let mut stripe = [Some(vec![1, 2]), None, Some(vec![5, 5])];
    /// codec.rebuild_missing(&mut stripe)?;
    /// assert_eq!(stripe[1], Some(vec![4, 7]));
    /// # Ok::<(), pyramid_codec::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`Codec::rebuild`]. The missing shards then stay `None`.
    pub fn rebuild_missing<T>(&self, stripe: &mut [Option<T>]) -> Result<(), Error>
    where
        T: AsMut<[u8]> + From<Vec<u8>>,
    {
        if stripe.len() != self.code().n() {
            return Err(Error::OutputCount { expected: self.code().n(), found: stripe.len() });
        }
        let lost = Vec::from_iter((0..stripe.len()).filter(|&shard| stripe[shard].is_none()));
        let len = stripe.iter_mut().flatten().next().map_or(0, |first| first.as_mut().len());
        let shards =
            stripe.iter_mut().map(|shard| shard.get_or_insert_with(|| vec![0; len].into()));
        let rebuilt = self.rebuild(&mut Vec::from_iter(shards), &lost);
        rebuilt.inspect_err(|_| lost.iter().for_each(|&shard| stripe[shard] = None))
    }

    /// [`Codec::rebuild_missing`] for shards that can only be read, such as `bytes::Bytes` or `Arc<[u8]>`. It copies
    /// none of those that are there.
    ///
    /// **The warnings of [`Codec::rebuild`] hold here too.**
    ///
    /// ```
    /// use bytes::Bytes;
    ///
    /// let codec = pyramid_codec::Codec::new("raid5:2".parse()?)?;
    /// let mut stripe = [Some(Bytes::from_static(&[1, 2])), None, Some(Bytes::from_static(&[5, 5]))];
    /// codec.rebuild_shared(&mut stripe)?;
    /// assert_eq!(stripe[1].as_deref(), Some(&[4, 7][..]));
    /// # Ok::<(), pyramid_codec::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`Codec::rebuild`]. The missing shards then stay `None`.
    pub fn rebuild_shared<T>(&self, stripe: &mut [Option<T>]) -> Result<(), Error>
    where
        T: AsRef<[u8]> + From<Vec<u8>>,
    {
        if stripe.len() != self.code().n() {
            return Err(Error::OutputCount { expected: self.code().n(), found: stripe.len() });
        }
        let shards = Vec::from_iter(stripe.iter().map(|shard| Some(shard.as_ref()?.as_ref())));
        let len = common_len(shards.iter().flatten().map(|shard| shard.len()))?;
        let mut rebuilt =
            Vec::from_iter(shards.iter().filter(|shard| shard.is_none()).map(|_| vec![0; len]));
        self.rebuild_apart(
            &shards,
            &mut Vec::from_iter(rebuilt.iter_mut().map(Vec::as_mut_slice)),
        )?;
        let gaps = stripe.iter_mut().filter(|shard| shard.is_none());
        gaps.zip(rebuilt).for_each(|(gap, shard)| *gap = Some(shard.into()));
        Ok(())
    }

    /// Rebuilds the first of the missing shards, one into each output. All the buffers have one length.
    pub(crate) fn rebuild_apart(
        &self,
        shards: &[Option<&[u8]>],
        outputs: &mut [&mut [u8]],
    ) -> Result<(), Error> {
        let Some(len) = outputs.first().map(|first| first.len()) else { return Ok(()) };
        let lost = &Vec::from_iter((0..shards.len()).filter(|&shard| shards[shard].is_none()));
        let (dispatcher, want) = (&self.encode.dispatcher, &lost[..outputs.len()]);
        Rebuild { code: &self.code, dispatcher, lost, want }.run(&self.identity, |prepared| {
            let (plan, range) = (prepared.plan(), prepared.plan().read_range(len)?);
            let read = |&shard: &u8| shards[usize::from(shard)]?.get(range.clone());
            dispatcher.run_any(
                prepared,
                &Vec::from_iter(plan.inputs().iter().filter_map(read))[..],
                outputs,
            )
        })
    }

    /// Rebuilds the lost data shards only. Lost parity shards may be empty.
    ///
    /// **The warnings of [`Codec::rebuild`] hold here too.**
    ///
    /// ```
    /// let codec = pyramid_codec::Codec::new("raid6:2".parse()?)?;
    /// // Shard 0 and the second parity are lost. The first parity is the XOR of the data.
    /// let mut stripe = [vec![0], vec![2], vec![1 ^ 2], vec![]];
    /// codec.rebuild_data(&mut stripe, &[0, 3])?;
    /// assert_eq!(stripe[0], [1]);
    /// # Ok::<(), pyramid_codec::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`Codec::rebuild`].
    pub fn rebuild_data(
        &self,
        stripe: &mut [impl AsMut<[u8]>],
        lost: &[usize],
    ) -> Result<(), Error> {
        let data: Vec<_> = lost.iter().copied().filter(|&shard| shard < self.code().k()).collect();
        self.rebuild_some(stripe, lost, &data)
    }

    /// Rebuilds those of `want` that are lost. Other lost shards may be empty, and beyond recovery.
    ///
    /// Every shard that is not lost must be present. To read fewer, use [`Codec::plan`].
    ///
    /// **The warnings of [`Codec::rebuild`] hold here too.**
    ///
    /// ```
    /// let codec = pyramid_codec::Codec::new("lrc:4,2,1".parse()?)?;
    /// let mut stripe = codec.protect(b"abcd")?;
    /// let mut shards = stripe.shards_mut();
    /// shards[0].fill(0);
    /// // The second group is lost for good, with its parity. The first can still be repaired.
    /// codec.rebuild_some(&mut shards, &[0, 2, 3, 5], &[0])?;
    /// assert_eq!(shards[0], b"a");
    /// # Ok::<(), pyramid_codec::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`Codec::rebuild`], but losses are an error only if a wanted shard cannot be had.
    pub fn rebuild_some(
        &self,
        stripe: &mut [impl AsMut<[u8]>],
        lost: &[usize],
        want: &[usize],
    ) -> Result<(), Error> {
        let code = self.code();
        if stripe.len() != code.n() {
            return Err(Error::OutputCount { expected: code.n(), found: stripe.len() });
        }
        if let Some(&index) = want.iter().find(|&&shard| shard >= code.n()) {
            return Err(Error::ShardIndex { index, limit: code.n() });
        }
        let lost_set = ShardSet::of(lost)?;
        let present = stripe.iter_mut().enumerate().filter(|&(shard, _)| !lost_set.contains(shard));
        common_len(present.map(|(_, shard)| shard.as_mut().len()))?;
        let is_lost = |&shard: &usize| lost_set.contains(shard);
        let want: Cow<'_, _> = match core::ptr::eq(want, lost) || want.iter().all(is_lost) {
            true => want.into(),
            false => want.iter().copied().filter(is_lost).collect(),
        };
        let dispatcher = &self.encode.dispatcher;
        Rebuild { code: &self.code, dispatcher, lost, want: &want }
            .run(&self.identity, |plan| dispatcher.run_in_stripe(plan, stripe))
    }
}

#[inline(always)]
fn common_len(mut lengths: impl Iterator<Item = usize>) -> Result<usize, Error> {
    let expected = lengths.next().unwrap_or(0);
    match lengths.find(|&len| len != expected) {
        Some(found) => Err(Error::LengthMismatch { expected, found }),
        None => Ok(expected),
    }
}
