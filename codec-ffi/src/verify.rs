//! Comparing what a plan gives with what is stored.

use core::ffi::c_void;
use core::slice;

use pyramid_codec_core::internal::{Direct, takes};
use pyramid_codec_simd::internal::sweep_unchecked;

use crate::buffers::Buffers;
use crate::memory::{BufferList, Extent};
use crate::overlap::check_read_only;
use crate::plan::{PlanHandle, pyramid_plan};
use crate::scrub::MOST_SCRATCH;
use crate::status::*;

/// Compares `expected` with what `pyramid_run` would write, and writes to no shard. With an encode plan,
/// this says which parities disagree with the data.
///
/// `differs` gets a byte for each expected buffer: 1 if it is wrong, and else 0. Either way the result is
/// `PYRAMID_OK`. `memory` needs alpha bytes for each expected buffer, and 64 times that makes a stripe
/// that is wrong quick to check too.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pyramid_verify(
    plan: *const pyramid_plan,
    inputs: *const *const u8,
    input_count: usize,
    input_len: usize,
    expected: *const *const u8,
    expected_count: usize,
    expected_len: usize,
    memory: *mut c_void,
    size: usize,
    differs: *mut u8,
) -> pyramid_status {
    let inputs = BufferList { pointers: inputs, count: input_count, len: input_len };
    let expected = BufferList { pointers: expected, count: expected_count, len: expected_len };
    // SAFETY: the crate's contract holds, and the two things that are written are shown to be apart.
    status(|| unsafe {
        let handle = PlanHandle::open(plan)?;
        require(takes(&handle.value.plan(), input_count, expected_count), PYRAMID_BAD_COUNT)?;
        let least = handle.value.plan().slots()[1];
        require(!memory.is_null(), PYRAMID_NULL_POINTER)?;
        require(size >= least, PYRAMID_SHORT_MEMORY)?;
        let len = size.min(MOST_SCRATCH).max(least);
        let written @ [flags, scratch] =
            &[Extent::of_bytes(differs, expected_count)?, Extent::of_bytes(memory.cast(), len)?];
        let own = handle.extent;
        if flags.may_meet(*scratch) || own.may_meet(*flags) || own.may_meet(*scratch) {
            flags.apart_from(&[*scratch]).and(own.apart_from(written))?;
        }
        check_read_only(&inputs, written)?;
        check_read_only(&expected, written)?;

        let (inputs, expected) = (Buffers::unchecked(&inputs), Buffers::unchecked(&expected));
        if let Some(direct) = Direct::of(&handle.value)
            && let Ok(true) = direct.run_raw::<false>(None, &inputs.raw(&expected), |cpu, sweep| {
                sweep_unchecked(cpu, sweep)
            })
        {
            // For so few bytes, a call of `memset` takes longer.
            (0..expected_count).for_each(|index| differs.add(index).write_volatile(0));
            return Ok(());
        }
        let scratch = slice::from_raw_parts_mut(memory.cast(), len);
        name_mismatches(handle, [inputs, expected], scratch, differs)
    })
}

/// All must have been checked, and `differs` have a byte for each expected buffer.
#[inline(never)]
unsafe fn name_mismatches(
    plan: &PlanHandle,
    [inputs, expected]: [Buffers<'_>; 2],
    scratch: &mut [u8],
    differs: *mut u8,
) -> Result<()> {
    // SAFETY: the buffers were checked and are only read, and the plan has an output for each byte of `differs`.
    unsafe {
        let (inputs, expected) = (inputs.readable(), expected.readable());
        let wrong = checked!(plan.value.mismatches(&inputs, &expected, scratch));
        for (index, &shard) in plan.value.plan().outputs().iter().enumerate() {
            differs.add(index).write(wrong.contains(shard.into()).into());
        }
    }
    Ok(())
}
