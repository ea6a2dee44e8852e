//! Running known answers through each kernel of a back end.
//!
//! The answers are the same on every back end, so one hash of them all stands for a table. A test checks each hash
//! against the reference.

use core::num::NonZeroUsize;

use crate::code::hash;
use crate::run::lists::{Call, Lengths};
use crate::sweep::Hints;
use crate::{Backend, Pass, field};

/// The memory that [`self_test`] needs.
pub const SELF_TEST_LEN: usize = 8192;

const MOST_COLUMNS: usize = 9;
const OPERANDS_LEN: usize = 3584;

/// A kernel takes wide steps, then narrow ones, then single bytes. A buffer that is shorter than a step has a way of its own.
const LENGTHS: [usize; 3] = [333, 43, 11];

/// The buffers start at multiples of this, or each at an offset of its own.
const ALIGNMENT: usize = 8;
const STRIDE: usize = (LENGTHS[0] + ALIGNMENT).next_multiple_of(ALIGNMENT);

/// The inputs are windows on this much noise.
const NOISE_LEN: usize = STRIDE + MOST_COLUMNS * ALIGNMENT;

const _: () =
    assert!(ALIGNMENT + NOISE_LEN + Pass::MAX_ROWS * STRIDE + OPERANDS_LEN <= SELF_TEST_LEN);

/// The kinds of matrix that some back end has a kernel for.
#[derive(Clone, Copy)]
enum Kind {
    General,
    Ones,
    PAndQ,
    /// Each row is the first plus some inputs.
    Chained,
    /// The columns come twice, as they do for old and new bytes.
    Paired,
    PlainColumn,
    PlainRow,
    PlainRowAndColumn,
    AddsUpToOnes,
    BlocksOfTwo,
    BlocksOfFour,
    /// Blocks of four whose rows add up to 1.
    UnitBlocks,
}

impl Kind {
    fn weight(self, [rows, columns]: [usize; 2], row: usize, column: usize) -> u8 {
        let any =
            |row: usize, column: usize| (row * 92 + column * 44 + row * column * 12 + 151) as u8;
        let sum = |count, term: &dyn Fn(usize) -> u8| (1..count).fold(1, |sum, at| sum ^ term(at));
        match self {
            Self::Ones => 1,
            Self::PAndQ => field::pow(2, row * column),
            Self::Chained => any(0, column) ^ u8::from(row != 0 && column != row),
            Self::Paired => {
                any(row, if 2 * column < columns { column } else { column - columns / 2 })
            }
            Self::PlainColumn | Self::PlainRowAndColumn if column == 0 => 1,
            Self::PlainRow | Self::PlainRowAndColumn if row == 0 => 1,
            Self::AddsUpToOnes if row == 0 => sum(rows, &|row| any(row, column)),
            Self::BlocksOfTwo => any(row / 2, column ^ (row % 2)),
            Self::UnitBlocks if column % 4 == row % 4 => {
                sum(4, &|at| any(row / 4, column & !3 | at))
            }
            Self::BlocksOfFour | Self::UnitBlocks => any(row / 4, column ^ (row % 4)),
            _ => any(row, column),
        }
    }
}

/// The kinds, rows and columns that reach each kernel on words, and the hash of their answers.
const ON_WORDS: [(Kind, u8, u8); 8] = [
    (Kind::Ones, 1, 5),
    (Kind::PAndQ, 2, 5),
    (Kind::General, 1, 1),
    (Kind::Paired, 2, 2),
    (Kind::Ones, 1, 2),
    (Kind::Chained, 2, 4),
    // These take the tables for four rows. The second does so only on words of 32 bits.
    (Kind::General, 4, 3),
    (Kind::General, 7, 6),
];
const WORDS_HASH: u32 = 0xcd9c_51cf;

/// Vectors have a kernel for each of these with each number of rows, and some for odd and even numbers of columns.
const ON_VECTORS: [(Kind, &[u8]); 9] = [
    (Kind::General, &[1, 4, 9]),
    (Kind::Paired, &[2, 6]),
    (Kind::PlainColumn, &[4, 5]),
    (Kind::PlainRow, &[4, 5]),
    (Kind::PlainRowAndColumn, &[4, 5]),
    (Kind::AddsUpToOnes, &[4, 5]),
    (Kind::BlocksOfTwo, &[7]),
    (Kind::BlocksOfFour, &[6, 7, 9]),
    (Kind::UnitBlocks, &[6, 7, 9]),
];
const VECTORS_HASH: u32 = 0xa325_6fc2;

