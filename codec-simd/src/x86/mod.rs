mod avx2;
mod avx2_gfni;
mod avx512;
mod avx512_gfni;
mod detect;
mod gfni;
mod intrinsics;
#[cfg(feature = "unstable-model")]
mod model;
mod ssse3;

pub(crate) use detect::Platform;
#[cfg(feature = "unstable-model")]
pub(crate) use model::SET as MODEL;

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
