//! What is known of a sweep's mode when a kernel is compiled.
//!
//! A copy for few modes asks nothing at each step, and is quick to start. Forms with long steps gain
//! nothing from that, and have one copy for [`Any`].

use pyramid_codec_core::internal::Mode;

/// Some modes.
pub(crate) trait Modes {
    const MAY_OVERWRITE: bool = false;
    const MAY_ADD: bool = false;
    const MAY_COMPARE: bool = false;
    /// The bytes may not be in cache, or be those of a batch.
    const MAY_BE_FAR: bool = false;
    const MAY_STREAM: bool = false;

    fn include(mode: Mode) -> bool;
}

pub(crate) struct Any;

impl Modes for Any {
    const MAY_OVERWRITE: bool = true;
    const MAY_ADD: bool = true;
    const MAY_COMPARE: bool = true;
    const MAY_BE_FAR: bool = true;
    const MAY_STREAM: bool = true;

    #[inline(always)]
    fn include(_: Mode) -> bool {
        true
    }
}

/// Overwriting or comparing bytes that are in cache.
pub(crate) struct EncodesInCache;

impl Modes for EncodesInCache {
    const MAY_OVERWRITE: bool = true;
    const MAY_COMPARE: bool = true;

    #[inline(always)]
    fn include(mode: Mode) -> bool {
        mode.without(Mode::COMPARE) == Mode::OVERWRITE
    }
}

pub(crate) struct AddsInCache;

impl Modes for AddsInCache {
    const MAY_ADD: bool = true;

    #[inline(always)]
    fn include(mode: Mode) -> bool {
        mode == Mode::ADD
    }
}

pub(crate) struct AddsAnywhere;

impl Modes for AddsAnywhere {
    const MAY_ADD: bool = true;
    const MAY_BE_FAR: bool = true;

    #[inline(always)]
    fn include(mode: Mode) -> bool {
        mode.has(Mode::ADD)
    }
}
