//! Assembly that computes nothing, and steers the compiler or the processor. On an architecture with no stable `asm!` it is left out.

macro_rules! steer {
    ($($arguments:tt)*) => {
        #[cfg(any(
            target_arch = "x86",
            target_arch = "x86_64",
            target_arch = "arm",
            target_arch = "aarch64",
            target_arch = "riscv32",
            target_arch = "riscv64"
        ))]
        // SAFETY: it has no instruction.
        unsafe {
            core::arch::asm!($($arguments)*);
        }
    };
}

/// Keeps the compiler from unrolling the loop that it is in. Over a few buffers, working out how
/// to enter an unrolled loop takes longer than the loop, and in firmware it costs flash.
#[inline(always)]
pub(crate) fn keep_rolled() {
    steer!("", options(nomem, nostack, preserves_flags));
}

/// A jump to the next instruction, on x86.
#[inline(always)]
pub(crate) fn take_a_branch() {
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    // SAFETY: it goes where it would anyway.
    unsafe {
        core::arch::asm!("jmp 2f", "2:", options(nomem, nostack, preserves_flags));
    }
}

/// Has the function that it is in align its frame to a line, which takes a register. On x86, the compiler otherwise spills
/// vectors across lines. At some depths of the stack one of them then lies across two pages, and halves a loop's speed.
#[inline(always)]
pub(crate) fn align_frame() {
    #[repr(align(64))]
    struct Line(#[allow(dead_code, reason = "only its address is taken")] u8);

    let line = core::mem::MaybeUninit::<Line>::uninit();
    opaque_address(line.as_ptr().addr());
}

/// The same address, of which the compiler knows nothing, and so reads nothing ahead of time.
#[inline(always)]
#[allow(unused_mut, reason = "there may be no assembly")]
pub(crate) fn opaque_address(mut address: usize) -> usize {
    steer!("/* {0} */", inout(reg) address, options(nomem, nostack, preserves_flags));
    address
}

/// The same for a reference.
#[inline(always)]
pub(crate) fn opaque<T>(value: &T) -> &T {
    // SAFETY: the assembly leaves the address alone, so this is still `value`.
    unsafe { &*core::ptr::from_ref(value).map_addr(opaque_address) }
}

/// The same for a pointer, so that what it points to is loaded again. A compiler that keeps more than the
/// registers hold copies it to the stack.
#[inline(always)]
#[allow(unused_mut, reason = "there may be no assembly")]
#[allow(clippy::pointers_in_nomem_asm_block, reason = "it has no instruction")]
pub(crate) fn afresh(mut pointer: *const u8) -> *const u8 {
    steer!("/* {0} */", inout(reg) pointer, options(nomem, nostack, preserves_flags));
    pointer
}
