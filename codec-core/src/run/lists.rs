//! Where the buffers of a pass become a sweep, or a job for a back end that takes no sweeps.

use core::mem::MaybeUninit;

use heapless::{Vec, VecView};

use crate::buffers::each;
use crate::job::Job;
use crate::sweep::{CheckedSweep, Gathered, Hints, Mode, Outcome, Sweep, Sweeper};
use crate::{Backend, Error, Inputs, MAX_SHARDS, Pass, ShardSet};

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

/// A list as pointers or as slices, whichever the back end takes. The other is left alone.
struct List<'l, S> {
    pointers: &'l mut [Gathered],
    /// How many pointers are written. A `Vec` would store its length after each.
    count: usize,
    slices: &'l mut VecView<S>,
    /// The last length that was not the right one, or else the right one.
    odd_len: usize,
}

impl<S> List<'_, S> {
    #[inline(always)]
    fn note(&mut self, len: usize, expected: usize) {
        self.odd_len = if len == expected { self.odd_len } else { len };
    }

    #[inline(always)]
    fn push_pointer(&mut self, pointer: *mut u8) -> Result<(), Breach> {
        self.pointers.get_mut(self.count).ok_or(Breach)?.write(pointer);
        self.count += 1;
        Ok(())
    }

    #[inline(always)]
    fn written(&self) -> Result<&[Gathered], Breach> {
        self.pointers.get(..self.count).ok_or(Breach)
    }
}

/// The buffers of one pass, as they are gathered. `WRITES` unless its outputs are to be compared.
///
/// The caller's `AsRef` may answer differently each time, so what is checked and what is used must
/// be one answer. A wrong length is only noted on the way, and all cost one branch at the end.
pub(crate) struct Lists<'l, 'b, const WRITES: bool> {
    inputs: List<'l, &'b [u8]>,
    outputs: List<'l, &'b mut [u8]>,
    lengths: Lengths,
    as_pointers: bool,
}

