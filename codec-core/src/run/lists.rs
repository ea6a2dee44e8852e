//! The one place where buffers become a job for a back end.

use core::mem::MaybeUninit;

use heapless::{Vec, VecView};

use crate::buffers::each;
use crate::job::{Effect, Hints, Job, Outcome, PointerJob, RawJob, RawLists, WholeJob};
use crate::{Backend, Error, Inputs, MAX_SHARDS, Pass};

/// A list had more buffers than it said, or the back end refused the operands. Only a caller's own
/// implementation of a trait can do either.
#[derive(Debug)]
pub(crate) struct Breach;

impl From<Breach> for Error {
    #[inline(always)]
    fn from(Breach: Breach) -> Self {
        Self::NotApplicable { needs: "lists and a back end that keep to their traits" }
    }
}

/// The lengths that a pass's buffers must have.
#[derive(Clone, Copy)]
pub(crate) struct Lengths {
    pub(crate) input: usize,
    /// Of this, the pass takes as much as an input has, from `offset` on.
    pub(crate) output: usize,
    pub(crate) offset: usize,
}

impl Lengths {
    #[inline(always)]
    pub(crate) fn all(len: usize) -> Self {
        Self { input: len, output: len, offset: 0 }
    }

    /// Checks that the part that is taken lies within an output.
    #[inline(always)]
    pub(crate) fn check_bounds(self) -> Result<(), Error> {
        let Self { input: len, output: shard_len, offset } = self;
        if offset > shard_len || len > shard_len - offset {
            core::hint::cold_path();
            return Err(Error::WriteOutOfBounds { offset, len, shard_len });
        }
        Ok(())
    }
}

/// A pass that is ready for its buffers.
pub(crate) struct Call<'a, B> {
    pub(crate) backend: &'a B,
    pub(crate) operands: &'a [u8],
    pub(crate) lengths: Lengths,
    pub(crate) hints: Hints<'a>,
}

/// Room for a list in either form that a back end may take. The other is left alone.
struct List<'l, P, S> {
    pointers: &'l mut [MaybeUninit<P>],
    slices: &'l mut VecView<S>,
    count: usize,
    /// The last length that was not the right one, or else the right one.
    odd_len: usize,
}

impl<P, S> List<'_, P, S> {
    #[inline(always)]
    fn note(&mut self, len: usize, expected: usize) {
        self.odd_len = if len == expected { self.odd_len } else { len };
    }

    #[inline(always)]
    fn push_pointer(&mut self, pointer: P) -> Result<(), Breach> {
        self.pointers.get_mut(self.count).ok_or(Breach)?.write(pointer);
        self.count += 1;
        Ok(())
    }
}

/// The buffers of one pass, as they are gathered. `WRITES` unless its outputs are to be compared.
///
/// The caller's `AsRef` may answer differently each time, so what is checked and what is used must
/// be one answer. A wrong length is only noted on the way, and all cost one branch at the end.
pub(crate) struct Lists<'l, 'b, const WRITES: bool> {
    inputs: List<'l, *const u8, &'b [u8]>,
    outputs: List<'l, *mut u8, &'b mut [u8]>,
    lengths: Lengths,
    as_pointers: bool,
}

impl<'b, const WRITES: bool> Lists<'_, 'b, WRITES> {
    #[inline(always)]
    pub(crate) fn input(&mut self, input: &'b [u8]) -> Result<(), Breach> {
        self.inputs.note(input.len(), self.lengths.input);
        if self.as_pointers {
            return self.inputs.push_pointer(input.as_ptr());
        }
        self.inputs.slices.push(input).map_err(|_| Breach)
    }

    #[inline(always)]
    pub(super) fn inputs<I: Inputs + ?Sized>(&mut self, inputs: &'b I) -> Result<(), Breach> {
        // Asking once spares the compiler the question for each.
        if inputs.count() > self.inputs.pointers.len() - self.inputs.count {
            return Err(Breach);
        }
        for input in each(inputs) {
            self.input(input)?;
        }
        Ok(())
    }

    #[inline(always)]
    fn check(&self) -> Result<(), Error> {
        let Lengths { input, output, .. } = self.lengths;
        if (self.inputs.odd_len ^ input) | (self.outputs.odd_len ^ output) != 0 {
            core::hint::cold_path();
            return Err(match self.inputs.odd_len {
                found if found != input => Error::LengthMismatch { expected: input, found },
                _ => Error::LengthMismatch { expected: output, found: self.outputs.odd_len },
            });
        }
        self.lengths.check_bounds()
    }
}

impl<'b> Lists<'_, 'b, true> {
    #[inline(always)]
    pub(crate) fn output(&mut self, output: &'b mut [u8]) -> Result<(), Breach> {
        let Lengths { input: len, output: expected, offset } = self.lengths;
        self.outputs.note(output.len(), expected);
        // If the part is not there, `check` will say so.
        if self.as_pointers {
            return self.outputs.push_pointer(output.as_mut_ptr().wrapping_add(offset));
        }
        let part = output.get_mut(offset..offset.wrapping_add(len)).unwrap_or_default();
        self.outputs.slices.push(part).map_err(|_| Breach)
    }
}

impl<'b> Lists<'_, 'b, false> {
    #[inline(always)]
    pub(super) fn expected(&mut self, expected: &'b [u8]) -> Result<(), Breach> {
        self.outputs.note(expected.len(), self.lengths.output);
        self.outputs.push_pointer(expected.as_ptr().wrapping_add(self.lengths.offset).cast_mut())
    }
}

