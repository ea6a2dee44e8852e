pub(crate) mod avx2;
pub(crate) mod avx2_gfni;
pub(crate) mod avx512;
pub(crate) mod avx512_gfni;
mod detect;
mod gfni;
mod intrinsics;
#[cfg(feature = "unstable-model")]
mod model;
pub(crate) mod ssse3;

pub(crate) use detect::Platform;
#[cfg(feature = "unstable-model")]
pub(crate) use model::SET as MODEL;

use core::sync::atomic::AtomicU8;
use core::sync::atomic::Ordering::Relaxed;

use pyramid_codec_core::internal::firmware::IS_FIRMWARE;

use crate::set::Sets;

pub(crate) const SETS: Sets<Platform> = &[
    #[cfg(not(left_out = "avx512-gfni"))]
    (|has| has.avx512 && has.gfni, &avx512_gfni::SET),
    #[cfg(not(left_out = "avx2-gfni"))]
    (|has| has.avx2 && has.gfni, &avx2_gfni::SET),
    #[cfg(not(left_out = "avx512"))]
    (|has| has.avx512, &avx512::SET),
    #[cfg(not(left_out = "avx2"))]
    (|has| has.avx2, &avx2::SET),
    #[cfg(not(left_out = "ssse3"))]
    (|has| has.ssse3, &ssse3::SET),
];

/// An array with a value for each of [`SETS`], of which `$set` is the type.
macro_rules! each_set {
    ($set:ident => $value:expr) => {
        [
            #[cfg(not(left_out = "avx512-gfni"))]
            crate::set::with_set!($set = crate::arch::avx512_gfni::Enabled => $value),
            #[cfg(not(left_out = "avx2-gfni"))]
            crate::set::with_set!($set = crate::arch::avx2_gfni::Enabled => $value),
            #[cfg(not(left_out = "avx512"))]
            crate::set::with_set!($set = crate::arch::avx512::Enabled => $value),
            #[cfg(not(left_out = "avx2"))]
            crate::set::with_set!($set = crate::arch::avx2::Enabled => $value),
            #[cfg(not(left_out = "ssse3"))]
            crate::set::with_set!($set = crate::arch::ssse3::Enabled => $value),
        ]
    };
}
pub(crate) use each_set;

/// Whether [`best_place`] is known when the program is built.
pub(crate) const IS_FIXED: bool = false;

/// The place in [`SETS`] of the best set here, or its length if there is none. It links none of their kernels.
#[inline]
pub(crate) fn best_place() -> usize {
    /// One more than the place, once that is known.
    static KNOWN: AtomicU8 = AtomicU8::new(0);

    #[cold]
    fn find(platform: &Platform) -> usize {
        let tests = const {
            let (mut tests, mut place) = ([SETS[0].0; SETS.len()], 0);
            while place < SETS.len() {
                (tests[place], place) = (SETS[place].0, place + 1);
            }
            tests
        };
        tests.iter().position(|is_supported| is_supported(platform)).unwrap_or(tests.len())
    }

    // Bare metal has no static RAM, and to ask at every call would take longer than the call.
    if IS_FIRMWARE {
        return find(&Platform::AS_BUILT);
    }
    KNOWN.load(Relaxed).checked_sub(1).map(usize::from).unwrap_or_else(|| {
        let place = find(&Platform::once());
        KNOWN.store(place as u8 + 1, Relaxed);
        place
    })
}
