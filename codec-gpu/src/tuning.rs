//! The choices that were made by measuring a card.

/// Overrides of those choices, so that a benchmark can try others. None of this is a promise.
#[derive(Clone, Copy, Debug)]
pub struct Tuning {
    /// The invocations in a workgroup.
    pub workgroup: u64,
    /// The words of each slot that an invocation of a specialized shader takes: 1, 2 or 4.
    pub words: Option<u64>,
    /// The most plain operations in a dispatch.
    pub dispatch_work: Option<u64>,
}

impl Tuning {
    /// No overrides.
    pub const USUAL: Self = Self { workgroup: 128, words: None, dispatch_work: None };
}
