//! Running a loop on bytes that it cannot take where they are: too few, or not aligned.

use core::mem::MaybeUninit;
use core::ops::Range;

use pyramid_codec_core::internal::Mode;

use super::machine::Loop;

/// Takes `range` through copies on the stack, one `Turn` at a time. Returns whether a comparison found no difference.
///
/// # Safety
///
/// As for a [`Loop`], but for any range that lies in the buffers. `Turn` is a step of the loop, and the two lists have at
/// most `SLOTS` pointers.
#[inline(never)]
pub(super) unsafe fn padded<Turn, const SLOTS: usize>(
    run: Loop,
    inputs: &[*const u8],
    outputs: &[*mut u8],
    Range { mut start, end }: Range<usize>,
    mode: Mode,
) -> bool {
    // Zeros stay zeros in any code, so the padding never differs.
    let (mut turns, mut copies) =
        (MaybeUninit::<[Turn; SLOTS]>::uninit(), [core::ptr::null_mut(); SLOTS]);
    let (first, writes) = (turns.as_mut_ptr().cast::<Turn>(), !mode.has(Mode::COMPARE));
    let mode = Mode::PARTIAL.with(Mode::COMPARE, !writes);
    // SAFETY: each slot has a turn of its own, and each copy is of bytes in the range.
    unsafe {
        while start < end {
            let len = size_of::<Turn>().min(end - start);
            for (slot, copy) in copies.iter_mut().enumerate() {
                let buffer = match inputs.get(slot) {
                    Some(&input) => input,
                    None => outputs
                        .get(slot - inputs.len())
                        .map_or(core::ptr::null(), |output| output.cast_const()),
                };
                if !buffer.is_null() {
                    first.add(slot).write(core::mem::zeroed());
                    *copy = first.add(slot).cast::<u8>();
                    copy_bytes(buffer.add(start), *copy, len);
                }
            }
            let own = copies.as_ptr().add(inputs.len());
            if !run(copies.as_ptr().cast(), own, 0, size_of::<Turn>(), mode, None) {
                return false;
            }
            for (row, &output) in outputs.iter().enumerate() {
                if writes && !output.is_null() {
                    copy_bytes(*own.add(row), output.add(start), len);
                }
            }
            start += len;
        }
    }
    true
}

/// Firmware copies a few bytes at most, and need not link `memcpy` for that.
#[inline(always)]
unsafe fn copy_bytes(from: *const u8, to: *mut u8, len: usize) {
    // SAFETY: the caller vouches for `len` bytes of two distinct buffers.
    unsafe {
        if const { crate::arch::SETS.is_empty() } {
            for at in 0..len {
                *to.add(at) = *from.add(at);
                crate::steer::keep_rolled();
            }
        } else {
            from.copy_to_nonoverlapping(to, len);
        }
    }
}