/// Whether `backend` gives the known answers when it overwrites and adds, and tells right bytes from wrong when it
/// compares. It takes far more cases if it `has_vectors`.
#[inline(always)]
pub fn self_test(
    backend: &impl Backend,
    has_vectors: bool,
    memory: &mut [u8; SELF_TEST_LEN],
) -> bool {
    let padding = memory.as_ptr().addr().wrapping_neg() % ALIGNMENT;
    let Some(trial) = &mut Trial::new(backend, memory.get_mut(padding..).unwrap_or_default())
    else {
        return false;
    };
    trial.words_hash() == WORDS_HASH
        && (!has_vectors || trial.vectors_hash() == VECTORS_HASH)
        && !trial.has_failed
}

struct Trial<'a, B> {
    backend: &'a B,
    noise: &'a [u8],
    outputs: &'a mut [[u8; STRIDE]],
    operands: &'a mut [u8],
    hash: u32,
    /// A call was refused, or a comparison was wrong.
    has_failed: bool,
}

/// One run of a pass that has been prepared.
#[derive(Clone, Copy)]
struct Run {
    size: [usize; 2],
    adds: bool,
    len: usize,
    /// If so, no two neighbours are aligned alike, and the buffers are said to be out of the cache.
    is_awkward: bool,
}

impl Run {
    #[inline(always)]
    fn offset(&self, buffer: usize) -> usize {
        if self.is_awkward { (buffer + 1) % ALIGNMENT } else { 0 }
    }
}

impl<'a, B: Backend> Trial<'a, B> {
    #[inline(always)]
    fn new(backend: &'a B, mut memory: &'a mut [u8]) -> Option<Self> {
        let (noise, mut state) = (memory.split_off_mut(..NOISE_LEN)?, 1u32);
        for byte in &mut *noise {
            state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
            *byte = (state >> 24) as u8;
        }
        let outputs = memory.split_off_mut(..Pass::MAX_ROWS * STRIDE)?;
        outputs.fill(0);
        let outputs = outputs.as_chunks_mut().0;
        Some(Self { backend, noise, outputs, operands: memory, hash: 0, has_failed: false })
    }

    #[inline(always)]
    fn words_hash(&mut self) -> u32 {
        for &(kind, rows, columns) in &ON_WORDS {
            self.add_case(kind, [rows.into(), columns.into()]);
        }
        self.hash
    }

    #[inline(always)]
    fn vectors_hash(&mut self) -> u32 {
        for &(kind, widths) in &ON_VECTORS {
            for rows in 1..Pass::MAX_ROWS + 1 {
                widths.iter().for_each(|&columns| self.add_case(kind, [rows, columns.into()]));
            }
        }
        self.hash
    }

    #[inline(never)]
    fn add_case(&mut self, kind: Kind, size @ [rows, columns]: [usize; 2]) {
        let (weights, mut row, mut column) = (&mut [0; Pass::MAX_ROWS * MOST_COLUMNS], 0, 0);
        for weight in weights.iter_mut().take(rows * columns) {
            *weight = kind.weight(size, row, column);
            (row, column) = if column + 1 == columns { (row + 1, 0) } else { (row, column + 1) };
        }
        for &adds in &[false, true] {
            self.backend.prepare(&Pass::dense(rows, columns, weights, adds), self.operands);
            for round in 0..2 * LENGTHS.len() {
                let run = &Run { size, adds, len: LENGTHS[round / 2], is_awkward: round % 2 == 1 };
                self.has_failed |=
                    self.write(run).is_none() || !adds && self.compare(run).is_none();
            }
        }
    }

    #[inline(always)]
    fn call<'c>(backend: &'c B, operands: &'c [u8], run: &Run) -> Call<'c, B> {
        let hints = Hints { footprint: if run.is_awkward { usize::MAX } else { 0 }, ..Hints::NONE };
        Call { backend, operands, accumulates: run.adds, lengths: Lengths::all(run.len), hints }
    }

