//! The operations of a program, and its operands: a header, the operands of a pass for short buffers if it
//! keeps one, the factors, and then the code.
//!
//! A program works on numbered *values*, each of which is a strip of bytes in scratch. They lie one after
//! another, so an operation on many consecutive values is one long loop, however narrow the strip is.
//! Each operation takes the next few factors, as many as it says here.

use crate::operands::HEADER_LEN;
use crate::set::{LINE, place};

/// The most values of a program, so that a byte names one.
pub(super) const MOST_VALUES: usize = 256;

/// The most slots that one operation reads or writes.
pub(super) const MOST_SLOTS: usize = 16;

/// The scratch lies on the stack, so that threads can share a plan. Beside the values it has spare ones:
/// one for outputs that are not wanted, or one for each slot where the buffers are shorter than a vector.
pub(super) const LARGE_SCRATCH: usize = (MOST_VALUES + MOST_SLOTS) * LINE;

/// A code of one pass must work on a thread of 16 KiB, of which glibc keeps over 4 for itself. This is what
/// the deepest calls can spare of the rest.
pub(super) const SMALL_SCRATCH: usize = 112 * LINE;

/// In place of a slot: an input of zeros, or an output that is not wanted.
pub(super) const ABSENT: u8 = u8::MAX;

/// The most terms of a sum.
pub(super) const MOST_TERMS: usize = 32;

/// The points of an [`Operation::Complete`].
pub(super) const MIXED: usize = 8;

#[derive(Clone, Copy)]
pub(super) enum Operation<'a> {
    /// Interpolates some inputs, and stores the result in the last run of its values, and multiples of it in
    /// the others. To each it adds a value from `plus` on, if that is given.
    Read {
        edge: Edge<'a>,
        plus: Option<usize>,
    },
    /// Adds multiples of the other runs of its values to the first, and evaluates that into some outputs.
    Write(Edge<'a>),
    /// Takes inputs at its first points and the polynomial's higher coefficients, which are its values, and
    /// writes outputs at the other points. The lower coefficients go to `low`, if they are wanted. At the
    /// origin there are at least five inputs, and the higher coefficients are zero.
    Complete {
        edge: Edge<'a>,
        low: Option<usize>,
    },
    /// The butterflies of a few higher levels. It takes a skew for each middle between two runs.
    Interpolate(Runs),
    Evaluate(Runs),
    /// Sets `len` values from `to` on to a sum of the runs that start at `terms`. Those after the first
    /// `plain` take a factor each.
    Sum {
        to: usize,
        len: usize,
        plain: usize,
        terms: &'a [u8],
    },
    /// Sets two runs of `len` values, from `to` on, to weighted sums of the `terms` runs from `from` on. Each
    /// term takes two factors.
    TwoSums {
        from: usize,
        to: usize,
        len: usize,
        terms: usize,
    },
    /// Adds the derivative of the polynomial at `from` to that at `to`, which may be the same. It takes
    /// the slope of each level.
    Derive {
        from: usize,
        to: usize,
        levels: usize,
    },
}

/// Where a program meets its buffers. It takes a skew for each middle between two slots, then if
/// `is_scaled` a scale for each slot, and then a weight for each run but one.
#[derive(Clone, Copy)]
pub(super) struct Edge<'a> {
    /// A power of two of them.
    pub(super) slots: &'a [u8],
    /// Its values, in *runs* of one for each slot. In a write, the last run may be shorter.
    pub(super) first: usize,
    pub(super) len: usize,
    /// The points start at 0, so the first skew of each level is 0, and takes no product.
    pub(super) is_at_origin: bool,
    pub(super) is_scaled: bool,
}

impl Edge<'_> {
    /// How many factors come before the weights.
    #[inline(always)]
    pub(super) fn skews_and_scales(&self) -> usize {
        (self.slots.len() << usize::from(self.is_scaled)).wrapping_sub(1)
    }

    #[inline(always)]
    pub(super) fn weights(&self) -> usize {
        self.len.saturating_sub(1) >> (self.slots.len() | 256).trailing_zeros()
    }
}

/// A power of two of runs, each of `len` values, that start `stride` values apart.
#[derive(Clone, Copy)]
pub(super) struct Runs {
    pub(super) count: usize,
    pub(super) len: usize,
    pub(super) stride: usize,
    pub(super) from: usize,
    pub(super) to: usize,
    pub(super) is_at_origin: bool,
}

/// The bytes of an operation before its list.
const HEAD_LEN: usize = 8;

/// The first byte of each operation.
mod opcode {
    pub(super) const READ: u8 = 0;
    pub(super) const WRITE: u8 = 1;
    pub(super) const INTERPOLATE: u8 = 2;
    pub(super) const EVALUATE: u8 = 3;
    pub(super) const SUM: u8 = 4;
    pub(super) const DERIVE: u8 = 5;
    pub(super) const COMPLETE: u8 = 6;
    pub(super) const TWO_SUMS: u8 = 7;
}

