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
    let (mut turns, mut copies) =
        (MaybeUninit::<[Turn; SLOTS]>::uninit(), MaybeUninit::<[*mut u8; SLOTS]>::uninit());
    let (turns, copies) =
        (turns.as_mut_ptr().cast::<Turn>(), copies.as_mut_ptr().cast::<*mut u8>());
    let (columns, mode) = (inputs.len(), mode.with(Mode::PARTIAL, true));
    // SAFETY: each slot has a turn of its own, and each copy is of bytes in the range.
    unsafe {
        while start < end {
            let (len, mut slot) = (size_of::<Turn>().min(end - start), 0);
            while slot < columns + outputs.len() {
                let buffer = inputs
                    .get(slot)
                    .copied()
                    .unwrap_or_else(|| *outputs.get_unchecked(slot - columns));
                let mut copy = core::ptr::null_mut();
                if !buffer.is_null() {
                    // Zeros stay zeros in any code, so the padding never differs.
                    turns.add(slot).write(core::mem::zeroed());
                    copy = turns.add(slot).cast();
                    copy_bytes(buffer.add(start), copy, len);
                }
                (*copies.add(slot), slot) = (copy, slot + 1);
            }
            if !run(copies.cast(), copies.add(columns), 0, size_of::<Turn>(), mode, None) {
                return false;
            }
            while slot > columns && !mode.has(Mode::COMPARE) {
                slot -= 1;
                let output = *outputs.get_unchecked(slot - columns);
                if !output.is_null() {
                    copy_bytes(turns.add(slot).cast(), output.add(start), len);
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
