//! Makes a libFuzzer target of a check.

use std::fs;
use std::path::Path;

/// Fuzzes the check of this name, starting from its seeds.
#[macro_export]
macro_rules! target {
    ($name:ident) => {
        const SEEDS: &str = include_str!(concat!("../seeds/", stringify!($name), ".hex"));

        libfuzzer_sys::fuzz_target!(init: $crate::unpack(stringify!($name), SEEDS), |bytes: &[u8]| {
            let _ = pyramid_codec_checks::$name::check(bytes);
        });
    };
}

/// Gives each seed a file in the folder that `cargo fuzz run` makes, before libFuzzer reads that folder.
pub fn unpack(target: &str, seeds: &str) {
    let corpus = Path::new(env!("CARGO_MANIFEST_DIR")).join("corpus").join(target);
    if !corpus.is_dir() {
        return;
    }
    for (line, seed) in pyramid_codec_checks::seeds::parse(seeds) {
        let path = corpus.join(format!("seed-{line}"));
        // Another worker may be reading the file.
        if fs::read(&path).ok().as_ref() != Some(&seed) {
            fs::write(&path, seed).unwrap_or_else(|error| panic!("{}: {error}", path.display()));
        }
    }
}
