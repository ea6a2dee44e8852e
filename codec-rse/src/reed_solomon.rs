//! The codec.

use alloc::boxed::Box;
use core::fmt;
use core::marker::PhantomData;

use once_cell::race::OnceBox;
use pyramid_codec::{Codec, CompiledCode, MdsMatrix, Spec};
use smallvec::SmallVec;

use crate::field::{bytes, bytes_mut};
use crate::{Error, Field, ReconstructShard, check};

// These lists are on the stack for the usual codes. A thread of 16 KiB has no room for longer ones, nor for the
// copies that returning one makes.
type List<T> = SmallVec<[T; 32]>;
type WholeStripe<'a> = SmallVec<[&'a mut [u8]; 24]>;
type Losses = SmallVec<[usize; 8]>;

/// A Reed-Solomon code. Its shards are equally long, and not empty. A call that fails writes to none.
pub struct ReedSolomon<F: Field> {
    /// It cannot add one shard at a time. Few programs do, and the plans for that take most of the time to
    /// make a codec.
    codec: Codec,
    /// The same with those plans, once they are needed.
    adding: OnceBox<Codec>,
    field: PhantomData<fn() -> F>,
}

impl<F: Field> ReedSolomon<F> {
    /// A code with at least one shard of each kind, and at most 256 in all.
    ///
    /// # Errors
    ///
    /// - [`Error::TooFewDataShards`] or [`Error::TooFewParityShards`] if either number is 0.
    /// - [`Error::TooManyShards`] if they add up to more than 256.
    pub fn new(data_shards: usize, parity_shards: usize) -> Result<Self, Error> {
        // This is what keeps any other field from compiling.
        bytes::<F>(&[]);
        if data_shards == 0 {
            return Err(Error::TooFewDataShards);
        } else if parity_shards == 0 {
            return Err(Error::TooFewParityShards);
        }
        let spec = Spec::reed_solomon(data_shards, parity_shards).with_matrix(MdsMatrix::Backblaze);
        Codec::without_updates(spec).map(Self::on).map_err(|_| Error::TooManyShards)
    }

