use pyramid_codec_core::internal::{Direct, RawLists, one_copy_in_firmware, run_raw, takes};
use pyramid_codec_simd::internal::sweep_unchecked;

use crate::buffers::{Buffers, Readable, Writable};
use crate::memory::{BufferList, Extent, list};
use crate::plan::{PlanHandle, pyramid_plan};
use crate::status::*;

/// What a batch works on, once its pointers have been checked.
struct CheckedBatch<'a> {
    plan: &'a PlanHandle,
    inputs: Buffers<'a>,
    outputs: Buffers<'a>,
}

impl<'a> CheckedBatch<'a> {
    #[inline(always)]
    fn lists(&self) -> (Readable<'a>, Writable<'a>) {
        // SAFETY: the outputs have been shown to be apart from all else in their stripe.
        unsafe { (self.inputs.readable(), self.outputs.writable(None)) }
    }

    unsafe fn open(
        plan: *const pyramid_plan,
        inputs: BufferList,
        outputs: BufferList,
    ) -> Result<Self> {
        // SAFETY: the crate's contract holds. Buffers of different stripes may overlap, since a batch is run a stripe
        // at a time, and no reference to one stripe is used once the next has begun.
        unsafe {
            let plan = PlanHandle::open(plan)?;
            let listed = plan.value.plan();
            let (mut from, mut to) =
                (list(inputs.pointers, inputs.count)?, list(outputs.pointers, outputs.count)?);
            let used = [plan.extent, Extent::of(from), Extent::of(to)];
            while !(from.is_empty() && to.is_empty()) {
                let reads = from.split_off(..listed.inputs().len());
                let stripe = reads.zip(to.split_off(..listed.outputs().len()));
                let stripe = stripe.filter(|(reads, writes)| reads.len() + writes.len() > 0);
                let (reads, writes) = stripe.ok_or(Refusal::new(PYRAMID_BAD_COUNT))?;
                Buffers::open(
                    &BufferList::of(reads, inputs.len),
                    &BufferList::of(writes, outputs.len),
                    &used,
                )?;
            }
            Ok(Self {
                plan,
                inputs: Buffers::unchecked(&inputs),
                outputs: Buffers::unchecked(&outputs),
            })
        }
    }
}

one_copy_in_firmware!(
    /// Runs a plan on whole shards, or from `offset` on.
    unsafe fn run(
        plan: *const pyramid_plan,
        inputs: &BufferList,
        outputs: &BufferList,
        offset: Option<usize>,
    ) -> Result<()> {
        // SAFETY: the crate's contract holds, the outputs are shown to be apart from all else, and the sweep
        // lies within the buffers.
        unsafe {
            let plan = PlanHandle::open(plan)?;
            require(takes(&plan.value.plan(), inputs.count, outputs.count), PYRAMID_BAD_COUNT)?;
            let [inputs, outputs] =
                Buffers::open(inputs, outputs, core::slice::from_ref(&plan.extent))?;
            let lists = inputs.raw(&outputs);
            let Some(direct) = Direct::of(&plan.value) else {
                // With a copy to pass on, the usual call keeps its lists in registers.
                return run_by_slots(plan, offset, &RawLists { ..lists });
            };
            checked!(direct.run_raw::<true>(
                offset,
                &lists,
                #[inline(always)]
                |cpu, sweep| sweep_unchecked(cpu, sweep)
            ));
            Ok(())
        }
    }
);

/// # Safety
///
/// The two lists must have been opened together.
#[cfg_attr(target_os = "none", inline(always))]
#[cfg_attr(not(target_os = "none"), inline(never))]
unsafe fn run_by_slots(
    plan: &PlanHandle,
    offset: Option<usize>,
    lists: &RawLists<'_>,
) -> Result<()> {
    checked!(run_raw(
        &plan.value,
        offset,
        lists,
        #[inline(always)]
        // SAFETY: each sweep lies within the buffers, and opening them has shown the outputs to be apart.
        |cpu, sweep| unsafe { sweep_unchecked(cpu, sweep) }
    ));
    Ok(())
}

/// Runs a plan on one stripe. Buffers may have any alignment.
///
/// All have the length of a shard, except in an MSR repair: there a piece is 1/alpha as long, and
/// `pyramid_plan_read_range` says what to read of a shard. A LESS repair reads only some bytes of
/// each input, and for buffers that hold just those there is `pyramid_run_ranges`.
///
/// Where alpha is above 1, the same range of each shard is no stripe, and gives wrong bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pyramid_run(
    plan: *const pyramid_plan,
    inputs: *const *const u8,
    input_count: usize,
    input_len: usize,
    outputs: *const *mut u8,
    output_count: usize,
    output_len: usize,
) -> pyramid_status {
    let inputs = BufferList { pointers: inputs, count: input_count, len: input_len };
    let outputs = BufferList { pointers: outputs.cast(), count: output_count, len: output_len };
    // SAFETY: the crate's contract holds.
    unsafe { run(plan, &inputs, &outputs, None) }.map_or_else(Refusal::status, |()| PYRAMID_OK)
}

/// Runs an update or add plan for part of a shard. The inputs hold the `input_len` bytes from
/// `offset` on, and the outputs are whole parity shards.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pyramid_run_at(
    plan: *const pyramid_plan,
    offset: usize,
    inputs: *const *const u8,
    input_count: usize,
    input_len: usize,
    outputs: *const *mut u8,
    output_count: usize,
    output_len: usize,
) -> pyramid_status {
    let inputs = BufferList { pointers: inputs, count: input_count, len: input_len };
    let outputs = BufferList { pointers: outputs.cast(), count: output_count, len: output_len };
    // SAFETY: the crate's contract holds.
    unsafe { run(plan, &inputs, &outputs, Some(offset)) }
        .map_or_else(Refusal::status, |()| PYRAMID_OK)
}

/// Runs a plan on many stripes, and prefetches each while it works on the one before.
///
/// `inputs` lists the first stripe's inputs, then the second's, and so on; `outputs` likewise. The
/// counts are those of the whole lists.
///
/// The result is that of `pyramid_run` on each stripe in turn, except that all are checked before
/// any is written. So overlap is refused within a stripe, and with the plan and the lists, but not
/// between stripes: several updates may name the same parity.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pyramid_run_batch(
    plan: *const pyramid_plan,
    inputs: *const *const u8,
    input_count: usize,
    input_len: usize,
    outputs: *const *mut u8,
    output_count: usize,
    output_len: usize,
) -> pyramid_status {
    let inputs = BufferList { pointers: inputs, count: input_count, len: input_len };
    let outputs = BufferList { pointers: outputs.cast(), count: output_count, len: output_len };
    status(|| {
        // SAFETY: the crate's contract holds.
        let batch = unsafe { CheckedBatch::open(plan, inputs, outputs) }?;
        let (inputs, mut outputs) = batch.lists();
        Ok(batch.plan.value.run_batch(&inputs, &mut outputs)?)
    })
}
