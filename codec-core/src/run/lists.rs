//! Where the buffers of a pass become a sweep, or a job for a back end that takes no sweeps. No other file
//! makes either, or offsets a pointer, so this is the one that must get their bounds right.

use core::mem::MaybeUninit;

use heapless::{Vec, VecView};

use super::cut::{Block, Place};
use super::in_place::Places;
use crate::buffers::each;
use crate::check::write_fits;
use crate::job::Job;
use crate::sweep::{CheckedSweep, Gathered, Hints, Mode, Outcome, Sweep, Sweeper};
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
    input: usize,
    /// Of this, the pass takes as much as an input has, from `offset` on.
    output: usize,
    offset: usize,
}

impl Lengths {
    #[inline(always)]
    pub(crate) fn all(len: usize) -> Self {
        Self { input: len, output: len, offset: 0 }
    }

    /// With an offset the outputs have a length of their own, and without one they have that of the inputs.
    #[inline(always)]
    pub(crate) fn new(offset: Option<usize>, input: usize, output: impl FnOnce() -> usize) -> Self {
        match offset {
            Some(offset) => Self { input, output: output(), offset },
            None => Self::all(input),
        }
    }

    #[inline(always)]
    fn check_bounds(self) -> Result<(), Error> {
        write_fits(self.offset, self.input, self.output)
    }
}

/// The buffers of a caller in C. Whoever makes this vouches for them.
#[derive(Clone, Copy, Debug)]
pub struct RawLists<'a> {
    /// Where each input starts.
    pub inputs: &'a [*const u8],
    /// The bytes of each input.
    pub input_len: usize,
    /// Where each output starts.
    pub outputs: &'a [*mut u8],
    /// The bytes of each output.
    pub output_len: usize,
}

/// A pass that is ready for its buffers.
pub(crate) struct Call<'a, B> {
    pub(crate) backend: &'a B,
    pub(crate) operands: &'a [u8],
    pub(crate) accumulates: bool,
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

    /// Takes the listed shards of `stripe`, of which the first `inputs` are read.
    #[inline(always)]
    pub(super) fn placed(
        &mut self,
        inputs: usize,
        places: &Places,
        stripe: &'b mut [impl AsMut<[u8]>],
    ) -> Result<(), Breach> {
        let mut taken = 0;
        for (place, buffer) in places.of(stripe) {
            if place < inputs {
                self.inputs.count = place;
                self.input(buffer)?;
            } else {
                self.outputs.count = place - inputs;
                self.output(buffer)?;
            }
            taken += 1;
        }
        // No two shards have one place, so every entry is written if none was missed.
        (self.as_pointers && taken == places.len()).then_some(()).ok_or(Breach)?;
        (self.inputs.count, self.outputs.count) =
            (inputs, taken.checked_sub(inputs).ok_or(Breach)?);
        Ok(())
    }
}

impl<'b> Lists<'_, 'b, false> {
    #[inline(always)]
    pub(crate) fn expected(&mut self, expected: &'b [u8]) -> Result<(), Breach> {
        self.outputs.note(expected.len(), self.lengths.output);
        self.outputs.push_pointer(expected.as_ptr().wrapping_add(self.lengths.offset).cast_mut())
    }
}

/// For the pointers of the inputs, and for those of the outputs.
pub(super) type Room<'r> = (&'r mut [Gathered], &'r mut [Gathered]);

