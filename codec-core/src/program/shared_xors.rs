//! The recipes for machine words, where a product is some doublings and XORs.
//!
//! A doubling costs six XORs, so the doublings go where there are fewer: on the sums, by Horner's
//! rule, or on the sources. What is left is many XORs of the same few values. Those are taken four
//! at a time: each of the 11 XORs of four values is worked out at most once, and a sum then takes
//! one term from each four, where it would take two on average.

use super::{Block, Program, Sum};

/// A GPU has registers for about this many sums.
const MOST_SUMS: usize = 128;

/// Horner's rule keeps a sum for each bit of each row.
const MOST_HORNER_ROWS: usize = MOST_SUMS / 8;

/// Whether that is the cheaper, given the doublings of each way. A doubled source has 22 shared XORs
/// to itself, which cost half as much as its doublings.
const fn sources_are_cheaper(on_sums: usize, on_sources: usize) -> bool {
    3 * on_sources < 2 * on_sums
}

impl Block<'_> {
    /// The most rows that a block should take of a matrix with this shape.
    pub const fn most_rows(rows: usize, columns: usize) -> usize {
        let rows = if rows < MOST_SUMS { rows } else { MOST_SUMS };
        if sources_are_cheaper(rows, columns) { MOST_SUMS } else { MOST_HORNER_ROWS }
    }

    /// A bound on the operations that it adds to a program.
    pub const fn most_ops(&self) -> usize {
        let (rows, columns) = (self.targets.len(), self.sources.len());
        // A column has a load, 7 doublings and 22 shared XORs. A row has 7 doublings with an XOR
        // each, a last four of 8 terms, and up to 4 operations to store it.
        30 * columns + 2 * rows * columns + 26 * rows
    }

    const fn doubles_sources(&self) -> bool {
        let (mut row_bits, mut on_sums, mut on_sources) = ([1u8; MOST_SUMS], 0, 0);
        each!(column in 0, self.sources.len() => {
            on_sources += self.doublings_of_source(column);
            each!(row in 0, self.targets.len() => { row_bits[row] |= self.weight(row, column) });
        });
        each!(row in 0, self.targets.len() => { on_sums += row_bits[row].ilog2() as usize });
        self.targets.len() > MOST_HORNER_ROWS || sources_are_cheaper(on_sums, on_sources)
    }

    const fn doublings_of_source(&self, column: usize) -> usize {
        let mut bits = 1u8;
        each!(row in 0, self.targets.len() => { bits |= self.weight(row, column) });
        bits.ilog2() as usize
    }
}

/// The XOR of each subset of up to four values, worked out when it is first needed.
#[derive(Clone, Copy)]
struct Subsets([Sum; 16]);

impl Subsets {
    const EMPTY: Self = Self([None; 16]);

    const fn get(&mut self, program: &mut Program<'_>, subset: usize) -> Sum {
        if self.0[subset].is_some() || subset.count_ones() < 2 {
            return self.0[subset];
        }
        // Two parts that are at hand take one XOR. Failing that, the highest member is split off.
        let mut part = 1 << subset.ilog2();
        each!(other in 1, subset => {
            if other & subset == other && self.0[other].is_some() && self.0[subset ^ other].is_some() {
                part = other;
            }
        });
        let rest = self.get(program, subset ^ part);
        self.0[subset] = program.xor(rest, self.0[part]);
        self.0[subset]
    }
}

/// How many fours a sum takes its terms from at once. A GPU XORs three operands in one instruction.
const FOURS_AT_ONCE: usize = 2;

