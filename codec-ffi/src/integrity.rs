//! Checking that the kernels work, and that a kept plan is as it was made.

use core::ffi::c_void;

use pyramid_codec_simd::Cpu;
use pyramid_codec_simd::internal::SmallCpu;

use crate::memory::{Extent, Memory};
use crate::plan::{PlanHandle, pyramid_plan};
use crate::status::*;

/// The memory for `pyramid_self_test`.
pub const PYRAMID_SELF_TEST_SIZE: usize = 8192;

/// Runs known answers through each kernel that this processor would use, and gives `PYRAMID_FAULTY` if any comes
/// out wrong. `memory` needs `PYRAMID_SELF_TEST_SIZE` bytes, and is the caller's again afterwards.
///
/// A compiled code has a self-test of its own. The FFT that a host has for wide codes is not covered.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pyramid_self_test(memory: *mut c_void, size: usize) -> pyramid_status {
    status(|| {
        Memory { start: memory, size }.claim(PYRAMID_SELF_TEST_SIZE, &[])?;
        // SAFETY: the crate's contract holds, and the memory is long enough.
        let memory = unsafe { &mut *memory.cast::<[u8; PYRAMID_SELF_TEST_SIZE]>() };
        let cpu = Cpu::detect();
        require(cpu.self_test(memory) && SmallCpu(cpu).self_test(memory), PYRAMID_FAULTY)
    })
}

/// The 32-bit FNV-1a hash, which a change to any one byte changes. It reads padding too, so it cannot take a slice.
#[inline(never)]
unsafe fn hash(start: *const u8, len: usize) -> u32 {
    // SAFETY: the caller vouches for the bytes.
    let byte = |at| unsafe { start.add(at).read_volatile() };
    (0..len).fold(0x811c_9dc5, |hash, at| (hash ^ u32::from(byte(at))).wrapping_mul(0x0100_0193))
}

/// Of the handle, which says where the rest is.
unsafe fn hash_of_handle(plan: *const pyramid_plan) -> u32 {
    // SAFETY: the caller vouches that a plan was made there.
    unsafe { hash(plan.cast(), size_of::<PlanHandle>()) }
}

/// Of all that a plan keeps. Its handle must be intact.
unsafe fn hash_of_all(plan: *const pyramid_plan) -> Result<u32> {
    // SAFETY: the extent is a part of the memory that the plan lies in.
    unsafe {
        let extent = PlanHandle::open(plan)?.extent;
        Ok(hash(plan.cast::<u8>().with_addr(extent.start), extent.len()))
    }
}

/// Gives a checksum of all the bytes that a plan keeps, for `pyramid_plan_check`. Take it right after making the plan.
///
/// Some of those bytes are padding. If you use a memory checker, clear the plan's memory before you make the plan.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pyramid_plan_checksum(
    plan: *const pyramid_plan,
    checksum: *mut u64,
) -> pyramid_status {
    // SAFETY: the crate's contract holds, and the checksum is shown to lie outside the plan.
    status(|| unsafe {
        let extent = PlanHandle::open(plan)?.extent;
        Extent::checked(checksum, 1)?.apart_from(&[extent])?;
        checksum.write(u64::from(hash_of_handle(plan)) << 32 | u64::from(hash_of_all(plan)?));
        Ok(())
    })
}

/// Checks that a plan still has the `checksum` that `pyramid_plan_checksum` gave. If not, the result is
/// `PYRAMID_BAD_HANDLE`, and the plan must be made again. No other call checks this, and a plan with one wrong bit
/// can give wrong bytes and `PYRAMID_OK`.
///
/// It finds any change to one byte, and misses about one in four billion of all other changes. It follows none of the
/// plan's pointers or lengths until it has found them intact.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pyramid_plan_check(
    plan: *const pyramid_plan,
    checksum: u64,
) -> pyramid_status {
    // SAFETY: the crate's contract holds, and the handle is opened only once its bytes are known to be a handle's.
    status(|| unsafe {
        PlanHandle::check_seal(plan)?;
        require(hash_of_handle(plan) == (checksum >> 32) as u32, PYRAMID_BAD_HANDLE)?;
        require(hash_of_all(plan)? == checksum as u32, PYRAMID_BAD_HANDLE)
    })
}
