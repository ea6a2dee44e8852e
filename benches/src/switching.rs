//! `pyramid-codec-rse` against the crate whose interface it has, and what `Stripe`'s stagger gives.

use std::hint::black_box;

use measure::{Memory, race, size, table};
use pyramid_codec_rse::galois_8::ReedSolomon as Ours;
use reed_solomon_erasure::galois_8::ReedSolomon as Theirs;

use crate::instructions::Instructions;

/// More patterns than either crate remembers.
const MANY_LOSSES: usize = 1000;

/// Rebuilds with the next of `losses` missing, into new buffers as most programs do.
macro_rules! rebuilder {
    ($codec:expr, $losses:expr) => {{
        let (codec, mut losses) = (&$codec, $losses.iter().cycle());
        move |stripe: &mut Vec<Option<Vec<u8>>>| {
            losses.next().unwrap().iter().for_each(|&shard| stripe[shard] = None);
            codec.reconstruct(stripe).unwrap();
        }
    }};
}

fn row(instructions: Instructions, k: usize, m: usize, len: usize) -> [f64; 4] {
    let ours = Ours::new(k, m).unwrap().with_backend(instructions.backend()).unwrap();
    let (theirs, mut memory) = (Theirs::new(k, m).unwrap(), Memory::new(k + m, len));
    let shards = &mut memory.shards(true);
    let ratio = |[ours, theirs]: [f64; 2]| theirs / ours;
    let encode = race(
        shards,
        [&mut |shards| ours.encode(shards).unwrap(), &mut |shards| theirs.encode(shards).unwrap()],
    );
    assert!(ours.verify(shards).unwrap() && theirs.verify(shards).unwrap());

    let mut rng = fastrand::Rng::with_seed(1);
    let losses = Vec::from_iter((0..MANY_LOSSES).map(|_| rng.choose_multiple(0..k + m, m / 2)));
    let stripe = &mut Vec::from_iter(shards.iter().map(|shard| Some(shard.to_vec())));
    let [varying, repeated] =
        [&losses[..], &[Vec::from_iter((0..m / 2).map(|at| 2 * at))]].map(|losses| {
            race(stripe, [&mut rebuilder!(ours, losses), &mut rebuilder!(theirs, losses)])
        });
    assert!(stripe.iter().flatten().eq(shards.iter()));

    let new = race(
        &mut (),
        [&mut |()| drop(black_box(Ours::new(k, m))), &mut |()| drop(black_box(Theirs::new(k, m)))],
    );
    [encode, varying, repeated, new].map(ratio)
}

/// How many times as fast a `Stripe` encodes as shards that lie end to end.
fn stagger(instructions: Instructions, spec: &str, len: usize) -> f64 {
    let codec = instructions.codec(spec);
    let (k, n) = (codec.code().k(), codec.code().n());
    let (mut stripe, mut memory) =
        (codec.protect(&vec![7; k * len]).unwrap(), Memory::new(1, n * len));
    let mut all = memory.shards(true);
    let encode = |shards: &mut Vec<&mut [u8]>| {
        let (data, parity) = shards.split_at_mut(k);
        codec.encode(data, parity).unwrap();
    };
    let lists = &mut (stripe.shards_mut(), Vec::from_iter(all[0].chunks_mut(len)));
    let [staggered, packed] =
        race(lists, [&mut |(own, _)| encode(own), &mut |(_, packed)| encode(packed)]);
    packed / staggered
}

pub fn report(instructions: Instructions) {
    println!("\nAgainst reed-solomon-erasure, with {}:", instructions.backend());
    table(&["Shape", "Shard", "encode", "rebuild m/2, varying", "the same, repeated", "`new`"]);
    for (k, m, len) in
        [(32, 32, 1019), (10, 4, 64 << 10), (10, 4, 1019), (4, 2, 4096), (17, 3, 1 << 20)]
    {
        let ratios = row(instructions, k, m, len).map(|ratio| format!("{ratio:.2}"));
        println!("| {k}+{m} | {} | {} |", size(len), ratios.join(" | "));
    }

    println!("\nEncoding a `Stripe` against shards that lie end to end:");
    let lengths = [4096, 16 << 10, 64 << 10, 1 << 20];
    table(&[&["Code"][..], &lengths.map(size).each_ref().map(String::as_str)].concat());
    for spec in ["rs:4+2", "rs:10+4", "rs:20+8", "raid6:24", "rs:32+32"] {
        let ratios = lengths.map(|len| format!("{:.2}", stagger(instructions, spec, len)));
        println!("| `{spec}` | {} |", ratios.join(" | "));
    }
}
