//! The ways to write a code's encoding as a program.

use super::products::{Grid, MOST_HEIGHT};
use super::stages::MOST_SLOTS;
use super::{Block, Op, Program, Stages, Value};
use crate::Code;

/// One way. All give the same bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "each variant's line explains its fields")]
pub enum Recipe {
    /// A product for each coefficient, for up to `height` rows at a time.
    Rows { height: usize },
    /// The same, but RAID-6's Q goes by Horner's rule.
    Horner { height: usize },
    /// Dyadic blocks of up to this `side`, for about `height` rows at a time. If it `is_shifted`, the rows are numbered on
    /// from the columns, as the points of `backblaze` and `isal-cauchy` are.
    Blocks { side: usize, height: usize, is_shifted: bool },
    /// The FFT of `backblaze`.
    Interpolation,
    /// The FFT of `subspace`.
    Cosets,
    /// No products: Horner's rule on all rows at once, with the XORs of each four inputs shared.
    SharedXors,
    /// The same for one row after another, with the XORs shared of so many inputs `together`.
    RowByRow { together: usize },
}

impl Recipe {
    /// Every recipe that is tried. Of two that cost the same, the first is taken.
    pub const ALL: [Self; 23] = [
        Self::Rows { height: MOST_HEIGHT },
        Self::Rows { height: 12 },
        Self::Rows { height: 8 },
        Self::Rows { height: 4 },
        Self::Horner { height: 8 },
        Self::Horner { height: 4 },
        Self::Blocks { side: 2, height: 8, is_shifted: false },
        Self::Blocks { side: 2, height: 4, is_shifted: false },
        Self::Blocks { side: 4, height: 16, is_shifted: false },
        Self::Blocks { side: 4, height: 8, is_shifted: false },
        Self::Blocks { side: 4, height: 4, is_shifted: false },
        Self::Blocks { side: 8, height: 16, is_shifted: false },
        Self::Blocks { side: 8, height: 8, is_shifted: false },
        Self::Blocks { side: 2, height: 8, is_shifted: true },
        Self::Blocks { side: 4, height: 8, is_shifted: true },
        Self::Blocks { side: 8, height: 8, is_shifted: true },
        Self::Interpolation,
        Self::Cosets,
        Self::SharedXors,
        Self::RowByRow { together: 1 },
        Self::RowByRow { together: 2 },
        Self::RowByRow { together: 3 },
        Self::RowByRow { together: 4 },
    ];

    /// The program that encodes, if this recipe suits the code and that is short enough. Its slots are the symbols.
    pub const fn write(self, stages: &Stages) -> Option<Listing> {
        // An FFT writes many operations that turn out not to be needed.
        let (mut ops, mut slots) = ([Op::Zero; 2 * Listing::MOST_OPS], [None; MOST_SLOTS]);
        let mut program = Program::new(&mut ops, &mut slots);
        if stages.len() == 0 || !self.suits(&stages.block(0)) {
            return None;
        }
        each!(stage in 0, stages.len() => {
            if !self.add(&mut program, &stages.block(stage)) || program.ops().is_none() {
                return None;
            }
        });
        Listing::of(&program)
    }

    /// Such a recipe takes as few instructions as products do, but in long chains that vectors must wait for.
    pub(super) const fn is_for_words(self) -> bool {
        matches!(self, Self::SharedXors | Self::RowByRow { .. })
    }

    /// It spares the compiler the programs that would be another's, or far too long.
    const fn suits(self, first: &Block<'_>) -> bool {
        let (rows, columns) = (first.targets.len(), first.sources.len());
        let mut weights = 0;
        each!(index in 0, first.weights.len() => { weights += (first.weights[index] != 0) as usize });
        let is_short = weights <= Listing::MOST_OPS / 2;
        match self {
            Self::Rows { height } => is_short && (height == 4 || height < 2 * rows),
            Self::Horner { height } => is_short && height < rows + 4 && first.has_powers(),
            Self::Blocks { side, height, is_shifted } => {
                rows * columns <= Listing::MOST_OPS
                    && (height == 4 || is_shifted || height < 2 * rows)
                    && !(is_shifted && columns.is_multiple_of(side))
                    && first.has_blocks(self.grid(columns))
            }
            Self::Interpolation | Self::Cosets => {
                rows >= 2 && columns <= 128 && weights == rows * columns
            }
            Self::SharedXors | Self::RowByRow { .. } => is_short,
        }
    }

