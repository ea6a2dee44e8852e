//! What a build for bare metal gives up to save flash, stack and static RAM. No result depends on it.
//!
//! Every crate asks here, by the name of the thing that it trades.

/// Whether the target has no operating system. Use it only where no setting below says why.
pub const IS_FIRMWARE: bool = cfg!(target_os = "none");

/// Wide Reed-Solomon codes are planned by formula, and may run by FFT. That takes tens of kilobytes
/// of flash and as much stack, for codes that a controller does not use.
pub const SPEEDS_UP_WIDE_CODES: bool = !IS_FIRMWARE;

/// A batch tells the back end where its next stripe is. No kernel that firmware has would prefetch it.
pub const PREFETCHES_BATCHES: bool = !IS_FIRMWARE;

/// The C library screens the usual call in line, before the full checks. That saves nanoseconds, and
/// is a second copy of the way to a kernel.
pub const HAS_SHORT_PATH_FROM_C: bool = !IS_FIRMWARE;

/// Fragments take the short path where the plan is one pass. That too is a second copy.
pub const HAS_SHORT_PATH_FOR_FRAGMENTS: bool = !IS_FIRMWARE;

/// `pyramid_plan_encode` takes each family's own order, which links the code of every family.
pub const ENCODES_IN_STAGES: bool = !IS_FIRMWARE;

/// `pyramid_spec_problem` formats the whole message. The messages would cost flash even where it is
/// never called.
pub const EXPLAINS_SPECS: bool = !IS_FIRMWARE;

/// Elimination moves rows with the standard library's rotation, which is several times as quick as a
/// loop and a kilobyte longer.
pub const ROTATES_ROWS_QUICKLY: bool = !IS_FIRMWARE;

/// The C library sorts fragments with the standard library's sort. That is quicker than a heapsort, but it
/// takes kilobytes of flash and of stack, and links a panic.
pub const SORTS_QUICKLY: bool = !IS_FIRMWARE;

/// What the processor can do is kept in a static, once it has been asked.
pub const KEEPS_DETECTION: bool = !IS_FIRMWARE;

/// The compiler unrolls loops unless it is told not to. Firmware is built for size, and it does not.
pub const UNROLLS_LOOPS: bool = !IS_FIRMWARE;

/// The C library parses specs of over 16 groups, for which it needs 10 KiB of stack.
pub const TAKES_MANY_GROUPS_FROM_C: bool = !IS_FIRMWARE;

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
