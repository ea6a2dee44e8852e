use crate::memory::{Buffers, Writable};
use crate::status::*;
use crate::{PlanHandle, pyramid_plan};

/// The pointers, their number, and the length of each buffer.
type List = (*const *const u8, usize, usize);

unsafe fn checked<'a>(
    plan: &PlanHandle,
    inputs: List,
    outputs: List,
) -> Result<(Buffers<'a>, Writable<'a>)> {
    let listed = plan.value.plan();
    require(
        (inputs.1, outputs.1) == (listed.inputs().len(), listed.outputs().len()),
        PYRAMID_BAD_COUNT,
    )?;
    // SAFETY: the caller's guarantees carry over.
    unsafe {
        let inputs = Buffers::new(inputs.0, inputs.1, inputs.2)?;
        Ok((
            inputs,
            Buffers::new(outputs.0, outputs.1, outputs.2)?.writable(&inputs, &[plan.extent])?,
        ))
    }
}

/// Runs a plan on one stripe. Buffers may have any alignment.
///
/// All have the length of a shard, except in an MSR repair: there a piece is 1/alpha as long, and
/// `pyramid_plan_read_range` says what to read of a shard.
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
    // SAFETY: the caller's guarantees carry over.
    status(|| unsafe {
        let plan = PlanHandle::open(plan)?;
        let (inputs, mut outputs) = checked(
            plan,
            (inputs, input_count, input_len),
            (outputs.cast(), output_count, output_len),
        )?;
        Ok(plan.value.run_on(&inputs, &mut outputs)?)
    })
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
    // SAFETY: the caller's guarantees carry over.
    status(|| unsafe {
        let plan = PlanHandle::open(plan)?;
        let (inputs, mut outputs) = checked(
            plan,
            (inputs, input_count, input_len),
            (outputs.cast(), output_count, output_len),
        )?;
        Ok(plan.value.run_at(offset, &inputs, &mut outputs)?)
    })
}
