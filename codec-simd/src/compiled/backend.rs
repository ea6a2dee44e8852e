//! A compiled loop as a kernel: to a plan, it is one wide pass.

use core::fmt;
use core::ops::Range;

use pyramid_codec_core::backend::Job;
use pyramid_codec_core::internal::program::Recipe;
use pyramid_codec_core::internal::{CheckedSweep, Mode, Outcome, Sweep, Sweeper, sweep_job};
use pyramid_codec_core::{Backend, Pass, Plan};

use super::CompiledCode;
use super::crowd::{Remedy, STAGE, Staged};
use super::machine::Loop;
use crate::Cpu;
use crate::cpu::{is_small, open};
use crate::set::{FftChoice, LINE, place};
use crate::words::WORD;

/// Takes slots that are shorter than a step, and is otherwise as [`Encoder::run_small`].
pub(super) type Short = unsafe fn(&[*const u8], &[*mut u8], usize, Mode) -> bool;

/// A code's loop on one instruction set, which this processor supports.
#[derive(Clone, Copy)]
pub struct Encoder {
    pub(super) run: Loop,
    pub(super) step_len: usize,
    pub(super) short: Short,
    pub(super) staged: Option<Staged>,
    pub(super) vector_len: usize,
    /// The numbers of inputs and outputs.
    pub(super) slots: [usize; 2],
    pub(super) recipe: Recipe,
}

impl Encoder {
    /// Takes whole slots that are in cache. Returns whether a comparison found no difference.
    ///
    /// # Safety
    ///
    /// The lists fit its slots, and are as in a sound sweep of `len` bytes. An output may be null if the mode is partial.
    #[inline(always)]
    pub(super) unsafe fn run_small(
        &self,
        inputs: &[*const u8],
        outputs: &[*mut u8],
        len: usize,
        mode: Mode,
    ) -> bool {
        // SAFETY: the caller vouches for the lists, and a loop gets at least a step.
        unsafe {
            if len < self.step_len {
                core::hint::cold_path();
                return (self.short)(inputs, outputs, len, mode);
            }
            (self.run)(inputs.as_ptr(), outputs.as_ptr(), 0, len, mode, None)
        }
    }

    /// Runs a sound sweep by this loop if its operands name that, and else by one of `cpu`'s kernels. It is out of line, so
    /// that a call with no loop pays only for finding that out.
    #[inline(never)]
    unsafe fn sweep(&self, cpu: &Cpu, sweep: &mut Sweep<'_>) -> Outcome {
        // SAFETY: the caller vouches for the sweep, and the loop gets only one that fits.
        unsafe {
            if !matches!(sweep.operands, [place::COMPILED]) {
                core::hint::cold_path();
                cpu.launch::<true>(*sweep)
            } else if self.slots != [sweep.inputs.len(), sweep.outputs.len()]
                || sweep.mode.has(Mode::ADD)
            {
                core::hint::cold_path();
                Outcome::Refused
            } else if !is_small(sweep) || sweep.mode.has(Mode::BATCH) {
                self.run_large(cpu, sweep)
            } else {
                outcome(self.run_small(sweep.inputs, sweep.outputs, sweep.len, sweep.mode))
            }
        }
    }

    /// [`Encoder::run_small`] for a sweep that may be cold, as `cpu` judges.
    #[inline(never)]
    pub(super) unsafe fn run_large(&self, cpu: &Cpu, sweep: &mut Sweep<'_>) -> Outcome {
        if sweep.len < self.step_len || self.vector_len == WORD {
            // SAFETY: the caller vouches for the sweep.
            return outcome(unsafe {
                self.run_small(sweep.inputs, sweep.outputs, sweep.len, sweep.mode)
            });
        }
        cpu.in_ranges(self.vector_len, sweep, |sweep, range| {
            // SAFETY: the caller vouches for the sweep, which holds each range, and a step.
            outcome(unsafe { self.run_range(cpu, sweep, range) })
        })
    }

