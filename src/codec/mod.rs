mod checks;

use alloc::borrow::Cow;
use alloc::vec;
use alloc::vec::Vec;
use core::fmt;

use crate::dispatch::Dispatcher;
use crate::rebuild::{Identity, Rebuild};
use crate::update::{Change, ShardPlans};
use crate::{
    Backend, Code, CodeBuf, Error, PlanBuf, PreparedPlan, Request, ShardSet, Spec, SpecBuf,
    WritePlan,
};

/// A code on a back end. It is immutable, so threads can share it freely.
///
/// Buffers are the caller's, of any alignment, and of one length that is a multiple of
/// [`Code::alpha`]. Shards count from 0, data first.
#[derive(Clone)]
pub struct Codec {
    code: CodeBuf,
    encode: PreparedPlan,
    columns: Vec<ShardPlans>,
    identity: Identity,
}

impl Codec {
    /// Builds the code that `spec` names, on the fastest back end.
    ///
    /// ```
    /// use pyramid_codec::{Codec, Spec};
    ///
    /// let parsed = Codec::new("lrc:12,2,2".parse()?)?;
    /// let typed = Codec::new(Spec::lrc(12, 2, 2).into())?;
    /// assert_eq!(parsed.code(), typed.code());
    /// # Ok::<(), pyramid_codec::Error>(())
    /// ```
    pub fn new(spec: SpecBuf) -> Result<Self, Error> {
        Self::assemble(CodeBuf::new(spec.as_spec())?, Dispatcher::new(Backend::Auto)?)
    }

    /// Reed-Solomon with `k` data shards and `m` parities, which survives the loss of any `m` shards. It is
    /// the spec `rs:k+m`.
    pub fn reed_solomon(k: usize, m: usize) -> Result<Self, Error> {
        Self::new(Spec::reed_solomon(k, m).into())
    }

    /// [`Codec::new`] in a fraction of the time, without the plans for [`Codec::add_shard`] and the updates,
    /// which then fail. It is for `pyramid-codec-rse`, and is no promise.
    #[doc(hidden)]
    pub fn without_updates(spec: Spec<'_>) -> Result<Self, Error> {
        let owned = CodeBuf::new(spec)?;
        let workspace = &mut vec![0; owned.as_code().workspace_len(owned.as_code().m())];
        Self::encoder(owned, &Dispatcher::new(Backend::Auto)?, workspace)
    }

    /// Copies a code that is already built, such as one with the caller's own matrix.
    ///
    /// ```
    /// use pyramid_codec::{Code, Codec};
    ///
    /// let codec = Codec::from_code(Code::custom(3, 1, &[1, 1, 1, 4, 2, 1])?)?;
    /// assert_eq!(codec.code().m(), 2);
    /// # Ok::<(), pyramid_codec::Error>(())
    /// ```
    pub fn from_code(code: Code<'_>) -> Result<Self, Error> {
        Self::assemble(code.into(), Dispatcher::new(Backend::Auto)?)
    }

    /// Moves the codec to `backend`, or fails if that cannot run here.
    ///
    /// A named CPU back end keeps every job on the calling thread. [`Backend::Gpu`] opens a device,
    /// and accepts a software adapter if there is no other.
    pub fn with_backend(self, backend: Backend) -> Result<Self, Error> {
        Self::assemble(self.code, Dispatcher::new(backend)?)
    }

    /// Moves the codec to a GPU that is open already.
    ///
    /// Verifying, scrubbing, and updating part of a shard where `alpha` is above 1 stay on the CPU.
    /// If the device fails in mid-update, the CPU completes the update; other jobs return the error.
    #[cfg(feature = "gpu")]
    pub fn with_gpu(self, gpu: crate::gpu::Gpu) -> Result<Self, Error> {
        Self::assemble(self.code, Dispatcher::on(gpu)?)
    }

    fn assemble(owned: CodeBuf, dispatcher: Dispatcher) -> Result<Self, Error> {
        let code = owned.as_code();
        let workspace = &mut vec![0; code.workspace_len(code.m())];
        let column = |shard| ShardPlans::new(code, shard, dispatcher.cpu, workspace);
        let columns = (0..code.k()).map(column).collect::<Result<_, Error>>()?;
        Ok(Self { columns, ..Self::encoder(owned, &dispatcher, workspace)? })
    }

