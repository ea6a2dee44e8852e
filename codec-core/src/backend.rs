//! What a CPU back end provides. It knows nothing of codes.

use crate::Pass;

/// Multiplies many inputs into many outputs in one sweep.
pub trait Backend {
    /// The size of the operands for a pass with this many rows and columns.
    fn operands_len(&self, rows: usize, columns: usize) -> usize;

    /// Derives from a pass's coefficients whatever [`Backend::run`] wants, such as GFNI matrices.
    fn prepare(&self, pass: &Pass<'_>, operands: &mut [u8]);

    /// Runs one pass over one run of bytes.
    fn run(&self, job: &mut Job<'_, '_>);

    /// How much data stays in cache between the passes of a plan.
    fn cache_len(&self) -> usize {
        128 << 10
    }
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
    pub(crate) is_final: bool,
    pub(crate) footprint: usize,
}

impl<'a, 'b> Job<'a, 'b> {
    /// What [`Backend::prepare`] wrote for this pass.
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
        self.footprint
    }

    /// The inputs and the outputs.
    #[inline]
    pub fn buffers(&mut self) -> (&'a [&'b [u8]], &mut [&'b mut [u8]]) {
        (self.inputs, self.outputs)
    }
}
