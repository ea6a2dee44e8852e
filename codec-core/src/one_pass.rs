//! Encoding, updating and rebuilding with no plan, for the smallest firmware.

use heapless::Vec;

use crate::backend::Job;
use crate::plan::check_counts;
use crate::planner::Relations;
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
    Update { shard: usize, offset: usize },
    Rebuild { lost: &'a [usize] },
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
        self.run(Work::Update { shard, offset }, old_and_new, parity, workspace)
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

    /// Writes the coefficients, and returns the inputs that they weigh.
    #[inline(never)]
    fn weigh(&self, work: &Work<'_>, weights: &mut [u8], scratch: &mut [u8]) -> Result<u32, Error> {
        let (code, mut weights) = (&self.code, weights.iter_mut());
        let mut push = |weight| weights.next().map(|place| *place = weight);
        match *work {
            Work::Encode => code.parity().iter().for_each(|&weight| _ = push(weight)),
            Work::Update { shard, .. } if shard >= code.k() => {
                return Err(Error::ShardIndex { index: shard, limit: code.k() });
            }
            Work::Update { shard, .. } => {
                for index in 0..2 * code.m() {
                    push(
                        code.parity().get(index / 2 * code.k() + shard).map_or(0, |&weight| weight),
                    );
                }
            }
            Work::Rebuild { lost } => {
                let want = ShardSet::checked(lost, code.n())?;
                let scratch = &mut Workspace::new(scratch, 0)?;
                let solved = Relations::new(code, code.all().without(want), want, scratch);
                // By reference, since a copy would take as much stack again.
                let relations = solved.as_ref().map_err(|&error| error)?;
                let mut reads = ShardSet::EMPTY;
                if !lost.iter().all(|&shard| relations.add_reads(shard, &mut reads)) {
                    return Err(relations.refusal(code));
                }
                for &shard in lost {
                    let row = relations.row_for(shard).unwrap_or_default().iter().enumerate();
                    row.filter(|&(read, _)| reads.contains(read)).for_each(|(_, &w)| _ = push(w));
                }
                return Ok(reads.first_32());
            }
        }
        Ok(u32::MAX)
    }

    #[inline]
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
        let (counts, offset) = match work {
            Work::Encode => ([k, m], None),
            Work::Update { offset, .. } => ([2, m], Some(offset)),
            Work::Rebuild { lost } => ([k + m, lost.len()], None),
        };
        check_counts([inputs.count(), outputs.count()], counts)?;
        let (needed, found) = (self.workspace_len(), workspace.len());
        let parts = workspace.split_at_mut_checked(m * k.max(2)).filter(|_| found >= needed);
        let (weights, operands) = parts.ok_or(Error::WorkspaceTooSmall { needed, found })?;
        let picked = self.weigh(&work, weights, operands)?;
        self.apply((picked, offset), weights, inputs, outputs, operands)
    }

    /// Adds to the outputs from `offset` on, if there is one. It and `weigh` each need much stack,
    /// so neither is inlined.
    #[inline(never)]
    fn apply<I, O>(
        &self,
        (picked, offset): (u32, Option<usize>),
        weights: &[u8],
        inputs: &I,
        outputs: &mut O,
        operands: &mut [u8],
    ) -> Result<(), Error>
    where
        I: Inputs + ?Sized,
        O: Outputs + ?Sized,
    {
        let mut sources = Vec::<_, MOST_DATA>::new();
        let mut targets = Vec::<_, MOST_PARITIES>::new();
        let (mut input_len, mut output_len) = (None, None);
        let agree = |len: &mut Option<usize>, found| match *len.get_or_insert(found) {
            expected if expected != found => Err(Error::LengthMismatch { expected, found }),
            _ => Ok(found),
        };
        for index in 0..inputs.count().min(MOST_DATA + MOST_PARITIES) {
            if (picked >> index) & 1 == 1 {
                let input = inputs.buffer(index).unwrap_or_default();
                agree(&mut input_len, input.len())?;
                let _ = sources.push(input);
            }
        }
        let (accumulates, offset) = (offset.is_some(), offset.unwrap_or(0));
        for output in outputs.buffers() {
            let shard_len =
                agree(if accumulates { &mut output_len } else { &mut input_len }, output.len())?;
            let len = input_len.unwrap_or(0);
            let part = output.get_mut(offset..).and_then(|rest| rest.get_mut(..len));
            let _ = targets.push(part.ok_or(Error::WriteOutOfBounds { offset, len, shard_len })?);
        }
        self.backend
            .prepare(&Pass::dense(targets.len(), sources.len(), weights, accumulates), operands);
        self.backend.run(&mut Job {
            operands,
            inputs: &sources,
            outputs: &mut targets,
            len: input_len.unwrap_or(0),
            accumulates,
            is_final: false,
            footprint: 0,
        });
        Ok(())
    }
}
