//! Encoding, updating and rebuilding with no plan, for the smallest firmware.

use core::cell::Cell;

use crate::buffers::first_output_len;
use crate::check::Counts;
use crate::run::lists::{Call, Lengths};
use crate::run::targets::Targets;
use crate::solver::{Relations, Role};
use crate::sweep::Hints;
use crate::workspace::SHORT;
use crate::{Backend, Code, Error, Inputs, Outputs, Pass, ShardSet, one_copy_in_firmware};

/// A code that is small enough for each of its jobs to be a single [`Pass`]: at most 32 data shards,
/// 4 parities, and an `alpha` of 1.
///
/// With [`Compact`](crate::Compact) it links less code than plans do. In exchange it works out
/// its operands at every call, and does not say beforehand what a rebuild reads.
///
/// To leave out a parity whose disk is dead, make one for [`Code::custom`] with the other rows of [`Code::parity`].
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

/// The most data shards of a [`OnePass`].
pub const MOST_DATA: usize = Pass::MAX_COLUMNS;
/// Its most parities. The lists of buffers are on the stack.
pub const MOST_PARITIES: usize = 4;

/// What a call without a plan does.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs, reason = "the fields are the arguments of the methods of the same names")]
pub enum Work<'a> {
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

/// What a call does with an input.
#[derive(Clone, Copy, PartialEq)]
enum Use {
    Spare,
    Read,
    Lost,
}

type Uses = [Cell<Use>; MOST_DATA + MOST_PARITIES];

/// The pass that does some work.
struct Product<'a> {
    /// One of the inputs that it reads.
    sample: usize,
    operands: &'a [u8],
    /// If it adds to the outputs, from where on.
    offset: Option<usize>,
}

impl<'a, B: Backend> OnePass<'a, B> {
    /// Readies `code` for calls without a plan on `backend`.
    ///
    /// # Errors
    ///
    /// [`Error::NotApplicable`] if the code has more than 32 data shards or 4 parities, or has
    /// sub-blocks.
    #[inline]
    pub fn new(code: Code<'a>, backend: B) -> Result<Self, Error> {
        if code.alpha() != 1 || code.k() > MOST_DATA || code.m() > MOST_PARITIES {
            return Err(Error::NotApplicable { needs: "k <= 32, m <= 4 and alpha = 1" });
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
    ///
    /// # Errors
    ///
    /// - [`Error::InputCount`] or [`Error::OutputCount`] if `data` does not have `k` shards, or
    ///   `parity` does not have `m`.
    /// - [`Error::LengthMismatch`] if the shards differ in length.
    /// - [`Error::WorkspaceTooSmall`] if `workspace` is shorter than [`OnePass::workspace_len`].
    #[inline]
    pub fn encode<I, O>(&self, data: &I, parity: &mut O, workspace: &mut [u8]) -> Result<(), Error>
    where
        I: Inputs + ?Sized,
        O: Outputs + ?Sized,
    {
        self.run(&Work::Encode, data, parity, workspace)
    }

    /// Updates the `m` parity shards for a write at `offset` in data shard `shard`. The two inputs
    /// are the old bytes and the new.
    ///
    /// # Errors
    ///
    /// - [`Error::InputCount`] or [`Error::OutputCount`] if a list has the wrong number of buffers.
    /// - [`Error::ShardIndex`] if `shard` is not a data shard.
    /// - [`Error::LengthMismatch`] if the inputs differ in length, or the parities do.
    /// - [`Error::WriteOutOfBounds`] if the write reaches past the end of the shard.
    /// - [`Error::WorkspaceTooSmall`] if `workspace` is shorter than [`OnePass::workspace_len`].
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
        self.run(&Work::Update { shard, offset, inputs: 2 }, old_and_new, parity, workspace)
    }

    /// [`OnePass::update`] for a caller that has old XOR new, which is the one input.
    ///
    /// # Errors
    ///
    /// As for [`OnePass::update`].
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
        self.run(&Work::Update { shard, offset, inputs: 1 }, difference, parity, workspace)
    }

