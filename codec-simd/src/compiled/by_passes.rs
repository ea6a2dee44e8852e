//! Applying a matrix by the usual kernels, which are prepared on the stack as it goes. This serves a rebuild, whose
//! weights are not known beforehand, and a code that has no loop.

use core::mem::MaybeUninit;
use core::ops::Range;
use core::ptr::null_mut;

use pyramid_codec_core::internal::{Hints, Mode, Outcome, Sweep, pass_of};
use pyramid_codec_core::{Backend, Error, Pass};

use crate::small::SmallCpu;
use crate::{Cpu, arch};

const ROWS: usize = 4;
const COLUMNS: usize = Pass::MAX_COLUMNS;

/// For a pass of that size, on any instruction set of the target.
const OPERANDS_LEN: usize =
    if arch::SETS.is_empty() { 1 + ROWS * (1 + COLUMNS) } else { 64 + ROWS * COLUMNS * 32 };

/// Where there are several passes, this much of each buffer is to stay in cache.
const BLOCK: usize = if cfg!(fuzzing) { 96 } else { 16 << 10 };

/// The bytes of each sum that a comparison of many columns keeps.
const COMPARED: usize = if arch::SETS.is_empty() || cfg!(fuzzing) { 128 } else { 1024 };

/// No matrix is known to give this, since every pass is prepared just before it runs.
pub(super) const REFUSED: Error =
    Error::NotApplicable { needs: "a matrix that the back end takes" };

/// A matrix, and its buffers.
#[derive(Clone, Copy)]
pub(super) struct Product<'a> {
    /// Row by row, with a weight for each input.
    pub(super) weights: &'a [u8],
    /// One whose weights are all 0 is not read.
    pub(super) inputs: &'a [*const u8],
    /// One that is null is left out.
    pub(super) outputs: &'a [*mut u8],
}

