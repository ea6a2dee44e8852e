//! The `gpu` check on seeded random inputs, which unlike the fuzzer's seeds are long enough to keep a stream
//! busy. `PYRAMID_GPU_CASES` says how many.
#![cfg(feature = "gpu")]

#[test]
fn random_inputs() {
    let cases = std::env::var("PYRAMID_GPU_CASES").map_or(60, |text| text.parse().unwrap());
    let mut made = 0;
    for seed in 0..cases {
        let mut bytes = [0; 512];
        fastrand::Rng::with_seed(seed).fill(&mut bytes);
        println!("seed {seed}");
        made += u64::from(pyramid_codec_checks::gpu::check(&bytes).is_ok());
    }
    assert!(2 * made > cases, "only {made} inputs made a case");
}