    const fn grid(self, columns: usize) -> Grid {
        match self {
            Self::Blocks { side, is_shifted, .. } => {
                Grid { side, shift: if is_shifted { columns % side } else { 0 } }
            }
            _ => Grid::PLAIN,
        }
    }

    const fn add(self, program: &mut Program<'_>, block: &Block<'_>) -> bool {
        let (rows, columns) = (block.targets.len(), block.sources.len());
        match self {
            Self::Rows { height } | Self::Blocks { height, .. } => {
                program.add_by_products(block, self.grid(columns), height, false)
            }
            Self::Horner { height } => program.add_by_products(block, Grid::PLAIN, height, true),
            Self::Interpolation | Self::Cosets if rows < 2 || columns == 0 => return false,
            Self::Interpolation => return program.add_by_interpolation(block),
            Self::Cosets => return program.add_by_cosets(block),
            Self::SharedXors if rows > Block::most_rows(rows, columns) => return false,
            Self::SharedXors => program.add_by_shared_xors(block),
            Self::RowByRow { together } => program.add_row_by_row(block, together),
        }
        true
    }
}

/// A finished program, every operation of which is needed.
#[derive(Clone, Copy)]
pub struct Listing {
    ops: [Op; Self::MOST_OPS],
    len: usize,
}

impl Listing {
    /// A longer program would take too long to compile, and its loop would not stay in the processor's cache of
    /// decoded instructions.
    pub const MOST_OPS: usize = 1536;

    /// The operations.
    pub const fn ops(&self) -> &[Op] {
        self.ops.split_at(self.len).0
    }

    /// The program for words that takes the XOR of the first `inputs` slots as a change to data symbol `column`. It stores
    /// the changes to the parity symbols in the slots after those, unless they do not cover it.
    pub const fn of_update(code: &Code<'_>, column: usize, inputs: usize) -> Option<Self> {
        let (all_rows, mut rows) = (code.symbols() - code.columns(), 0);
        if all_rows > Block::most_rows(all_rows, 1) {
            return None;
        }
        let (mut targets, mut weights) = ([0; MOST_SLOTS], [0; MOST_SLOTS]);
        each!(row in 0, all_rows => {
            if let weight @ 1.. = code.parity[row * code.columns() + column] {
                (targets[rows], weights[rows], rows) = (inputs + row, weight, rows + 1);
            }
        });
        let (mut ops, mut slots) = ([Op::Zero; Self::MOST_OPS], [None; MOST_SLOTS]);
        let (mut program, mut change) = (Program::new(&mut ops, &mut slots), None);
        each!(slot in 0, inputs => {
            let input = program.load(slot);
            change = program.xor(change, input);
        });
        program.slots[0] = change;
        let (targets, weights) = (targets.split_at(rows).0, weights.split_at(rows).0);
        program.add_by_shared_xors(&Block { sources: &[0], targets, weights, accumulates: false });
        Self::of(&program)
    }

    /// Leaves out what no store depends on.
    const fn of(program: &Program<'_>) -> Option<Self> {
        let Some(ops) = program.ops() else { return None };
        let mut is_needed = [false; 2 * Self::MOST_OPS];
        each!(from_end in 0, ops.len() => {
            let position = ops.len() - 1 - from_end;
            match ops[position] {
                Op::Store(_, a) => (is_needed[position], is_needed[a as usize]) = (true, true),
                _ if !is_needed[position] => {}
                Op::Xor(a, b) => (is_needed[a as usize], is_needed[b as usize]) = (true, true),
                Op::Double(a) | Op::Times(a, _) => is_needed[a as usize] = true,
                Op::Zero | Op::Load(_) => {}
            }
        });
        let (mut listing, mut moved) =
            (Self { ops: [Op::Zero; _], len: 0 }, [0; 2 * Self::MOST_OPS]);
        each!(position in 0, ops.len() => {
            if !is_needed[position] {
                continue;
            } else if listing.len == Self::MOST_OPS {
                return None;
            }
            listing.ops[listing.len] = match ops[position] {
                Op::Xor(a, b) => Op::Xor(moved[a as usize], moved[b as usize]),
                Op::Double(a) => Op::Double(moved[a as usize]),
                Op::Times(a, factor) => Op::Times(moved[a as usize], factor),
                Op::Store(slot, a) => Op::Store(slot, moved[a as usize]),
                other => other,
            };
            moved[position] = listing.len as Value;
            listing.len += 1;
        });
        Some(listing)
    }
}