impl<'b, const WRITES: bool> Lists<'_, 'b, WRITES> {
    #[inline(always)]
    pub(crate) fn input(&mut self, input: &'b [u8]) -> Result<(), Breach> {
        self.inputs.note(input.len(), self.lengths.input);
        if self.as_pointers {
            return self.inputs.push_pointer(input.as_ptr().cast_mut());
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

    /// Takes the inputs in order, each with no place, and among them each output with its own place.
    #[inline(always)]
    pub(super) fn mixed(
        &mut self,
        buffers: impl Iterator<Item = (Option<u8>, &'b mut [u8])>,
    ) -> Result<(), Breach> {
        let mut written = ShardSet::EMPTY;
        for (place, buffer) in buffers {
            let Some(place) = place.map(usize::from) else {
                self.input(buffer)?;
                continue;
            };
            self.outputs.count = place;
            self.output(buffer)?;
            written.insert(place);
        }
        self.outputs.count = written.len();
        (self.as_pointers && written == ShardSet::below(written.len())).then_some(()).ok_or(Breach)
    }
}

impl<'b> Lists<'_, 'b, false> {
    #[inline(always)]
    pub(super) fn expected(&mut self, expected: &'b [u8]) -> Result<(), Breach> {
        self.outputs.note(expected.len(), self.lengths.output);
        self.outputs.push_pointer(expected.as_ptr().wrapping_add(self.lengths.offset).cast_mut())
    }
}

/// Out of line, so that a narrow code does not have the frame of a wide one.
#[inline(never)]
fn with_pointers<const COUNT: usize, R>(work: impl FnOnce(&mut [Gathered]) -> R) -> R {
    work(&mut [MaybeUninit::uninit(); COUNT])
}

impl<B: Backend> Call<'_, B> {
    /// Runs the pass on what `list` gives, if that fits. The numbers size the lists on the stack.
    #[inline(always)]
    pub(crate) fn run<'b, const COLUMNS: usize, const ROWS: usize>(
        &self,
        accumulates: bool,
        list: impl FnOnce(&mut Lists<'_, 'b, true>) -> Result<(), Breach>,
    ) -> Result<(), Error> {
        let mode = Mode::OVERWRITE.with(Mode::ADD, accumulates);
        self.by_pass::<COLUMNS, ROWS, true>(mode, list).map(|_| ())
    }

    /// Whether the pass gives what `list` expects. The back end must take sweeps.
    #[inline(always)]
    pub(super) fn compare<'b, const COLUMNS: usize, const ROWS: usize>(
        &self,
        list: impl FnOnce(&mut Lists<'_, 'b, false>) -> Result<(), Breach>,
    ) -> Result<bool, Error> {
        self.by_pass::<COLUMNS, ROWS, false>(Mode::COMPARE, list)
    }

    /// Has `run` do the pass on the pointers of a C caller, for which it vouches.
    #[inline(always)]
    pub(crate) fn run_raw(
        &self,
        accumulates: bool,
        inputs: &[*const u8],
        outputs: &[*mut u8],
        run: impl FnOnce(&B, &Sweep<'_>) -> Outcome,
    ) -> Result<(), Error> {
        let mode = Mode::OVERWRITE.with(Mode::ADD, accumulates);
        match run(self.backend, &self.sweep(mode, inputs, outputs)) {
            Outcome::Done => Ok(()),
            _ => Err(Breach.into()),
        }
    }

    #[inline(always)]
    fn sweep<'s, I, O>(&'s self, mode: Mode, inputs: &'s [I], outputs: &'s [O]) -> Sweep<'s, I, O> {
        let &Self { operands, lengths, hints, .. } = self;
        let mode = mode.with(Mode::BATCH, !hints.upcoming.is_empty());
        Sweep { inputs, outputs, operands, len: lengths.input, mode, hints }
    }

    /// Writes or compares by an FFT, which has so many inputs and outputs. It takes no slices, and has little
    /// stack to spare, so all its pointers share one list. Returns whether it found no difference.
    #[inline(always)]
    pub(super) fn by_fft<'b, const WRITES: bool>(
        &self,
        [inputs, outputs]: [usize; 2],
        list: impl FnOnce(&mut Lists<'_, 'b, WRITES>) -> Result<(), Breach>,
    ) -> Result<bool, Error> {
        let work = |room: &mut [Gathered]| {
            self.gather_and_run(
                if WRITES { Mode::OVERWRITE } else { Mode::COMPARE },
                room.split_at_mut_checked(inputs).ok_or(Breach)?,
                (&mut Vec::<_, 0>::new(), &mut Vec::<_, 0>::new()),
                list,
            )
        };
        match inputs + outputs <= Pass::MAX_BUFFERS {
            true => with_pointers::<{ Pass::MAX_BUFFERS }, _>(work),
            false => with_pointers::<MAX_SHARDS, _>(work),
        }
    }

    #[inline(always)]
    fn by_pass<'b, const COLUMNS: usize, const ROWS: usize, const WRITES: bool>(
        &self,
        mode: Mode,
        list: impl FnOnce(&mut Lists<'_, 'b, WRITES>) -> Result<(), Breach>,
    ) -> Result<bool, Error> {
        // Each is a variable of its own, so that none is cleared and the rest stays in registers.
        let (inputs, outputs) =
            (&mut [MaybeUninit::uninit(); COLUMNS], &mut [MaybeUninit::uninit(); ROWS]);
        self.gather_and_run(
            mode,
            (inputs, outputs),
            (&mut Vec::<_, COLUMNS>::new(), &mut Vec::<_, ROWS>::new()),
            list,
        )
    }

    /// Takes room for the inputs and the outputs, in both forms. Returns whether it found no difference.
    #[inline(always)]
    fn gather_and_run<'b, const WRITES: bool>(
        &self,
        mode: Mode,
        pointers: (&mut [Gathered], &mut [Gathered]),
        slices: (&mut VecView<&'b [u8]>, &mut VecView<&'b mut [u8]>),
        list: impl FnOnce(&mut Lists<'_, 'b, WRITES>) -> Result<(), Breach>,
    ) -> Result<bool, Error> {
        let (lengths, sweeper) = (self.lengths, self.backend.sweeper());
        let inputs =
            List { pointers: pointers.0, count: 0, slices: slices.0, odd_len: lengths.input };
        let outputs =
            List { pointers: pointers.1, count: 0, slices: slices.1, odd_len: lengths.output };
        let mut lists = Lists { inputs, outputs, lengths, as_pointers: sweeper.is_some() };
        list(&mut lists)?;
        lists.check()?;

        let Lists { inputs, outputs, .. } = lists;
        let outcome = match sweeper {
            Some(sweeper) => sweeper.sweep(&CheckedSweep(self.sweep(
                mode,
                inputs.written()?,
                outputs.written()?,
            ))),
            None if WRITES => self.run_job(mode, inputs.slices, outputs.slices),
            None => Outcome::Refused,
        };
        if outcome == Outcome::Refused {
            core::hint::cold_path();
            return Err(Breach.into());
        }
        Ok(outcome == Outcome::Done)
    }

    #[inline(always)]
    fn run_job<'b>(
        &self,
        mode: Mode,
        inputs: &[&'b [u8]],
        outputs: &mut [&'b mut [u8]],
    ) -> Outcome {
        let &Self { backend, operands, lengths, hints: Hints { is_final, footprint, .. } } = self;
        let (len, accumulates, is_refused) = (lengths.input, mode.has(Mode::ADD), false);
        let mut job =
            Job { operands, inputs, outputs, len, accumulates, is_final, footprint, is_refused };
        backend.run(&mut job);
        if job.is_refused { Outcome::Refused } else { Outcome::Done }
    }
}
