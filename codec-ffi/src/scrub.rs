use core::ffi::c_void;
use core::mem::MaybeUninit;

use pyramid_codec_core::internal::{Listed, plan_by_elimination_tersely};
use pyramid_codec_core::{Code, Request, Scrub, ShardSet};

use crate::buffers::{Buffers, run_on_any};
use crate::code::{CodeHandle, pyramid_code};
use crate::memory::{BufferList, Extent, Memory};
use crate::plan::{PlanHandle, PlanKind, pyramid_plan};
use crate::status::*;

/// More scratch than this does not make a scrub faster.
pub(crate) const MOST_SCRATCH: usize = 32 << 10;

/// Claims `least` bytes of `memory`, or as many more as are of use.
#[inline(always)]
pub(crate) fn claim_ample(memory: Memory, least: usize, used: &[Extent]) -> Result<Extent> {
    memory.claim(memory.size.min(least.saturating_add(MOST_SCRATCH)).max(least), used)
}

impl CodeHandle {
    /// For a diagnosis, and to rebuild the shards that it names if the code survives `losses`.
    fn scrub_len(&self, losses: usize) -> usize {
        let culprits = (losses / 2).max(1);
        let list = (culprits + 1) * size_of::<usize>();
        self.value
            .0
            .diagnose_len()
            .max(self.plan_len(PlanKind::Shards(culprits)).saturating_add(list))
    }

    /// A caller's own rows promise no tolerance, but may turn out to have all.
    fn full_scrub_len(&self) -> usize {
        let code = &self.value.0;
        let is_open = code.tolerance() == 0 && code.alpha() == 1;
        self.scrub_len(if is_open { code.m() } else { code.tolerance() })
    }
}

/// The least memory for `pyramid_scrub`, or 0 if `code` is not a code. More makes it faster.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pyramid_scrub_size(code: *const pyramid_code) -> usize {
    // SAFETY: the crate's contract holds.
    unsafe { CodeHandle::open(code) }.map_or(0, CodeHandle::full_scrub_len)
}

/// Checks a whole stripe of n shards against its parity, and names the shards that are corrupt.
///
/// `encode` is the code's encode plan. `corrupt` gets n bytes: 1 for a corrupt shard, and 0 for a
/// sound one. If `fix` is not 0, the corrupt shards are rewritten. If the code cannot tell which
/// they are, the result is `PYRAMID_AMBIGUOUS` and nothing is written.
///
/// Shards may share their bytes, as where several are one page of zeros. If one of those would have to be
/// rewritten, the result is `PYRAMID_OVERLAP` and nothing is written.
///
/// A code that always survives t losses can name t/2 corrupt shards. Damage to more than that can
/// be mistaken for other, smaller damage, and fixing that leaves the stripe consistent and wrong.
/// If your own matrix is a Reed-Solomon code's, half as many shards as it has parities can be named where
/// their errors are independent, as noise is.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pyramid_scrub(
    code: *const pyramid_code,
    encode: *const pyramid_plan,
    stripe: *const *mut u8,
    shard_count: usize,
    shard_len: usize,
    fix: i32,
    memory: *mut c_void,
    size: usize,
    corrupt: *mut u8,
) -> pyramid_status {
    // SAFETY: the crate's contract holds, and all that is written is first shown to be apart.
    status(|| unsafe {
        let (code, encode) = (CodeHandle::open(code)?, PlanHandle::open(encode)?);
        require(shard_count == code.value.0.n(), PYRAMID_BAD_COUNT)?;
        let stripe = BufferList { pointers: stripe.cast(), count: shard_count, len: shard_len };
        let ([handle, matrix], flags) = (code.extents(), Extent::checked(corrupt, shard_count)?);
        let used = [handle, matrix, encode.extent, Extent::checked(stripe.pointers, shard_count)?];
        // Less than the full size is refused only when the damage needs it.
        let least = code.scrub_len(code.value.0.tolerance());
        let len = size.min(MOST_SCRATCH.max(code.full_scrub_len())).max(least);
        let scratch = Memory { start: memory, size }.claim(len, &used)?;
        flags.apart_from(&used).and(flags.apart_from(&[scratch]))?;
        let [stripe, _] = Buffers::open(&stripe, &BufferList::NONE, &[])?;
        stripe.apart_from(flags).and(stripe.apart_from(scratch))?;

        let memory = core::ptr::slice_from_raw_parts_mut(memory.cast::<u8>(), len);
        let culprits =
            match code.value.0.diagnose(&encode.value, &stripe.readable(), &mut *memory)? {
                Scrub::Clean => Default::default(),
                Scrub::Corrupt(shards) => shards,
                _ => return Err(Refusal::new(PYRAMID_AMBIGUOUS)),
            };
        if fix != 0 && !culprits.is_empty() {
            require(len >= code.scrub_len(2 * culprits.len()), PYRAMID_SHORT_MEMORY)?;
            culprits.iter().try_for_each(|shard| stripe.claim(shard, &used))?;
            rebuild(code, &stripe, &culprits, memory.cast())?;
        }
        (0..shard_count)
            .for_each(|shard| corrupt.add(shard).write(culprits.contains(shard).into()));
        Ok(())
    })
}

/// Out of line where there are FFTs, so that its stack is not beneath that of the diagnosis.
///
/// # Safety
///
/// The culprits must have been claimed, and `memory` be free for [`CodeHandle::scrub_len`] bytes.
#[cfg_attr(not(target_os = "none"), inline(never))]
unsafe fn rebuild(
    code: &CodeHandle,
    stripe: &Buffers<'_>,
    culprits: &ShardSet,
    memory: *mut u8,
) -> Result<()> {
    // SAFETY: the memory holds an aligned list of the culprits, and then their plan. A plan by elimination reads
    // no lost shard, and a set has each once.
    unsafe {
        let lost = memory.add(memory.addr().wrapping_neg() % align_of::<usize>()).cast::<usize>();
        culprits.iter().enumerate().for_each(|(index, shard)| lost.add(index).write(shard));
        let room = core::ptr::slice_from_raw_parts_mut(
            lost.add(culprits.len()).cast::<u8>(),
            code.plan_len(PlanKind::Shards(culprits.len())),
        );
        let lost = core::slice::from_raw_parts(lost, culprits.len());
        let request = Request::new(lost);
        let make = |code: &Code<'_>, room| plan_by_elimination_tersely(code, &request, room);
        let rebuild = &mut MaybeUninit::uninit();
        code.prepare(room, &make, rebuild)?;
        let rebuild = rebuild.assume_init_ref();
        let inputs = &Listed { stripe: &stripe.readable(), shards: rebuild.plan().inputs() };
        run_on_any(rebuild, inputs, &mut stripe.writable(Some(lost)))
    }
}
