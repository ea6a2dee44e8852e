//! Replacing several data shards at once.

use alloc::vec::Vec;

use pyramid_codec_core::Inputs;

use crate::update::Covering;
use crate::{Code, Error, PreparedPlan};

/// How to replace some data shards: which old shards to read, and which parities to store.
/// [`Codec::plan_write`](crate::Codec::plan_write) makes one, and it serves any number of stripes.
///
/// ```
/// use pyramid_codec::{Codec, Request};
///
/// let codec = Codec::new("lrc:6,2,1".parse()?)?;
/// let (mut data, mut parity) = ([[7u8; 8]; 6], [[0; 8]; 3]);
/// codec.encode(&data, &mut parity)?;
///
/// let write = codec.plan_write(&[4], &Request::new(&[]))?;
/// assert_eq!((write.reads(), write.writes()), (&[4, 7, 8][..], &[7, 8][..]));
/// write.run(&[b"new data"], &data, &mut parity)?;
/// data[4] = *b"new data";
/// assert!(codec.verify(&data, &parity)?);
/// # Ok::<(), pyramid_codec::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct WritePlan {
    prepared: PreparedPlan,
    changed: usize,
    k: usize,
    m: usize,
    reads: Vec<u8>,
}

impl WritePlan {
    pub(crate) fn new(code: Code<'_>, changed: usize, prepared: PreparedPlan) -> Self {
        let plan = prepared.plan();
        let updated = if plan.accumulates() { plan.outputs() } else { &[] };
        let mut reads = [&plan.inputs()[changed..], updated].concat();
        reads.sort_unstable();
        Self { prepared, changed, k: code.k(), m: code.m(), reads }
    }

    /// The shards whose old contents must be read, in ascending order.
    pub fn reads(&self) -> &[u8] {
        &self.reads
    }

    /// The parity shards that must be stored, in ascending order.
    pub fn writes(&self) -> &[u8] {
        self.prepared.plan().outputs()
    }

    /// The plan itself, for batches and fragments. [`Code::write_plan`] gives the order of its buffers.
    pub fn prepared(&self) -> &PreparedPlan {
        &self.prepared
    }

    /// Computes the parities in [`WritePlan::writes`], for the `new` contents of the changed shards.
    ///
    /// `data` and `parity` are the `k` and the `m` shards of the stripe as it was. Those that the plan
    /// neither reads nor writes may be empty. It allocates only where a parity that it reads cannot be
    /// updated in place, which takes a degraded array or a code with groups.
    ///
    /// **Where [`Code::alpha`](crate::Code::alpha) is above 1, the same range of each shard is no stripe**, and
    /// gives wrong bytes: see [sub-blocks](crate::Codec#codes-with-sub-blocks).
    ///
    /// # Errors
    ///
    /// - [`Error::InputCount`] if `new` does not have a buffer for each changed shard, or `data`
    ///   does not have `k`.
    /// - [`Error::OutputCount`] if `parity` does not have `m` shards.
    /// - [`Error::LengthMismatch`] or [`Error::LengthNotDivisible`] if the buffers do not share one
    ///   length that is a multiple of [`Code::alpha`](crate::Code::alpha).
    /// - [`Error::Device`] if the codec was moved to a GPU, and that fails.
    #[inline]
    pub fn run(
        &self,
        new: &[impl AsRef<[u8]>],
        data: &[impl AsRef<[u8]>],
        parity: &mut [impl AsMut<[u8]>],
    ) -> Result<(), Error> {
        let &Self { changed, k, m, .. } = self;
        for (expected, found) in [(changed, new.len()), (k, data.len())] {
            if found != expected {
                return Err(Error::InputCount { expected, found });
            }
        }
        if parity.len() != m {
            return Err(Error::OutputCount { expected: m, found: parity.len() });
        }
        let PreparedPlan { prepared, dispatcher, .. } = &self.prepared;
        let plan = self.prepared.plan();
        let (old, mut copies) = (&plan.inputs()[changed..], Vec::new());
        if old.last().is_some_and(|&last| usize::from(last) >= k) {
            core::hint::cold_path();
            copies.resize(m, Vec::new());
            for index in old.iter().filter_map(|&shard| usize::from(shard).checked_sub(k)) {
                copies[index] = parity[index].as_mut().to_vec();
            }
        }
        let inputs = &NewThenOld { new, old, data, parity: &copies };
        match plan.outputs().len() == m {
            true => dispatcher.run(prepared, inputs, parity),
            false => {
                dispatcher.run(prepared, inputs, &mut Covering::new(plan.outputs(), k, parity))
            }
        }
    }
}

/// The inputs of a write.
struct NewThenOld<'a, N, D> {
    new: &'a [N],
    old: &'a [u8],
    data: &'a [D],
    parity: &'a [Vec<u8>],
}

impl<N: AsRef<[u8]>, D: AsRef<[u8]>> Inputs for NewThenOld<'_, N, D> {
    #[inline(always)]
    fn count(&self) -> usize {
        self.new.len() + self.old.len()
    }

    #[inline(always)]
    fn buffer(&self, index: usize) -> Option<&[u8]> {
        self.new.buffer(index).or_else(|| {
            let shard = usize::from(*self.old.get(index - self.new.len())?);
            self.data.buffer(shard).or_else(|| self.parity.buffer(shard - self.data.len()))
        })
    }
}
