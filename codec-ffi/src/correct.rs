//! Correcting wrong bytes beside known losses.

use core::ffi::c_void;
use core::slice;

use pyramid_codec_core::{Inputs, Outputs, Scrub, ShardSet};

use crate::code::{CodeHandle, pyramid_code};
use crate::memory::{Extent, Memory, list};
use crate::scrub::claim_ample;
use crate::status::*;

/// A stripe whose live shards have been checked. The lost ones are empty.
struct LiveShards<'a> {
    pointers: &'a [*mut u8],
    len: usize,
    lost: ShardSet,
    /// If not, no shard is given out to be written.
    is_writable: bool,
}

impl LiveShards<'_> {
    #[inline(always)]
    fn shard(&self, shard: usize) -> Option<*mut [u8]> {
        let pointer = *self.pointers.get(shard)?;
        Some(match self.lost.contains(shard) {
            true => core::ptr::slice_from_raw_parts_mut(core::ptr::dangling_mut(), 0),
            false => core::ptr::slice_from_raw_parts_mut(pointer, self.len),
        })
    }

    /// Checks that the live shards do not overlap `used`, and returns those that overlap each other.
    fn check(&self, used: &[Extent]) -> Result<ShardSet> {
        let is_live = |&(shard, _): &(usize, _)| !self.lost.contains(shard);
        let (mut live, mut shared) =
            (self.pointers.iter().enumerate().filter(is_live), ShardSet::EMPTY);
        while let Some((shard, &pointer)) = live.next() {
            require(!pointer.is_null(), PYRAMID_NULL_POINTER)?;
            Extent::checked(pointer, self.len)?.apart_from(used)?;
            for (other, start) in live.clone() {
                if start.addr().abs_diff(pointer.addr()) < self.len {
                    shared = shared.union(checked!(ShardSet::of(&[shard, other])));
                }
            }
        }
        Ok(shared)
    }
}

impl Inputs for LiveShards<'_> {
    fn count(&self) -> usize {
        self.pointers.len()
    }

    fn buffer(&self, shard: usize) -> Option<&[u8]> {
        // SAFETY: it has been checked, and is written only through a unique borrow of the list.
        self.shard(shard).map(|bytes| unsafe { &*bytes })
    }
}

impl Outputs for LiveShards<'_> {
    fn count(&self) -> usize {
        self.pointers.len()
    }

    fn buffers(&mut self) -> impl Iterator<Item = &mut [u8]> {
        self.buffers_from(0)
    }

    fn buffers_from(&mut self, start: usize) -> impl Iterator<Item = &mut [u8]> {
        let end = if self.is_writable { usize::MAX } else { 0 };
        // SAFETY: a correction takes only the shards that it changes, one at a time. Those have been shown to be
        // apart from all else.
        (start..end).map_while(|shard| self.shard(shard)).map(|bytes| unsafe { &mut *bytes })
    }
}

/// The least memory for `pyramid_correct`, or 0 if `code` is not a code. More makes it faster.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pyramid_correct_size(code: *const pyramid_code) -> usize {
    // SAFETY: the crate's contract holds.
    unsafe { CodeHandle::open(code) }.map_or(0, |code| code.value.0.correct_len(&code.value.1))
}

/// Sets `reach` to the most wrong shards that `pyramid_correct` can look for at a position, where those in
/// `lost` are missing. `memory` needs `pyramid_correct_size` bytes.
///
/// It is half the parities that the losses leave, if the rest of the code is a Reed-Solomon code. For any
/// other it is half of the losses that the code always survives less `lost_count`, and at least 1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pyramid_correction_reach(
    code: *const pyramid_code,
    lost: *const usize,
    lost_count: usize,
    memory: *mut c_void,
    size: usize,
    reach: *mut usize,
) -> pyramid_status {
    // SAFETY: the crate's contract holds, and all that is written is first shown to be apart.
    status(|| unsafe {
        let handle = CodeHandle::open(code)?;
        let ((code, cpu), [own, matrix]) = (&handle.value, handle.extents());
        let (lost, result) = (list(lost, lost_count)?, Extent::checked(reach, 1)?);
        result.apart_from(&[own, matrix])?;
        let len = code.correct_len(cpu);
        Memory { start: memory, size }.claim(len, &[own, matrix, Extent::of(lost), result])?;
        let workspace = slice::from_raw_parts_mut(memory.cast(), len);
        reach.write(checked!(code.correction_reach(lost, workspace)));
        Ok(())
    })
}

