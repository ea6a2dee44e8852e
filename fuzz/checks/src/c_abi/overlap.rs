//! A run whose buffers are all valid, and of which two share some bytes.

use pyramid_codec_ffi::*;

use crate::oracle::Stripe;

/// Moves an output onto an input or another output, often by just one byte. Nothing may be written.
pub(super) unsafe fn is_refused(
    plan: *const pyramid_plan,
    inputs: &Stripe,
    outputs: &mut Stripe,
    seed: u64,
) {
    let (Some(input), Some(output)) = (inputs.first(), outputs.first()) else { return };
    let (read_len, write_len, rng) =
        (input.len(), output.len(), &mut fastrand::Rng::with_seed(seed));
    let before = outputs.concat();
    let mut from: Vec<_> = inputs.iter().map(Vec::as_ptr).collect();
    let mut to: Vec<_> = outputs.iter_mut().map(Vec::as_mut_ptr).collect();

    let (moved, other) = (rng.usize(..to.len()), rng.usize(..to.len()));
    let other_len = if moved == other { read_len } else { write_len };
    let mut shared = vec![0x5a; write_len + 2 * (other_len - 1)];
    let (base, last) = (shared.as_mut_ptr(), shared.len() - other_len);
    let place = base.wrapping_add([0, last, rng.usize(..=last)][rng.usize(..3)]);
    to[moved] = base.wrapping_add(other_len - 1);
    if moved == other {
        from[rng.usize(..inputs.len())] = place;
    } else {
        to[other] = place;
    }
    // SAFETY: each pointer is valid for the length beside it.
    let status = unsafe {
        pyramid_run(plan, from.as_ptr(), from.len(), read_len, to.as_ptr(), to.len(), write_len)
    };
    assert_eq!(status, PYRAMID_OVERLAP);
    assert!(outputs.concat() == before && shared == vec![0x5a; shared.len()]);
}
