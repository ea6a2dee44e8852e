use core::ffi::c_void;
use core::mem::MaybeUninit;

use pyramid_codec_core::internal::{
    encode_plan_by_rows, outputs_for_a_write, plan_by_elimination_tersely, prepare_in_place,
};
use pyramid_codec_core::{Code, Error, Plan, Prepared, Request};
use pyramid_codec_simd::Cpu;

use crate::code::{CodeHandle, pyramid_code};
use crate::firmware::ENCODES_IN_STAGES;
use crate::handle::Handle;
use crate::memory::{Extent, Memory, list, put};
use crate::status::*;

/// What to read and how to combine it, for any number of stripes. It does not need its code to last.
pub struct pyramid_plan(());

pub(crate) type PlanHandle = Handle<Prepared<'static, Cpu>, 0x5059_504c>;

/// Handles of all kinds have the same alignment, so that a new one always breaks the last one's seal.
const _: () = assert!(align_of::<CodeHandle>() == align_of::<PlanHandle>());

type Planned = core::result::Result<Plan<'static>, Error>;

/// What a plan produces, which settles its size.
#[derive(Clone, Copy)]
pub(crate) enum PlanKind {
    Shards(usize),
    Parity,
    Write,
}

impl CodeHandle {
    /// The memory to make and prepare such a plan.
    pub(crate) fn plan_len(&self, kind: PlanKind) -> usize {
        let (code, cpu) = &self.value;
        let outputs = match kind {
            PlanKind::Shards(outputs) => outputs.min(code.n()),
            PlanKind::Parity => code.m(),
            PlanKind::Write => outputs_for_a_write(code),
        };
        code.workspace_len(outputs).saturating_add(code.operands_len(outputs, cpu))
    }

    /// Makes a plan in `memory`, with its operands where the planner's scratch was, and writes it to `prepared`.
    /// Returns the bytes that it keeps.
    #[inline(always)]
    pub(crate) unsafe fn prepare(
        &self,
        memory: *mut [u8],
        make: &dyn Fn(&Code<'_>, &'static mut [u8]) -> Planned,
        prepared: &mut MaybeUninit<Prepared<'static, Cpu>>,
    ) -> Result<usize> {
        let (code, cpu) = &self.value;
        // SAFETY: the caller hands over the memory, of which a plan keeps the first `stored_len` bytes.
        unsafe {
            // By reference, since firmware would copy it with a call of `memcpy`.
            let made = make(code, &mut *memory);
            let plan = match &made {
                Ok(plan) => plan,
                Err(error) => return Err(Refusal::of(error)),
            };
            let rest = memory.cast::<u8>().add(plan.stored_len());
            let rest = core::slice::from_raw_parts_mut(rest, memory.len() - plan.stored_len());
            let operands = checked!(prepare_in_place(plan, cpu, rest, prepared));
            Ok(plan.stored_len() + operands)
        }
    }
}

/// Makes a plan. `used` is what `make` reads.
pub(crate) unsafe fn place(
    code: *const pyramid_code,
    kind: PlanKind,
    used: &[Extent],
    memory: Memory,
    plan: *mut *const pyramid_plan,
    make: &dyn Fn(&Code<'_>, &'static mut [u8]) -> Planned,
) -> Result<()> {
    // SAFETY: the crate's contract holds.
    unsafe {
        let code = CodeHandle::open(code)?;
        let needed = code.plan_len(kind).saturating_add(PlanHandle::SIZE);
        PlanHandle::place(memory, needed, [used, &code.extents()], plan, |rest, prepared| {
            code.prepare(rest, make, prepared)
        })
    }
}

/// The memory that any plan with this many output shards needs, or 0 if `code` is not a code.
///
/// Encode, add and update plans count as having n - k outputs, and MSR repair plans as having 1.
/// A plan for a write has `pyramid_plan_write_size`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pyramid_plan_size(code: *const pyramid_code, outputs: usize) -> usize {
    // SAFETY: the crate's contract holds.
    let code = unsafe { CodeHandle::open(code) };
    code.map_or(0, |code| code.plan_len(PlanKind::Shards(outputs)).saturating_add(PlanHandle::SIZE))
}