    #[inline(always)]
    unsafe fn run_range(
        &self,
        cpu: &Cpu,
        sweep: &Sweep<'_>,
        Range { mut start, end }: Range<usize>,
    ) -> bool {
        let (inputs, outputs) = (sweep.inputs.as_ptr(), sweep.outputs.as_ptr());
        let is_far = sweep.mode.has(Mode::FAR) || sweep.mode.has(Mode::BATCH);
        // A last turn that reaches back is not aligned, and nor is a first one that does.
        let streams = sweep.mode.has(Mode::STREAM)
            && start + self.step_len <= end
            && sweep
                .outputs
                .iter()
                .all(|output| (output.addr() + start).is_multiple_of(self.vector_len));
        let mode = sweep.mode.without(Mode::FAR).without(Mode::BATCH).without(Mode::STREAM);
        // SAFETY: the caller vouches for the sweep. A remedy gets whole stages, and only aligned outputs stream.
        unsafe {
            if !is_far
                && start < LINE
                && end - start >= STAGE
                && let Some(remedy) = Remedy::for_sweep(sweep, self.staged, self.vector_len, cpu)
            {
                let rest = end - (end - start) % STAGE;
                let zigzag = mode.with(Mode::ZIGZAG, true);
                let agrees = match remedy {
                    Remedy::Zigzag => (self.run)(inputs, outputs, start, rest, zigzag, None),
                    Remedy::Stage(staged) => {
                        staged(self.run, &Sweep { mode, ..*sweep }, start..rest);
                        true
                    }
                };
                if !agrees || rest == end {
                    return agrees;
                }
                start = rest;
            }
            let (end, mode) = (end.max(self.step_len), mode.with(Mode::STREAM, streams));
            // Each slot has instructions of its own, so such a processor follows them all, and is only hindered by help.
            let is_followed = cpu.prefetches_by_stride() && !sweep.mode.has(Mode::BATCH);
            (self.run)(inputs, outputs, start, end, mode, (is_far && !is_followed).then_some(sweep))
        }
    }
}

#[inline(always)]
fn outcome(agrees: bool) -> Outcome {
    if agrees { Outcome::Done } else { Outcome::Differs }
}

/// A [`Cpu`] that may have one more kernel: a code's compiled loop.
#[derive(Clone, Copy)]
pub struct CpuWithLoop {
    cpu: Cpu,
    encoder: Option<&'static Encoder>,
}

impl CpuWithLoop {
    /// The operands that name the loop, as a wide pass.
    pub const OPERANDS: &'static [u8] = &[place::COMPILED];

    /// With the loop of a code, if it has one on this back end.
    pub fn of<C: CompiledCode>(cpu: Cpu) -> Option<Self> {
        C::encoder(&cpu).map(|encoder| Self { cpu, encoder: Some(encoder) })
    }

    /// The back end without its loop.
    #[inline(always)]
    pub fn cpu(&self) -> &Cpu {
        &self.cpu
    }
}

impl From<Cpu> for CpuWithLoop {
    #[inline(always)]
    fn from(cpu: Cpu) -> Self {
        Self { cpu, encoder: None }
    }
}

impl Backend for CpuWithLoop {
    #[inline]
    fn operands_len(&self, rows: usize, columns: usize) -> usize {
        self.cpu.operands_len(rows, columns)
    }

    #[inline]
    fn prepare(&self, pass: &Pass<'_>, operands: &mut [u8]) {
        self.cpu.prepare(pass, operands);
    }

    fn run(&self, job: &mut Job<'_, '_>) {
        sweep_job(self, job);
    }

    #[inline(always)]
    fn sweeper(&self) -> Option<&impl Sweeper> {
        Some(self)
    }

    #[inline]
    fn cache_len(&self) -> usize {
        self.cpu.cache_len()
    }
}

impl Sweeper for CpuWithLoop {
    type Wide = FftChoice;

    #[inline(always)]
    fn sweep(&self, checked: &CheckedSweep<'_>) -> Outcome {
        match self.encoder {
            None => self.cpu.sweep(checked),
            // SAFETY: a checked sweep is sound.
            Some(encoder) => unsafe { encoder.sweep(&self.cpu, &mut open(checked)) },
        }
    }

    #[inline(always)]
    fn choose_wide(
        &self,
        plan: &Plan<'_>,
        room: impl FnOnce() -> usize,
    ) -> Option<(usize, FftChoice)> {
        self.cpu.choose_wide(plan, room)
    }

    #[inline]
    fn prepare_wide(&self, plan: &Plan<'_>, choice: FftChoice, operands: &mut [u8]) {
        self.cpu.prepare_wide(plan, choice, operands);
    }

    #[inline(always)]
    fn is_wide(&self, operands: &[u8]) -> bool {
        self.cpu.is_wide(operands) || matches!(operands, [place::COMPILED])
    }
}

impl fmt::Debug for CpuWithLoop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.cpu.fmt(f)
    }
}
