//! Asking the processor what it has, and the operating system what it has enabled.

use pyramid_codec_core::internal::firmware::IS_FIRMWARE;

use super::intrinsics::{__cpuid, __cpuid_count, _xgetbv};

#[derive(Debug, PartialEq)]
pub(crate) struct Platform {
    pub(super) ssse3: bool,
    pub(super) avx2: bool,
    pub(super) avx512: bool,
    pub(super) gfni: bool,
    pub(super) is_zen_5_or_later: bool,
    /// The largest cache, or 0 if the processor does not say.
    pub(super) cache_kib: usize,
}

struct Answers {
    basic: u32,
    extended_b: u32,
    extended_c: u32,
    /// XCR0: the registers that the operating system keeps across a task switch.
    saved: u32,
}

fn has(register: u32, bits: &[u32]) -> bool {
    bits.iter().all(|bit| (register >> bit) & 1 == 1)
}

impl Platform {
    /// What the compiler was told that every processor has. An SGX enclave cannot ask for more.
    pub(super) const AS_BUILT: Self = Self {
        ssse3: cfg!(target_feature = "ssse3"),
        avx2: cfg!(target_feature = "avx2"),
        avx512: cfg!(target_feature = "avx512bw"),
        gfni: cfg!(target_feature = "gfni"),
        is_zen_5_or_later: false,
        cache_kib: 0,
    };

    /// In a virtual machine each question to the processor traps, so the answers are kept.
    pub(crate) fn once() -> Self {
        use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};

        if cfg!(target_env = "sgx") {
            return Self::AS_BUILT;
        } else if IS_FIRMWARE {
            // Bare metal has no static RAM to keep the answer in.
            return Self::detect();
        }
        // One word, so that threads which race here need no order. Its lowest bit says it is set.
        static KNOWN: AtomicUsize = AtomicUsize::new(0);
        let mut word = KNOWN.load(Relaxed);
        if word == 0 {
            let Self { ssse3, avx2, avx512, gfni, is_zen_5_or_later, cache_kib } = Self::detect();
            let flags = [is_zen_5_or_later, gfni, avx512, avx2, ssse3, true];
            word = flags.iter().fold(cache_kib, |word, &flag| word << 1 | usize::from(flag));
            KNOWN.store(word, Relaxed);
        }
        let [ssse3, avx2, avx512, gfni, is_zen_5_or_later] =
            [1, 2, 3, 4, 5].map(|bit| (word >> bit) & 1 == 1);
        Self { ssse3, avx2, avx512, gfni, is_zen_5_or_later, cache_kib: word >> 6 }
    }

    pub(crate) fn last_level_cache(&self) -> Option<usize> {
        self.cache_kib.checked_mul(1024).filter(|&len| len > 0)
    }

    /// On a Zen 5, our prefetches slow the widest kernels by up to a third, unless their stores bypass the
    /// cache. Its predecessors gain from them.
    pub(crate) fn follows_long_buffers(&self) -> bool {
        self.is_zen_5_or_later
    }

    fn detect() -> Self {
        const OSXSAVE: u32 = 27;
        let (signature, basic) = {
            let leaf = __cpuid(1);
            (leaf.eax, leaf.ecx)
        };
        // No other maker has so high a family.
        let is_zen_5_or_later = ((signature >> 8) & 0xf) + ((signature >> 20) & 0xff) >= 0x1a;
        let extended = (__cpuid(0).eax >= 7).then(|| __cpuid_count(7, 0));
        // SAFETY: OSXSAVE says that XGETBV exists and is enabled.
        let saved = if has(basic, &[OSXSAVE]) { unsafe { _xgetbv(0) as u32 } } else { 0 };
        let (extended_b, extended_c) = extended.map_or((0, 0), |leaf| (leaf.ebx, leaf.ecx));
        let features = Self::decode(Answers { basic, extended_b, extended_c, saved });
        Self { is_zen_5_or_later, cache_kib: last_level_cache() >> 10, ..features }
    }

    fn decode(Answers { basic, extended_b, extended_c, saved }: Answers) -> Self {
        // The compiler takes each of these to imply the earlier ones, so all are checked.
        let [sse3, ssse3, fma, sse41, sse42, avx, f16c] = [0, 9, 12, 19, 20, 28, 29];
        let [avx2, avx512f, avx512bw, gfni] = [5, 16, 30, 8];
        let ssse3 = has(basic, &[sse3, ssse3]);
        let avx2 = ssse3
            && has(basic, &[sse41, sse42, avx])
            && has(extended_b, &[avx2])
            && has(saved, &[1, 2]);
        let avx512 = avx2
            && has(basic, &[fma, f16c])
            && has(extended_b, &[avx512f, avx512bw])
            && has(saved, &[5, 6, 7]);
        Self { ssse3, avx2, avx512, gfni: has(extended_c, &[gfni]), ..Self::AS_BUILT }
    }
}

/// The size of the largest cache, from Intel's leaf or AMD's, which have the same layout. It is 0 if neither says.
fn last_level_cache() -> usize {
    let mut largest = 0;
    // With `flat_map`, the compiler may test the contents of an empty `Option`, and Valgrind reports that.
    for leaf in [4, 0x8000_001d] {
        let indices = if __cpuid(leaf & 0x8000_0000).eax >= leaf { 0..8 } else { 0..0 };
        for cache in
            indices.map(|index| __cpuid_count(leaf, index)).take_while(|cache| cache.eax & 31 != 0)
        {
            let [ways, partitions, line] =
                [cache.ebx >> 22, (cache.ebx >> 12) & 0x3ff, cache.ebx & 0xfff];
            let factors = [ways, partitions, line, cache.ecx]
                .map(|factor| (factor as usize).saturating_add(1));
            largest = largest.max(factors.into_iter().fold(1, usize::saturating_mul));
        }
    }
    largest
}

#[cfg(test)]
mod tests {
    extern crate std;

    use std::is_x86_feature_detected as std_has;

    use super::{Answers, Platform};

    #[test]
    fn agrees_with_the_standard_library() {
        let (ssse3, avx2, gfni) = (std_has!("ssse3"), std_has!("avx2"), std_has!("gfni"));
        let avx512 = std_has!("avx512bw");
        for found in [Platform::detect(), Platform::once(), Platform::once()] {
            assert_eq!(found, Platform { ssse3, avx2, avx512, gfni, ..Platform::detect() });
        }
    }

    #[test]
    fn registers_that_the_system_does_not_save_are_not_used() {
        for (saved, avx2, avx512) in
            [(0, false, false), (3, false, false), (7, true, false), (0xe7, true, true)]
        {
            let found =
                Platform::decode(Answers { basic: !0, extended_b: !0, extended_c: !0, saved });
            assert_eq!(
                found,
                Platform { ssse3: true, avx2, avx512, gfni: true, ..Platform::AS_BUILT }
            );
        }
    }
}
