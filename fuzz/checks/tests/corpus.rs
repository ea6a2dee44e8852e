//! Replays the fuzzers' seeds, so that every machine and emulator gets the same cases.

fn replay(target: &str, seeds: &str, check: fn(&[u8]) -> arbitrary::Result<()>) {
    let mut cases = 0;
    for (line, seed) in pyramid_codec_checks::seeds::parse(seeds) {
        println!("fuzz/seeds/{target}.hex:{line}");
        cases += usize::from(check(&seed).is_ok());
    }
    assert!(cases >= 20, "only {cases} inputs of {target} still make a case");
}

macro_rules! replay {
    ($($target:ident)*) => {
        $(
            #[test]
            fn $target() {
                let seeds = include_str!(concat!("../../seeds/", stringify!($target), ".hex"));
                replay(stringify!($target), seeds, pyramid_codec_checks::$target::check);
            }
        )*
    };
}

replay!(kernels round_trip planning spec c_abi wide controller compiled);
#[cfg(feature = "gpu")]
replay!(gpu);
#[cfg(feature = "rse")]
replay!(rse);
#[cfg(feature = "shards")]
replay!(shards);
