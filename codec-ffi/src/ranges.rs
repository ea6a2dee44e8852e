//! Plans that read a different range of each shard.

use core::slice;

use pyramid_codec_core::internal::takes;
use pyramid_codec_core::{Inputs, Plan};

use crate::buffers::{Buffers, run_on_any};
use crate::memory::{BufferList, Extent, list, put};
use crate::plan::{PlanHandle, pyramid_plan};
use crate::status::*;

/// Gives the bytes that a plan reads of the shard at `index` in its list of inputs. They are all
/// that must be fetched.
///
/// In a LESS repair they differ from shard to shard. For any other plan they are what
/// `pyramid_plan_read_range` gives.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pyramid_plan_input_range(
    plan: *const pyramid_plan,
    index: usize,
    shard_len: usize,
    offset: *mut usize,
    len: *mut usize,
) -> pyramid_status {
    // SAFETY: the crate's contract holds.
    status(|| unsafe {
        let mut ranges = PlanHandle::open(plan)?.value.plan().read_ranges(shard_len)?;
        let range = ranges.nth(index).ok_or(Refusal::new(PYRAMID_BAD_INDEX))?;
        put(offset, range.start).and_then(|()| put(len, range.len()))
    })
}

/// Buffers that each hold an input's range, and have been checked.
struct RangeInputs<'a> {
    plan: Plan<'a>,
    shard_len: usize,
    pointers: &'a [*const u8],
}

impl Inputs for RangeInputs<'_> {
    fn count(&self) -> usize {
        self.pointers.len()
    }

    fn buffer(&self, index: usize) -> Option<&[u8]> {
        let len = self.plan.read_ranges(self.shard_len).ok()?.nth(index)?.len();
        // SAFETY: the pointer has been checked for that length, and no output overlaps it.
        Some(unsafe { slice::from_raw_parts(*self.pointers.get(index)?, len) })
    }
}

/// Like `pyramid_run`, where each input holds just the bytes that `pyramid_plan_input_range` names.
/// The outputs are whole shards.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pyramid_run_ranges(
    plan: *const pyramid_plan,
    inputs: *const *const u8,
    input_count: usize,
    outputs: *const *mut u8,
    output_count: usize,
    shard_len: usize,
) -> pyramid_status {
    // SAFETY: the crate's contract holds, and the outputs are shown to be apart from all else.
    status(|| unsafe {
        let handle = PlanHandle::open(plan)?;
        require(takes(&handle.value.plan(), input_count, output_count), PYRAMID_BAD_COUNT)?;
        let (plan, pointers) = (handle.value.plan(), list(inputs, input_count)?);
        let outputs = BufferList { pointers: outputs.cast(), count: output_count, len: shard_len };
        let [_, outputs] =
            Buffers::open(&BufferList::NONE, &outputs, &[handle.extent, Extent::of(pointers)])?;
        for (pointer, range) in pointers.iter().zip(plan.read_ranges(shard_len)?) {
            require(!pointer.is_null(), PYRAMID_NULL_POINTER)?;
            outputs.apart_from(Extent::checked(*pointer, range.len())?)?;
        }
        let inputs = &RangeInputs { plan, shard_len, pointers };
        run_on_any(&handle.value, inputs, &mut outputs.writable(None))
    })
}
