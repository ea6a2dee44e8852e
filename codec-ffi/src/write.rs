//! Plans for writes.

use core::ffi::c_void;

use pyramid_codec_core::Code;

use crate::code::{CodeHandle, pyramid_code};
use crate::memory::{Extent, Memory, list};
use crate::plan::{PlanHandle, PlanKind, place, priced_request, pyramid_plan};
use crate::status::*;

/// The memory that `pyramid_plan_write` needs, or 0 if `code` is not a code.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pyramid_plan_write_size(code: *const pyramid_code) -> usize {
    // SAFETY: the crate's contract holds.
    let code = unsafe { CodeHandle::open(code) };
    code.map_or(0, |code| code.plan_len(PlanKind::Write).saturating_add(PlanHandle::SIZE))
}

/// Plans replacing the data shards in `changed`, without those in `lost`, from the cheapest reads.
///
/// The plan's first inputs are the new contents of `changed`, in that order. Its other inputs are old
/// shards, to be read. Its outputs are the live parities that change, to be stored.
///
/// If `pyramid_plan_accumulates` says so, THE OUTPUTS MUST BE READ TOO, since they are updated in
/// place, and `pyramid_run_at` then takes a part of each shard. Otherwise they are overwritten, and a
/// parity that is also an input needs a second buffer.
///
/// `costs` and `effort` are as for `pyramid_plan_cheapest`: give a cost of 0 to a shard that is in your
/// cache. Only a code that is not MDS takes a search. A write to a lost shard that could not be read back
/// is refused, with `PYRAMID_UNRECOVERABLE`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pyramid_plan_write(
    code: *const pyramid_code,
    changed: *const usize,
    changed_count: usize,
    lost: *const usize,
    lost_count: usize,
    costs: *const u32,
    cost_count: usize,
    effort: u32,
    memory: *mut c_void,
    size: usize,
    plan: *mut *const pyramid_plan,
) -> pyramid_status {
    // SAFETY: the crate's contract holds.
    status(|| unsafe {
        let (changed, lost, costs) =
            (list(changed, changed_count)?, list(lost, lost_count)?, list(costs, cost_count)?);
        let request = priced_request(lost, costs, effort);
        let used = [Extent::of(changed), Extent::of(lost), Extent::of(costs)];
        let make = |code: &Code<'_>, room| code.write_plan(changed, &request, room);
        place(code, PlanKind::Write, &used, Memory { start: memory, size }, plan, &make)
    })
}

/// 1 if the plan adds to its outputs, which must then hold their old contents. 0 if it overwrites them,
/// or is not a plan.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pyramid_plan_accumulates(plan: *const pyramid_plan) -> i32 {
    // SAFETY: the crate's contract holds.
    unsafe { PlanHandle::open(plan) }.is_ok_and(|plan| plan.value.plan().accumulates()).into()
}
