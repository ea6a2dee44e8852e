mod checks;
mod rebuilds;

use alloc::vec;
use alloc::vec::Vec;
use core::fmt;

use pyramid_codec_simd::Cpu;
use pyramid_codec_simd::internal::CpuWithLoop;

use crate::dispatch::Dispatcher;
use crate::rebuild::Identity;
use crate::update::{Change, ShardPlans};
use crate::{
    Backend, Code, CodeBuf, CompiledCode, Error, PlanBuf, PreparedPlan, Request, Spec, SpecBuf,
    WritePlan,
};

/// An erasure code that is ready to encode and to rebuild. Most programs need no other type.
///
/// A codec is immutable, so build it once and share it between threads. A code has `k` data shards
/// and `m` parity shards, which make `n` in all. Shards count from 0, with the data first.
///
/// The shards are buffers of yours: anything that gives `[u8]`, at any alignment. All the shards of
/// a stripe have one length, which must be a multiple of [`Code::alpha`]. For Reed-Solomon that is 1.
///
/// | To | Call |
/// |---|---|
/// | cut an object into shards, and get it back | [`protect`](Self::protect), [`restore_object`](Self::restore_object) |
/// | store an object on disks, read ranges of it and repair it | those of [`Object`](crate::Object) |
/// | compute the parity of shards that you have | [`encode`](Self::encode) |
/// | rebuild lost shards from others in memory | [`rebuild`](Self::rebuild), [`rebuild_missing`](Self::rebuild_missing) |
/// | learn which shards to fetch for a repair | [`plan`](Self::plan) |
/// | change data that has parity already | [`update`](Self::update), [`plan_write`](Self::plan_write) |
/// | find or fix bytes that are silently wrong | [`verify`](Self::verify), [`correct`](Self::correct) |
///
/// # Codes with sub-blocks
///
/// LESS, MSR and some other codes cut each buffer that they are given into [`Code::alpha`] sub-blocks, and mix
/// those. So **the same range of each shard is no stripe** for them, though for Reed-Solomon it is. A call on a
/// page or a sector of each shard cannot tell, and reads or writes wrong bytes with no error. The same goes for
/// several stripes that lie end to end, as in the shards of [`encode_stream`](Self::encode_stream).
///
/// Pass the shards as they were encoded, [in fragments](PreparedPlan::run_fragments) if need be. To write a few
/// bytes, give [`update`](Self::update) the whole parities. To work on less than whole shards, take the same
/// range of each *sub-block*, and join those to a shorter shard:
///
/// ```
/// let codec = pyramid_codec::Codec::new("less:4+2".parse()?)?;
/// let stripe = codec.protect(&Vec::from_iter((0..4000).map(|at| (at % 251) as u8)))?;
/// let sub_block_len = stripe.shard_len() / codec.code().alpha();
/// let part = |shard: &[u8]| Vec::from_iter(shard.chunks(sub_block_len).flat_map(|all| all[10..20].to_vec()));
///
/// let mut parts = Vec::from_iter(stripe.shards().into_iter().map(part));
/// parts[0].fill(0);
/// codec.rebuild(&mut parts, &[0])?;
/// assert_eq!(parts[0], part(stripe.shards()[0]));
/// # Ok::<(), pyramid_codec::Error>(())
/// ```
#[derive(Clone)]
pub struct Codec {
    code: CodeBuf,
    encode: PreparedPlan,
    columns: Vec<ShardPlans>,
    identity: Identity,
    with_loop: WithLoop,
}

/// A back end with the code's compiled loop, if that has one there.
type WithLoop = fn(Cpu) -> Option<CpuWithLoop>;