impl Program<'_> {
    /// Adds the operations that compute `block` on words.
    pub const fn add_by_shared_xors(&mut self, block: &Block<'_>) {
        if block.doubles_sources() {
            self.double_sources(block);
        } else {
            self.double_sums(block);
        }
    }

    const fn double_sums(&mut self, block: &Block<'_>) {
        let (rows, columns) = (block.targets.len(), block.sources.len());
        // For each row and bit, the XOR of the sources whose weight has that bit.
        let mut planes = [[None; 8]; MOST_HORNER_ROWS];
        let fours = columns.div_ceil(4);
        each!(step in 0, fours.div_ceil(FOURS_AT_ONCE) => {
            // The columns are dealt evenly, since 4 + 3 + 3 share more than 4 + 4 + 2.
            let mut starts = [columns; FOURS_AT_ONCE + 1];
            each!(four in 0, starts.len() => {
                let start = (step * FOURS_AT_ONCE + four) * columns / fours;
                starts[four] = if start < columns { start } else { columns };
            });
            let mut subsets = [Subsets::EMPTY; FOURS_AT_ONCE];
            each!(four in 0, FOURS_AT_ONCE => {
                each!(column in starts[four], starts[four + 1] => {
                    subsets[four].0[1 << (column - starts[four])] = self.load(block.sources[column]);
                });
            });
            each!(plane in 0, 8 * rows => {
                let (row, bit) = (plane / 8, plane % 8);
                each!(four in 0, FOURS_AT_ONCE => {
                    let mut subset = 0;
                    each!(column in starts[four], starts[four + 1] => {
                        subset |= (block.weight(row, column) >> bit & 1) << (column - starts[four]);
                    });
                    let term = subsets[four].get(self, subset as usize);
                    planes[row][bit] = self.xor(planes[row][bit], term);
                });
            });
        });
        each!(row in 0, rows => {
            let mut sum = None;
            each!(from_top in 0, 8 => {
                sum = self.double(sum);
                sum = self.xor(sum, planes[row][7 - from_top]);
            });
            self.put(block, row, sum);
        });
    }

    const fn double_sources(&mut self, block: &Block<'_>) {
        let (rows, mut sums) = (block.targets.len(), [None; MOST_SUMS]);
        each!(column in 0, block.sources.len() => {
            // The source times 1, 2, 4 and 8, and times 16, 32, 64 and 128.
            let (mut nibbles, mut multiple) = ([Subsets::EMPTY; 2], self.load(block.sources[column]));
            each!(bit in 0, block.doublings_of_source(column) + 1 => {
                if bit > 0 {
                    multiple = self.double(multiple);
                }
                nibbles[bit / 4].0[1 << (bit % 4)] = multiple;
            });
            each!(row in 0, rows => {
                each!(nibble in 0, 2 => {
                    let subset = block.weight(row, column) >> (4 * nibble) & 15;
                    let term = nibbles[nibble].get(self, subset as usize);
                    sums[row] = self.xor(sums[row], term);
                });
            });
        });
        each!(row in 0, rows => { self.put(block, row, sums[row]) });
    }

    /// Horner's rule on one row after another, for a processor with too few registers to keep a sum for each
    /// bit. It shares the XORs of `together` sources, from 1 to 4.
    pub(super) const fn add_row_by_row(&mut self, block: &Block<'_>, together: usize) {
        let (columns, mut subsets) = (block.sources.len(), [Subsets::EMPTY; crate::MAX_SHARDS]);
        let groups = columns.div_ceil(together);
        each!(row in 0, block.targets.len() => {
            let mut sum = None;
            each!(from_top in 0, 8 => {
                sum = self.double(sum);
                each!(group in 0, groups => {
                    let (start, mut subset) = (group * columns / groups, 0);
                    each!(column in start, (group + 1) * columns / groups => {
                        if block.weight(row, column) << from_top >= 0x80 {
                            subset |= 1 << (column - start);
                            subsets[group].0[1 << (column - start)] = self.load(block.sources[column]);
                        }
                    });
                    let term = subsets[group].get(self, subset);
                    sum = self.xor(sum, term);
                });
            });
            self.put(block, row, sum);
        });
    }
}

#[cfg(all(test, feature = "alloc"))]
mod tests {
    use alloc::vec::Vec;

    use super::super::{Op, interpret};
    use super::*;
    use crate::field::mul;

    #[test]
    fn any_block_gives_its_products() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut ways = [0; 2];
        for _ in 0..3000 {
            let (rows, widest) =
                (rng.usize(1..=MOST_HORNER_ROWS + 4), rng.choice([3, 40]).unwrap());
            let (columns, mask) = (rng.usize(..=widest), rng.choice([1, 7, 0x81, 0xff]).unwrap());
            let weights: Vec<_> = (0..rows * columns).map(|_| rng.u8(..) & mask).collect();
            // Sources and targets may be the same slots.
            let [sources, targets] = [columns, rows].map(|count| rng.choose_multiple(0..48, count));
            let (sources, targets, accumulates) = (&sources[..], &targets[..], rng.bool());
            let block = Block { sources, targets, weights: &weights, accumulates };
            let (mut ops, mut known) = (alloc::vec![Op::Zero; block.most_ops()], [Some(0); 48]);
            let mut program = Program::new(&mut ops, &mut known);
            program.add_by_shared_xors(&block);
            ways[usize::from(block.doubles_sources())] += 1;

            let mut slots = [(); 48].map(|()| rng.u8(..));
            let mut expected = slots;
            for (row, &target) in targets.iter().enumerate() {
                let old = if accumulates { slots[target] } else { 0 };
                let terms = (0..columns).map(|at| mul(block.weight(row, at), slots[sources[at]]));
                expected[target] = terms.fold(old, |sum, term| sum ^ term);
            }
            interpret(program.ops().unwrap(), &mut slots);
            assert_eq!(slots, expected, "{block:?}");
        }
        assert!(ways.iter().all(|&count| count > 100), "{ways:?}");
    }

    #[test]
    fn a_program_is_written_at_compile_time_if_it_has_room() {
        const fn len_of_p_and_q<const ROOM: usize>() -> Option<usize> {
            let (mut ops, mut known) = ([Op::Zero; ROOM], [None; 4]);
            let mut program = Program::new(&mut ops, &mut known);
            let (sources, targets, weights) = (&[0, 1], &[2, 3], &[1, 1, 1, 2]);
            program.add_by_shared_xors(&Block { sources, targets, weights, accumulates: false });
            match program.ops() {
                Some(ops) => Some(ops.len()),
                None => None,
            }
        }
        // Two loads, two XORs, a doubling and two stores.
        assert_eq!(const { [len_of_p_and_q::<7>(), len_of_p_and_q::<6>()] }, [Some(7), None]);
    }
}
