//! Verifying and correcting lists of fragments.

use core::ffi::c_void;
use core::slice;

use pyramid_codec_core::Scrub;
use pyramid_codec_core::internal::{compare_lists, correct_lists, takes};

use crate::code::{CodeHandle, pyramid_code};
use crate::extents::Extents;
use crate::fragments::{Lists, check, options, pyramid_buffer};
use crate::memory::{Extent, Memory, list};
use crate::plan::{PlanHandle, pyramid_plan};
use crate::scrub::claim_ample;
use crate::status::*;

/// Checks the lists' fragments, and that neither they nor the lists overlap `others`.
#[inline(never)]
fn keep_apart(lists: &Lists<'_>, others: &[Extent]) -> Result<()> {
    lists.each_list(|list| list.apart_from(others))?;
    lists.each_fragment(|fragment| fragment.apart_from(others))
}

/// The least memory for `pyramid_verify_fragments`, or 0 if `plan` is not a plan.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pyramid_verify_fragments_size(plan: *const pyramid_plan) -> usize {
    // SAFETY: the crate's contract holds.
    unsafe { PlanHandle::open(plan) }.map_or(0, |plan| plan.value.fragment_mismatches_len())
}

/// Like `pyramid_verify`, for buffers that are lists of fragments, as `pyramid_run_fragments` takes them.
///
/// `flags` is 0 or `PYRAMID_ALLOW_SHORT`. With that, what an input lacks counts as zeros, and WHAT AN EXPECTED
/// BUFFER LACKS IS NOT COMPARED, so a dead parity can be left out.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pyramid_verify_fragments(
    plan: *const pyramid_plan,
    inputs: *const pyramid_buffer,
    input_count: usize,
    expected: *const pyramid_buffer,
    expected_count: usize,
    shard_len: usize,
    flags: u32,
    memory: *mut c_void,
    size: usize,
    differs: *mut u8,
) -> pyramid_status {
    // SAFETY: the crate's contract holds, and the two things that are written are shown to be apart.
    status(|| unsafe {
        let (handle, options) = (PlanHandle::open(plan)?, options(shard_len, flags)?);
        let (prepared, results) = (&handle.value, Extent::checked(differs, expected_count)?);
        require(takes(&prepared.plan(), input_count, expected_count), PYRAMID_BAD_COUNT)?;
        let inputs = &Lists::open(inputs, input_count)?.0;
        let expected = &Lists::open(expected, expected_count)?.0;
        results.apart_from(&[handle.extent])?;
        let (room, least) = (Memory { start: memory, size }, prepared.fragment_mismatches_len());
        let scratch = claim_ample(room, least, &[handle.extent, results])?;
        keep_apart(inputs, &[scratch, results])?;
        keep_apart(expected, &[scratch, results])?;
        let workspace = slice::from_raw_parts_mut(memory.cast(), scratch.len());
        let wrong = checked!(compare_lists(prepared, inputs, expected, options, workspace));
        for (index, &shard) in prepared.plan().outputs().iter().enumerate() {
            differs.add(index).write(wrong.contains(shard.into()).into());
        }
        Ok(())
    })
}

/// The checks and the correction take the memory in turn.
fn correcting_len(code: &CodeHandle, fragments: usize) -> usize {
    code.value.0.correct_fragments_len(&code.value.1).max(Extents::room(fragments))
}

/// The least memory for `pyramid_correct_fragments`, where the shards have so many fragments between them. It is 0 if
/// `code` is not a code. More makes it faster.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pyramid_correct_fragments_size(
    code: *const pyramid_code,
    fragments: usize,
) -> usize {
    // SAFETY: the crate's contract holds.
    unsafe { CodeHandle::open(code) }.map_or(0, |code| correcting_len(code, fragments))
}

/// Like `pyramid_correct_within`, for shards that are lists of fragments. No two fragments may overlap. A lost
/// shard needs none, and any that it has are not touched.
///
/// `flags` is 0 or `PYRAMID_ALLOW_SHORT`. With that, a data shard may be short or absent, and what it lacks counts as
/// zeros. Damage that only an error in those zeros would explain is `PYRAMID_AMBIGUOUS`. A live parity must be whole.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pyramid_correct_fragments(
    code: *const pyramid_code,
    stripe: *const pyramid_buffer,
    shard_count: usize,
    shard_len: usize,
    flags: u32,
    lost: *const usize,
    lost_count: usize,
    most: usize,
    effort: u64,
    memory: *mut c_void,
    size: usize,
    corrupt: *mut u8,
) -> pyramid_status {
    // SAFETY: the crate's contract holds, and all that is written is first shown to be apart.
    status(|| unsafe {
        let (handle, options) = (CodeHandle::open(code)?, options(shard_len, flags)?);
        let ((code, cpu), [own, matrix]) = (&handle.value, handle.extents());
        require(shard_count == code.n(), PYRAMID_BAD_COUNT)?;
        let ((mut stripe, fragments), lost) =
            (Lists::open(stripe, shard_count)?, list(lost, lost_count)?);
        let results = Extent::checked(corrupt, shard_count)?;
        let used @ [read @ .., _] = &[own, matrix, Extent::of(lost), results];
        results.apart_from(read)?;
        let scratch =
            claim_ample(Memory { start: memory, size }, correcting_len(handle, fragments), used)?;
        stripe.each_list(|list| list.apart_from(&[results]))?;
        stripe.each_fragment(|fragment| fragment.apart_from(used))?;
        check([&Lists(&[]), &stripe], own, scratch, Extents::new(memory, fragments))?;

        let workspace = slice::from_raw_parts_mut(memory.cast(), scratch.len());
        let limits = (most, (effort != 0).then_some(effort));
        let changed = match checked!(correct_lists(
            code,
            *cpu,
            &mut stripe,
            options,
            lost,
            limits,
            workspace
        )) {
            Scrub::Clean => Default::default(),
            Scrub::Corrupt(shards) => shards,
            Scrub::GaveUp => return Err(Refusal::new(PYRAMID_GAVE_UP)),
            _ => return Err(Refusal::new(PYRAMID_AMBIGUOUS)),
        };
        (0..shard_count).for_each(|shard| corrupt.add(shard).write(changed.contains(shard).into()));
        Ok(())
    })
}