/// How many bytes at the start of its memory a plan occupies, or 0 if this is not a plan. The rest
/// was scratch, and is the caller's again.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pyramid_plan_kept(plan: *const pyramid_plan) -> usize {
    // SAFETY: the crate's contract holds.
    unsafe { PlanHandle::open(plan) }.map_or(0, |plan| plan.extent.len())
}

/// Plans encoding, from the k data shards to the n - k parity shards.
///
/// On bare metal it multiplies by the matrix as it stands, so as to link no family's code. Simplex
/// and LESS codes take less work by `pyramid_plan_encode_in_stages`. Elsewhere the two are the same.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pyramid_plan_encode(
    code: *const pyramid_code,
    memory: *mut c_void,
    size: usize,
    plan: *mut *const pyramid_plan,
) -> pyramid_status {
    let make = |code: &Code<'_>, room| match ENCODES_IN_STAGES {
        true => code.encode_plan(room),
        false => encode_plan_by_rows(code, room),
    };
    // SAFETY: the crate's contract holds.
    status(|| unsafe {
        place(code, PlanKind::Parity, &[], Memory { start: memory, size }, plan, &make)
    })
}

/// Like `pyramid_plan_encode`, in the family's own order, where later passes read what earlier ones
/// wrote. The bytes are the same.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pyramid_plan_encode_in_stages(
    code: *const pyramid_code,
    memory: *mut c_void,
    size: usize,
    plan: *mut *const pyramid_plan,
) -> pyramid_status {
    let make = |code: &Code<'_>, room| code.encode_plan(room);
    // SAFETY: the crate's contract holds.
    status(|| unsafe {
        place(code, PlanKind::Parity, &[], Memory { start: memory, size }, plan, &make)
    })
}

/// Plans adding one data shard to the parities that cover it, to encode shards as they arrive. The
/// parities start as zeros.
///
/// The same plan makes a small write from a ready difference: run it on old XOR new.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pyramid_plan_add(
    code: *const pyramid_code,
    shard: usize,
    memory: *mut c_void,
    size: usize,
    plan: *mut *const pyramid_plan,
) -> pyramid_status {
    let make = |code: &Code<'_>, room| code.add_plan(shard, room);
    // SAFETY: the crate's contract holds.
    status(|| unsafe {
        place(code, PlanKind::Parity, &[], Memory { start: memory, size }, plan, &make)
    })
}

/// Plans a small write. The inputs are a data shard's old bytes and its new ones, and the outputs
/// are the parities that cover it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pyramid_plan_update(
    code: *const pyramid_code,
    shard: usize,
    memory: *mut c_void,
    size: usize,
    plan: *mut *const pyramid_plan,
) -> pyramid_status {
    let make = |code: &Code<'_>, room| code.update_plan(shard, room);
    // SAFETY: the crate's contract holds.
    status(|| unsafe {
        place(code, PlanKind::Parity, &[], Memory { start: memory, size }, plan, &make)
    })
}

/// Plans getting the shards in `want`, in that order, without those in `lost`.
///
/// It takes the live data and the first parities that help, and recovers whatever the matrix
/// allows. For Reed-Solomon, and for one lost data shard of a plain LRC, nothing reads less. MSR and
/// LESS codes read k whole shards here, and less by `pyramid_plan_cheapest`. On bare metal, so does
/// the last group of a uniform LRC.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pyramid_plan_rebuild(
    code: *const pyramid_code,
    lost: *const usize,
    lost_count: usize,
    want: *const usize,
    want_count: usize,
    memory: *mut c_void,
    size: usize,
    plan: *mut *const pyramid_plan,
) -> pyramid_status {
    // SAFETY: the crate's contract holds.
    status(|| unsafe {
        let (lost, want) = (list(lost, lost_count)?, list(want, want_count)?);
        let request = Request::new(lost).want(want);
        let make = |code: &Code<'_>, room| plan_by_elimination_tersely(code, &request, room);
        place(
            code,
            PlanKind::Shards(want_count),
            &[Extent::of(lost), Extent::of(want)],
            Memory { start: memory, size },
            plan,
            &make,
        )
    })
}

/// The request of a call that takes `costs` and `effort`. With no costs, each shard costs 1.
#[inline(always)]
pub(crate) fn priced_request<'a>(lost: &'a [usize], costs: &'a [u32], effort: u32) -> Request<'a> {
    let request = Request::new(lost).effort(effort.into());
    if costs.is_empty() { request } else { request.costs(costs) }
}

