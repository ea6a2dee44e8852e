//! The one place where buffers become a job for a back end.

use heapless::Vec;

use crate::check::Counts;
use crate::{Error, Pass};

/// A plan has no pass that is too large, so only a list that belies its own count can get this.
const TOO_MANY: Error = Error::NotApplicable { needs: "lists that are as long as they say" };

const REFUSED: Error = Error::NotApplicable { needs: "operands that its own back end prepared" };

/// What a back end may want to know of the whole call. None of it changes a result.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Hints<'a> {
    pub(crate) footprint: usize,
    pub(crate) is_final: bool,
    pub(crate) upcoming: &'a [usize],
}

impl Hints<'_> {
    /// For data that is taken to be in cache, and to be wanted there.
    pub(crate) const NONE: Self = Self { footprint: 0, is_final: false, upcoming: &[] };
}

/// One pass over one run of bytes. Only a [`Prepared`](crate::Prepared) plan makes one.
///
/// Unsafe code may rely on this: every input and output has exactly [`Job::len`] bytes, and there
/// are at most [`Pass::MAX_COLUMNS`] inputs and [`Pass::MAX_ROWS`] outputs.
#[derive(Debug)]
pub struct Job<'a, 'b> {
    pub(crate) operands: &'a [u8],
    pub(crate) inputs: &'a [&'b [u8]],
    pub(crate) outputs: &'a mut [&'b mut [u8]],
    pub(crate) len: usize,
    pub(crate) accumulates: bool,
    hints: &'a Hints<'a>,
    is_refused: bool,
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
        self.hints.is_final
    }

    /// The bytes that the whole run of the plan touches, to judge whether they fit in cache.
    #[inline]
    pub fn footprint(&self) -> usize {
        self.hints.footprint
    }

    /// The inputs and the outputs.
    #[inline]
    pub fn buffers(&mut self) -> (&'a [&'b [u8]], &mut [&'b mut [u8]]) {
        (self.inputs, self.outputs)
    }

    /// In a batch, the addresses of the next stripe's buffers, to prefetch.
    #[doc(hidden)]
    #[inline]
    pub fn upcoming(&self) -> &'a [usize] {
        self.hints.upcoming
    }

    /// Makes the call fail, because the operands are not what this back end prepares.
    #[doc(hidden)]
    #[inline]
    pub fn refuse(&mut self) {
        self.is_refused = true;
    }

    /// Has `run` do this job with other operands. It gets a copy, so that a caller which mostly
    /// goes another way can keep the job in registers.
    #[inline(always)]
    pub(crate) fn delegate(&mut self, operands: &'a [u8], run: impl FnOnce(&mut Job<'_, '_>)) {
        let hints = &{ *self.hints };
        let mut copy = Job { operands, outputs: &mut *self.outputs, hints, ..*self };
        run(&mut copy);
        self.is_refused = copy.is_refused;
    }
}

/// A job whose results are compared with stored bytes. Its buffers are as a [`Job`]'s.
#[doc(hidden)]
#[derive(Debug)]
pub struct Comparison<'a> {
    operands: &'a [u8],
    inputs: &'a [&'a [u8]],
    expected: &'a [&'a [u8]],
    len: usize,
    footprint: usize,
}

#[allow(missing_docs, clippy::len_without_is_empty, reason = "each is as for a job")]
impl<'a> Comparison<'a> {
    #[inline]
    pub fn operands(&self) -> &'a [u8] {
        self.operands
    }

    #[inline]
    pub fn inputs(&self) -> &'a [&'a [u8]] {
        self.inputs
    }

    #[inline]
    pub fn expected(&self) -> &'a [&'a [u8]] {
        self.expected
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub fn footprint(&self) -> usize {
        self.footprint
    }
}

/// The buffers of one pass, as they are gathered.
///
/// The caller's `AsRef` may answer differently each time, so what is checked and what is used must
/// be one answer. Faults are only noted on the way, and cost one branch at the end.
#[repr(C)] // With the numbers ahead of the lists, the compiler can keep them in registers.
pub(crate) struct Lists<
    'b,
    T,
    const COLUMNS: usize = { Pass::MAX_COLUMNS },
    const ROWS: usize = { Pass::MAX_ROWS },
> {
    len: usize,
    /// The last length that was not `len`, or else `len`.
    odd_len: usize,
    overflowed: bool,
    inputs: Vec<&'b [u8], COLUMNS>,
    outputs: Vec<T, ROWS>,
}

impl<'b, T: AsRef<[u8]>, const COLUMNS: usize, const ROWS: usize> Lists<'b, T, COLUMNS, ROWS> {
    /// For buffers of `len` bytes each.
    #[inline(always)]
    pub(crate) fn new(len: usize) -> Self {
        const { assert!(COLUMNS <= Pass::MAX_COLUMNS && ROWS <= Pass::MAX_ROWS) };
        Self { len, odd_len: len, overflowed: false, inputs: Vec::new(), outputs: Vec::new() }
    }

    #[inline(always)]
    pub(crate) fn input(&mut self, input: &'b [u8]) {
        self.note(input.len());
        self.overflowed |= self.inputs.push(input).is_err();
    }

    /// `T` is a slice, so its length is what it will stay.
    #[inline(always)]
    pub(crate) fn output(&mut self, output: T) {
        self.note(output.as_ref().len());
        self.overflowed |= self.outputs.push(output).is_err();
    }

    #[inline(always)]
    pub(crate) fn counts(&self) -> Counts {
        Counts { inputs: self.inputs.len(), outputs: self.outputs.len() }
    }

    #[inline(always)]
    fn note(&mut self, len: usize) {
        self.odd_len = if len == self.len { self.odd_len } else { len };
    }

    #[inline(always)]
    fn check(&self) -> Result<(), Error> {
        if (self.odd_len == self.len) & !self.overflowed {
            return Ok(());
        }
        core::hint::cold_path();
        let mismatch = Error::LengthMismatch { expected: self.len, found: self.odd_len };
        Err(if self.overflowed { TOO_MANY } else { mismatch })
    }
}

impl<'b, const COLUMNS: usize, const ROWS: usize> Lists<'b, &'b mut [u8], COLUMNS, ROWS> {
    /// Has `run` do the job, unless a buffer does not fit.
    #[inline(always)]
    pub(crate) fn run(
        &mut self,
        operands: &[u8],
        accumulates: bool,
        hints: &Hints<'_>,
        run: impl FnOnce(&mut Job<'_, '_>),
    ) -> Result<(), Error> {
        self.check()?;
        let (inputs, outputs, len) = (&self.inputs, &mut self.outputs, self.len);
        let mut job = Job { operands, inputs, outputs, len, accumulates, hints, is_refused: false };
        run(&mut job);
        if job.is_refused { Err(REFUSED) } else { Ok(()) }
    }
}

impl<'b> Lists<'b, &'b [u8]> {
    /// The comparison with the outputs, unless a buffer does not fit.
    #[inline(always)]
    pub(crate) fn comparison<'a>(
        &'a self,
        operands: &'a [u8],
        footprint: usize,
    ) -> Result<Comparison<'a>, Error> {
        self.check()?;
        let (inputs, expected) = (&self.inputs, &self.outputs);
        Ok(Comparison { operands, inputs, expected, len: self.len, footprint })
    }
}