    fn encoder(
        code: CodeBuf,
        dispatcher: &Dispatcher,
        workspace: &mut [u8],
    ) -> Result<Self, Error> {
        let encode = PreparedPlan::new(code.as_code().encode_plan(workspace)?.into(), dispatcher);
        Ok(Self { code, encode, columns: Vec::new(), identity: Identity::default() })
    }

    /// The code: its sizes, its matrix and its structure.
    #[inline]
    pub fn code(&self) -> Code<'_> {
        self.code.as_code()
    }

    /// The back end in use. In automatic mode it is the fastest CPU back end, though a large job may
    /// go elsewhere: see [`PreparedPlan::decide`].
    pub fn backend(&self) -> Backend {
        self.encode.dispatcher.backend()
    }

    /// Computes the `m` parity shards from the `k` data shards.
    #[inline]
    pub fn encode(
        &self,
        data: &[impl AsRef<[u8]>],
        parity: &mut [impl AsMut<[u8]>],
    ) -> Result<(), Error> {
        self.encode.run(data, parity)
    }

    /// The plan behind [`Codec::encode`], which also takes many stripes at once.
    pub fn encode_plan(&self) -> &PreparedPlan {
        &self.encode
    }

    /// Adds one data shard to `parity`, to encode shards as they arrive, in any order.
    ///
    /// `parity` starts as zeros and is complete when each data shard has been added once. Parities
    /// that do not cover the shard are not touched, and may be empty.
    ///
    /// ```
    /// let codec = pyramid_codec::Codec::new("raid6:2".parse()?)?;
    /// let mut parity = [[0u8; 4]; 2];
    /// codec.add_shard(1, b"late", &mut parity)?;
    /// codec.add_shard(0, b"soon", &mut parity)?;
    /// assert!(codec.verify(&[b"soon", b"late"], &parity)?);
    /// # Ok::<(), pyramid_codec::Error>(())
    /// ```
    #[inline]
    pub fn add_shard(
        &self,
        shard: usize,
        data: &[u8],
        parity: &mut [impl AsMut<[u8]>],
    ) -> Result<(), Error> {
        let plan = &self.column(shard, parity.len())?.add;
        self.change(Change { plan, inputs: [data], offset: None }, parity)
    }

    /// Updates `parity` for a write to data shard `shard` that replaces `old` with `new` at `offset`.
    ///
    /// `parity` holds whole shards. Where `alpha` is 1, the matching parts with an offset of 0 do as
    /// well. Parities that do not cover the shard are not touched, and may be empty.
    ///
    /// ```
    /// let codec = pyramid_codec::Codec::new("raid6:2".parse()?)?;
    /// let mut parity = [[0u8; 4]; 2];
    /// codec.encode(&[b"left", b"cart"], &mut parity)?;
    /// codec.update(1, 1, b"ar", b"os", &mut parity)?;
    /// assert!(codec.verify(&[b"left", b"cost"], &parity)?);
    /// # Ok::<(), pyramid_codec::Error>(())
    /// ```
    #[inline]
    pub fn update(
        &self,
        shard: usize,
        offset: usize,
        old: &[u8],
        new: &[u8],
        parity: &mut [impl AsMut<[u8]>],
    ) -> Result<(), Error> {
        let plan = &self.column(shard, parity.len())?.update;
        self.change(Change { plan, inputs: [old, new], offset: Some(offset) }, parity)
    }

    /// [`Codec::update`] for a caller that has old XOR new, which is half as much to read.
    ///
    /// ```
    /// let codec = pyramid_codec::Codec::new("raid6:2".parse()?)?;
    /// let mut parity = [[0u8; 4]; 2];
    /// codec.encode(&[b"left", b"cart"], &mut parity)?;
    /// codec.update_by_difference(1, 3, &[b't' ^ b'd'], &mut parity)?;
    /// assert!(codec.verify(&[b"left", b"card"], &parity)?);
    /// # Ok::<(), pyramid_codec::Error>(())
    /// ```
    #[inline]
    pub fn update_by_difference(
        &self,
        shard: usize,
        offset: usize,
        difference: &[u8],
        parity: &mut [impl AsMut<[u8]>],
    ) -> Result<(), Error> {
        let plan = &self.column(shard, parity.len())?.add;
        self.change(Change { plan, inputs: [difference], offset: Some(offset) }, parity)
    }

    #[inline]
    fn column(&self, shard: usize, parities: usize) -> Result<&ShardPlans, Error> {
        if parities != self.code().m() {
            core::hint::cold_path();
            return Err(Error::OutputCount { expected: self.code().m(), found: parities });
        }
        self.columns.get(shard).ok_or(Error::ShardIndex { index: shard, limit: self.columns.len() })
    }

    #[inline(always)]
    fn change<const INPUTS: usize>(
        &self,
        change: Change<'_, INPUTS>,
        parity: &mut [impl AsMut<[u8]>],
    ) -> Result<(), Error> {
        change.apply(&self.encode.dispatcher, self.columns.len(), parity)
    }

    /// Rebuilds the `lost` shards of a stripe of `n` in place. Their old contents do not matter.
    ///
    /// With `std`, each thread keeps the plans for losses that it has met twice, as it will while a disk is
    /// out. Those take at most 512 KiB for all codecs together, and are freed when the thread ends.
    pub fn rebuild(&self, stripe: &mut [impl AsMut<[u8]>], lost: &[usize]) -> Result<(), Error> {
        self.rebuild_some(stripe, lost, lost)
    }

    /// Rebuilds the shards of a stripe of `n` that are `None`. If it fails, they stay `None`.
    ///
    /// ```
    /// let codec = pyramid_codec::Codec::new("raid5:2".parse()?)?;
    /// let mut stripe = [Some(vec![1, 2]), None, Some(vec![5, 5])];
    /// codec.rebuild_missing(&mut stripe)?;
    /// assert_eq!(stripe[1], Some(vec![4, 7]));
    /// # Ok::<(), pyramid_codec::Error>(())
    /// ```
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

    /// Rebuilds the lost data shards only. Lost parity shards may be empty.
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
        let mut lengths = present.map(|(_, shard)| shard.as_mut().len());
        if let Some(expected) = lengths.next()
            && let Some(found) = lengths.find(|&len| len != expected)
        {
            return Err(Error::LengthMismatch { expected, found });
        }
        let is_lost = |&shard: &usize| lost_set.contains(shard);
        let want: Cow<'_, _> = match core::ptr::eq(want, lost) || want.iter().all(is_lost) {
            true => want.into(),
            false => want.iter().copied().filter(is_lost).collect(),
        };
        Rebuild { code, dispatcher: &self.encode.dispatcher, lost, want: &want }
            .run(&self.identity, stripe)
    }

    /// Plans a rebuild or a degraded read. The plan names its reads, and serves any number of stripes.
    pub fn plan(&self, request: &Request<'_>) -> Result<PreparedPlan, Error> {
        Ok(PreparedPlan::new(PlanBuf::new(self.code(), request)?, &self.encode.dispatcher))
    }

    /// Plans replacing the data shards in `changed`, from the fewest reads. `request` says which shards
    /// are lost, and may give costs: see [`Code::write_plan`].
    pub fn plan_write(&self, changed: &[usize], request: &Request<'_>) -> Result<WritePlan, Error> {
        let workspace = &mut vec![0; self.code().write_workspace_len()];
        let plan = self.code().write_plan(changed, request, workspace)?.into();
        let prepared = PreparedPlan::new(plan, &self.encode.dispatcher);
        Ok(WritePlan::new(self.code(), changed.len(), prepared))
    }

    /// For an MSR code, the plan by which a helper makes its piece for `failed`: see
    /// [`Code::helper_plan`].
    pub fn helper_plan(&self, failed: usize) -> Result<PreparedPlan, Error> {
        let workspace = &mut vec![0; self.code().workspace_len(1)];
        Ok(PreparedPlan::new(
            self.code().helper_plan(failed, workspace)?.into(),
            &self.encode.dispatcher,
        ))
    }

    /// For an MSR code, the plan that rebuilds `failed` from the pieces of `helpers`, in that order.
    pub fn newcomer_plan(&self, failed: usize, helpers: &[usize]) -> Result<PreparedPlan, Error> {
        let workspace = &mut vec![0; self.code().workspace_len(1)];
        let plan = self.code().newcomer_plan(failed, helpers, workspace)?;
        Ok(PreparedPlan::new(plan.into(), &self.encode.dispatcher))
    }
}

impl fmt::Debug for Codec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Codec")
            .field("family", &self.code().family())
            .field("k", &self.code().k())
            .field("n", &self.code().n())
            .field("backend", &self.backend())
            .finish_non_exhaustive()
    }
}
