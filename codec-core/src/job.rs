//! What a back end is given: one pass over one run of bytes. `run::lists` alone makes these.

use core::mem::MaybeUninit;

/// What a back end may want to know of the whole call. None of it changes a result.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Hints<'a> {
    /// The bytes that the whole call touches, or 0 if they are those of this job.
    pub(crate) footprint: usize,
    pub(crate) is_final: bool,
    pub(crate) upcoming: &'a [usize],
}

impl Hints<'_> {
    /// For a job that stands alone, and whose outputs are wanted in cache.
    pub(crate) const NONE: Self = Self { footprint: 0, is_final: false, upcoming: &[] };
}

/// One pass over one run of bytes. Only a [`Prepared`](crate::Prepared) plan makes one.
///
/// Unsafe code may rely on this: every input and output has exactly [`Job::len`] bytes, and there
/// are at most [`Pass::MAX_COLUMNS`](crate::Pass::MAX_COLUMNS) inputs and
/// [`Pass::MAX_ROWS`](crate::Pass::MAX_ROWS) outputs.
#[derive(Debug)]
pub struct Job<'a, 'b> {
    pub(crate) operands: &'a [u8],
    pub(crate) inputs: &'a [&'b [u8]],
    pub(crate) outputs: &'a mut [&'b mut [u8]],
    pub(crate) len: usize,
    pub(crate) accumulates: bool,
    pub(crate) is_final: bool,
    pub(crate) footprint: usize,
    pub(crate) is_refused: bool,
}

impl<'a, 'b> Job<'a, 'b> {
    /// What [`Backend::prepare`](crate::Backend::prepare) wrote for this pass.
    #[inline]
    pub fn operands(&self) -> &'a [u8] {
        self.operands
    }

    /// The length of each input and output.
    #[inline]
    #[allow(clippy::len_without_is_empty, reason = "a job is not a collection")]
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether the result is added to the outputs instead of overwriting them.
    #[inline]
    pub fn accumulates(&self) -> bool {
        self.accumulates
    }

    /// Whether the plan will not touch these outputs again, so that they may bypass the cache.
    #[inline]
    pub fn is_final(&self) -> bool {
        self.is_final
    }

    /// The bytes that the whole run of the plan touches, to judge whether they fit in cache.
    #[inline]
    pub fn footprint(&self) -> usize {
        self.footprint.max(self.len.saturating_mul(self.inputs.len() + self.outputs.len()))
    }

    /// The inputs and the outputs.
    #[inline]
    pub fn buffers(&mut self) -> (&'a [&'b [u8]], &mut [&'b mut [u8]]) {
        (self.inputs, self.outputs)
    }

    /// Makes the call fail, because the operands are not what this back end prepares.
    #[doc(hidden)]
    #[inline]
    pub fn refuse(&mut self) {
        self.is_refused = true;
    }
}

/// What becomes of a pass's results.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    Overwrite = 0,
    Add = 1,
    /// They are compared with the outputs, which must not be written.
    Compare = 2,
}

#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub enum Outcome {
    Done,
    /// A comparison found a difference.
    Differs,
    /// The operands are not what this back end prepares.
    Refused,
}

/// A [`Job`] with the same guarantees, for a back end that needs only where each buffer starts.
/// Every pointer in its lists is initialized.
#[doc(hidden)]
#[derive(Debug)]
pub struct PointerJob<'a> {
    pub(crate) operands: &'a [u8],
    pub(crate) inputs: &'a [MaybeUninit<*const u8>],
    pub(crate) outputs: &'a [MaybeUninit<*mut u8>],
    pub(crate) len: usize,
    pub(crate) effect: Effect,
    pub(crate) hints: Hints<'a>,
}

#[allow(clippy::len_without_is_empty, reason = "a job is not a collection")]
impl<'a> PointerJob<'a> {
    #[inline(always)]
    pub fn operands(&self) -> &'a [u8] {
        self.operands
    }

    #[inline(always)]
    pub fn inputs(&self) -> &'a [MaybeUninit<*const u8>] {
        self.inputs
    }

    #[inline(always)]
    pub fn outputs(&self) -> &'a [MaybeUninit<*mut u8>] {
        self.outputs
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    pub fn effect(&self) -> Effect {
        self.effect
    }

    #[inline(always)]
    pub fn is_final(&self) -> bool {
        self.hints.is_final
    }

    /// The bytes that the whole call touches, or 0 if they are those of this job.
    #[inline(always)]
    pub fn footprint(&self) -> usize {
        self.hints.footprint
    }

    /// In a batch, the addresses of the next stripe's buffers, to prefetch.
    #[inline(always)]
    pub fn upcoming(&self) -> &'a [usize] {
        self.hints.upcoming
    }
}

/// A whole plan over one run of bytes. Every pointer in its lists is initialized, and is that of a buffer
/// of `len` bytes. The outputs may be written unless they are to be compared.
#[doc(hidden)]
#[derive(Debug)]
pub struct WholeJob<'a>(pub(crate) PointerJob<'a>);

#[allow(clippy::len_without_is_empty, reason = "a job is not a collection")]
impl<'a> WholeJob<'a> {
    pub fn operands(&self) -> &'a [u8] {
        self.0.operands
    }

    pub fn inputs(&self) -> &'a [MaybeUninit<*const u8>] {
        self.0.inputs
    }

    pub fn outputs(&self) -> &'a [MaybeUninit<*mut u8>] {
        self.0.outputs
    }

    pub fn len(&self) -> usize {
        self.0.len
    }

    pub fn compares(&self) -> bool {
        self.0.effect == Effect::Compare
    }
}

/// The lists of a caller in C, which already say where each buffer starts.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub struct RawLists<'a> {
    pub inputs: &'a [*const u8],
    pub input_len: usize,
    pub outputs: &'a [*mut u8],
    pub output_len: usize,
}

/// A job on [`RawLists`]. It guarantees nothing: whoever made the lists vouches for them.
#[doc(hidden)]
#[derive(Debug)]
pub struct RawJob<'a> {
    pub operands: &'a [u8],
    pub inputs: &'a [*const u8],
    pub outputs: &'a [*mut u8],
    pub len: usize,
    pub accumulates: bool,
    pub is_final: bool,
    /// The bytes that the whole call touches, or 0 if they are those of this job.
    pub footprint: usize,
}