impl Product<'_> {
    /// Overwrites, adds or compares, as `mode` says. Returns whether it found no difference.
    ///
    /// # Safety
    ///
    /// The buffers that it uses are as in a sound sweep of `len` bytes.
    #[inline(always)]
    pub(super) unsafe fn run(&self, cpu: Cpu, len: usize, mode: Mode) -> Result<bool, Error> {
        let (mut outcome, mut at) = (Outcome::Done, 0);
        // SAFETY: the caller vouches for the buffers, and each block lies within them.
        unsafe {
            if mode.has(Mode::COMPARE) && self.inputs.len() > COLUMNS {
                (outcome, at) = (self.compare_in_scratch(cpu, len), len);
            }
            let is_one_pass = self.outputs.len() <= ROWS && self.inputs.len() <= COLUMNS;
            while at < len && outcome == Outcome::Done {
                let end = if is_one_pass { len } else { len.min(at + BLOCK) };
                (outcome, at) =
                    (self.run_block(SmallCpu(cpu), at..end, at, mode.without(Mode::PARTIAL)), end);
            }
        }
        verdict(outcome)
    }

    #[inline(never)]
    unsafe fn compare_in_scratch(&self, cpu: Cpu, len: usize) -> Outcome {
        let (mut scratch, columns) = ([[0; COMPARED]; ROWS], self.inputs.len().max(1));
        for at in (0..len).step_by(COMPARED) {
            let end = len.min(at + COMPARED);
            for (stored, weights) in
                self.outputs.chunks(ROWS).zip(self.weights.chunks(ROWS * columns))
            {
                let sums = scratch.each_mut().map(|sum| sum.as_mut_ptr());
                let outputs = sums.get(..stored.len()).unwrap_or_default();
                // SAFETY: the caller vouches for the buffers, and each sum has room for the block.
                unsafe {
                    let bytes = |start: *mut u8| core::slice::from_raw_parts(start, end - at);
                    let differs = |(stored, sum): (&*mut u8, _)| {
                        !stored.is_null() && bytes(stored.add(at)) != bytes(sum)
                    };
                    let rows = Product { weights, outputs, ..*self };
                    match rows.run_block(SmallCpu(cpu), at..end, 0, Mode::OVERWRITE) {
                        Outcome::Done if stored.iter().zip(sums).any(differs) => {
                            return Outcome::Differs;
                        }
                        Outcome::Done => {}
                        other => return other,
                    }
                }
            }
        }
        Outcome::Done
    }

    /// Takes `range` of the inputs, and as many bytes of the outputs from `outputs_at`.
    #[inline(never)]
    unsafe fn run_block(
        &self,
        cpu: SmallCpu,
        range: Range<usize>,
        outputs_at: usize,
        mode: Mode,
    ) -> Outcome {
        let columns = self.inputs.len();
        let weight = |row: usize, column: usize| {
            self.weights.get(row * columns + column).copied().unwrap_or(0)
        };
        let mut live =
            self.outputs.iter().enumerate().filter(|(_, output)| !output.is_null()).peekable();
        while live.peek().is_some() {
            let (mut rows, mut outputs, mut height) = ([0; ROWS], [null_mut(); ROWS], 0);
            for ((own_row, own_output), (row, output)) in
                rows.iter_mut().zip(&mut outputs).zip(&mut live)
            {
                (*own_row, *own_output, height) =
                    (row, output.wrapping_add(outputs_at), height + 1);
            }
            let (rows, outputs) = (&rows[..height.min(ROWS)], &outputs[..height.min(ROWS)]);
            let mut used = self
                .inputs
                .iter()
                .enumerate()
                .filter(|&(column, _)| rows.iter().any(|&row| weight(row, column) != 0))
                .peekable();
            let mut mode = mode;
            loop {
                let (mut picked, mut inputs, mut width) =
                    ([0; COLUMNS], [core::ptr::null(); COLUMNS], 0);
                for ((own_column, own_input), (column, input)) in
                    picked.iter_mut().zip(&mut inputs).zip(&mut used)
                {
                    (*own_column, *own_input, width) =
                        (column, input.wrapping_add(range.start), width + 1);
                }
                let (picked, inputs) =
                    (&picked[..width.min(COLUMNS)], &inputs[..width.min(COLUMNS)]);
                let mut weights = [0; ROWS * COLUMNS];
                let mut cells = weights.iter_mut();
                for &row in rows {
                    picked
                        .iter()
                        .zip(&mut cells)
                        .for_each(|(&column, cell)| *cell = weight(row, column));
                }
                let pass = pass_of(rows.len(), inputs.len(), &weights, mode.has(Mode::ADD));
                // SAFETY: the caller vouches for the range of each buffer.
                match unsafe { run_pass(cpu, &pass, inputs, outputs, range.len(), mode) } {
                    Outcome::Done if used.peek().is_none() => break,
                    Outcome::Done => {}
                    other => return other,
                }
                mode = Mode::ADD;
            }
        }
        Outcome::Done
    }
}

/// Whether there was no difference.
#[inline(always)]
pub(super) fn verdict(outcome: Outcome) -> Result<bool, Error> {
    if outcome == Outcome::Refused { Err(REFUSED) } else { Ok(outcome == Outcome::Done) }
}

#[inline(always)]
unsafe fn run_pass(
    cpu: SmallCpu,
    pass: &Pass<'_>,
    inputs: &[*const u8],
    outputs: &[*mut u8],
    len: usize,
    mode: Mode,
) -> Outcome {
    let mut room = [MaybeUninit::uninit(); OPERANDS_LEN];
    let operands = &mut room[..cpu.operands_len(outputs.len(), inputs.len()).min(OPERANDS_LEN)];
    operands.fill(MaybeUninit::new(0));
    // SAFETY: the operands were just cleared, and the caller vouches for the buffers.
    unsafe {
        let operands = operands.assume_init_mut();
        cpu.prepare(pass, operands);
        cpu.0.launch::<false>(Sweep { inputs, outputs, operands, len, mode, hints: Hints::NONE })
    }
}