    /// Rebuilds the `lost` shards of a stripe of `n` into `rebuilt`, in that order. Their places in
    /// `stripe` are not read.
    ///
    /// # Errors
    ///
    /// - [`Error::TooManyLosses`], [`Error::Unrecoverable`] or [`Error::SingularMatrix`] if the
    ///   code does not survive these losses. [`Error::available`] then says which shards can still
    ///   be had.
    /// - [`Error::InputCount`] or [`Error::OutputCount`] if `stripe` does not have `n` shards, or
    ///   `rebuilt` does not have one for each that is lost.
    /// - [`Error::ShardIndex`] or [`Error::DuplicateShard`] if a list names a shard that does not
    ///   exist, or names one twice.
    /// - [`Error::LengthMismatch`] if the shards differ in length.
    /// - [`Error::WorkspaceTooSmall`] if `workspace` is shorter than [`OnePass::workspace_len`].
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
        self.run(&Work::Rebuild { lost }, stripe, rebuilt, workspace).map_err(|error| {
            match (error.available(), ShardSet::of(lost)) {
                (Some(_), Ok(lost)) => {
                    self.code.unrecoverable(self.code.all().without(lost), workspace)
                }
                _ => error,
            }
        })
    }

    /// Writes the weights that give `lost`, and marks as read the shards that they weigh. Returns one of those, and their number.
    #[inline(always)]
    fn solve(
        &self,
        lost: &[usize],
        uses: &Uses,
        weights: &mut [u8],
        scratch: &mut [u8],
    ) -> Result<(usize, usize), Error> {
        let limit = self.code.n();
        for &index in lost {
            let Some(own) = uses.get(index).filter(|_| index < limit) else {
                return Err(Error::ShardIndex { index, limit });
            };
            if own.replace(Use::Lost) == Use::Lost {
                return Err(Error::DuplicateShard { index });
            }
        }
        let role = |shard: usize| match uses.get(shard) {
            Some(own) if own.get() == Use::Lost => Role::Wanted,
            _ => Role::Usable,
        };
        let relations = Relations::new(&self.code, &role, scratch).ok_or(SHORT)?;
        // The first round finds the columns, and the second writes them.
        let (mut sample, mut columns, mut len) = (usize::MAX, 0, 0);
        for round in 0..2 {
            for &shard in lost {
                let Some(row) = relations.solution(shard) else {
                    return Err(self.code.loss_error(lost.len(), ShardSet::EMPTY));
                };
                let mut column = 0;
                while let (Some(&weight), Some(own)) = (row.get(column), uses.get(column)) {
                    if round == 0 && weight != 0 && own.get() == Use::Spare {
                        own.set(Use::Read);
                        (sample, columns) = (column, columns + 1);
                    } else if round == 1 && own.get() == Use::Read {
                        *weights.get_mut(len).ok_or(SHORT)? = weight;
                        len += 1;
                    }
                    column += 1;
                }
            }
        }
        Ok((sample, columns))
    }

    /// Checks the number of buffers, and prepares the pass.
    #[inline(always)]
    fn product<'w>(
        &self,
        work: &Work<'_>,
        found: Counts,
        uses: &Uses,
        workspace: &'w mut [u8],
    ) -> Result<Product<'w>, Error> {
        let (k, m, parity) = (self.code.k(), self.code.m(), self.code.parity());
        found.must_be(match *work {
            Work::Encode => Counts { inputs: k, outputs: m },
            Work::Update { inputs, .. } => Counts { inputs, outputs: m },
            Work::Rebuild { lost } => Counts { inputs: k + m, outputs: lost.len() },
        })?;
        let (needed, len) = (self.workspace_len(), workspace.len());
        let (Some((room, operands)), true) =
            (workspace.split_at_mut_checked(m * k.max(2)), len >= needed)
        else {
            return Err(Error::WorkspaceTooSmall { needed, found: len });
        };
        let (mut sample, mut columns, mut start) = (0, found.inputs, None);
        let weights = match *work {
            Work::Encode => parity,
            Work::Update { shard, .. } if shard >= k => {
                return Err(Error::ShardIndex { index: shard, limit: k });
            }
            Work::Update { shard, offset, inputs } => {
                let mut index = 0;
                while let Some(&weight) = parity.get((index >> (inputs - 1)) * k + shard)
                    && let Some(place) = room.get_mut(index)
                {
                    (*place, index) = (weight, index + 1);
                }
                start = Some(offset);
                room
            }
            Work::Rebuild { lost } => {
                (sample, columns) = self.solve(lost, uses, room, operands)?;
                room
            }
        };
        self.backend
            .prepare(&Pass::dense(found.outputs, columns, weights, start.is_some()), operands);
        Ok(Product { sample, operands, offset: start })
    }

    one_copy_in_firmware!(
        fn run(
            &self,
            work: &Work<'_>,
            inputs: &(impl Inputs + ?Sized),
            outputs: &mut (impl Outputs + ?Sized),
            workspace: &mut [u8],
        ) -> Result<(), Error> {
            run_without_plan(self, work, inputs, outputs, workspace)
        }
    );
}

/// Any of the work of a [`OnePass`]. A refusal to rebuild does not say which shards can still be had.
///
/// # Errors
///
/// As for the method that does the same work.
#[inline(always)]
pub fn run_without_plan(
    codec: &OnePass<'_, impl Backend>,
    work: &Work<'_>,
    inputs: &(impl Inputs + ?Sized),
    outputs: &mut (impl Outputs + ?Sized),
    workspace: &mut [u8],
) -> Result<(), Error> {
    let found = Counts { inputs: inputs.count(), outputs: outputs.count() };
    let uses = &mut [if let Work::Rebuild { .. } = work { Use::Spare } else { Use::Read }; _];
    let uses = Cell::from_mut(uses).as_array_of_cells();
    let Product { sample, operands, offset } = codec.product(work, found, uses, workspace)?;
    let first_input = inputs.buffer(sample).map(<[u8]>::len);
    let first_output = first_output_len(outputs);
    let len = first_input.or(first_output).unwrap_or(0);
    let lengths = Lengths::new(first_output.and(offset), len, || first_output.unwrap_or(0));
    let (backend, accumulates) = (&codec.backend, offset.is_some());
    let call = Call { backend, operands, accumulates, lengths, hints: Hints::NONE };
    let done = call.run::<MOST_DATA, MOST_PARITIES, true>(
        #[inline(always)]
        |lists| {
            each!(index in 0, inputs.count().min(uses.len()) => {
                if uses[index].get() == Use::Read {
                    lists.input(inputs.buffer(index).unwrap_or_default())?;
                }
            });
            outputs.list_all(lists)
        },
    );
    done.map(|_| ())
}
