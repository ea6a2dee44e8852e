//! The calls without a plan, where some parities are dead.
//!
//! Each makes the code that has just the live parities, and hands it to the usual call. So firmware that has no
//! use for them links none of this.

use core::ffi::c_void;
use core::mem::MaybeUninit;

use pyramid_codec_core::internal::{MOST_DATA, MOST_PARITIES, Work};
use pyramid_codec_core::{Code, Family, OnePass};
use pyramid_codec_simd::internal::SmallCpu;

use crate::code::{CodeHandle, pyramid_code};
use crate::memory::{BufferList, Extent, Memory, list};
use crate::one_pass::Arguments;
use crate::status::*;

/// Runs `call` with the `dead` parities left out. Its list of shards has the last of the stripe's.
#[inline(never)]
unsafe fn run_without(call: &Arguments<'_>, dead: *const usize, dead_count: usize) -> Result<()> {
    // SAFETY: the crate's contract holds. What is written is shown here to be apart from the caller's code and
    // lists, and by the usual call to be apart from all else.
    unsafe {
        let handle = CodeHandle::open(call.code)?;
        let (code, cpu) = handle.value;
        let scratch_len = checked!(OnePass::new(code, SmallCpu(cpu))).workspace_len();
        let (k, n, dead) = (code.k(), code.n(), list(dead, dead_count)?);
        let (first, lost) = match call.work {
            Work::Encode => (0, &[][..]),
            Work::Update { .. } => (k, &[][..]),
            Work::Rebuild { lost } => (0, lost),
        };
        require(call.shards.count == n - first, PYRAMID_BAD_COUNT)?;
        let all = list(call.shards.pointers, call.shards.count)?;
        let [own, matrix] = handle.extents();
        let used = [own, matrix, Extent::of(all), Extent::of(dead), Extent::of(lost)];
        call.scratch.claim(scratch_len, &used)?;

        let mut is_dead = [false; MOST_PARITIES];
        for &parity in dead {
            let mark = is_dead.get_mut(parity.wrapping_sub(k)).filter(|_| parity < n);
            let mark = mark.ok_or(Refusal::new(PYRAMID_BAD_INDEX))?;
            require(!core::mem::replace(mark, true), PYRAMID_DUPLICATE)?;
        }
        let mut renumbered = heapless::Vec::<usize, { MOST_DATA + MOST_PARITIES }>::new();
        for &shard in lost {
            require(shard < n, PYRAMID_BAD_INDEX)?;
            let mut before = 0;
            for &parity in dead {
                require(parity != shard, PYRAMID_DUPLICATE)?;
                before += usize::from(parity < shard);
            }
            require(renumbered.push(shard - before).is_ok(), PYRAMID_DUPLICATE)?;
        }

        let mut pointers = heapless::Vec::<*const u8, { MOST_DATA + MOST_PARITIES }>::new();
        let mut rows = heapless::Vec::<u8, { MOST_DATA * MOST_PARITIES }>::new();
        for (shard, &pointer) in (first..).zip(all) {
            if let Some(row) = shard.checked_sub(k) {
                if is_dead.get(row) == Some(&true) {
                    continue;
                }
                let row = code.parity().get(row * k..(row + 1) * k).unwrap_or_default();
                require(rows.extend_from_slice(row).is_ok(), PYRAMID_NOT_APPLICABLE)?;
            }
            let is_written = match call.work {
                Work::Rebuild { .. } => lost.contains(&shard),
                _ => shard >= k,
            };
            if is_written {
                Extent::checked(pointer, call.shards.len)?.apart_from(&used)?;
            }
            require(pointers.push(pointer).is_ok(), PYRAMID_NOT_APPLICABLE)?;
        }

        let rows = core::slice::from_raw_parts(rows.as_ptr(), rows.len());
        let live = &mut MaybeUninit::uninit();
        let thinned = Arguments {
            code: CodeHandle::write(live, (checked!(Code::custom(k, 1, rows)), cpu)),
            work: if lost.is_empty() { call.work } else { Work::Rebuild { lost: &renumbered } },
            shards: BufferList::of(&pointers, call.shards.len),
            ..*call
        };
        thinned.run().map_err(|refusal| match refusal.status() {
            PYRAMID_SINGULAR if code.family() != Family::Custom => {
                Refusal::new(PYRAMID_UNRECOVERABLE)
            }
            _ => refusal,
        })
    }
}

/// Like `pyramid_encode`, but leaves out the parity shards in `dead`, such as a Q whose disk has failed. Those
/// keep their numbers and their places in the stripe. Their pointers are not used, and may be null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pyramid_encode_without(
    code: *const pyramid_code,
    stripe: *const *mut u8,
    shard_count: usize,
    shard_len: usize,
    dead: *const usize,
    dead_count: usize,
    scratch: *mut c_void,
    size: usize,
) -> pyramid_status {
    let shards = BufferList { pointers: stripe.cast(), count: shard_count, len: shard_len };
    let (work, scratch) = (Work::Encode, Memory { start: scratch, size });
    let call = &Arguments { code, work, changes: &[], changed_len: shard_len, shards, scratch };
    // SAFETY: the crate's contract holds.
    status(|| unsafe { run_without(call, dead, dead_count) })
}

/// Like `pyramid_update`, but leaves out the parity shards in `dead`, as `pyramid_encode_without` does. Those
/// have their numbers in the stripe, so the first parity is k.
///
/// `changes` lists two buffers of `len` bytes, which are the old bytes and the new, or else one with their XOR.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pyramid_update_without(
    code: *const pyramid_code,
    shard: usize,
    offset: usize,
    changes: *const *const u8,
    change_count: usize,
    len: usize,
    parity: *const *mut u8,
    parity_count: usize,
    shard_len: usize,
    dead: *const usize,
    dead_count: usize,
    scratch: *mut c_void,
    size: usize,
) -> pyramid_status {
    let shards = BufferList { pointers: parity.cast(), count: parity_count, len: shard_len };
    let work = Work::Update { shard, offset, inputs: change_count };
    let scratch = Memory { start: scratch, size };
    // SAFETY: the crate's contract holds.
    status(|| unsafe {
        require(matches!(change_count, 1 | 2), PYRAMID_BAD_COUNT)?;
        // A copy, since the scratch is not shown to be apart from the caller's list.
        let listed = list(changes, change_count)?;
        let changes = &[listed[0], listed[change_count - 1]][..change_count];
        let call = &Arguments { code, work, changes, changed_len: len, shards, scratch };
        run_without(call, dead, dead_count)
    })
}

/// Like `pyramid_rebuild`, but neither reads nor rebuilds the parity shards in `dead`, which must not be in `lost`
/// too. They keep their places in the stripe. Their pointers are not used, and may be null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pyramid_rebuild_without(
    code: *const pyramid_code,
    stripe: *const *mut u8,
    shard_count: usize,
    shard_len: usize,
    lost: *const usize,
    lost_count: usize,
    dead: *const usize,
    dead_count: usize,
    scratch: *mut c_void,
    size: usize,
) -> pyramid_status {
    let shards = BufferList { pointers: stripe.cast(), count: shard_count, len: shard_len };
    let scratch = Memory { start: scratch, size };
    // SAFETY: the crate's contract holds.
    status(|| unsafe {
        let work = Work::Rebuild { lost: list(lost, lost_count)? };
        let call = &Arguments { code, work, changes: &[], changed_len: shard_len, shards, scratch };
        run_without(call, dead, dead_count)
    })
}