const NO_LOOP: WithLoop = |_| None;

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
    ///
    /// # Errors
    ///
    /// [`Error::Spec`] if the spec names no code. Its [`SpecError`](crate::SpecError) says which
    /// rule is broken.
    pub fn new(spec: SpecBuf) -> Result<Self, Error> {
        Self::assemble(CodeBuf::new(spec.as_spec())?, Dispatcher::new(Backend::Auto)?, NO_LOOP)
    }

    /// Reed-Solomon with `k` data shards and `m` parities, which survives the loss of any `m` shards. It is
    /// the spec `rs:k+m`.
    ///
    /// ```
    /// let codec = pyramid_codec::Codec::reed_solomon(10, 4)?;
    /// assert_eq!((codec.code().n(), codec.code().tolerance()), (14, 4));
    /// # Ok::<(), pyramid_codec::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::Spec`] if `k` is 0, or if `k` and `m` add up to more than 256.
    pub fn reed_solomon(k: usize, m: usize) -> Result<Self, Error> {
        Self::new(Spec::reed_solomon(k, m).into())
    }

    /// [`Codec::new`] in a fraction of the time, without the plans for [`Codec::add_shard`] and the updates,
    /// which then fail. It is for `pyramid-codec-rse`, and is no promise.
    #[doc(hidden)]
    pub fn without_updates(spec: Spec<'_>) -> Result<Self, Error> {
        let owned = CodeBuf::new(spec)?;
        let workspace = &mut vec![0; owned.as_code().workspace_len(owned.as_code().m())];
        Self::encoder(owned, &Dispatcher::new(Backend::Auto)?, NO_LOOP, workspace)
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
    ///
    /// # Errors
    ///
    /// No code is known to be refused. The `Result` leaves room for one that cannot be planned.
    pub fn from_code(code: Code<'_>) -> Result<Self, Error> {
        Self::assemble(code.into(), Dispatcher::new(Backend::Auto)?, NO_LOOP)
    }

    /// A codec for a code that [`compile_code!`](crate::compile_code) has compiled. It takes the compiled loop wherever
    /// it encodes or verifies, on any CPU back end, and is otherwise like any other.
    ///
    /// If the code has no loop on a back end, it runs on the usual kernels. [`PreparedPlan::arithmetic`] says which.
    ///
    /// ```
    /// use pyramid_codec::{Arithmetic, Codec, Spec, compile_code};
    ///
    /// compile_code!(Mine = Spec::reed_solomon(4, 2));
    ///
    /// let codec = Codec::compiled::<Mine>()?;
    /// assert_eq!(codec.encode_plan().arithmetic(), Arithmetic::Compiled);
    /// assert_eq!(codec.protect(b"any object")?.shards().len(), Mine::N);
    /// # Ok::<(), pyramid_codec::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`Codec::from_code`].
    pub fn compiled<C: CompiledCode>() -> Result<Self, Error> {
        Self::assemble(C::CODE.into(), Dispatcher::new(Backend::Auto)?, CpuWithLoop::of::<C>)
    }

    /// Moves the codec to another back end. Every back end gives the same bytes.
    ///
    /// A named CPU back end keeps every job on the calling thread. [`Backend::Gpu`] opens a device,
    /// and accepts a software adapter if there is no other.
    ///
    /// ```
    /// use pyramid_codec::{Backend, Codec};
    ///
    /// let fastest = Backend::cpus()[0];
    /// let codec = Codec::reed_solomon(10, 4)?.with_backend(fastest)?;
    /// assert_eq!(codec.backend(), fastest);
    /// # Ok::<(), pyramid_codec::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// - [`Error::BackendUnavailable`] if this processor lacks the instructions, or this build
    ///   lacks the back end.
    /// - [`Error::BackendLeftOut`] if `--cfg pyramid_backend` named only other instruction sets.
    /// - [`Error::Device`] if no GPU opens, or if the one that does fails its first test.
    pub fn with_backend(self, backend: Backend) -> Result<Self, Error> {
        Self::assemble(self.code, Dispatcher::new(backend)?, self.with_loop)
    }

    /// Moves the codec to a GPU that is open already.
    ///
    /// Verifying and scrubbing stay on the CPU. Where `alpha` is above 1, so do updating part of a shard, and
    /// rebuilding for an [`Object`](crate::Object) or for [`Codec::decode_stream`].
    /// If the device fails in mid-update, the CPU completes the update; other jobs return the error.
    ///
    /// # Errors
    ///
    /// As for [`Codec::from_code`]. The device is not used until a job runs, so its failures come
    /// from the job.
    #[cfg(feature = "gpu")]
    pub fn with_gpu(self, gpu: crate::gpu::Gpu) -> Result<Self, Error> {
        Self::assemble(self.code, Dispatcher::on(gpu)?, self.with_loop)
    }

    fn assemble(
        owned: CodeBuf,
        dispatcher: Dispatcher,
        with_loop: WithLoop,
    ) -> Result<Self, Error> {
        let code = owned.as_code();
        let workspace = &mut vec![0; code.workspace_len(code.m())];
        let column = |shard| ShardPlans::new(code, shard, dispatcher.cpu.into(), workspace);
        let columns = (0..code.k()).map(column).collect::<Result<_, Error>>()?;
        Ok(Self { columns, ..Self::encoder(owned, &dispatcher, with_loop, workspace)? })
    }

    fn encoder(
        code: CodeBuf,
        dispatcher: &Dispatcher,
        with_loop: WithLoop,
        workspace: &mut [u8],
    ) -> Result<Self, Error> {
        let plan = code.as_code().encode_plan(workspace)?.into();
        let encode = match with_loop(dispatcher.cpu) {
            Some(cpu) => PreparedPlan::compiled(plan, cpu, dispatcher),
            None => PreparedPlan::new(plan, dispatcher),
        };
        Ok(Self { code, encode, columns: Vec::new(), identity: Identity::default(), with_loop })
    }

    /// The code: its sizes, its matrix and its structure.
    ///
    /// ```
    /// let codec = pyramid_codec::Codec::new("lrc:12,2,2".parse()?)?;
    /// let code = codec.code();
    /// assert_eq!((code.k(), code.m(), code.tolerance()), (12, 4, 3));
    /// # Ok::<(), pyramid_codec::Error>(())
    /// ```
    #[inline]
    pub fn code(&self) -> Code<'_> {
        self.code.as_code()
    }

    /// The back end in use. In automatic mode it is the fastest CPU back end, though a large job may
    /// go elsewhere: see [`PreparedPlan::decide`].
    pub fn backend(&self) -> Backend {
        self.encode.dispatcher.backend()
    }

    /// Computes the `m` parity shards from the `k` data shards. What `parity` held before does not
    /// matter.
    ///
    /// **Where [`Code::alpha`] is above 1, the same range of each shard is no stripe**, and
    /// gives wrong bytes: see [sub-blocks](Self#codes-with-sub-blocks).
    ///
    /// ```
    /// let codec = pyramid_codec::Codec::reed_solomon(3, 2)?;
    /// let data = [vec![1u8; 4096], vec![2; 4096], vec![4; 4096]];
    /// let mut parity = vec![vec![0; 4096]; 2];
    /// codec.encode(&data, &mut parity)?;
    /// assert_eq!(parity[0][0], 1 ^ 2 ^ 4);
    /// # Ok::<(), pyramid_codec::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// - [`Error::InputCount`] or [`Error::OutputCount`] if `data` does not have `k` shards, or
    ///   `parity` does not have `m`.
    /// - [`Error::LengthMismatch`] or [`Error::LengthNotDivisible`] if the buffers do not share one
    ///   length that is a multiple of [`Code::alpha`](crate::Code::alpha).
    /// - [`Error::Device`] if the codec was moved to a GPU, and that fails.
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
    /// **Where [`Code::alpha`] is above 1, the same range of each shard is no stripe**, and
    /// gives wrong bytes: see [sub-blocks](Self#codes-with-sub-blocks).
    ///
    /// ```
    /// let codec = pyramid_codec::Codec::new("raid6:2".parse()?)?;
    /// let mut parity = [[0u8; 4]; 2];
    /// codec.add_shard(1, b"late", &mut parity)?;
    /// codec.add_shard(0, b"soon", &mut parity)?;
    /// assert!(codec.verify(&[b"soon", b"late"], &parity)?);
    /// # Ok::<(), pyramid_codec::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// - [`Error::ShardIndex`] if `shard` is not a data shard.
    /// - [`Error::OutputCount`] if `parity` does not have `m` shards.
    /// - [`Error::LengthMismatch`] or [`Error::LengthNotDivisible`] if the buffers do not share one
    ///   length that is a multiple of [`Code::alpha`](crate::Code::alpha).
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

    /// Updates `parity` for a write to data shard `shard` that replaces `old` with `new` at
    /// `offset`. It needs no other data shard.
    ///
    /// `parity` holds whole shards. Parities that do not cover the shard are not touched, and may be empty.
    ///
    /// Where [`Code::alpha`] is 1, you may instead pass just the bytes of each parity that lie beside the write,
    /// with an offset of 0. **With [sub-blocks](Self#codes-with-sub-blocks), that gives wrong parity.**
    ///
    /// ```
    /// let codec = pyramid_codec::Codec::new("raid6:2".parse()?)?;
    /// let mut parity = [[0u8; 4]; 2];
    /// codec.encode(&[b"left", b"cart"], &mut parity)?;
    /// codec.update(1, 1, b"ar", b"os", &mut parity)?;
    /// assert!(codec.verify(&[b"left", b"cost"], &parity)?);
    /// # Ok::<(), pyramid_codec::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// - [`Error::ShardIndex`] if `shard` is not a data shard.
    /// - [`Error::OutputCount`] if `parity` does not have `m` shards.
    /// - [`Error::LengthMismatch`] if `old` and `new` differ in length, or the parities do.
    /// - [`Error::LengthNotDivisible`] if the length of the parities is not a multiple of
    ///   [`Code::alpha`].
    /// - [`Error::WriteOutOfBounds`] if the write reaches past the end of the shard.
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
    ///
    /// # Errors
    ///
    /// As for [`Codec::update`].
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

    /// Plans a rebuild or a degraded read. The plan names the shards to read before you read any,
    /// and then runs on every stripe that has the same losses. [`PreparedPlan`] shows how.
    ///
    /// ```
    /// use pyramid_codec::{Codec, Request};
    ///
    /// let codec = Codec::new("lrc:12,2,2".parse()?)?;
    /// // Shards 3 and 8 are lost, but only shard 3 is needed now.
    /// let repair = codec.plan(&Request::new(&[3, 8]).want(&[3]))?;
    /// assert_eq!(repair.plan().inputs(), [0, 1, 2, 4, 5, 12]);
    /// # Ok::<(), pyramid_codec::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// - [`Error::TooManyLosses`], [`Error::Unrecoverable`] or [`Error::SingularMatrix`] if the
    ///   code does not survive these losses. [`Error::available`] then says which shards can still
    ///   be had.
    /// - [`Error::ShardIndex`] or [`Error::DuplicateShard`] if a list names a shard that does not
    ///   exist, or names one twice.
    /// - [`Error::CostCount`] if the request has costs, but not `n` of them.
    /// - [`Error::NotApplicable`] if the request has a strategy that does not apply to this code.
    pub fn plan(&self, request: &Request<'_>) -> Result<PreparedPlan, Error> {
        Ok(PreparedPlan::new(PlanBuf::new(self.code(), request)?, &self.encode.dispatcher))
    }

    /// Plans replacing the data shards in `changed`, from the fewest reads. `request` says which shards
    /// are lost, and may give costs: see [`Code::write_plan`].
    ///
    /// ```
    /// use pyramid_codec::{Codec, Request};
    ///
    /// let codec = Codec::new("raid6:8".parse()?)?;
    /// // A small write reads the old data and parity. A large one reads the data that stays.
    /// assert_eq!(codec.plan_write(&[2], &Request::new(&[]))?.reads(), [2, 8, 9]);
    /// assert_eq!(codec.plan_write(&[0, 1, 2, 3, 4, 5], &Request::new(&[]))?.reads(), [6, 7]);
    /// # Ok::<(), pyramid_codec::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// - [`Error::TooManyLosses`], [`Error::Unrecoverable`] or [`Error::SingularMatrix`] if the new
    ///   parity cannot be worked out from the live shards, or if a lost shard that is written could
    ///   not be read back.
    /// - [`Error::ShardIndex`] or [`Error::DuplicateShard`] if `changed` names a shard that is not
    ///   data, if the request names one that does not exist, or if either names one twice.
    /// - [`Error::CostCount`] if the request has costs, but not `n` of them.
    pub fn plan_write(&self, changed: &[usize], request: &Request<'_>) -> Result<WritePlan, Error> {
        let workspace = &mut vec![0; self.code().write_workspace_len()];
        let plan = self.code().write_plan(changed, request, workspace)?.into();
        let prepared = PreparedPlan::new(plan, &self.encode.dispatcher);
        Ok(WritePlan::new(self.code(), changed.len(), prepared))
    }

    /// For an MSR code, the plan by which a helper turns its own shard into the piece that it sends
    /// to repair `failed`. [`Codec::newcomer_plan`] has an example, and [`Code::helper_plan`] the
    /// details.
    ///
    /// # Errors
    ///
    /// - [`Error::NotApplicable`] if the code is not an MSR code.
    /// - [`Error::ShardIndex`] if there is no shard `failed`.
    pub fn helper_plan(&self, failed: usize) -> Result<PreparedPlan, Error> {
        let workspace = &mut vec![0; self.code().workspace_len(1)];
        Ok(PreparedPlan::new(
            self.code().helper_plan(failed, workspace)?.into(),
            &self.encode.dispatcher,
        ))
    }

    /// For an MSR code, the plan that rebuilds `failed` from the pieces of `helpers`, in that order.
    ///
    /// ```
    /// let codec = pyramid_codec::Codec::new("msr:5,3,4".parse()?)?;
    /// let stripe = codec.protect(&[7; 300])?;
    /// let (shards, failed, helpers) = (stripe.shards(), 4, [0, 1, 2, 3]);
    ///
    /// // Each helper sends half as much as it stores.
    /// let helper = codec.helper_plan(failed)?;
    /// let mut pieces = [[0; 50]; 4];
    /// for (piece, shard) in pieces.iter_mut().zip(helpers) {
    ///     helper.run(&[&shards[shard][helper.plan().read_range(100)?]], &mut [piece])?;
    /// }
    /// let mut rebuilt = [[0; 100]];
    /// codec.newcomer_plan(failed, &helpers)?.run(&pieces, &mut rebuilt)?;
    /// assert_eq!(rebuilt[0], shards[failed]);
    /// # Ok::<(), pyramid_codec::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// - [`Error::NotApplicable`] if the code is not an MSR code.
    /// - [`Error::HelperCount`] unless there are exactly [`Code::d`] helpers.
    /// - [`Error::ShardIndex`] or [`Error::DuplicateShard`] if a shard does not exist, is named
    ///   twice, or is both a helper and `failed`.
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
