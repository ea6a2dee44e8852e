//! A quick test of a run's buffers. All that it passes would pass the checks in `overlap`, and what
//! it does not is left to those, so it need not name a cause or mind the rare cases.

use core::slice;

use pyramid_codec_core::internal::RawLists;

use crate::memory::{BufferList, Extent};
use crate::overlap::{any_meets, keep_rolled};

/// Whether an address is not null, or a length not zero, and adding two such cannot overflow.
#[inline(always)]
fn is_usual(number: usize) -> bool {
    number.cast_signed() > 0
}

/// The counts must be those of a plan, and each list null or valid for its count.
#[inline(always)]
pub(crate) unsafe fn screen<'a>(
    inputs: BufferList,
    outputs: BufferList,
    plan: Extent,
) -> Option<RawLists<'a>> {
    let is_sound = |BufferList { pointers, len, .. }: BufferList| {
        is_usual(pointers.addr()) && pointers.is_aligned() && is_usual(len)
    };
    if !(is_sound(inputs) && is_sound(outputs)) {
        return None;
    }
    // SAFETY: neither is null or misaligned, and the caller vouches for the rest.
    let [reads, writes] =
        [inputs, outputs].map(|list| unsafe { slice::from_raw_parts(list.pointers, list.count) });
    let extent = |start: usize, len: usize| Extent { start, end: start.wrapping_add(len) };

    let (first, others) = writes.split_first()?;
    let (mut lowest, mut highest) = (first.addr(), first.addr());
    for (index, output) in others.iter().enumerate() {
        let own = extent(output.addr(), outputs.len);
        // Most lists ascend or descend, and then no two need comparing.
        let is_among = own.start < highest.wrapping_add(outputs.len) && lowest < own.end;
        if is_among && any_meets(writes.get(..=index)?, outputs.len, own) {
            return None;
        }
        (lowest, highest) = (lowest.min(own.start), highest.max(own.start));
        keep_rolled();
    }
    if !(is_usual(lowest) && is_usual(highest)) {
        return None;
    }

    let hull = Extent { start: lowest, end: highest + outputs.len };
    let is_written = |other| hull.may_meet(other) && any_meets(writes, outputs.len, other);
    if is_written(plan) || is_written(Extent::of(reads)) || is_written(Extent::of(writes)) {
        return None;
    }
    for input in reads {
        if !is_usual(input.addr()) || is_written(extent(input.addr(), inputs.len)) {
            return None;
        }
    }
    // SAFETY: as above. The two kinds of pointer have one layout.
    let writes = unsafe { slice::from_raw_parts(outputs.pointers.cast(), outputs.count) };
    Some(RawLists {
        inputs: reads,
        input_len: inputs.len,
        outputs: writes,
        output_len: outputs.len,
    })
}
