//! The entry points of one instruction set.

use core::ops::Range;

use pyramid_codec_core::Pass;
use pyramid_codec_core::internal::{Cauchy, Outcome, Sweep};

/// Takes a range of a sweep. It must be supported and in bounds, as the kernel's invariants say.
pub(crate) type Kernel = unsafe fn(&Sweep<'_>, Range<usize>) -> Outcome;

/// An architecture's instruction sets, fastest first, each with the test of whether it can run.
pub(crate) type Sets<Platform> = &'static [(fn(&Platform) -> bool, &'static InstructionSet)];

/// A value in which `$name` stands for an instruction set's type.
#[allow(unused_macros, reason = "a target may have no such type")]
macro_rules! with_set {
    ($name:ident = $set:ty => $value:expr) => {{
        type $name = $set;
        $value
    }};
}
#[allow(unused_imports, reason = "a target may have no such type")]
pub(crate) use with_set;

/// A power of two, so that any byte picks a kernel without a test.
pub(crate) const TABLE_LEN: usize = 128;

/// A cache line, and the longest vector.
pub(crate) const LINE: usize = 64;

/// How far ahead a step prefetches when the data may well be in cache.
pub(crate) const NEAR: usize = if cfg!(fuzzing) { 64 } else { 256 };

/// How far ahead a kernel prefetches bytes that are not in cache.
pub(crate) const FAR: usize = if cfg!(fuzzing) { 128 } else { 1024 };

/// The level of cache that a prefetch fills.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Cache {
    First,
    /// It can wait for more lines at once, and holds more that lie at one place in their pages.
    Second,
}

/// They are safe to call where the instruction set is supported.
pub(crate) struct InstructionSet {
    pub(crate) name: &'static str,
    /// The operand bytes for a pass, apart from its coefficients.
    pub(crate) headers_len: usize,
    /// The operand bytes for each coefficient.
    pub(crate) operand_len: usize,
    /// The bytes in a vector, which is a power of two.
    pub(crate) vector_len: usize,
    pub(crate) prepare: unsafe fn(&Pass<'_>, &mut [u8]),
    /// Whether `prepare` gives any rows of a pass to a form that works out weights of its own.
    pub(crate) is_arranged: fn(&Pass<'_>) -> bool,
    pub(crate) table: [Kernel; TABLE_LEN],
    /// The places of the copies of the kernel.
    pub(crate) kernel_places: Range<u8>,
    pub(crate) fft: Option<Fft>,
}

/// Places in a table. Zero is none, so blank operands are refused.
pub(crate) mod place {
    pub(crate) const NO_ROWS: u8 = 1;
    pub(crate) const ROW_GROUPS: u8 = 2;
    pub(crate) const FIRST_KERNEL: u8 = 3;
    /// It takes a whole sweep, whatever the range. The portable operands never start with this.
    pub(crate) const FFT: u8 = super::TABLE_LEN as u8 - 1;
    /// A compiled loop, which no table holds. As a place there it is 0, and is refused.
    pub(crate) const COMPILED: u8 = super::TABLE_LEN as u8;
}

/// The program that has been chosen for a plan.
#[derive(Clone, Copy, Debug)]
pub struct FftChoice {
    pub(crate) operands_len: usize,
    pub(crate) recipe: u8,
    /// How many factors it multiplies by.
    pub(crate) factors: u16,
    /// Buffers that are shorter than this are better served by the plan's one pass. 0 if it has several.
    pub(crate) shortest: u16,
}

pub(crate) struct Fft {
    pub(crate) choose: fn(&Cauchy<'_>, usize) -> Option<FftChoice>,
    pub(crate) prepare: unsafe fn(&Cauchy<'_>, FftChoice, &mut [u8]),
    /// How many dense products take as long as the FFT in some operands.
    pub(crate) products: fn(&[u8]) -> Option<usize>,
}

impl InstructionSet {
    #[inline]
    pub(crate) fn operands_len(&self, rows: usize, columns: usize) -> usize {
        rows.saturating_mul(columns)
            .saturating_mul(self.operand_len)
            .saturating_add(self.headers_len)
    }

    /// Runs the kernel that `prepare` picked, which is the first byte of the operands.
    ///
    /// # Safety
    ///
    /// Supported and in bounds.
    #[inline(always)]
    pub(crate) unsafe fn run(&self, sweep: &Sweep<'_>, range: Range<usize>) -> Outcome {
        let Some(&picked) = sweep.operands.first() else { return Outcome::Refused };
        // SAFETY: supported and in bounds.
        unsafe { self.table[usize::from(picked) % TABLE_LEN](sweep, range) }
    }

    /// The same, for operands that must be those of a pass. Forged ones could otherwise nest programs until
    /// the stack overflows.
    ///
    /// # Safety
    ///
    /// Supported and in bounds.
    #[inline(always)]
    pub(crate) unsafe fn run_pass(&self, sweep: &Sweep<'_>, range: Range<usize>) -> Outcome {
        match sweep.operands.first() {
            // SAFETY: supported and in bounds.
            Some(&picked) if picked < place::FFT => unsafe { self.run(sweep, range) },
            _ => Outcome::Refused,
        }
    }
}
