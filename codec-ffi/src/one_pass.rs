use core::ffi::c_void;

use pyramid_codec_core::internal::{Work, one_copy_in_firmware, run_without_plan};
use pyramid_codec_core::{MAX_SHARDS, OnePass};
use pyramid_codec_simd::internal::SmallCpu;

use crate::buffers::Buffers;
use crate::code::{CodeHandle, pyramid_code};
use crate::memory::{BufferList, Extent, Memory, list};
use crate::status::*;

/// What any call without a plan is given.
pub(crate) struct Arguments<'a> {
    pub(crate) code: *const pyramid_code,
    pub(crate) work: Work<'a>,
    /// For an update, the old and new bytes, or their difference alone.
    pub(crate) changes: &'a [*const u8],
    pub(crate) changed_len: usize,
    pub(crate) shards: BufferList,
    pub(crate) scratch: Memory,
}

impl Arguments<'_> {
    one_copy_in_firmware!(
        pub(crate) unsafe fn run(&self) -> Result<()> {
            // SAFETY: the crate's contract holds, and all that is written is shown to be apart.
            // A rebuild writes each lost shard once, and reads none of them.
            unsafe {
                let code = CodeHandle::open(self.code)?;
                let codec = checked!(OnePass::new(code.value.0, SmallCpu(code.value.1)));
                require(self.shards.count <= MAX_SHARDS, PYRAMID_BAD_COUNT)?;
                let all = list(self.shards.pointers, self.shards.count)?;
                let (mut reads, mut writes, mut lost) = (self.changes, all, &[][..]);
                match self.work {
                    Work::Encode => (reads, writes) = all.split_at(code.value.0.k().min(all.len())),
                    Work::Update { .. } => {}
                    Work::Rebuild { lost: indices } => (reads, writes, lost) = (all, &[], indices),
                }
                let [handle, matrix] = code.extents();
                let mut used = [handle, matrix, Extent::of(lost), Extent::of(all)];
                used[3] = self.scratch.claim(codec.workspace_len(), &used)?;
                let [inputs, outputs] = Buffers::open(
                    &BufferList::of(reads, self.changed_len),
                    &BufferList::of(writes, self.shards.len),
                    &used,
                )?;
                inputs.apart_from(used[3])?;
                let mut outputs = match self.work {
                    Work::Rebuild { .. } => {
                        lost.iter().try_for_each(|&shard| inputs.claim(shard, &used))?;
                        inputs.writable(Some(lost))
                    }
                    _ => outputs.writable(None),
                };
                let scratch =
                    core::slice::from_raw_parts_mut(self.scratch.start.cast(), used[3].len());
                let inputs = &inputs.readable();
                checked!(run_without_plan(&codec, &self.work, inputs, &mut outputs, scratch));
                Ok(())
            }
        }
    );
}

/// The scratch memory for `pyramid_encode`, `pyramid_update`, `pyramid_update_by_difference` and
/// `pyramid_rebuild`, or 0 if they do not take this code.
///
/// Those calls need no plan, and link the least code. They take codes with at most 32 data shards,
/// 4 parities, and an alpha of 1. Plans take any code, and say beforehand what they read.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pyramid_scratch_size(code: *const pyramid_code) -> usize {
    // SAFETY: the crate's contract holds.
    let Ok(code) = (unsafe { CodeHandle::open(code) }) else { return 0 };
    OnePass::new(code.value.0, SmallCpu(code.value.1)).map_or(0, |codec| codec.workspace_len())
}

/// Computes the last n - k shards of a stripe of n from the first k.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pyramid_encode(
    code: *const pyramid_code,
    stripe: *const *mut u8,
    shard_count: usize,
    shard_len: usize,
    scratch: *mut c_void,
    size: usize,
) -> pyramid_status {
    let shards = BufferList { pointers: stripe.cast(), count: shard_count, len: shard_len };
    let (work, scratch) = (Work::Encode, Memory { start: scratch, size });
    // SAFETY: the crate's contract holds.
    status(|| unsafe {
        Arguments { code, work, changes: &[], changed_len: shard_len, shards, scratch }.run()
    })
}

/// Updates the n - k parity shards for a write to data shard `shard` that replaces the `len` bytes
/// at `offset`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pyramid_update(
    code: *const pyramid_code,
    shard: usize,
    offset: usize,
    old_bytes: *const u8,
    new_bytes: *const u8,
    len: usize,
    parity: *const *mut u8,
    parity_count: usize,
    shard_len: usize,
    scratch: *mut c_void,
    size: usize,
) -> pyramid_status {
    let (work, changes) = (Work::Update { shard, offset, inputs: 2 }, &[old_bytes, new_bytes]);
    let shards = BufferList { pointers: parity.cast(), count: parity_count, len: shard_len };
    let scratch = Memory { start: scratch, size };
    // SAFETY: the crate's contract holds.
    status(|| unsafe { Arguments { code, work, changes, changed_len: len, shards, scratch }.run() })
}

/// Like `pyramid_update`, for a caller that has the `len` bytes of old XOR new.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pyramid_update_by_difference(
    code: *const pyramid_code,
    shard: usize,
    offset: usize,
    difference: *const u8,
    len: usize,
    parity: *const *mut u8,
    parity_count: usize,
    shard_len: usize,
    scratch: *mut c_void,
    size: usize,
) -> pyramid_status {
    let (work, changes) = (Work::Update { shard, offset, inputs: 1 }, &[difference]);
    let shards = BufferList { pointers: parity.cast(), count: parity_count, len: shard_len };
    let scratch = Memory { start: scratch, size };
    // SAFETY: the crate's contract holds.
    status(|| unsafe { Arguments { code, work, changes, changed_len: len, shards, scratch }.run() })
}

/// Rebuilds the `lost` shards of a stripe of n in place. The others are only read, and may share their bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pyramid_rebuild(
    code: *const pyramid_code,
    stripe: *const *mut u8,
    shard_count: usize,
    shard_len: usize,
    lost: *const usize,
    lost_count: usize,
    scratch: *mut c_void,
    size: usize,
) -> pyramid_status {
    let shards = BufferList { pointers: stripe.cast(), count: shard_count, len: shard_len };
    // SAFETY: the crate's contract holds.
    status(|| unsafe {
        let (work, scratch) =
            (Work::Rebuild { lost: list(lost, lost_count)? }, Memory { start: scratch, size });
        Arguments { code, work, changes: &[], changed_len: shard_len, shards, scratch }.run()
    })
}
