//! 32-byte vectors, multiplied by affine transforms.

use super::gfni::{Affine, affine};
use super::intrinsics::*;
use crate::table::compile_set;

compile_set!("avx2-gfni", Affine<__m256i>, "avx2,gfni");

affine!(__m256i, _mm256_set1_epi64x, _mm256_gf2p8affine_epi64_epi8::<0>);
