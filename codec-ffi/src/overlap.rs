//! Checking a call's buffers in one scan. Most overlaps are ruled out by the range that holds all
//! the outputs, their *hull*.

use core::slice;

use pyramid_codec_core::internal::one_copy_in_firmware;

use crate::firmware::UNROLLS_LOOPS;
use crate::memory::{BufferList, Extent};
use crate::status::*;

one_copy_in_firmware!(
    /// As `Buffers::open` says.
    pub(crate) unsafe fn check(
        inputs: &BufferList,
        outputs: &BufferList,
        used: &[Extent],
    ) -> Result<()> {
        // SAFETY: the crate's contract holds.
        let (reads, writes) = unsafe { (pointers(inputs)?, pointers(outputs)?) };
        let mut hull = Extent { start: usize::MAX, end: 0 };
        for (index, output) in writes.iter().enumerate() {
            let own = buffer(*output, outputs.len)?;
            // Most lists ascend or descend, and then no two need comparing.
            if hull.may_meet(own)
                && any_meets(writes.get(..index).unwrap_or_default(), outputs.len, own)
            {
                return Err(Refusal::new(PYRAMID_OVERLAP));
            }
            hull = Extent { start: hull.start.min(own.start), end: hull.end.max(own.end) };
            keep_rolled();
        }
        macro_rules! spare {
            ($other:expr) => {
                let other = $other;
                require(
                    !hull.may_meet(other) || !any_meets(writes, outputs.len, other),
                    PYRAMID_OVERLAP,
                )?;
            };
        }
        for input in reads {
            spare!(buffer(*input, inputs.len)?);
            keep_rolled();
        }
        spare!(Extent::of(reads));
        spare!(Extent::of(writes));
        for &other in used {
            spare!(other);
        }
        Ok(())
    }
);

/// Checks a list that is only read, and that neither it nor its buffers overlap what is `written`.
#[inline(never)]
pub(crate) unsafe fn check_read_only(list: &BufferList, written: &[Extent; 2]) -> Result<()> {
    // SAFETY: the crate's contract holds.
    let (reads, len) = (unsafe { pointers(list) }?, list.len);
    let (own, [one, other]) = (Extent::of(reads), *written);
    // A controller verifies a sector at a time, so sound buffers take three comparisons each.
    let (one_range, other_range) = (starts_that_meet(len, one), starts_that_meet(len, other));
    let (mut rest, last_start) = (reads, usize::MAX - len);
    while let [read, later @ ..] = rest
        && read.addr().wrapping_sub(1) < last_start
        && read.addr().wrapping_sub(one_range.0) >= one_range.1
        && read.addr().wrapping_sub(other_range.0) >= other_range.1
    {
        rest = later;
    }
    if rest.is_empty() && !own.may_meet(one) && !own.may_meet(other) {
        return Ok(());
    }
    name_fault(reads, len, written)
}

#[cold]
#[inline(never)]
fn name_fault(reads: &[*const u8], len: usize, written: &[Extent]) -> Result<()> {
    Extent::of(reads).apart_from(written)?;
    reads.iter().try_for_each(|&read| buffer(read, len)?.apart_from(written))
}

/// The addresses at which a buffer of `len` bytes would overlap `other`: the first, and how many.
#[inline(always)]
fn starts_that_meet(len: usize, other: Extent) -> (usize, usize) {
    let reach = len.wrapping_sub(1);
    (other.start.wrapping_sub(reach), other.len().wrapping_add(reach))
}

#[inline(always)]
unsafe fn pointers<'a>(list: &BufferList) -> Result<&'a [*const u8]> {
    if list.count == 0 {
        return Ok(&[]);
    }
    require(!list.pointers.is_null() && list.pointers.is_aligned(), PYRAMID_NULL_POINTER)?;
    let room = (isize::MAX as usize).min(!list.pointers.addr());
    require(
        list.count <= room / size_of::<*const u8>() && list.len <= isize::MAX as usize,
        PYRAMID_BAD_LENGTH,
    )?;
    // SAFETY: a slice can have that pointer and length, and the caller vouches for the memory.
    Ok(unsafe { slice::from_raw_parts(list.pointers, list.count) })
}

#[inline(always)]
fn buffer(pointer: *const u8, len: usize) -> Result<Extent> {
    require(!pointer.is_null(), PYRAMID_NULL_POINTER)?;
    let end = pointer.addr().checked_add(len).ok_or(Refusal::new(PYRAMID_BAD_LENGTH))?;
    Ok(Extent { start: pointer.addr(), end })
}

/// Whether a buffer of `len` bytes at one of `pointers` shares a byte with `other`.
#[inline]
pub(crate) fn any_meets(pointers: &[*const u8], len: usize, other: Extent) -> bool {
    if len == 0 || other.len() == 0 {
        return false;
    }
    // The addresses at which one would are a range, so each takes a single comparison.
    let (first, count) = starts_that_meet(len, other);
    for pointer in pointers {
        if pointer.addr().wrapping_sub(first) < count {
            return true;
        }
    }
    false
}

/// Keeps the compiler from unrolling a loop, which over a few buffers costs more than it saves.
#[inline(always)]
pub(crate) fn keep_rolled() {
    if UNROLLS_LOOPS {
        core::hint::black_box(());
    }
}
