//! Encoding, updating and rebuilding with no plan, for the smallest firmware.

use crate::buffers::first_output_len;
use crate::check::Counts;
use crate::job::Hints;
use crate::planner::Relations;
use crate::run::lists::{Call, Lengths};
use crate::workspace::Workspace;
use crate::{Backend, Code, Error, Inputs, Outputs, Pass, ShardSet};

/// A code that is small enough for each of its jobs to be a single [`Pass`]: at most 24 data shards,
/// 4 parities, and an `alpha` of 1.
///
/// With [`Compact`](crate::Compact) it links half the code that plans do. In exchange it works out
/// its operands at every call, and does not say beforehand what a rebuild reads.
///
/// ```
/// use pyramid_codec_core::{Compact, OnePass, Spec, const_code};
///
/// let raid = OnePass::new(const_code!(Spec::raid6(2)), Compact)?;
/// let (data, mut parity, workspace) = ([[1; 8], [2; 8]], [[0; 8]; 2], &mut [0; 128]);
/// raid.encode(&data[..], &mut parity[..], workspace)?;
///
/// let (stripe, mut rebuilt) = ([&[][..], &[], &parity[0], &parity[1]], [[0; 8]; 2]);
/// raid.rebuild(&stripe[..], &[0, 1], &mut rebuilt[..], workspace)?;
/// assert_eq!(rebuilt, data);
/// # Ok::<(), pyramid_codec_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct OnePass<'a, B> {
    code: Code<'a>,
    backend: B,
}

/// The lists of buffers are on the stack.
const MOST_DATA: usize = 24;
const MOST_PARITIES: usize = 4;

#[derive(Clone, Copy)]
enum Work<'a> {
    Encode,
    /// The XOR of `inputs` buffers is added: old and new bytes, or their difference.
    Update {
        shard: usize,
        offset: usize,
        inputs: usize,
    },
    Rebuild {
        lost: &'a [usize],
    },
}

/// The pass that does some work.
struct Product<'a> {
    /// A bit for each input that it reads.
    picked: u32,
    columns: usize,
    weights: &'a [u8],
    /// If it adds to the outputs, from where on.
    offset: Option<usize>,
}

impl<'a, B: Backend> OnePass<'a, B> {
    /// Fails if the code is too large.
    #[inline]
    pub fn new(code: Code<'a>, backend: B) -> Result<Self, Error> {
        if code.alpha() != 1 || code.k() > MOST_DATA || code.m() > MOST_PARITIES {
            return Err(Error::NotApplicable { needs: "k <= 24, m <= 4 and alpha = 1" });
        }
        Ok(Self { code, backend })
    }

    /// The workspace that each call needs.
    #[inline]
    pub fn workspace_len(&self) -> usize {
        let (columns, m) = (self.code.k().max(2), self.code.m());
        m * columns + self.backend.operands_len(m, columns).max(Relations::len(&self.code))
    }

    /// Computes the `m` parity shards from the `k` data shards.
    #[inline]
    pub fn encode<I, O>(&self, data: &I, parity: &mut O, workspace: &mut [u8]) -> Result<(), Error>
    where
        I: Inputs + ?Sized,
        O: Outputs + ?Sized,
    {
        self.run(Work::Encode, data, parity, workspace)
    }

    /// Updates the `m` parity shards for a write at `offset` in data shard `shard`. The two inputs
    /// are the old bytes and the new.
    #[inline]
    pub fn update<I, O>(
        &self,
        shard: usize,
        offset: usize,
        old_and_new: &I,
        parity: &mut O,
        workspace: &mut [u8],
    ) -> Result<(), Error>
    where
        I: Inputs + ?Sized,
        O: Outputs + ?Sized,
    {
        self.run(Work::Update { shard, offset, inputs: 2 }, old_and_new, parity, workspace)
    }

    /// [`OnePass::update`] for a caller that has old XOR new, which is the one input.
    #[inline]
    pub fn update_by_difference<I, O>(
        &self,
        shard: usize,
        offset: usize,
        difference: &I,
        parity: &mut O,
        workspace: &mut [u8],
    ) -> Result<(), Error>
    where
        I: Inputs + ?Sized,
        O: Outputs + ?Sized,
    {
        self.run(Work::Update { shard, offset, inputs: 1 }, difference, parity, workspace)
    }

    /// Rebuilds the `lost` shards of a stripe of `n` into `rebuilt`, in that order. Their places in
    /// `stripe` are not read.
    #[inline]
    pub fn rebuild<I, O>(
        &self,
        stripe: &I,
        lost: &[usize],
        rebuilt: &mut O,
        workspace: &mut [u8],
    ) -> Result<(), Error>
    where
        I: Inputs + ?Sized,
        O: Outputs + ?Sized,
    {
        self.run(Work::Rebuild { lost }, stripe, rebuilt, workspace)
    }

