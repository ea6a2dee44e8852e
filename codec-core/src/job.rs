//! A sweep on slices, for a back end in safe Rust or from another crate.

/// One pass over one run of bytes. Only a [`Prepared`](crate::Prepared) plan makes one.
///
/// Unsafe code may rely on this: every input has exactly [`Job::len`] bytes, and there are at most
/// [`Pass::MAX_COLUMNS`](crate::Pass::MAX_COLUMNS) inputs and [`Pass::MAX_ROWS`](crate::Pass::MAX_ROWS) outputs.
///
/// Every output has that length too when the job is made. But a back end that passes the job on may
/// first put another slice in an output's place, so **unsafe code must check the outputs' lengths**.
#[derive(Debug)]
pub struct Job<'a, 'b> {
    pub(crate) operands: &'a [u8],
    pub(crate) inputs: &'a [&'b [u8]],
    pub(crate) outputs: &'a mut [&'b mut [u8]],
    pub(crate) len: usize,
    pub(crate) accumulates: bool,
    pub(crate) is_final: bool,
    pub(crate) footprint: usize,
    /// The operands are not what the back end prepares, so the call is to fail.
    pub(crate) is_refused: bool,
}

impl<'a, 'b> Job<'a, 'b> {
    /// What [`Backend::prepare`](crate::Backend::prepare) wrote for this pass.
    #[inline]
    pub fn operands(&self) -> &'a [u8] {
        self.operands
    }

    /// The length of each input, and of each output as the job was made.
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
}
