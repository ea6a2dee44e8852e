//! The XOR-only limit: the memory traffic of an encode, with no multiplies.

use std::arch::x86_64::*;

use crate::stripe::Stripe;

macro_rules! limit {
    ($name:ident, $feature:literal, $vector:ty, $zero:ident, $xor:ident, $stream:ident) => {
        #[target_feature(enable = $feature)]
        unsafe fn $name<const FAR: bool>(inputs: &[*mut u8], outputs: &[*mut u8], len: usize) {
            const LANES: usize = 256 / size_of::<$vector>();
            for at in (0..len / 256).map(|step| step * 256) {
                let mut sums = [$zero(); LANES];
                // SAFETY: each shard is aligned and has `len` bytes, and a prefetch needs none.
                unsafe {
                    for input in inputs {
                        for line in 0..4 * usize::from(FAR) {
                            _mm_prefetch::<_MM_HINT_T0>(
                                input.wrapping_add(at + 512 + 64 * line).cast(),
                            );
                        }
                        for (lane, sum) in sums.iter_mut().enumerate() {
                            *sum = $xor(*sum, input.add(at).cast::<$vector>().add(lane).read());
                        }
                    }
                    for output in outputs {
                        for (lane, &sum) in sums.iter().enumerate() {
                            let to = output.add(at).cast::<$vector>().add(lane);
                            if FAR { $stream(to, sum) } else { to.write(sum) }
                        }
                    }
                }
            }
            if FAR {
                _mm_sfence();
            }
        }
    };
}

limit!(avx2, "avx2", __m256i, _mm256_setzero_si256, _mm256_xor_si256, _mm256_stream_si256);
limit!(avx512, "avx512f", __m512i, _mm512_setzero_si512, _mm512_xor_si512, _mm512_stream_si512);

/// XORs the first `k` shards into each of the others, in whole steps of 256 bytes. `FAR` adds
/// prefetching and non-temporal stores.
pub fn xor<const FAR: bool>(stripe: &mut Stripe<'_>, k: usize) {
    let (inputs, outputs) = stripe.pointers.split_at(k);
    // SAFETY: the pointers are an aligned stripe's, and `main` has checked for AVX2.
    unsafe {
        if is_x86_feature_detected!("avx512f") {
            avx512::<FAR>(inputs, outputs, stripe.len);
        } else {
            avx2::<FAR>(inputs, outputs, stripe.len);
        }
    }
}
