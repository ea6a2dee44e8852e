//! The other two ways to run a plan from C: on ranges, and by walking its passes.

use std::mem::MaybeUninit;

use arbitrary::{Result, Unstructured};
use pyramid_codec_ffi::*;

use super::pointers;
use crate::oracle::{self, Stripe};

/// What a controller's own engine makes of `dirty`, a byte at a time.
pub(super) unsafe fn walk(
    plan: *const pyramid_plan,
    inputs: &Stripe,
    dirty: &Stripe,
    part_len: usize,
) -> Stripe {
    let (mut outputs, mut pass) = (dirty.clone(), MaybeUninit::uninit());
    // SAFETY: the plan is valid, and a pass is read only after a call has written it.
    unsafe {
        let count = pyramid_plan_pass_count(plan);
        assert_eq!(pyramid_plan_pass(plan, count, pass.as_mut_ptr()), PYRAMID_BAD_INDEX);
        for index in 0..count {
            assert_eq!(pyramid_plan_pass(plan, index, pass.as_mut_ptr()), PYRAMID_OK);
            let pass = pass.assume_init_ref();
            let start = |place: &pyramid_place| usize::from(place.sub_block) * part_len;
            for (row, target) in pass.targets[..pass.target_count].iter().enumerate() {
                let mut sum = vec![0; part_len];
                for (column, source) in pass.sources[..pass.source_count].iter().enumerate() {
                    let list = if source.is_output == 1 { &outputs } else { inputs };
                    let weight = pass.coefficients.add(row * pass.source_count + column).read();
                    let bytes = &list[usize::from(source.buffer)][start(source)..][..part_len];
                    oracle::add_product(&mut sum, weight, bytes);
                }
                let bytes = &mut outputs[usize::from(target.buffer)][start(target)..][..part_len];
                bytes
                    .iter_mut()
                    .zip(sum)
                    .for_each(|(byte, sum)| *byte = (*byte * pass.accumulates as u8) ^ sum);
            }
        }
    }
    outputs
}

/// Runs a plan that turned `dirty` into `expected` on just its ranges of the same shards.
pub(super) unsafe fn run_on_ranges(
    u: &mut Unstructured<'_>,
    plan: *const pyramid_plan,
    shards: &Stripe,
    dirty: &Stripe,
    expected: &Stripe,
) -> Result<()> {
    let Some(shard_len) = dirty.first().map(Vec::len) else { return Ok(()) };
    let (mut offset, mut len, mut inputs, mut outputs) = (0, 0, Vec::new(), dirty.clone());
    // SAFETY: each pointer is null or valid. A repeated one is an output, which has room for any range.
    unsafe {
        for (index, shard) in shards.iter().enumerate() {
            assert_eq!(
                pyramid_plan_input_range(plan, index, shard_len, &mut offset, &mut len),
                PYRAMID_OK
            );
            inputs.push(shard[offset..][..len].to_vec());
        }
        let beyond = pyramid_plan_input_range(plan, shards.len(), shard_len, &mut offset, &mut len);
        assert_eq!(beyond, PYRAMID_BAD_INDEX);
        let (to, mut is_right) = pointers(u, &mut outputs)?;
        let mut from: Vec<_> = inputs.iter().map(Vec::as_ptr).collect();
        if !from.is_empty() && u.ratio(1, 8)? {
            let at = u.choose_index(from.len())?;
            let last_fit = to[0].cast_const().wrapping_add(shard_len - inputs[at].len());
            (from[at], is_right) = (*u.choose(&[std::ptr::null(), last_fit])?, false);
        }
        let status =
            pyramid_run_ranges(plan, from.as_ptr(), from.len(), to.as_ptr(), to.len(), shard_len);
        assert_eq!(status == PYRAMID_OK, is_right);
        assert!(outputs == *if is_right { expected } else { dirty });
    }
    Ok(())
}
