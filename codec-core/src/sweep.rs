//! The one kind of work that a back end of this project is given: one pass over one run of bytes.

use core::convert::Infallible;
use core::mem::MaybeUninit;

use crate::Plan;

/// Each output is a weighted sum of the inputs, over `len` bytes. The operands hold the weights.
///
/// A sweep is *sound* if all of this holds:
///
/// - Every input and output points to `len` bytes that can be read.
/// - Unless its effect is to compare, every output can be written, and overlaps nothing else that
///   the sweep names.
/// - It has at most [`MAX_SHARDS`](crate::MAX_SHARDS) inputs, and as many outputs.
///
/// Nothing is promised of the operands, since safe code can forge them. A back end refuses those
/// that do not fit the lists.
#[derive(Clone, Copy, Debug)]
pub struct Sweep<'a, Input = *const u8, Output = *mut u8> {
    /// Where each input starts.
    pub inputs: &'a [Input],
    /// Where each output starts.
    pub outputs: &'a [Output],
    /// What [`Backend::prepare`](crate::Backend::prepare) or [`Sweeper::prepare_wide`] wrote.
    pub operands: &'a [u8],
    /// The bytes of each buffer.
    pub len: usize,
    /// What becomes of the sums.
    pub mode: Mode,
    /// The rest of the call, for the sake of the cache.
    pub hints: Hints<'a>,
}

/// What a back end may want to know of the whole call. None of it changes a result.
#[derive(Clone, Copy, Debug)]
pub struct Hints<'a> {
    /// The bytes that the whole call touches, or 0 if they are those of this sweep.
    pub footprint: usize,
    /// The plan will not touch these outputs again.
    pub is_final: bool,
    /// In a batch, the addresses of the next stripe's buffers.
    pub upcoming: &'a [usize],
}

impl Hints<'_> {
    /// For a sweep that stands alone, and whose outputs are wanted in cache.
    pub const NONE: Self = Self { footprint: 0, is_final: false, upcoming: &[] };
}

/// An input or an output, in room that had not been cleared. To clear it would slow a call on a sector by a
/// tenth, and the core has no `unsafe` with which to say that it is filled. With one type, the two lists can
/// share their room. No input is written through it.
pub(crate) type Gathered = MaybeUninit<*mut u8>;

/// A sweep that is known to be sound. Only the core makes one, from slices that it has checked.
#[derive(Debug)]
pub struct CheckedSweep<'a>(pub(crate) Sweep<'a, Gathered, Gathered>);

impl<'a> CheckedSweep<'a> {
    /// The sweep. Every entry of its lists is written, and it is sound for as long as this is borrowed.
    #[inline(always)]
    pub fn get(&self) -> &Sweep<'a, Gathered, Gathered> {
        &self.0
    }
}

/// What becomes of a sweep's sums.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    /// They replace the outputs.
    Overwrite = 0,
    /// They are added to the outputs.
    Add = 1,
    /// They are compared with the outputs, which must not be written.
    Compare = 2,
}

/// An [`Effect`], and where the bytes are. With no bit set, the sums overwrite outputs that are in
/// cache, and a kernel finds that out in one test.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mode(u8);

impl Mode {
    /// [`Effect::Overwrite`].
    pub const OVERWRITE: Self = Self(Effect::Overwrite as u8);
    /// [`Effect::Add`].
    pub const ADD: Self = Self(Effect::Add as u8);
    /// [`Effect::Compare`].
    pub const COMPARE: Self = Self(Effect::Compare as u8);
    /// There are [`Hints::upcoming`] buffers.
    pub const BATCH: Self = Self(16);
    /// A back end sets this if the call is too large for the cache, so that it pays to prefetch.
    pub const FAR: Self = Self(4);
    /// A back end sets this if the stores may bypass the cache.
    pub const STREAM: Self = Self(8);

    /// Some outputs may be null, and are then left out. Only a compiled loop is given this.
    pub const PARTIAL: Self = Self(32);
    /// It pays to take the lines of each buffer out of order. Only a compiled loop is given this.
    pub const ZIGZAG: Self = Self(64);

    /// What becomes of the sums.
    #[inline(always)]
    pub fn effect(self) -> Effect {
        match self.0 & (Self::ADD.0 | Self::COMPARE.0) {
            0 => Effect::Overwrite,
            1 => Effect::Add,
            _ => Effect::Compare,
        }
    }

    /// Whether `bit` is set.
    #[inline(always)]
    pub fn has(self, bit: Self) -> bool {
        self.0 & bit.0 != 0
    }

    /// With `bit` too, if `is_set`.
    #[inline(always)]
    pub fn with(self, bit: Self, is_set: bool) -> Self {
        Self(if is_set { self.0 | bit.0 } else { self.0 })
    }

    /// With `bit` cleared.
    #[inline(always)]
    pub fn without(self, bit: Self) -> Self {
        Self(self.0 & !bit.0)
    }
}

/// How a sweep ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub enum Outcome {
    /// All is written, or a comparison found no difference.
    Done,
    /// A comparison found a difference.
    Differs,
    /// The operands are not what this back end prepares.
    Refused,
}

/// A back end that takes sweeps. The operands of each pass name the kernel that runs it.
///
/// It may replace all the passes of a plan that overwrites its outputs with one *wide pass*, as it does to run
/// an FFT. The sweeps of that pass have every slot of the plan, in order.
pub trait Sweeper {
    /// A wide pass that it has chosen, and not yet prepared.
    type Wide;

    /// Runs one.
    fn sweep(&self, sweep: &CheckedSweep<'_>) -> Outcome;

    /// The size of a wide pass's operands, if one is cheaper than the plan's passes and those fit in `room` bytes.
    #[inline(always)]
    fn choose_wide(
        &self,
        _plan: &Plan<'_>,
        _room: impl FnOnce() -> usize,
    ) -> Option<(usize, Self::Wide)> {
        None
    }

    /// Writes its operands.
    fn prepare_wide(&self, _plan: &Plan<'_>, _wide: Self::Wide, _operands: &mut [u8]) {}

    /// Whether these operands are those of a wide pass.
    #[inline(always)]
    fn is_wide(&self, _operands: &[u8]) -> bool {
        false
    }
}

/// The sweeper of a back end that has none.
impl Sweeper for Infallible {
    type Wide = Self;

    fn sweep(&self, _: &CheckedSweep<'_>) -> Outcome {
        match *self {}
    }
}