    /// The pass that gives `lost`.
    fn solve<'w>(
        &self,
        lost: &[usize],
        weights: &'w mut [u8],
        scratch: &mut [u8],
    ) -> Result<Product<'w>, Error> {
        let code = &self.code;
        let want = ShardSet::checked(lost, code.n())?;
        let scratch = &mut Workspace::new(scratch, 0)?;
        let solved = Relations::new(code, code.all().without(want), want, scratch);
        // By reference, since a copy would take as much stack again.
        let relations = solved.as_ref().map_err(|&error| error)?;
        let mut reads = ShardSet::EMPTY;
        if !lost.iter().all(|&shard| relations.add_reads(shard, &mut reads)) {
            return Err(relations.refusal(code));
        }
        let (found, mut needed) = (weights.len(), 0);
        for &shard in lost {
            for (read, &weight) in relations.row_for(shard).unwrap_or_default().iter().enumerate() {
                if reads.contains(read) {
                    let place = weights.get_mut(needed);
                    needed += 1;
                    *place.ok_or(Error::WorkspaceTooSmall { needed, found })? = weight;
                }
            }
        }
        Ok(Product { picked: reads.first_32(), columns: reads.len(), weights, offset: None })
    }

    /// On bare metal all the calls share this.
    #[cfg_attr(target_os = "none", inline(never))]
    #[cfg_attr(not(target_os = "none"), inline(always))]
    fn run<I, O>(
        &self,
        work: Work<'_>,
        inputs: &I,
        outputs: &mut O,
        workspace: &mut [u8],
    ) -> Result<(), Error>
    where
        I: Inputs + ?Sized,
        O: Outputs + ?Sized,
    {
        let (k, m) = (self.code.k(), self.code.m());
        Counts { inputs: inputs.count(), outputs: outputs.count() }.must_be(match work {
            Work::Encode => Counts { inputs: k, outputs: m },
            Work::Update { inputs, .. } => Counts { inputs, outputs: m },
            Work::Rebuild { lost } => Counts { inputs: k + m, outputs: lost.len() },
        })?;
        let (needed, found) = (self.workspace_len(), workspace.len());
        let parts = workspace.split_at_mut_checked(m * k.max(2)).filter(|_| found >= needed);
        let (weights, operands) = parts.ok_or(Error::WorkspaceTooSmall { needed, found })?;
        match self.weigh(&work, weights, operands) {
            Ok(ref product) => self.apply(product, inputs, outputs, operands),
            Err(error) => Err(error),
        }
    }

    #[cfg_attr(target_os = "none", inline(never))]
    #[cfg_attr(not(target_os = "none"), inline(always))]
    fn weigh<'w>(
        &'w self,
        work: &Work<'_>,
        weights: &'w mut [u8],
        scratch: &mut [u8],
    ) -> Result<Product<'w>, Error> {
        let (k, parity, picked) = (self.code.k(), self.code.parity(), u32::MAX);
        match *work {
            Work::Encode => Ok(Product { picked, columns: k, weights: parity, offset: None }),
            Work::Update { shard, .. } if shard >= k => {
                Err(Error::ShardIndex { index: shard, limit: k })
            }
            Work::Update { shard, offset, inputs } => {
                let mut index = 0;
                while let Some(&weight) = parity.get((index >> (inputs - 1)) * k + shard)
                    && let Some(place) = weights.get_mut(index)
                {
                    (*place, index) = (weight, index + 1);
                }
                Ok(Product { picked, columns: inputs, weights, offset: Some(offset) })
            }
            Work::Rebuild { lost } => self.solve(lost, weights, scratch),
        }
    }

    /// It and `weigh` each need much stack, which on bare metal they take in turn.
    #[cfg_attr(target_os = "none", inline(never))]
    #[cfg_attr(not(target_os = "none"), inline(always))]
    fn apply<I, O>(
        &self,
        product: &Product<'_>,
        inputs: &I,
        outputs: &mut O,
        operands: &mut [u8],
    ) -> Result<(), Error>
    where
        I: Inputs + ?Sized,
        O: Outputs + ?Sized,
    {
        let &Product { picked, columns, weights, offset } = product;
        let first_input = inputs.buffer(picked.trailing_zeros() as usize).map(<[u8]>::len);
        let first_output = first_output_len(outputs);
        let mut lengths = Lengths::all(first_input.or(first_output).unwrap_or(0));
        if let (Some(offset), Some(output)) = (offset, first_output) {
            lengths = Lengths { output, offset, ..lengths };
        }
        let (backend, rows) = (&self.backend, outputs.count());
        backend.prepare(&Pass::dense(rows, columns, weights, offset.is_some()), operands);
        let call = Call { backend, operands, lengths, hints: Hints::NONE };
        call.run::<MOST_DATA, MOST_PARITIES>(
            offset.is_some(),
            #[inline(always)]
            |lists| {
                for index in 0..inputs.count().min(MOST_DATA + MOST_PARITIES) {
                    if (picked >> index) & 1 == 1 {
                        lists.input(inputs.buffer(index).unwrap_or_default())?;
                    }
                }
                for output in outputs.buffers() {
                    lists.output(output)?;
                }
                Ok(())
            },
        )
    }
}