    #[inline(always)]
    fn input(&self, run: &Run, column: usize) -> &'a [u8] {
        let start = column * ALIGNMENT + run.offset(column);
        self.noise.get(start..start + run.len).unwrap_or_default()
    }

    /// Runs the pass, and hashes each output with the bytes around it, so that a stray write shows too.
    #[inline(never)]
    fn write(&mut self, run: &Run) -> Option<()> {
        let ([rows, columns], inputs) = (run.size, self.inputs(run));
        let outputs = self.outputs.get_mut(..rows)?;
        let call = Self::call(self.backend, self.operands, run);
        let done = call.run::<MOST_COLUMNS, { Pass::MAX_ROWS }, true>(|lists| {
            inputs.iter().take(columns).try_for_each(|input| lists.input(input))?;
            for (row, room) in outputs.iter_mut().enumerate() {
                let start = run.offset(row);
                lists.output(room.get_mut(start..start + run.len).unwrap_or_default())?;
            }
            Ok(())
        });
        for room in self.outputs.get(..rows)? {
            self.hash = (self.hash ^ hash(room.get(..run.len + ALIGNMENT)?))
                .wrapping_mul(0x0100_0193)
                .rotate_left(5);
        }
        done.ok().map(|_| ())
    }

    #[inline(always)]
    fn inputs(&self, run: &Run) -> [&'a [u8]; MOST_COLUMNS] {
        core::array::from_fn(|column| self.input(run, column))
    }

    /// Compares the outputs as they are, and with one bit wrong in each in turn.
    #[inline(never)]
    fn compare(&mut self, run: &Run) -> Option<()> {
        let [rows, columns] = run.size;
        for wrong in 0..if self.backend.sweeper().is_some() { rows + 1 } else { 0 } {
            // The first row is wrong at its start, and the others further on.
            let at = run.offset(wrong) + run.len * wrong / NonZeroUsize::MIN.saturating_add(rows);
            let flip = |outputs: &mut [[u8; STRIDE]]| {
                outputs.get_mut(..rows)?.get_mut(wrong)?.get_mut(at).map(|byte| *byte ^= 0x10)
            };
            let (is_flipped, inputs) = (flip(self.outputs).is_some(), self.inputs(run));
            let call = Self::call(self.backend, self.operands, run);
            let agrees = call.run::<MOST_COLUMNS, { Pass::MAX_ROWS }, false>(|lists| {
                inputs.iter().take(columns).try_for_each(|input| lists.input(input))?;
                for (row, room) in self.outputs.iter().take(rows).enumerate() {
                    let start = run.offset(row);
                    lists.expected(room.get(start..start + run.len).unwrap_or_default())?;
                }
                Ok(())
            });
            flip(self.outputs);
            (agrees.ok()? != is_flipped).then_some(())?;
        }
        Some(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::backend::Job;
    use crate::reference;

    /// Its operands are the weights.
    struct Reference;

    impl Backend for Reference {
        fn operands_len(&self, rows: usize, columns: usize) -> usize {
            rows * columns
        }

        fn prepare(&self, pass: &Pass<'_>, operands: &mut [u8]) {
            operands[..pass.coefficients().len()].copy_from_slice(pass.coefficients());
        }

        fn run(&self, job: &mut Job<'_, '_>) {
            let (weights, adds) = (job.operands(), job.accumulates());
            let (inputs, outputs) = job.buffers();
            for (output, weights) in outputs.iter_mut().zip(weights.chunks(inputs.len())) {
                for (at, byte) in output.iter_mut().enumerate() {
                    let terms = inputs
                        .iter()
                        .zip(weights)
                        .map(|(input, &by)| reference::mul(by, input[at]));
                    *byte = terms.fold(if adds { *byte } else { 0 }, |sum, term| sum ^ term);
                }
            }
        }
    }

    #[test]
    fn the_known_answers_are_those_of_the_reference() {
        let memory = &mut [0x5a; SELF_TEST_LEN];
        let trial = &mut Trial::new(&Reference, memory).unwrap();
        assert_eq!([trial.words_hash(), trial.vectors_hash()], [WORDS_HASH, VECTORS_HASH]);
        assert!(self_test(&Reference, true, memory));
    }
}
