use core::ffi::c_void;

use pyramid_codec_core::{MAX_SHARDS, OnePass};
use pyramid_codec_simd::SmallCpu;

use crate::buffers::{Buffers, List, Picked, Readable, Writable};
use crate::code::{CodeHandle, pyramid_code};
use crate::memory::{Extent, Memory, list};
use crate::status::*;

#[derive(Clone, Copy)]
enum Work<'a> {
    Encode,
    /// The inputs are old and new bytes, or their difference alone.
    Update {
        shard: usize,
        offset: usize,
        inputs: &'a [*const u8],
        len: usize,
    },
    Rebuild {
        lost: *const usize,
        count: usize,
    },
}

/// On bare metal the calls share one body, which is smaller. Elsewhere each has a copy with only
/// its own work in it, which is faster.
struct Call<'a> {
    code: *const pyramid_code,
    work: Work<'a>,
    shards: List,
    scratch: Memory,
}

/// What a call works on, once all of it has been checked.
struct Checked<'a> {
    codec: OnePass<'static, SmallCpu>,
    inputs: Readable<'a>,
    outputs: Writable<'a>,
    lost: &'a [usize],
}

impl<'a> Call<'a> {
    /// On bare metal a function of its own, so that its stack is free again during the arithmetic.
    #[cfg_attr(target_os = "none", inline(never))]
    #[cfg_attr(not(target_os = "none"), inline(always))]
    unsafe fn check(&self) -> Result<Checked<'a>> {
        // SAFETY: the caller's guarantees carry over, and all that is written is shown to be apart.
        unsafe {
            let code = CodeHandle::open(self.code)?;
            let (codec, [handle, matrix]) =
                (OnePass::new(code.value.0, SmallCpu(code.value.1))?, code.extents());
            require(self.shards.count <= MAX_SHARDS, PYRAMID_BAD_COUNT)?;
            let all = list(self.shards.pointers, self.shards.count)?;
            let (mut reads, mut read_len, mut writes, mut lost) =
                (&[][..], self.shards.len, all, &[][..]);
            match self.work {
                Work::Encode => {
                    (reads, writes) = all.split_at_checked(code.value.0.k()).unwrap_or((all, &[]))
                }
                Work::Update { inputs, len, .. } => (reads, read_len) = (inputs, len),
                Work::Rebuild { lost: indices, count } => lost = list(indices, count)?,
            }
            let (inputs, outputs) =
                (Buffers::new(reads, read_len)?, Buffers::new(writes, self.shards.len)?);
            let mut used = [handle, matrix, Extent::of(lost), Extent::of(all)];
            used[3] = self.scratch.claim(codec.workspace_len(), &used)?;
            inputs.apart_from(used[3])?;
            outputs.check_writable(&inputs, &used)?;
            // `rebuild` refuses a bad index before it takes any buffer, and reads no lost shard.
            let (inputs, picked) = match self.work {
                Work::Rebuild { .. } => (&outputs, Picked::Wide(lost)),
                _ => (&inputs, Picked::All),
            };
            let (inputs, outputs) = (inputs.readable(Picked::All), outputs.writable(picked));
            Ok(Checked { codec, inputs, outputs, lost })
        }
    }

    #[cfg_attr(target_os = "none", inline(never))]
    #[cfg_attr(not(target_os = "none"), inline(always))]
    unsafe fn run(&self) -> pyramid_status {
        // SAFETY: the caller's guarantees carry over.
        let mut checked = unsafe { self.check() };
        let Checked { codec, inputs, outputs, lost } = match &mut checked {
            Ok(checked) => checked,
            Err(Refusal(status)) => return *status,
        };
        // SAFETY: `check` has shown that this much of the scratch is there, and apart.
        let scratch = unsafe {
            core::slice::from_raw_parts_mut(self.scratch.start.cast(), codec.workspace_len())
        };
        let result = match self.work {
            Work::Encode => codec.encode(inputs, outputs, scratch),
            Work::Update { shard, offset, inputs: [_], .. } => {
                codec.update_by_difference(shard, offset, inputs, outputs, scratch)
            }
            Work::Update { shard, offset, .. } => {
                codec.update(shard, offset, inputs, outputs, scratch)
            }
            Work::Rebuild { .. } => codec.rebuild(inputs, lost, outputs, scratch),
        };
        status(|| Ok(result?))
    }
}

/// The scratch memory for `pyramid_encode`, `pyramid_update`, `pyramid_update_by_difference` and
/// `pyramid_rebuild`, or 0 if they do not take this code.
///
/// Those calls need no plan, and link the least code. They take codes with at most 24 data shards,
/// 4 parities, and an alpha of 1. Plans take any code, and say beforehand what they read.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pyramid_scratch_size(code: *const pyramid_code) -> usize {
    // SAFETY: the caller's guarantees carry over.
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
    let shards = List { pointers: stripe.cast(), count: shard_count, len: shard_len };
    // SAFETY: the caller's guarantees carry over.
    unsafe {
        Call { code, work: Work::Encode, shards, scratch: Memory { start: scratch, size } }.run()
    }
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
    let work = Work::Update { shard, offset, inputs: &[old_bytes, new_bytes], len };
    let shards = List { pointers: parity.cast(), count: parity_count, len: shard_len };
    // SAFETY: the caller's guarantees carry over.
    unsafe { Call { code, work, shards, scratch: Memory { start: scratch, size } }.run() }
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
    let work = Work::Update { shard, offset, inputs: &[difference], len };
    let shards = List { pointers: parity.cast(), count: parity_count, len: shard_len };
    // SAFETY: the caller's guarantees carry over.
    unsafe { Call { code, work, shards, scratch: Memory { start: scratch, size } }.run() }
}

/// Rebuilds the `lost` shards of a stripe of n in place.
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
    let work = Work::Rebuild { lost, count: lost_count };
    let shards = List { pointers: stripe.cast(), count: shard_count, len: shard_len };
    // SAFETY: the caller's guarantees carry over.
    unsafe { Call { code, work, shards, scratch: Memory { start: scratch, size } }.run() }
}
