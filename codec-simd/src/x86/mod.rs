mod detect;
mod gfni;
mod intrinsics;
#[cfg(feature = "unstable-model")]
mod model;
mod registers;

use detect::Platform;
use gfni::Affine;
use intrinsics::{__m128i, __m256i, __m512i};

use crate::kernels::Kernels;
use crate::multiply::Nibbles;
use crate::table::kernels_for;

kernels_for!(ssse3::SSSE3, "ssse3", Nibbles<__m128i>, "ssse3");
kernels_for!(avx2::AVX2, "avx2", Nibbles<__m256i>, "avx2");
kernels_for!(avx2_gfni::AVX2_GFNI, "avx2-gfni", Affine<__m256i>, "avx2,gfni");
kernels_for!(avx512::AVX512, "avx512", Nibbles<__m512i>, "avx512f,avx512bw");
kernels_for!(avx512_gfni::AVX512_GFNI, "avx512-gfni", Affine<__m512i>, "avx512f,avx512bw,gfni");
#[cfg(feature = "unstable-model")]
kernels_for!(modelled::MODEL, "gfni-model", Affine<model::Model>, "sse2");

pub(crate) const HAS_VECTORS: bool = true;

/// The instruction sets that can run here, fastest first.
pub(crate) fn supported() -> impl Iterator<Item = &'static Kernels> {
    let Platform { ssse3, avx2, avx512, gfni, .. } = Platform::once();
    let sets = [
        (avx512 && gfni, &AVX512_GFNI),
        (avx2 && gfni, &AVX2_GFNI),
        (avx512, &AVX512),
        (avx2, &AVX2),
        (ssse3, &SSSE3),
    ];
    sets.into_iter().filter_map(|(supported, kernels)| supported.then_some(kernels))
}

pub(crate) fn last_level_cache() -> Option<usize> {
    Platform::once().cache_kib.checked_mul(1024).filter(|&len| len > 0)
}
