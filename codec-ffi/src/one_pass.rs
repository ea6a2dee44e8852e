use core::ffi::c_void;

use pyramid_codec_core::OnePass;

use crate::memory::{Buffers, Extent, Picked, Writable, claim, list};
use crate::status::*;
use crate::{CodeHandle, SmallCpu, pyramid_code, small};

/// The three calls share one body, which is smaller than three.
#[derive(Clone, Copy)]
enum Work<'a> {
    Encode,
    Update { shard: usize, offset: usize, old_and_new: &'a [*const u8; 2], len: usize },
    Rebuild { lost: *const usize, count: usize },
}

struct Call<'a> {
    code: *const pyramid_code,
    work: Work<'a>,
    /// The pointers, their number, and the length of each shard.
    shards: (*const *mut u8, usize, usize),
    scratch: (*mut c_void, usize),
}

/// What a call works on, once all of it has been checked.
struct Checked<'a> {
    codec: OnePass<'static, SmallCpu>,
    inputs: Buffers<'a>,
    outputs: Writable<'a>,
    lost: &'a [usize],
}

impl<'a> Call<'a> {
    /// A function of its own, so that its stack is free again during the arithmetic.
    #[inline(never)]
    unsafe fn check(&self) -> Result<Checked<'a>> {
        let ((shards, count, shard_len), (scratch, size)) = (self.shards, self.scratch);
        // SAFETY: the caller's guarantees carry over.
        unsafe {
            let code = CodeHandle::open(self.code)?;
            let (codec, [handle, matrix]) =
                (OnePass::new(code.value.0, small(code.value.1))?, code.extents());
            let all = Buffers::new(shards.cast(), count, shard_len)?;
            let (inputs, outputs, lost) = match self.work {
                Work::Encode => {
                    let (data, parity) = all.split_at(code.value.0.k());
                    (data, parity, &[][..])
                }
                Work::Update { old_and_new, len, .. } => {
                    (Buffers::new(old_and_new.as_ptr(), 2, len)?, all, &[][..])
                }
                Work::Rebuild { lost, count } => (Buffers::NONE, all, list(lost, count)?),
            };
            let mut used = [handle, matrix, Extent::of(lost), Extent::of(all.pointers)];
            used[3] = claim(scratch, size, codec.workspace_len(), &used)?;
            inputs.apart_from(&used[3..])?;
            let outputs = outputs.writable(&inputs, &used)?;
            Ok(match self.work {
                // `rebuild` refuses a bad index before it takes any buffer, and reads no lost shard.
                Work::Rebuild { .. } => {
                    Checked { codec, inputs: all, outputs: outputs.pick(Picked::Wide(lost)), lost }
                }
                _ => Checked { codec, inputs, outputs, lost },
            })
        }
    }

    #[inline(never)]
    unsafe fn run(&self) -> pyramid_status {
        // SAFETY: the caller's guarantees carry over.
        let mut checked = unsafe { self.check() };
        let Checked { codec, inputs, outputs, lost } = match &mut checked {
            Ok(checked) => checked,
            Err(Refusal(status)) => return *status,
        };
        // SAFETY: `check` has shown that this much of the scratch is there, and apart.
        let scratch = unsafe {
            core::slice::from_raw_parts_mut(self.scratch.0.cast(), codec.workspace_len())
        };
        let result = match self.work {
            Work::Encode => codec.encode(inputs, outputs, scratch),
            Work::Update { shard, offset, .. } => {
                codec.update(shard, offset, inputs, outputs, scratch)
            }
            Work::Rebuild { .. } => codec.rebuild(inputs, lost, outputs, scratch),
        };
        status(|| Ok(result?))
    }
}

/// The scratch memory for `pyramid_encode`, `pyramid_update` and `pyramid_rebuild`, or 0 if they do
/// not take this code.
///
/// Those three need no plan, and link the least code. They take codes with at most 24 data shards,
/// 4 parities, and an alpha of 1. Plans take any code, and say beforehand what they read.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pyramid_scratch_size(code: *const pyramid_code) -> usize {
    // SAFETY: the caller's guarantees carry over.
    let Ok(code) = (unsafe { CodeHandle::open(code) }) else { return 0 };
    OnePass::new(code.value.0, small(code.value.1)).map_or(0, |codec| codec.workspace_len())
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
    let shards = (stripe, shard_count, shard_len);
    // SAFETY: the caller's guarantees carry over.
    unsafe { Call { code, work: Work::Encode, shards, scratch: (scratch, size) }.run() }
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
    let work = Work::Update { shard, offset, old_and_new: &[old_bytes, new_bytes], len };
    // SAFETY: the caller's guarantees carry over.
    unsafe {
        Call { code, work, shards: (parity, parity_count, shard_len), scratch: (scratch, size) }
            .run()
    }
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
    // SAFETY: the caller's guarantees carry over.
    unsafe {
        Call { code, work, shards: (stripe, shard_count, shard_len), scratch: (scratch, size) }
            .run()
    }
}
