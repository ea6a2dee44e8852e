//! What a build for bare metal gives up to save flash, stack and static RAM. No result depends on it.
//!
//! Code asks by the name of the thing that it trades. The C library has a file like this for its own trades.

/// Whether the target has no operating system. Use it only where no setting below says why.
pub const IS_FIRMWARE: bool = cfg!(target_os = "none");

/// Wide Reed-Solomon codes and uniform LRCs are planned by formula, and the former may run by FFT. That
/// takes tens of kilobytes of flash and as much stack, for codes that a controller does not use.
pub const SPEEDS_UP_WIDE_CODES: bool = !IS_FIRMWARE;

/// A batch tells the back end where its next stripe is. No kernel that firmware has would prefetch it.
pub(crate) const PREFETCHES_BATCHES: bool = !IS_FIRMWARE;

/// Fragments take the short path where the plan is one pass. That is a second copy of the way to a kernel.
pub(crate) const HAS_SHORT_PATH_FOR_FRAGMENTS: bool = !IS_FIRMWARE;

/// Elimination moves rows with the standard library's rotation, which is several times as quick as a
/// loop and a kilobyte longer.
pub(crate) const ROTATES_ROWS_QUICKLY: bool = !IS_FIRMWARE;

/// Gives firmware one copy of a function for all its callers. Elsewhere it is inlined, so that each
/// caller has only the work that it needs.
#[doc(hidden)]
#[macro_export]
macro_rules! one_copy_in_firmware {
    ($function:item) => {
        #[cfg_attr(target_os = "none", inline(never))]
        #[cfg_attr(not(target_os = "none"), inline(always))]
        $function
    };
}
