use alloc::boxed::Box;
use alloc::vec;

use pyramid_codec_core::PreparedBuf;
use pyramid_codec_core::internal::{is_wide, with_wide_pass};
use pyramid_codec_simd::internal::CpuWithLoop;

use crate::dispatch::Dispatcher;
use crate::scratch::with_scratch;
use crate::{Arithmetic, Decision, Error, Plan, PlanBuf, RunOptions};

/// A plan that is ready to run on its codec's back end, on any number of stripes.
///
/// ```
/// use pyramid_codec::{Codec, Request};
///
/// let codec = Codec::new("lrc:4,2,1".parse()?)?;
/// let data = [[1u8; 8], [2; 8], [3; 8], [4; 8]];
/// let mut parity = [[0; 8]; 3];
/// codec.encode(&data, &mut parity)?;
///
/// let repair = codec.plan(&Request::new(&[3]))?;
/// assert_eq!(repair.inputs(), [2, 5]);
/// let mut rebuilt = [[0; 8]];
/// repair.run(&[data[2], parity[1]], &mut rebuilt)?;
/// assert_eq!(rebuilt[0], data[3]);
/// # Ok::<(), pyramid_codec::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct PreparedPlan {
    pub(crate) prepared: PreparedBuf<CpuWithLoop>,
    pub(crate) dispatcher: Dispatcher,
    /// The plan's inputs and then its outputs. It stores each in a byte, for the sake of firmware.
    shards: Box<[usize]>,
}

impl PreparedPlan {
    pub(crate) fn new(plan: PlanBuf, dispatcher: &Dispatcher) -> Self {
        Self::of(PreparedBuf::new(plan, dispatcher.cpu.into()), dispatcher)
    }

    /// The plan that encodes, by the code's compiled loop, which `cpu` has.
    pub(crate) fn compiled(plan: PlanBuf, cpu: CpuWithLoop, dispatcher: &Dispatcher) -> Self {
        Self::of(with_wide_pass(plan, cpu, CpuWithLoop::OPERANDS), dispatcher)
    }

    fn of(prepared: PreparedBuf<CpuWithLoop>, dispatcher: &Dispatcher) -> Self {
        let plan = prepared.as_prepared().plan();
        let shards =
            plan.inputs().iter().chain(plan.outputs()).map(|&shard| shard.into()).collect();
        Self { prepared, dispatcher: dispatcher.fork(), shards }
    }

    /// The shards to read, in the order that the input buffers must have. These are the numbers of [`Plan::inputs`],
    /// in the type that indexes a list and that a [`Request`](crate::Request) takes.
    ///
    /// ```
    /// use pyramid_codec::{Codec, Request};
    ///
    /// let codec = Codec::new("simplex:3".parse()?)?;
    /// let repair = codec.plan(&Request::new(&[0]))?;
    /// // Another way to the same shard, should none of those helpers answer.
    /// let lost = [repair.outputs(), repair.inputs()].concat();
    /// let fallback = codec.plan(&Request::new(&lost).want(repair.outputs()))?;
    /// assert!(fallback.inputs().iter().all(|shard| !lost.contains(shard)));
    /// # Ok::<(), pyramid_codec::Error>(())
    /// ```
    pub fn inputs(&self) -> &[usize] {
        &self.shards[..self.plan().inputs().len()]
    }

    /// The shards produced, in the order that the output buffers must have: see [`PreparedPlan::inputs`].
    pub fn outputs(&self) -> &[usize] {
        &self.shards[self.plan().inputs().len()..]
    }

