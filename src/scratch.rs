//! Memory that a call needs only while it runs.

use alloc::vec;

const ON_STACK: usize = 1024;

/// Runs `work` on at least `len` bytes. A few come from the stack, since allocating takes as long as a
/// small call.
#[inline(always)]
pub(crate) fn with_scratch<R>(len: usize, work: impl FnOnce(&mut [u8]) -> R) -> R {
    if len <= ON_STACK { on_stack(work) } else { work(&mut vec![0; len]) }
}

/// Out of line, since the calls that need more memory also need the most stack.
#[inline(never)]
fn on_stack<R>(work: impl FnOnce(&mut [u8]) -> R) -> R {
    work(&mut [0; ON_STACK])
}