impl<'a> Operation<'a> {
    /// Its head and its list. The head is the opcode, six fields, and the length of the list.
    #[inline(always)]
    pub(super) fn bytes(self) -> ([u8; HEAD_LEN], &'a [u8]) {
        let edge = |Edge { first, len, is_at_origin, is_scaled, .. }, extra: Option<usize>| {
            let flags = usize::from(is_at_origin) | usize::from(is_scaled) << 1;
            [first, len - 1, flags, extra.is_some().into(), extra.unwrap_or(0), 0]
        };
        let runs = |Runs { count, len, stride, from, to, is_at_origin }| {
            [count, len, stride, from, to, is_at_origin.into()]
        };
        let (opcode, fields, list): (_, _, &[u8]) = match self {
            Self::Read { edge: own, plus } => (opcode::READ, edge(own, plus), own.slots),
            Self::Write(own) => (opcode::WRITE, edge(own, None), own.slots),
            Self::Complete { edge: own, low } => (opcode::COMPLETE, edge(own, low), own.slots),
            Self::Interpolate(own) => (opcode::INTERPOLATE, runs(own), &[]),
            Self::Evaluate(own) => (opcode::EVALUATE, runs(own), &[]),
            Self::Sum { to, len, plain, terms } => {
                (opcode::SUM, [to, len - 1, plain, 0, 0, 0], terms)
            }
            Self::TwoSums { from, to, len, terms } => {
                (opcode::TWO_SUMS, [from, to, len, terms, 0, 0], &[])
            }
            Self::Derive { from, to, levels } => (opcode::DERIVE, [from, to, levels, 0, 0, 0], &[]),
        };
        let [a, b, c, d, e, f] = fields.map(|field| field as u8);
        ([opcode, a, b, c, d, e, f, list.len() as u8], list)
    }

    /// Takes one off the front of `code`.
    #[inline(always)]
    pub(super) fn read(code: &mut &'a [u8]) -> Option<Self> {
        let (head, rest) = code.split_first_chunk::<HEAD_LEN>()?;
        let list;
        (list, *code) = rest.split_at_checked(head[7].into())?;
        let field = |index: usize| usize::from(head[index]);
        let edge = || Edge {
            slots: list,
            first: field(1),
            len: field(2) + 1,
            is_at_origin: head[3] & 1 != 0,
            is_scaled: head[3] & 2 != 0,
        };
        let runs = || Runs {
            count: field(1),
            len: field(2),
            stride: field(3),
            from: field(4),
            to: field(5),
            is_at_origin: head[6] != 0,
        };
        Some(match head[0] {
            opcode::READ => Self::Read { edge: edge(), plus: (head[4] != 0).then_some(field(5)) },
            opcode::WRITE => Self::Write(edge()),
            opcode::INTERPOLATE => Self::Interpolate(runs()),
            opcode::EVALUATE => Self::Evaluate(runs()),
            opcode::SUM => {
                Self::Sum { to: field(1), len: field(2) + 1, plain: field(3), terms: list }
            }
            opcode::DERIVE => Self::Derive { from: field(1), to: field(2), levels: field(3) },
            opcode::COMPLETE => {
                Self::Complete { edge: edge(), low: (head[4] != 0).then_some(field(5)) }
            }
            opcode::TWO_SUMS => {
                Self::TwoSums { from: field(1), to: field(2), len: field(3), terms: field(4) }
            }
            _ => return None,
        })
    }

    /// How many factors it takes.
    #[inline(always)]
    pub(super) fn factors(&self) -> usize {
        match *self {
            Self::Read { edge, .. } | Self::Write(edge) | Self::Complete { edge, .. } => {
                edge.skews_and_scales().saturating_add(edge.weights())
            }
            Self::Interpolate(Runs { count, .. }) | Self::Evaluate(Runs { count, .. }) => {
                count.wrapping_sub(1)
            }
            Self::Sum { plain, terms, .. } => terms.len().wrapping_sub(plain),
            Self::TwoSums { terms, .. } => 2 * terms,
            Self::Derive { levels, .. } => levels,
        }
    }
}

#[derive(Clone, Copy, Default)]
pub(super) struct Header {
    /// The most that are in use at once.
    pub(super) values: usize,
    pub(super) factors: usize,
    pub(super) code_len: usize,
    /// How many products of a dense pass take as long.
    pub(super) products: usize,
    /// It takes [`SMALL_SCRATCH`], and not [`LARGE_SCRATCH`].
    pub(super) is_small: bool,
    /// The bytes of the pass's operands.
    pub(super) pass_len: usize,
    /// Buffers that are shorter than this take the pass.
    pub(super) shortest: usize,
}

impl Header {
    #[inline(always)]
    pub(super) fn scratch_len(&self) -> usize {
        if self.is_small { SMALL_SCRATCH } else { LARGE_SCRATCH }
    }

    #[inline(always)]
    pub(super) fn fits_its_scratch(&self) -> bool {
        (self.values + MOST_SLOTS) * LINE <= self.scratch_len()
    }

    pub(super) fn operands_len(&self, operand_len: usize) -> usize {
        HEADER_LEN + self.pass_len + self.factors * operand_len + self.code_len
    }

    pub(super) fn write(&self, bytes: &mut [u8; HEADER_LEN]) {
        let &Self { values, factors, code_len, products, is_small, pass_len, shortest } = self;
        let (place, is_small) = (place::FFT.into(), is_small.into());
        let fields = [place, values, factors, code_len, products, is_small, pass_len, shortest];
        for (bytes, field) in bytes.as_chunks_mut().0.iter_mut().zip(fields) {
            *bytes = (field as u16).to_le_bytes();
        }
    }

    #[inline(always)]
    pub(super) fn read(operands: &[u8]) -> Option<Self> {
        let fields = operands.first_chunk::<HEADER_LEN>()?.as_chunks().0;
        let field = |index: usize| usize::from(u16::from_le_bytes(fields[index]));
        let header = Self {
            values: field(1),
            factors: field(2),
            code_len: field(3),
            products: field(4),
            is_small: field(5) != 0,
            pass_len: field(6),
            shortest: field(7),
        };
        (field(0) == place::FFT.into() && header.fits_its_scratch()).then_some(header)
    }
}
