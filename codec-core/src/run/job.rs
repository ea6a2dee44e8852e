//! The one place where buffers become a job for a back end.

use heapless::{Vec, VecView};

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

/// Room on the stack for the lists of any pass.
pub(crate) type Columns<'b> = Vec<&'b [u8], { Pass::MAX_COLUMNS }>;
pub(crate) type Rows<T> = Vec<T, { Pass::MAX_ROWS }>;

/// The buffers of one pass, as they are gathered.
///
/// The caller's `AsRef` may answer differently each time, so what is checked and what is used must
/// be one answer. A wrong length is only noted on the way, and all cost one branch at the end.
pub(crate) struct Lists<'l, 'b, T> {
    inputs: &'l mut VecView<&'b [u8]>,
    outputs: &'l mut VecView<T>,
    len: usize,
    /// The last length that was not `len`, or else `len`.
    odd_len: usize,
}

impl<'l, 'b, T: AsRef<[u8]>> Lists<'l, 'b, T> {
    /// For buffers of `len` bytes each. The room is empty, and apart so that the rest can stay in registers.
    #[inline(always)]
    pub(crate) fn new<const COLUMNS: usize, const ROWS: usize>(
        inputs: &'l mut Vec<&'b [u8], COLUMNS>,
        outputs: &'l mut Vec<T, ROWS>,
        len: usize,
    ) -> Self {
        const { assert!(COLUMNS <= Pass::MAX_COLUMNS && ROWS <= Pass::MAX_ROWS) };
        Self { inputs, outputs, len, odd_len: len }
    }

    #[inline(always)]
    pub(crate) fn input(&mut self, input: &'b [u8]) -> Result<(), Error> {
        self.note(input.len());
        self.inputs.push(input).map_err(|_| TOO_MANY)
    }

    /// `T` is a slice, so its length is what it will stay.
    #[inline(always)]
    pub(crate) fn output(&mut self, output: T) -> Result<(), Error> {
        self.note(output.as_ref().len());
        self.outputs.push(output).map_err(|_| TOO_MANY)
    }

    #[inline(always)]
    pub(crate) fn extend(
        &mut self,
        inputs: impl ExactSizeIterator<Item = &'b [u8]>,
        outputs: impl Iterator<Item = T>,
    ) -> Result<(), Error> {
        // Asking once lets the compiler drop the question for each.
        if inputs.len() > self.inputs.capacity() - self.inputs.len() {
            return Err(TOO_MANY);
        }
        for input in inputs {
            self.input(input)?;
        }
        for output in outputs {
            self.output(output)?;
        }
        Ok(())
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
        if self.odd_len == self.len {
            return Ok(());
        }
        core::hint::cold_path();
        Err(Error::LengthMismatch { expected: self.len, found: self.odd_len })
    }
}

impl<'b> Lists<'_, 'b, &'b mut [u8]> {
    /// Has `run` do the job, unless a buffer does not fit.
    #[inline(always)]
    pub(crate) fn run(
        self,
        operands: &[u8],
        accumulates: bool,
        hints: &Hints<'_>,
        run: impl FnOnce(&mut Job<'_, '_>),
    ) -> Result<(), Error> {
        self.check()?;
        let Self { inputs, outputs, len, .. } = self;
        let mut job = Job { operands, inputs, outputs, len, accumulates, hints, is_refused: false };
        run(&mut job);
        if job.is_refused { Err(REFUSED) } else { Ok(()) }
    }
}

impl<'l, 'b> Lists<'l, 'b, &'b [u8]> {
    /// The comparison with the outputs, unless a buffer does not fit.
    #[inline(always)]
    pub(crate) fn comparison(
        self,
        operands: &'l [u8],
        footprint: usize,
    ) -> Result<Comparison<'l>, Error> {
        self.check()?;
        let Self { inputs, outputs, len, .. } = self;
        Ok(Comparison { operands, inputs, expected: outputs, len, footprint })
    }
}
