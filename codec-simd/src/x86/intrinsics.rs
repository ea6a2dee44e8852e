#[cfg(target_arch = "x86")]
pub(super) use core::arch::x86::*;
#[cfg(target_arch = "x86_64")]
pub(super) use core::arch::x86_64::*;

use crate::set::Cache;

#[inline(always)]
pub(super) unsafe fn prefetch(address: *const u8, cache: Cache) {
    // SAFETY: every processor with these registers has the instruction, and any address will do.
    unsafe {
        match cache {
            Cache::First => _mm_prefetch::<_MM_HINT_T0>(address.cast()),
            Cache::Second => _mm_prefetch::<_MM_HINT_T1>(address.cast()),
        }
    }
}
