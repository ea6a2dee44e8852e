//! Encoding beside tape-reed-solomon, in Node: `ci/run-in-node benches/wasm +simd128 --release`.
#![cfg(target_arch = "wasm32")]

use measure::{Memory, mean, race, size};
use pyramid_codec::Codec;

const SHAPES: [(usize, usize); 10] =
    [(6, 3), (8, 4), (10, 4), (12, 4), (11, 5), (8, 8), (10, 10), (7, 13), (14, 14), (16, 16)];
const LENGTHS: [usize; 3] = [1000, 10_000, 64 << 10];

#[link(wasm_import_module = "host")]
unsafe extern "C" {
    fn print(line: *const u8, len: usize);
}

fn say(line: &str) {
    // SAFETY: the host only reads those bytes.
    unsafe { print(line.as_ptr(), line.len()) }
}

/// How many times as fast we give the same bytes.
fn duel(k: usize, m: usize, len: usize) -> f64 {
    let codec = Codec::new(format!("rs:{k}+{m},matrix=backblaze").parse().unwrap()).unwrap();
    let (peer, mut memory) =
        (tape_reed_solomon::ReedSolomon::new(k, m).unwrap(), Memory::new(k + m, len));
    let shards = &mut memory.shards(true);
    let mut ours = |shards: &mut Vec<&mut [u8]>| {
        let (data, parity) = shards.split_at_mut(k);
        codec.encode(data, parity).unwrap();
    };
    let mut theirs = |shards: &mut Vec<&mut [u8]>| peer.encode(shards).unwrap();
    theirs(shards);
    assert!(codec.verify(&shards[..k], &shards[k..]).unwrap());
    // The engine compiles a function well only once it has run for a while, so the first race is dropped.
    race(shards, [&mut ours, &mut theirs]);
    let [ours, theirs] = race(shards, [&mut ours, &mut theirs]);
    theirs / ours
}

#[unsafe(no_mangle)]
extern "C" fn run() {
    say(&format!("| Shape | {} |\n|---|---|---|---|", LENGTHS.map(size).join(" | ")));
    let mut all = Vec::new();
    for (k, m) in SHAPES {
        let ratios = LENGTHS.map(|len| duel(k, m, len));
        say(&format!("| {k}+{m} | {} |", ratios.map(|ratio| format!("{ratio:.2}")).join(" | ")));
        all.extend(ratios);
    }
    let worst = all.iter().copied().fold(f64::MAX, f64::min);
    say(&format!("\nThe mean is {:.2}, and the worst cell {worst:.2}.", mean(&all)));
}
