//! What the C library gives up on bare metal to save flash and stack, beside what the core does. No result
//! depends on it.

use pyramid_codec_core::internal::firmware::IS_FIRMWARE;

/// `pyramid_plan_encode` takes each family's own order, which links the code of every family.
pub(crate) const ENCODES_IN_STAGES: bool = !IS_FIRMWARE;

/// `pyramid_spec_problem` formats the whole message. The messages would cost flash even where it is
/// never called.
pub(crate) const EXPLAINS_SPECS: bool = !IS_FIRMWARE;

/// Fragments are sorted with the standard library's sort. That is quicker than a heapsort, but it takes
/// kilobytes of flash and of stack, and links a panic.
pub(crate) const SORTS_QUICKLY: bool = !IS_FIRMWARE;

/// The compiler unrolls loops unless it is told not to. Firmware is built for size, and it does not.
pub(crate) const UNROLLS_LOOPS: bool = !IS_FIRMWARE;

/// A spec may have over 16 groups, for which parsing needs 10 KiB of stack.
pub(crate) const TAKES_MANY_GROUPS: bool = !IS_FIRMWARE;
