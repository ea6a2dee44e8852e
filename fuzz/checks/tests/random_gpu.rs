//! The `gpu` check on seeded random inputs, which unlike the fuzzer's seeds are long enough to keep a stream
//! busy. `PYRAMID_GPU_CASES` says how many, and `PYRAMID_GPU_SECONDS` when to stop short of that.
#![cfg(feature = "gpu")]

#[test]
fn random_inputs() {
    let number = |name, usual| std::env::var(name).map_or(usual, |text| text.parse().unwrap());
    let (start, seconds) = (std::time::Instant::now(), number("PYRAMID_GPU_SECONDS", u64::MAX));
    let (mut cases, mut made) = (0, 0);
    for seed in 0..number("PYRAMID_GPU_CASES", 60) {
        if start.elapsed().as_secs() >= seconds {
            break;
        }
        cases += 1;
        let mut bytes = [0; 512];
        fastrand::Rng::with_seed(seed).fill(&mut bytes);
        println!("seed {seed}");
        made += u64::from(pyramid_codec_checks::gpu::check(&bytes).is_ok());
    }
    assert!(2 * made > cases, "only {made} inputs made a case");
}
