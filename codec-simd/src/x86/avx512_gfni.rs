//! 64-byte vectors, multiplied by affine transforms.

use super::gfni::{Affine, affine};
use super::intrinsics::*;
use crate::table::compile_set;

compile_set!("avx512-gfni", Affine<__m512i>, "avx512f,avx512bw,gfni");

affine!(__m512i, _mm512_set1_epi64, _mm512_gf2p8affine_epi64_epi8::<0>);