/// Gives `work` room for so many columns and rows, or else for a wide pass that has `wide_columns`.
#[inline(always)]
pub(super) fn with_room<const COLUMNS: usize, const ROWS: usize, R>(
    wide_columns: Option<usize>,
    work: impl FnOnce(Room<'_>) -> R,
) -> R {
    /// Out of line, so that a narrow code does not have the frame of a wide one.
    #[inline(never)]
    fn with_wide_room<R>(columns: usize, work: impl FnOnce(Room<'_>) -> R) -> R {
        work([MaybeUninit::uninit(); MAX_SHARDS].split_at_mut_checked(columns).unwrap_or_default())
    }
    match wide_columns {
        Some(columns) => with_wide_room(columns, work),
        // Each is a variable of its own, so that none is cleared and the rest stays in registers.
        None => work((&mut [MaybeUninit::uninit(); COLUMNS], &mut [MaybeUninit::uninit(); ROWS])),
    }
}

/// Each way to run a call writes its sums if `WRITES`, and else compares them, for which the back end must take
/// sweeps. Each returns whether it found no difference.
impl<B: Backend> Call<'_, B> {
    /// Runs the pass on what `list` gives, if that fits. The numbers size the lists on the stack.
    #[inline(always)]
    pub(crate) fn run<'b, const COLUMNS: usize, const ROWS: usize, const WRITES: bool>(
        &self,
        list: impl FnOnce(&mut Lists<'_, 'b, WRITES>) -> Result<(), Breach>,
    ) -> Result<bool, Error> {
        with_room::<COLUMNS, ROWS, _>(
            None,
            #[inline(always)]
            |room| self.run_in::<COLUMNS, ROWS, WRITES>(room, list),
        )
    }

    /// The same for a pass of any width that has so many inputs. The back end must take sweeps.
    #[inline(always)]
    pub(super) fn run_wide<'b, const WRITES: bool>(
        self,
        inputs: usize,
        list: impl FnOnce(&mut Lists<'_, 'b, WRITES>) -> Result<(), Breach>,
    ) -> Result<bool, Error> {
        with_room::<0, 0, _>(Some(inputs), move |room| self.run_in::<0, 0, WRITES>(room, list))
    }

    /// Has `run` do the pass on the lists of a caller in C, for which it vouches. The call's lengths must have
    /// been made from theirs.
    #[inline(always)]
    pub(super) fn run_raw<const WRITES: bool>(
        &self,
        &RawLists { inputs, mut outputs, output_len: found, .. }: &RawLists<'_>,
        run: impl FnOnce(&B, &Sweep<'_>) -> Outcome,
    ) -> Result<bool, Error> {
        let Lengths { output: expected, offset, .. } = self.lengths;
        if found != expected {
            return Err(Error::LengthMismatch { expected, found });
        }
        self.lengths.check_bounds()?;
        let mut room;
        if offset != 0 {
            room = [core::ptr::null_mut(); Pass::MAX_ROWS];
            let parts = room.get_mut(..outputs.len()).ok_or(Breach)?;
            for (part, output) in parts.iter_mut().zip(outputs) {
                *part = output.wrapping_add(offset);
            }
            outputs = parts;
        }
        verdict::<WRITES>(run(self.backend, &self.sweep::<WRITES, _, _>(inputs, outputs)))
    }

    /// The same on the slots of `pass`. The lists must have been checked to hold `block` of each.
    #[inline(always)]
    pub(super) fn run_raw_slots(
        &self,
        pass: &Pass<'_>,
        block: &Block,
        lists: &RawLists<'_>,
        run: &impl Fn(&B, &Sweep<'_>) -> Outcome,
    ) -> Result<bool, Error> {
        let mut inputs = Vec::<*const u8, { Pass::MAX_COLUMNS }>::new();
        let mut outputs = Vec::<*mut u8, { Pass::MAX_ROWS }>::new();
        for index in 0..pass.columns() + pass.rows() {
            let is_input = index < pass.input_count();
            let cut = if is_input { block.inputs } else { block.outputs };
            let Place { buffer, start } = cut.locate(pass.slot(index));
            let pointer = match is_input {
                true => lists.inputs.get(buffer).ok_or(Breach)?.cast_mut(),
                false => *lists.outputs.get(buffer).ok_or(Breach)?,
            };
            let pointer = pointer.wrapping_add(start);
            match index < pass.columns() {
                true => inputs.push(pointer).map_err(|_| Breach)?,
                false => outputs.push(pointer).map_err(|_| Breach)?,
            }
        }
        verdict::<true>(run(self.backend, &self.sweep::<true, _, _>(&inputs, &outputs)))
    }

    #[inline(always)]
    fn sweep<'s, const WRITES: bool, I, O>(
        &'s self,
        inputs: &'s [I],
        outputs: &'s [O],
    ) -> Sweep<'s, I, O> {
        let &Self { operands, accumulates, lengths, hints, .. } = self;
        let mode =
            if WRITES { Mode::OVERWRITE.with(Mode::ADD, accumulates) } else { Mode::COMPARE };
        let mode = mode.with(Mode::BATCH, !hints.upcoming.is_empty());
        Sweep { inputs, outputs, operands, len: lengths.input, mode, hints }
    }

    /// [`Call::run`], with room for the pointers of the inputs and of the outputs.
    #[inline(always)]
    pub(super) fn run_in<'b, const COLUMNS: usize, const ROWS: usize, const WRITES: bool>(
        &self,
        pointers: Room<'_>,
        list: impl FnOnce(&mut Lists<'_, 'b, WRITES>) -> Result<(), Breach>,
    ) -> Result<bool, Error> {
        let slices = (&mut Vec::<_, COLUMNS>::new(), &mut Vec::<_, ROWS>::new());
        let (lengths, sweeper) = (self.lengths, self.backend.sweeper());
        let inputs =
            List { pointers: pointers.0, count: 0, slices: slices.0, odd_len: lengths.input };
        let outputs =
            List { pointers: pointers.1, count: 0, slices: slices.1, odd_len: lengths.output };
        let mut lists = Lists { inputs, outputs, lengths, as_pointers: sweeper.is_some() };
        list(&mut lists)?;
        lists.check()?;

        let Lists { inputs, outputs, .. } = lists;
        verdict::<WRITES>(match sweeper {
            Some(sweeper) => {
                let sweep = self.sweep::<WRITES, _, _>(inputs.written()?, outputs.written()?);
                sweeper.sweep(&CheckedSweep(sweep))
            }
            None if WRITES => self.run_job(inputs.slices, outputs.slices),
            None => Outcome::Refused,
        })
    }

    #[inline(always)]
    fn run_job<'b>(&self, inputs: &[&'b [u8]], outputs: &mut [&'b mut [u8]]) -> Outcome {
        let &Self { backend, operands, accumulates, lengths, hints } = self;
        let (len, Hints { is_final, footprint, .. }, is_refused) = (lengths.input, hints, false);
        let mut job =
            Job { operands, inputs, outputs, len, accumulates, is_final, footprint, is_refused };
        backend.run(&mut job);
        if job.is_refused { Outcome::Refused } else { Outcome::Done }
    }
}

#[inline(always)]
fn verdict<const WRITES: bool>(outcome: Outcome) -> Result<bool, Error> {
    match outcome {
        Outcome::Done => Ok(true),
        Outcome::Differs if !WRITES => Ok(false),
        _ => {
            core::hint::cold_path();
            Err(Breach.into())
        }
    }
}

/// [`Backend::run`] for a back end that takes sweeps. Only a back end that wraps one calls that.
pub fn sweep_job(backend: &impl Backend, job: &mut Job<'_, '_>) {
    let &mut Job { operands, len, accumulates, is_final, footprint, .. } = job;
    let hints = Hints { footprint, is_final, ..Hints::NONE };
    let call = Call { backend, operands, accumulates, lengths: Lengths::all(len), hints };
    let done = call.run::<{ Pass::MAX_COLUMNS }, { Pass::MAX_ROWS }, true>(|lists| {
        lists.inputs(job.inputs)?;
        job.outputs.iter_mut().try_for_each(|output| lists.output(output))
    });
    job.is_refused |= done.is_err();
}
