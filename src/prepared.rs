use pyramid_codec_core::PreparedBuf;
use pyramid_codec_simd::Cpu;

use crate::dispatch::Dispatcher;
use crate::{Error, Plan, PlanBuf};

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
/// assert_eq!(repair.plan().inputs(), [2, 5]);
/// let mut rebuilt = [[0; 8]];
/// repair.run(&[data[2], parity[1]], &mut rebuilt)?;
/// assert_eq!(rebuilt[0], data[3]);
/// # Ok::<(), pyramid_codec::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct PreparedPlan {
    prepared: PreparedBuf<Cpu>,
    dispatcher: Dispatcher,
}

impl PreparedPlan {
    pub(crate) fn new(plan: PlanBuf, dispatcher: &Dispatcher) -> Self {
        Self { prepared: PreparedBuf::new(plan, dispatcher.cpu), dispatcher: dispatcher.clone() }
    }

    /// What it reads, what it produces, and how.
    pub fn plan(&self) -> Plan<'_> {
        self.prepared.as_prepared().plan()
    }

    /// Runs it on buffers in the order of [`Plan::inputs`] and [`Plan::outputs`]. Each input is the
    /// [`Plan::read_range`] of its shard.
    #[inline]
    pub fn run(
        &self,
        inputs: &[impl AsRef<[u8]>],
        outputs: &mut [impl AsMut<[u8]>],
    ) -> Result<(), Error> {
        self.dispatcher.run(&self.prepared.as_prepared(), inputs, outputs)
    }

    /// Runs it within a stripe indexed by shard. Shards that the plan does not name may be empty.
    pub fn run_in_place(&self, stripe: &mut [impl AsMut<[u8]>]) -> Result<(), Error> {
        self.plan().with_stripe(stripe, |inputs, outputs| self.run(inputs, outputs))
    }
}