/// Like `pyramid_plan_rebuild`, but searches for the cheapest reads, and links more code.
///
/// `costs` has the cost of reading each of the n shards; with a `cost_count` of 0, each costs 1.
/// `effort` bounds the search, in steps of some ten instructions; 100000 is ample for common codes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pyramid_plan_cheapest(
    code: *const pyramid_code,
    lost: *const usize,
    lost_count: usize,
    want: *const usize,
    want_count: usize,
    costs: *const u32,
    cost_count: usize,
    effort: u32,
    memory: *mut c_void,
    size: usize,
    plan: *mut *const pyramid_plan,
) -> pyramid_status {
    // SAFETY: the crate's contract holds.
    status(|| unsafe {
        let (lost, want, costs) =
            (list(lost, lost_count)?, list(want, want_count)?, list(costs, cost_count)?);
        let request = priced_request(lost, costs, effort).want(want);
        let request = request.strategy(pyramid_codec_core::Strategy::FewestReads);
        let used = [Extent::of(lost), Extent::of(want), Extent::of(costs)];
        place(
            code,
            PlanKind::Shards(want_count),
            &used,
            Memory { start: memory, size },
            plan,
            &|code, room| code.plan(&request, room),
        )
    })
}

/// For an MSR code, plans how any helper turns its shard into its piece for the `failed` shard.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pyramid_plan_helper(
    code: *const pyramid_code,
    failed: usize,
    memory: *mut c_void,
    size: usize,
    plan: *mut *const pyramid_plan,
) -> pyramid_status {
    let make = |code: &Code<'_>, room| code.helper_plan(failed, room);
    // SAFETY: the crate's contract holds.
    status(|| unsafe {
        place(code, PlanKind::Shards(1), &[], Memory { start: memory, size }, plan, &make)
    })
}

/// For an MSR code, plans rebuilding the `failed` shard from the pieces of d helpers, in that order.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pyramid_plan_newcomer(
    code: *const pyramid_code,
    failed: usize,
    helpers: *const usize,
    helper_count: usize,
    memory: *mut c_void,
    size: usize,
    plan: *mut *const pyramid_plan,
) -> pyramid_status {
    // SAFETY: the crate's contract holds.
    status(|| unsafe {
        let helpers = list(helpers, helper_count)?;
        let make = |code: &Code<'_>, room| code.newcomer_plan(failed, helpers, room);
        place(
            code,
            PlanKind::Shards(1),
            &[Extent::of(helpers)],
            Memory { start: memory, size },
            plan,
            &make,
        )
    })
}

unsafe fn shards(
    plan: *const pyramid_plan,
    shards: *mut *const u8,
    count: *mut usize,
    pick: fn(&Plan<'static>) -> &'static [u8],
) -> pyramid_status {
    // SAFETY: the crate's contract holds.
    status(|| unsafe {
        let list = pick(&PlanHandle::open(plan)?.value.plan());
        put(shards, list.as_ptr()).and_then(|()| put(count, list.len()))
    })
}

/// Lists the shards to read, in the order that the input buffers must have. The list is in the plan.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pyramid_plan_inputs(
    plan: *const pyramid_plan,
    inputs: *mut *const u8,
    count: *mut usize,
) -> pyramid_status {
    // SAFETY: the crate's contract holds.
    unsafe { shards(plan, inputs, count, Plan::inputs) }
}

/// Lists the shards produced, in the order that the output buffers must have.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pyramid_plan_outputs(
    plan: *const pyramid_plan,
    outputs: *mut *const u8,
    count: *mut usize,
) -> pyramid_status {
    // SAFETY: the crate's contract holds.
    unsafe { shards(plan, outputs, count, Plan::outputs) }
}

/// Gives the bytes to read of each input shard: all of them, except in an MSR repair whose pieces
/// are stored sub-blocks. An input buffer holds these bytes and no others.
///
/// A LESS repair needs less than this of most shards: see `pyramid_plan_input_range`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pyramid_plan_read_range(
    plan: *const pyramid_plan,
    shard_len: usize,
    offset: *mut usize,
    len: *mut usize,
) -> pyramid_status {
    // SAFETY: the crate's contract holds.
    status(|| unsafe {
        let range = PlanHandle::open(plan)?.value.plan().read_range(shard_len)?;
        put(offset, range.start).and_then(|()| put(len, range.len()))
    })
}
