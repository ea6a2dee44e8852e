//! A plan's passes, for a controller that moves the bytes itself.

use pyramid_codec_core::Pass;

use crate::memory::{Extent, put};
use crate::plan::{PlanHandle, pyramid_plan};
use crate::status::*;

/// The most sources in a pass.
pub const PYRAMID_MAX_SOURCES: usize = 32;
/// The most targets in a pass.
pub const PYRAMID_MAX_TARGETS: usize = 12;

const _: () =
    assert!(Pass::MAX_COLUMNS <= PYRAMID_MAX_SOURCES && Pass::MAX_ROWS <= PYRAMID_MAX_TARGETS);

/// One sub-block of one of the buffers that `pyramid_run` would be given.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct pyramid_place {
    /// The buffer's position in the list of inputs, or in that of outputs.
    pub buffer: u16,
    /// Counted from the start of that buffer, in units of 1/alpha of a shard. So in a LESS repair it
    /// counts from the start of the shard, and lies within `pyramid_plan_input_range`.
    pub sub_block: u8,
    /// 1 for an output. A source that is one was written by an earlier pass.
    pub is_output: u8,
}

/// One sweep of a plan. Byte by byte, in GF(2^8) with polynomial 0x11d, target `t` is the sum over
/// all sources `s` of `coefficients[t * source_count + s]` times that source.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct pyramid_pass {
    /// With none, the sums are zero.
    pub source_count: usize,
    /// At least one. No target is also a source of the same pass.
    pub target_count: usize,
    /// They lie in the plan.
    pub coefficients: *const u8,
    /// 1 if the sums are added to the targets, and 0 if they overwrite them.
    pub accumulates: i32,
    /// The first `source_count` are set.
    pub sources: [pyramid_place; PYRAMID_MAX_SOURCES],
    /// The first `target_count` are set.
    pub targets: [pyramid_place; PYRAMID_MAX_TARGETS],
}

/// The number of passes in a plan, or 0 if this is not a plan.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pyramid_plan_pass_count(plan: *const pyramid_plan) -> usize {
    // SAFETY: the crate's contract holds.
    unsafe { PlanHandle::open(plan) }.map_or(0, |plan| plan.value.plan().passes().count())
}

/// Describes a pass. To do each in order, from index 0, is to do what `pyramid_run` does.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pyramid_plan_pass(
    plan: *const pyramid_plan,
    index: usize,
    pass: *mut pyramid_pass,
) -> pyramid_status {
    status(|| {
        // SAFETY: the crate's contract holds.
        let handle = unsafe { PlanHandle::open(plan) }?;
        Extent::checked(pass, 1)?.apart_from(&[handle.extent])?;
        let plan = handle.value.plan();
        let found = plan.passes().nth(index).ok_or(Refusal::new(PYRAMID_BAD_INDEX))?;
        let place = |slot: usize, is_output: bool| {
            let parts = if is_output { plan.output_parts() } else { plan.input_parts() }.max(1);
            let (buffer, sub_block) = ((slot / parts) as u16, (slot % parts) as u8);
            pyramid_place { buffer, sub_block, is_output: is_output.into() }
        };
        let (mut inputs, mut feedback, mut outputs) =
            (found.inputs(), found.feedback(), found.outputs());
        let mut described = pyramid_pass {
            source_count: found.columns(),
            target_count: found.rows(),
            coefficients: found.coefficients().as_ptr(),
            accumulates: found.accumulates().into(),
            sources: [pyramid_place::default(); _],
            targets: [pyramid_place::default(); _],
        };
        for source in &mut described.sources {
            let input = inputs.next().map(|slot| place(slot, false));
            *source = input.or_else(|| Some(place(feedback.next()?, true))).unwrap_or_default();
        }
        for target in &mut described.targets {
            *target = outputs.next().map(|slot| place(slot, true)).unwrap_or_default();
        }
        // SAFETY: the crate's contract holds.
        unsafe { put(pass, described) }
    })
}