impl<B: Backend> Call<'_, B> {
    /// Runs the pass on what `list` gives, if that fits. The numbers size the lists on the stack.
    #[inline(always)]
    pub(crate) fn run<'b, const COLUMNS: usize, const ROWS: usize>(
        &self,
        accumulates: bool,
        list: impl FnOnce(&mut Lists<'_, 'b, true>) -> Result<(), Breach>,
    ) -> Result<(), Error> {
        let effect = if accumulates { Effect::Add } else { Effect::Overwrite };
        self.execute::<COLUMNS, ROWS, true>(effect, list).map(|_| ())
    }

    /// Whether the pass gives what `list` expects. The back end must take pointers.
    #[inline(always)]
    pub(super) fn compare<'b>(
        &self,
        list: impl FnOnce(&mut Lists<'_, 'b, false>) -> Result<(), Breach>,
    ) -> Result<bool, Error> {
        self.execute::<{ Pass::MAX_COLUMNS }, { Pass::MAX_ROWS }, false>(Effect::Compare, list)
    }

    /// Runs a whole plan by FFT, or compares what that gives. Returns whether it found no difference.
    #[inline(always)]
    pub(super) fn by_fft<'b, const WRITES: bool>(
        &self,
        list: impl FnOnce(&mut Lists<'_, 'b, WRITES>) -> Result<(), Breach>,
    ) -> Result<bool, Error> {
        self.execute::<MAX_SHARDS, MAX_SHARDS, WRITES>(
            if WRITES { Effect::Overwrite } else { Effect::Compare },
            list,
        )
    }

    /// Has `run` do the pass on lists that need no gathering, if their lengths fit.
    #[inline(always)]
    pub(super) fn run_raw(
        &self,
        accumulates: bool,
        lists: RawLists<'_>,
        run: impl FnOnce(&B, &RawJob<'_>) -> Outcome,
    ) -> Result<(), Error> {
        let &Self { backend, operands, lengths, .. } = self;
        let RawLists { inputs, mut outputs, output_len, .. } = lists;
        if output_len != lengths.output {
            return Err(Error::LengthMismatch { expected: lengths.output, found: output_len });
        }
        lengths.check_bounds()?;
        let mut room;
        if lengths.offset != 0 {
            room = [core::ptr::null_mut(); Pass::MAX_ROWS];
            let parts = room.get_mut(..outputs.len()).ok_or(Breach)?;
            for (part, output) in parts.iter_mut().zip(outputs) {
                *part = output.wrapping_add(lengths.offset);
            }
            outputs = parts;
        }
        let (len, is_final, footprint) = (lengths.input, !accumulates, 0);
        match run(
            backend,
            &RawJob { operands, inputs, outputs, len, accumulates, is_final, footprint },
        ) {
            Outcome::Done => Ok(()),
            _ => Err(Breach.into()),
        }
    }

    #[inline(always)]
    fn execute<'b, const COLUMNS: usize, const ROWS: usize, const WRITES: bool>(
        &self,
        effect: Effect,
        list: impl FnOnce(&mut Lists<'_, 'b, WRITES>) -> Result<(), Breach>,
    ) -> Result<bool, Error> {
        let is_whole_plan = const { COLUMNS > Pass::MAX_COLUMNS || ROWS > Pass::MAX_ROWS };
        let &Self { backend, operands, lengths, hints } = self;
        // Each is a variable of its own, so that none is cleared and the rest stays in registers.
        let (pointers, slices) =
            (&mut [MaybeUninit::uninit(); COLUMNS], &mut Vec::<_, COLUMNS>::new());
        let inputs = List { pointers, slices, count: 0, odd_len: lengths.input };
        let (pointers, slices) = (&mut [MaybeUninit::uninit(); ROWS], &mut Vec::<_, ROWS>::new());
        let outputs = List { pointers, slices, count: 0, odd_len: lengths.output };
        let as_pointers = is_whole_plan || !WRITES || backend.takes_pointers();
        let mut lists = Lists { inputs, outputs, lengths, as_pointers };
        list(&mut lists)?;
        lists.check()?;

        let (Lists { inputs, outputs, .. }, len) = (lists, lengths.input);
        let outcome = if as_pointers {
            let inputs = inputs.pointers.get(..inputs.count).ok_or(Breach)?;
            let outputs = outputs.pointers.get(..outputs.count).ok_or(Breach)?;
            let job = PointerJob { operands, inputs, outputs, len, effect, hints };
            if is_whole_plan { backend.run_fft(&WholeJob(job)) } else { backend.run_pointers(&job) }
        } else {
            let (inputs, outputs) = (&*inputs.slices, &mut *outputs.slices);
            let Hints { is_final, footprint, .. } = hints;
            let (accumulates, is_refused) = (effect == Effect::Add, false);
            let mut job = Job {
                operands,
                inputs,
                outputs,
                len,
                accumulates,
                is_final,
                footprint,
                is_refused,
            };
            backend.run(&mut job);
            if job.is_refused { Outcome::Refused } else { Outcome::Done }
        };
        if outcome == Outcome::Refused {
            core::hint::cold_path();
            return Err(Breach.into());
        }
        Ok(outcome == Outcome::Done)
    }
}