    /// [`ReedSolomon::new`] for a code that [`compile_code!`](crate::compile_code) has compiled, which encodes and
    /// verifies faster. The crate reed-solomon-erasure has no such call.
    ///
    /// ```
    /// use pyramid_codec_rse::galois_8::ReedSolomon;
    /// use pyramid_codec_rse::{MdsMatrix, Spec, compile_code};
    ///
    /// compile_code!(Mine = Spec::reed_solomon(3, 2).with_matrix(MdsMatrix::Backblaze));
    ///
    /// let mut shards = [[1; 100], [2; 100], [3; 100], [0; 100], [0; 100]];
    /// ReedSolomon::compiled::<Mine>()?.encode(&mut shards)?;
    /// assert!(ReedSolomon::new(3, 2)?.verify(&shards)?);
    /// # Ok::<(), pyramid_codec_rse::Error>(())
    /// ```
    ///
    /// Any other matrix would give other bytes than `new` does, and so fails to compile:
    ///
    /// ```compile_fail,E0080
    /// pyramid_codec_rse::compile_code!(Other = pyramid_codec_rse::Spec::reed_solomon(3, 2));
    /// let codec = pyramid_codec_rse::galois_8::ReedSolomon::compiled::<Other>();
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::TooFewParityShards`] if the code has none.
    pub fn compiled<C: CompiledCode>() -> Result<Self, Error> {
        const {
            let is_ours = C::CODE.has_matrix(MdsMatrix::Backblaze);
            assert!(
                is_ours,
                "this needs `Spec::reed_solomon(k, m).with_matrix(MdsMatrix::Backblaze)`"
            );
        }
        bytes::<F>(&[]);
        if C::CODE.m() == 0 {
            return Err(Error::TooFewParityShards);
        }
        Codec::compiled::<C>().map(Self::on).map_err(|_| Error::TooManyShards)
    }

    fn on(codec: Codec) -> Self {
        Self { codec, adding: OnceBox::new(), field: PhantomData }
    }

    /// Moves it to another back end.
    #[cfg(feature = "unstable-backend")]
    #[doc(hidden)]
    pub fn with_backend(self, backend: pyramid_codec::Backend) -> Option<Self> {
        self.codec.with_backend(backend).map(Self::on).ok()
    }

    /// The number of data shards.
    pub fn data_shard_count(&self) -> usize {
        self.codec.code().k()
    }

    /// The number of parity shards.
    pub fn parity_shard_count(&self) -> usize {
        self.codec.code().m()
    }

    /// The number of shards, data and parity.
    pub fn total_shard_count(&self) -> usize {
        self.codec.code().n()
    }

    /// Overwrites the parity of a whole stripe, which has its data first.
    ///
    /// # Errors
    ///
    /// - [`Error::TooFewShards`] or [`Error::TooManyShards`] if the list is not a whole stripe.
    /// - [`Error::EmptyShard`] or [`Error::IncorrectShardSize`] unless all shards have one length,
    ///   which is not 0.
    pub fn encode<T, U>(&self, mut shards: T) -> Result<(), Error>
    where
        T: AsRef<[U]> + AsMut<[U]>,
        U: AsRef<[F::Elem]> + AsMut<[F::Elem]>,
    {
        let shards = shards.as_mut();
        self.check_whole(shards)?;
        let (data, parity) = shards.split_at_mut(self.data_shard_count());
        self.encode_checked(data, parity)
    }

    /// [`ReedSolomon::encode`] with the data in a list of its own, which is only read.
    ///
    /// # Errors
    ///
    /// - [`Error::TooFewDataShards`] or [`Error::TooManyDataShards`] if `data` has the wrong number
    ///   of shards.
    /// - [`Error::TooFewParityShards`] or [`Error::TooManyParityShards`] if `parity` has the wrong
    ///   number of shards.
    /// - [`Error::EmptyShard`] or [`Error::IncorrectShardSize`] unless all shards have one length,
    ///   which is not 0.
    pub fn encode_sep<T: AsRef<[F::Elem]>, U: AsRef<[F::Elem]> + AsMut<[F::Elem]>>(
        &self,
        data: &[T],
        parity: &mut [U],
    ) -> Result<(), Error> {
        self.check_apart(data, parity)?;
        self.encode_checked(data, parity)
    }

    /// Encodes data shard `i_data` of a whole stripe into its parity. Shard 0 overwrites the parity, and the
    /// others add to it, so **call this once for each data shard, and for shard 0 first**.
    /// [`ShardByShard`](crate::ShardByShard) sees to that.
    ///
    /// # Errors
    ///
    /// - [`Error::InvalidIndex`] if `i_data` is not a data shard.
    /// - [`Error::TooFewShards`] or [`Error::TooManyShards`] if the list is not a whole stripe.
    /// - [`Error::EmptyShard`] or [`Error::IncorrectShardSize`] unless all shards have one length,
    ///   which is not 0.
    pub fn encode_single<T, U>(&self, i_data: usize, mut shards: T) -> Result<(), Error>
    where
        T: AsRef<[U]> + AsMut<[U]>,
        U: AsRef<[F::Elem]> + AsMut<[F::Elem]>,
    {
        let shards = shards.as_mut();
        self.check_index(i_data)?;
        self.check_whole(shards)?;
        let (data, parity) = shards.split_at_mut(self.data_shard_count());
        self.encode_single_sep(i_data, data[i_data].as_ref(), parity)
    }

    /// [`ReedSolomon::encode_single`] with that one data shard, in place of the whole stripe.
    ///
    /// # Errors
    ///
    /// - [`Error::InvalidIndex`] if `i_data` is not a data shard.
    /// - [`Error::TooFewParityShards`] or [`Error::TooManyParityShards`] if `parity` has the wrong
    ///   number of shards.
    /// - [`Error::EmptyShard`] or [`Error::IncorrectShardSize`] unless all shards have one length,
    ///   which is not 0.
    pub fn encode_single_sep<U: AsRef<[F::Elem]> + AsMut<[F::Elem]>>(
        &self,
        i_data: usize,
        single_data: &[F::Elem],
        parity: &mut [U],
    ) -> Result<(), Error> {
        self.check_index(i_data)?;
        check::count(parity, self.parity_shard_count(), check::PARITY)?;
        check::same(check::shard_len(parity)?, single_data.len())?;
        let adding =
            self.adding.get_or_try_init(|| Codec::from_code(self.codec.code()).map(Box::new));
        let (adding, outputs) = (adding.map_err(misfit)?, &mut List::new());
        outputs.extend(parity.iter_mut().map(bytes_mut::<F>));
        if i_data == 0 {
            outputs.iter_mut().for_each(|output| output.fill(0));
        }
        adding.add_shard(i_data, bytes::<F>(single_data), outputs).map_err(misfit)
    }

    /// Whether the parity of a whole stripe is what its data encodes to.
    ///
    /// # Errors
    ///
    /// - [`Error::TooFewShards`] or [`Error::TooManyShards`] if the list is not a whole stripe.
    /// - [`Error::EmptyShard`] or [`Error::IncorrectShardSize`] unless all shards have one length,
    ///   which is not 0.
    pub fn verify<T: AsRef<[F::Elem]>>(&self, slices: &[T]) -> Result<bool, Error> {
        self.check_whole(slices)?;
        let (data, parity) = slices.split_at(self.data_shard_count());
        let (inputs, expected) = (&mut List::new(), &mut List::new());
        inputs.extend(data.iter().map(bytes::<F>));
        expected.extend(parity.iter().map(bytes::<F>));
        self.codec.verify(inputs, expected).map_err(misfit)
    }

    /// Verifies a stripe, and leaves the right parity in `buffer`. [`ReedSolomon::verify`] is
    /// faster.
    ///
    /// # Errors
    ///
    /// - [`Error::TooFewShards`] or [`Error::TooManyShards`] if the list is not a whole stripe.
    /// - [`Error::TooFewBufferShards`] or [`Error::TooManyBufferShards`] unless `buffer` has a
    ///   shard for each parity.
    /// - [`Error::EmptyShard`] or [`Error::IncorrectShardSize`] unless all shards have one length,
    ///   which is not 0.
    pub fn verify_with_buffer<T, U>(&self, slices: &[T], buffer: &mut [U]) -> Result<bool, Error>
    where
        T: AsRef<[F::Elem]>,
        U: AsRef<[F::Elem]> + AsMut<[F::Elem]>,
    {
        check::count(slices, self.total_shard_count(), check::ALL)?;
        check::count(buffer, self.parity_shard_count(), check::BUFFER)?;
        check::same(check::shard_len(slices)?, check::shard_len(buffer)?)?;
        let (data, parity) = slices.split_at(self.data_shard_count());
        self.encode_checked(data, buffer)?;
        Ok(parity.iter().map(bytes::<F>).eq(buffer.iter().map(bytes::<F>)))
    }

    /// Rebuilds every shard of a whole stripe that is missing.
    ///
    /// # Errors
    ///
    /// - [`Error::TooFewShardsPresent`] if more shards are missing than there are parities.
    /// - [`Error::TooFewShards`] or [`Error::TooManyShards`] if the list is not a whole stripe.
    /// - [`Error::EmptyShard`] or [`Error::IncorrectShardSize`] unless all shards have one length,
    ///   which is not 0.
    pub fn reconstruct<T: ReconstructShard<F>>(&self, slices: &mut [T]) -> Result<(), Error> {
        self.reconstruct_first(self.total_shard_count(), slices)
    }

    /// Rebuilds the missing data shards only.
    ///
    /// # Errors
    ///
    /// As for [`ReedSolomon::reconstruct`].
    pub fn reconstruct_data<T: ReconstructShard<F>>(&self, slices: &mut [T]) -> Result<(), Error> {
        self.reconstruct_first(self.data_shard_count(), slices)
    }

    /// Rebuilds those of the first `wanted` shards that are missing.
    fn reconstruct_first(
        &self,
        wanted: usize,
        slices: &mut [impl ReconstructShard<F>],
    ) -> Result<(), Error> {
        let (stripe, lost) = (&mut WholeStripe::new(), &mut Losses::new());
        self.gather(wanted, slices, stripe, lost)?;
        match &lost[..lost.partition_point(|&shard| shard < wanted)] {
            [] => Ok(()),
            want => self.codec.rebuild_some(stripe, lost, want).map_err(misfit),
        }
    }

    /// Lists the shards and the losses, if there are any, and makes room for those that are wanted. It is out of
    /// line, so that its stack is not beneath that of the rebuild.
    #[inline(never)]
    fn gather<'a>(
        &self,
        wanted: usize,
        slices: &'a mut [impl ReconstructShard<F>],
        stripe: &mut WholeStripe<'a>,
        lost: &mut Losses,
    ) -> Result<(), Error>
    where
        F: 'a,
    {
        check::count(slices, self.total_shard_count(), check::ALL)?;
        let (mut present, mut shard_len) = (0, None);
        for len in slices.iter().filter_map(ReconstructShard::len) {
            if len == 0 {
                return Err(Error::EmptyShard);
            }
            check::same(*shard_len.get_or_insert(len), len)?;
            present += 1;
        }
        let len = match shard_len {
            _ if present == slices.len() => return Ok(()),
            Some(len) if present >= self.data_shard_count() => len,
            _ => return Err(Error::TooFewShardsPresent),
        };
        stripe.reserve_exact(slices.len());
        lost.reserve_exact(slices.len() - present);
        for (shard, place) in slices.iter_mut().enumerate() {
            let found = match shard < wanted {
                true => place.get_or_initialize(len),
                false => place.get().ok_or(Ok(&mut [][..])),
            };
            if found.is_err() {
                lost.push(shard);
            }
            stripe.push(bytes_mut::<F>(found.or_else(|room| room)?));
        }
        Ok(())
    }

    fn encode_checked(
        &self,
        data: &[impl AsRef<[F::Elem]>],
        parity: &mut [impl AsMut<[F::Elem]>],
    ) -> Result<(), Error> {
        let (inputs, outputs) = (&mut List::new(), &mut List::new());
        inputs.extend(data.iter().map(bytes::<F>));
        outputs.extend(parity.iter_mut().map(bytes_mut::<F>));
        self.codec.encode(inputs, outputs).map_err(misfit)
    }

    fn check_index(&self, index: usize) -> Result<(), Error> {
        if index < self.data_shard_count() { Ok(()) } else { Err(Error::InvalidIndex) }
    }

    fn check_whole(&self, shards: &[impl AsRef<[F::Elem]>]) -> Result<(), Error> {
        check::count(shards, self.total_shard_count(), check::ALL)?;
        check::shard_len(shards).map(drop)
    }

    pub(crate) fn check_apart(
        &self,
        data: &[impl AsRef<[F::Elem]>],
        parity: &[impl AsRef<[F::Elem]>],
    ) -> Result<(), Error> {
        check::count(data, self.data_shard_count(), check::DATA)?;
        check::count(parity, self.parity_shard_count(), check::PARITY)?;
        check::same(check::shard_len(data)?, check::shard_len(parity)?)
    }
}

/// The lists have been checked, so only a caller's trait that changes its answers leads here.
#[cold]
fn misfit(error: pyramid_codec::Error) -> Error {
    match error.available() {
        Some(_) => Error::TooFewShardsPresent,
        None => Error::IncorrectShardSize,
    }
}

impl<F: Field> Clone for ReedSolomon<F> {
    fn clone(&self) -> Self {
        Self::on(self.codec.clone())
    }
}

impl<F: Field> PartialEq for ReedSolomon<F> {
    fn eq(&self, other: &Self) -> bool {
        let counts = |codec: &Self| (codec.data_shard_count(), codec.parity_shard_count());
        counts(self) == counts(other)
    }
}

impl<F: Field> fmt::Debug for ReedSolomon<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ReedSolomon")
            .field("data_shard_count", &self.data_shard_count())
            .field("parity_shard_count", &self.parity_shard_count())
            .finish_non_exhaustive()
    }
}