/// Finds and fixes silently wrong bytes in a stripe of n shards, of which those in `lost` are known to be
/// missing. Those are not touched, and their pointers may be null.
///
/// Each position in the shards is corrected on its own, so any number of shards may be wrong, as long as
/// at most t are at each. That is the lesser of `most` and what `pyramid_correction_reach` gives.
///
/// A Reed-Solomon code is decoded algebraically, whether it came from a spec or from your own matrix, and
/// its `spare` is its parities less `lost_count`. Any other code is searched, and its `spare` is the losses
/// that it always survives, less `lost_count`. Where that is below 2, one shard is still corrected if no
/// other would explain the position.
///
/// `corrupt` gets n bytes: 1 for a shard that was changed, and else 0. If any position cannot be explained,
/// or a search takes too long, the result is `PYRAMID_AMBIGUOUS` and nothing is written. If the losses leave
/// no parity to check with, it is `PYRAMID_NOT_APPLICABLE`. Shards may share their bytes, but if one of those
/// would have to be changed, the result is `PYRAMID_OVERLAP` and nothing is written.
///
/// It can be mistaken only where a position has more than spare - t wrong shards, and it then leaves the
/// stripe consistent and wrong. A lower `most` widens that margin, and with 0 it only detects.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pyramid_correct(
    code: *const pyramid_code,
    stripe: *const *mut u8,
    shard_count: usize,
    shard_len: usize,
    lost: *const usize,
    lost_count: usize,
    most: usize,
    memory: *mut c_void,
    size: usize,
    corrupt: *mut u8,
) -> pyramid_status {
    // SAFETY: the crate's contract holds.
    match unsafe {
        pyramid_correct_within(
            code,
            stripe,
            shard_count,
            shard_len,
            lost,
            lost_count,
            most,
            0,
            memory,
            size,
            corrupt,
        )
    } {
        PYRAMID_GAVE_UP => PYRAMID_AMBIGUOUS,
        status => status,
    }
}

/// `pyramid_correct`, with a limit on the steps of its search. If that runs out, the result is
/// `PYRAMID_GAVE_UP` and nothing is written. An `effort` of 0 is the usual limit, which is 2^32 and 256
/// for each byte of the stripe. That is some seconds on a server, so firmware should set its own.
///
/// The limit is for finding the errors, and mending them then takes about as long again. A Reed-Solomon
/// code needs no search, and never gives up.
#[unsafe(no_mangle)]
#[inline(never)]
pub unsafe extern "C" fn pyramid_correct_within(
    code: *const pyramid_code,
    stripe: *const *mut u8,
    shard_count: usize,
    shard_len: usize,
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
        let handle = CodeHandle::open(code)?;
        let ((code, cpu), [own, matrix]) = (&handle.value, handle.extents());
        require(shard_count == code.n(), PYRAMID_BAD_COUNT)?;
        let (pointers, lost) = (list(stripe, shard_count)?, list(lost, lost_count)?);
        let (flags, lists) =
            (Extent::checked(corrupt, shard_count)?, [Extent::of(pointers), Extent::of(lost)]);
        flags.apart_from(&[own, matrix, lists[0], lists[1]])?;
        let (room, least) = (Memory { start: memory, size }, code.correct_len(cpu));
        let scratch = claim_ample(room, least, &[own, matrix, lists[0], lists[1], flags])?;
        require(lost.iter().all(|&shard| shard < shard_count), PYRAMID_BAD_INDEX)?;
        let set = checked!(ShardSet::of(lost));
        let stripe = &mut LiveShards { pointers, len: shard_len, lost: set, is_writable: false };
        let shared = stripe.check(&[own, matrix, lists[0], lists[1], flags, scratch])?;

        // Where shards overlap, a first round writes nothing, and finds out whether it would touch those.
        stripe.is_writable = shared.is_empty();
        let workspace = slice::from_raw_parts_mut(memory.cast(), scratch.len());
        let effort = (effort != 0).then_some(effort);
        let changed = loop {
            match checked!(code.correct_within(*cpu, stripe, lost, most, effort, workspace)) {
                Scrub::Clean => break ShardSet::EMPTY,
                Scrub::Corrupt(shards) if stripe.is_writable => break shards,
                Scrub::Corrupt(shards) => {
                    require(shards.intersection(shared).is_empty(), PYRAMID_OVERLAP)?;
                    stripe.is_writable = true;
                }
                Scrub::GaveUp => return Err(Refusal::new(PYRAMID_GAVE_UP)),
                _ => return Err(Refusal::new(PYRAMID_AMBIGUOUS)),
            }
        };
        (0..shard_count).for_each(|shard| corrupt.add(shard).write(changed.contains(shard).into()));
        Ok(())
    })
}
