//! Replays the committed corpus, so that every machine and emulator gets the same cases.

use std::fs;
use std::path::Path;

fn replay(target: &str, check: fn(&[u8]) -> arbitrary::Result<()>) {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../corpus").join(target);
    let mut cases = 0;
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        println!("{}", path.display());
        cases += usize::from(check(&fs::read(path).unwrap()).is_ok());
    }
    assert!(cases >= 20, "only {cases} inputs of {target} still make a case");
}

macro_rules! replay {
    ($($target:ident)*) => {
        $(
            #[test]
            fn $target() {
                replay(stringify!($target), pyramid_codec_checks::$target::check);
            }
        )*
    };
}

replay!(kernels round_trip planning spec c_abi wide controller);
#[cfg(feature = "gpu")]
replay!(gpu);
#[cfg(feature = "rse")]
replay!(rse);
#[cfg(feature = "shards")]
replay!(shards);
