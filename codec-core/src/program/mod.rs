//! Straight-line programs, which have a matrix's coefficients compiled in.
//!
//! A program says what to do at one position of every slot. *Recipes* write programs, and know nothing
//! of what runs them. They are `const fn`, so a program can be written while its user is compiled.
//!
//! The compiler refuses a constant that takes two million calls and turns of loops, and a library cannot lift that for
//! its users. So each recipe has limits that keep it well short of that, and each gets a constant of its own.

mod butterflies;
mod cost;
mod lifetimes;
mod products;
mod recipe;
mod shared_xors;
mod stages;

pub use cost::{Choice, Costs, Tally};
pub use lifetimes::Lifetimes;
pub use recipe::{Listing, Recipe};
pub use stages::Stages;

/// A matrix between some slots. It reads all its sources before it writes a target.
#[derive(Clone, Copy, Debug)]
pub struct Block<'a> {
    /// The slot of each column.
    pub sources: &'a [usize],
    /// The slot of each row. For shared XORs, [`Block::most_rows`] limits them.
    pub targets: &'a [usize],
    /// Row by row.
    pub weights: &'a [u8],
    /// Whether it adds to its targets instead of overwriting them.
    pub accumulates: bool,
}

impl Block<'_> {
    const fn weight(&self, row: usize, column: usize) -> u8 {
        self.weights[row * self.sources.len() + column]
    }
}

/// The result of an earlier operation, by its position in the program.
pub type Value = u16;

/// One operation, on as many bytes at once as its user likes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    /// Zeros.
    Zero,
    /// The bytes of a slot.
    Load(usize),
    /// The sum of two values.
    Xor(Value, Value),
    /// A value times 2.
    Double(Value),
    /// A value times any other factor. No recipe for words has one.
    Times(Value, u8),
    /// Overwrites a slot. It has no result.
    Store(usize, Value),
}

impl Op {
    /// The values that it takes.
    pub const fn operands(self) -> [Option<Value>; 2] {
        match self {
            Self::Zero | Self::Load(_) => [None, None],
            Self::Xor(a, b) => [Some(a), Some(b)],
            Self::Double(a) | Self::Times(a, _) | Self::Store(_, a) => [Some(a), None],
        }
    }

    /// Its arithmetic on a machine word, in operations of two operands.
    pub const fn word_cost(self) -> usize {
        match self {
            Self::Zero | Self::Load(_) | Self::Store(..) => 0,
            Self::Xor(..) => 1,
            // Two shifts, two masks, a multiply and an XOR.
            Self::Double(_) => 6,
            Self::Times(_, factor) => (6 * (factor | 1).ilog2() + factor.count_ones()) as usize,
        }
    }
}

/// A program that is being written. It loads no slot that it has stored, and no other twice unless it is told to
/// forget it.
pub struct Program<'a> {
    ops: &'a mut [Op],
    len: usize,
    /// What each slot is known to hold.
    slots: &'a mut [Option<Value>],
}

/// A sum that may be known to be zero, and then costs nothing.
type Sum = Option<Value>;

impl<'a> Program<'a> {
    /// An empty program with room for as many operations as `ops` has. `slots` has a place for each
    /// slot that it will name, and recipes panic on any other.
    pub const fn new(ops: &'a mut [Op], slots: &'a mut [Option<Value>]) -> Self {
        each!(slot in 0, slots.len() => { slots[slot] = None });
        Self { ops, len: 0, slots }
    }

    /// The operations so far, unless there was no room for them.
    pub const fn ops(&self) -> Option<&[Op]> {
        match self.ops.split_at_checked(self.len) {
            Some((ops, _)) if self.len <= Value::MAX as usize => Some(ops),
            _ => None,
        }
    }

    /// Counts on past the end of the room, so that [`Program::ops`] fails.
    const fn push(&mut self, op: Op) -> Value {
        if self.len < self.ops.len() {
            self.ops[self.len] = op;
        }
        self.len += 1;
        (self.len - 1) as Value
    }

    const fn load(&mut self, slot: usize) -> Sum {
        if self.slots[slot].is_none() {
            self.slots[slot] = Some(self.push(Op::Load(slot)));
        }
        self.slots[slot]
    }

    /// Lets the registers go that hold these slots, unless the program has written them.
    const fn forget(&mut self, slots: &[usize]) {
        each!(index in 0, slots.len() => {
            if let Some(value) = self.slots[slots[index]]
                && (value as usize) < self.ops.len()
                && matches!(self.ops[value as usize], Op::Load(slot) if slot == slots[index])
            {
                self.slots[slots[index]] = None;
            }
        });
    }

    /// Stores the sum of a block's row, or adds it.
    const fn put(&mut self, block: &Block<'_>, row: usize, sum: Sum) {
        let old = if block.accumulates { self.load(block.targets[row]) } else { None };
        let sum = self.xor(old, sum);
        self.store(block.targets[row], sum);
    }

    const fn store(&mut self, slot: usize, sum: Sum) {
        let value = match sum {
            Some(value) => value,
            None => self.push(Op::Zero),
        };
        self.push(Op::Store(slot, value));
        self.slots[slot] = Some(value);
    }

    const fn xor(&mut self, a: Sum, b: Sum) -> Sum {
        match (a, b) {
            (Some(a), Some(b)) => Some(self.push(Op::Xor(a, b))),
            (None, only) | (only, None) => only,
        }
    }

    const fn double(&mut self, sum: Sum) -> Sum {
        match sum {
            Some(value) => Some(self.push(Op::Double(value))),
            None => None,
        }
    }

    /// `sum` plus `factor` times `term`.
    const fn add_times(&mut self, sum: Sum, factor: u8, term: Sum) -> Sum {
        let product = match (factor, term) {
            (0, _) | (_, None) => None,
            (1, _) => term,
            (_, Some(value)) => Some(self.push(Op::Times(value, factor))),
        };
        self.xor(sum, product)
    }
}

/// Runs a program on one byte of each slot. It is what every faster way must agree with.
#[cfg(feature = "alloc")]
pub fn interpret(ops: &[Op], slots: &mut [u8]) {
    let mut values = alloc::vec![0; ops.len()];
    for (position, &op) in ops.iter().enumerate() {
        let value = |value: Value| values[usize::from(value)];
        values[position] = match op {
            Op::Zero => 0,
            Op::Load(slot) => slots[slot],
            Op::Xor(a, b) => value(a) ^ value(b),
            Op::Double(a) => crate::field::double(value(a)),
            Op::Times(a, factor) => crate::field::mul(value(a), factor),
            Op::Store(slot, a) => {
                slots[slot] = value(a);
                continue;
            }
        };
    }
}