    /// What it reads, what it produces, and how.
    pub fn plan(&self) -> Plan<'_> {
        self.prepared.as_prepared().plan()
    }

    /// Runs the plan on one stripe. The buffers are in the order of [`Plan::inputs`] and
    /// [`Plan::outputs`].
    ///
    /// For most codes each input is a whole shard. Where a repair needs only a part of a shard, the
    /// input holds the bytes in [`Plan::read_ranges`], or else those in [`Plan::read_range`].
    ///
    /// **Where [`Code::alpha`](crate::Code::alpha) is above 1, the same range of each shard is no stripe**, and
    /// gives wrong bytes: see [sub-blocks](crate::Codec#codes-with-sub-blocks).
    ///
    /// ```
    /// use pyramid_codec::{Codec, Request};
    ///
    /// let codec = Codec::new("less:4+2".parse()?)?;
    /// let stripe = codec.protect(&[7; 4000])?;
    /// let (shards, repair) = (stripe.shards(), codec.plan(&Request::new(&[0]))?);
    ///
    /// // This code needs only half of most shards.
    /// let reads = repair.inputs().iter().zip(repair.plan().read_ranges(1000)?);
    /// let inputs = Vec::from_iter(reads.map(|(&shard, range)| &shards[shard][range]));
    /// let mut rebuilt = [vec![0; 1000]];
    /// repair.run(&inputs, &mut rebuilt)?;
    /// assert_eq!(rebuilt[0], shards[0]);
    /// # Ok::<(), pyramid_codec::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// - [`Error::InputCount`] or [`Error::OutputCount`] if the lists do not have a buffer for each
    ///   shard that the plan names.
    /// - [`Error::LengthMismatch`] or [`Error::LengthNotDivisible`] if the lengths of the buffers
    ///   do not all follow from one valid shard length.
    /// - [`Error::Device`] if the codec was moved to a GPU, and that fails.
    #[inline]
    pub fn run(
        &self,
        inputs: &[impl AsRef<[u8]>],
        outputs: &mut [impl AsMut<[u8]>],
    ) -> Result<(), Error> {
        self.dispatcher.run(&self.prepared, inputs, outputs)
    }

    /// Runs it on any number of stripes of equal length, as one job. That is faster than a call
    /// each where they are not in cache, and lets threads or a GPU share them.
    ///
    /// `inputs` lists the first stripe's inputs, then the second's, and so on; `outputs` likewise.
    ///
    /// ```
    /// let codec = pyramid_codec::Codec::new("raid5:2".parse()?)?;
    /// let mut parity = [[0; 8]; 2];
    /// codec.encode_plan().run_batch(&[[1; 8], [2; 8], [4; 8], [8; 8]], &mut parity)?;
    /// assert_eq!(parity, [[3; 8], [12; 8]]);
    /// # Ok::<(), pyramid_codec::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`PreparedPlan::run`], where the lists must make a whole number of stripes. All the
    /// stripes are checked before any is written.
    pub fn run_batch(
        &self,
        inputs: &[impl AsRef<[u8]>],
        outputs: &mut [impl AsMut<[u8]>],
    ) -> Result<(), Error> {
        self.dispatcher.run_batch(&self.prepared.as_prepared(), inputs, outputs)
    }

    /// Runs it on buffers that are each a list of fragments, cut anywhere. Nothing is copied.
    ///
    /// Each input holds just its bytes in [`Plan::read_ranges`]. With [`RunOptions`], buffers may be short
    /// or absent, and the sums may be added to the outputs. It stays on the calling thread, and allocates
    /// its workspace for an FFT, for over 64 sub-blocks, and to cut down most plans.
    ///
    /// ```
    /// use pyramid_codec::{Codec, RunOptions};
    ///
    /// let codec = Codec::new("raid5:3".parse()?)?;
    /// let data: [&[&[u8]]; 3] = [&[&[1], &[2, 3, 4]], &[&[8, 8]], &[]];
    /// let mut parity = [[[0; 2], [0; 2]]];
    /// codec.encode_plan().run_fragments(&data, &mut parity, RunOptions::new(4).allow_short(true))?;
    /// assert_eq!(parity, [[[9, 10], [3, 4]]]);
    /// # Ok::<(), pyramid_codec::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// - [`Error::InputCount`] or [`Error::OutputCount`] if the lists do not have a buffer for each
    ///   shard that the plan names.
    /// - [`Error::LengthMismatch`] if a buffer's fragments add up to too much, or to too little
    ///   where short buffers are not allowed.
    /// - [`Error::LengthNotDivisible`] if the shard length in `options` is not a multiple of
    ///   [`Code::alpha`](crate::Code::alpha).
    pub fn run_fragments<I: AsRef<[u8]>, O: AsMut<[u8]>>(
        &self,
        inputs: &[impl AsRef<[I]>],
        outputs: &mut [impl AsMut<[O]>],
        options: RunOptions,
    ) -> Result<(), Error> {
        let prepared = self.prepared.as_prepared();
        let len = prepared.fragments_workspace_len(options);
        let mut run =
            |workspace: &mut [u8]| prepared.run_fragments(inputs, outputs, options, workspace);
        // A wide pass needs the stack for itself.
        if is_wide(&prepared) { run(&mut vec![0; len]) } else { with_scratch(len, run) }
    }

    /// Runs it on a part of a larger job, as a thread does. It is for the fuzzers, and is no promise.
    #[doc(hidden)]
    pub fn run_slots(
        &self,
        inputs: &[&[u8]],
        outputs: &mut [&mut [u8]],
        whole_len: usize,
    ) -> Result<(), Error> {
        self.prepared.as_prepared().run_slots(inputs, outputs, whole_len)
    }

    /// Starts a stream of batches on the codec's GPU, which spares the CPU the copies that
    /// [`PreparedPlan::run_batch`] makes there. The codec must have been moved to a GPU, as by
    /// [`Codec::with_gpu`](crate::Codec::with_gpu).
    ///
    /// # Errors
    ///
    /// - [`Error::NotApplicable`] if the codec is not on a GPU, or if the options do not suit the
    ///   plan and the device.
    /// - [`Error::Device`] if the device fails, or has no memory for the batches.
    #[cfg(feature = "gpu")]
    pub fn stream(&self, options: crate::gpu::StreamOptions) -> Result<crate::gpu::Stream, Error> {
        self.dispatcher.on_named_gpu(self.plan())?.stream(options)
    }

    /// This plan on the GPU that its jobs go to, which tells the adapter and the shader that ran.
    ///
    /// # Errors
    ///
    /// - [`Error::NotApplicable`] if the codec has not been moved to a GPU, and the automatic choice
    ///   has not looked for one.
    /// - [`Error::Device`] if the automatic choice found none, or if the device has failed.
    #[cfg(feature = "gpu")]
    pub fn gpu_plan(&self) -> Result<crate::gpu::GpuPlan, Error> {
        self.dispatcher.gpu_plan(self.plan())
    }

    /// The failure of a GPU that has made the CPU do its work, if there was one.
    ///
    /// Such a job succeeds, so nothing else reports it. With [`Backend::Auto`](crate::Backend::Auto)
    /// it is any failure in this process. On a GPU that you named, it is one in the middle of an
    /// update, and a codec's own calls count as those of its [`encode_plan`](crate::Codec::encode_plan).
    #[cfg(feature = "gpu")]
    pub fn gpu_failure(&self) -> Option<Error> {
        self.dispatcher.gpu_failure()
    }

    /// Where a job of `stripes` stripes with input buffers of `len` bytes runs, and why.
    ///
    /// Like the job itself, this may open a device and measure it, once in the life of the process.
    /// The answer is for the rayon pool that it is called in.
    ///
    /// ```
    /// let codec = pyramid_codec::Codec::new("rs:10+4".parse()?)?;
    /// let decision = codec.encode_plan().decide(4096, 1);
    /// assert_eq!(decision.to_string(), "one thread, since the job is small");
    /// # Ok::<(), pyramid_codec::Error>(())
    /// ```
    pub fn decide(&self, len: usize, stripes: usize) -> Decision {
        let slot_bytes = (len / self.plan().input_parts()).saturating_mul(stripes);
        self.dispatcher.decide(&self.prepared.as_prepared(), slot_bytes)
    }

    /// How the CPU works out the plan's sums. That depends on the back end, and changes no byte.
    ///
    /// ```
    /// let codec = pyramid_codec::Codec::new("rs:12+4,matrix=subspace".parse()?)?;
    /// println!("{} encodes by {}", codec.backend(), codec.encode_plan().arithmetic());
    /// # Ok::<(), pyramid_codec::Error>(())
    /// ```
    pub fn arithmetic(&self) -> Arithmetic {
        Arithmetic::of(&self.prepared.as_prepared())
    }

    /// Runs the plan within a stripe that is indexed by shard. Shards that the plan does not name
    /// may be empty.
    ///
    /// **Where [`Code::alpha`](crate::Code::alpha) is above 1, the same range of each shard is no stripe**, and
    /// gives wrong bytes: see [sub-blocks](crate::Codec#codes-with-sub-blocks).
    ///
    /// ```
    /// use pyramid_codec::{Codec, Request};
    ///
    /// let repair = Codec::new("lrc:4,2,1".parse()?)?.plan(&Request::new(&[0]))?;
    /// // Only the first group and its parity, shard 4, had to be read.
    /// let mut stripe = [vec![0], vec![2], vec![], vec![], vec![1 ^ 2], vec![], vec![]];
    /// repair.run_in_place(&mut stripe)?;
    /// assert_eq!(stripe[0], [1]);
    /// # Ok::<(), pyramid_codec::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// - [`Error::ShardIndex`] if `stripe` is too short for a shard that the plan names.
    /// - [`Error::DuplicateShard`] if the plan names a shard twice, as it does when a wanted shard
    ///   is alive.
    /// - [`Error::LengthMismatch`] or [`Error::LengthNotDivisible`] if the lengths of the buffers
    ///   do not all follow from one valid shard length.
    /// - [`Error::Device`] if the codec was moved to a GPU, and that fails.
    pub fn run_in_place(&self, stripe: &mut [impl AsMut<[u8]>]) -> Result<(), Error> {
        self.dispatcher.run_in_stripe(&self.prepared.as_prepared(), stripe)
    }
}
