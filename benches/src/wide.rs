//! Wide codes beside reed-solomon-simd, which has an FFT over GF(2^16) with AVX2.

use std::hint::black_box;

use measure::{Memory, mean, race, size, table};
use pyramid_codec::Codec;
use reed_solomon_simd::{ReedSolomonDecoder, ReedSolomonEncoder};

use crate::grid::rebuild_afresh;
use crate::instructions::Instructions;

const SHAPES: [(usize, usize); 9] =
    [(32, 16), (32, 32), (48, 24), (64, 16), (64, 64), (77, 33), (100, 50), (171, 85), (128, 128)];
const SIZES: [usize; 3] = [512, 4096, 65536];
const WORK: [&str; 4] = ["encode", "rebuild 1", "rebuild m/2", "rebuild m"];

pub fn report(instructions: Instructions, matrix: &str) {
    println!(
        "\nWide codes with {} and matrix={matrix}, against reed-solomon-simd:",
        instructions.backend()
    );
    table(&[&["Shape", "Shard", "Encode, GB/s"], &WORK[..]].concat());
    let mut cells = Vec::new();
    for (k, m) in
        SHAPES.into_iter().filter(|(k, m)| matrix != "subspace" || k + m.next_power_of_two() <= 256)
    {
        let codec = instructions.codec(&format!("rs:{k}+{m},matrix={matrix}"));
        for len in SIZES {
            let mut memory = Memory::new(k + m, len);
            let mut stripe = memory.shards(true);
            let ([ours, theirs], their_parity) = encode(&codec, &mut stripe);
            let [one, half, all] =
                [1, m / 2, m].map(|losses| rebuild(&codec, &mut stripe, &their_parity, losses));
            let (place, ratios) =
                (format!("{k}+{m} | {}", size(len)), [theirs / ours, one, half, all]);
            let columns = ratios.map(|ratio| format!("{ratio:.2}")).join(" | ");
            println!("| {place} | {:.1} | {columns} |", (k * len) as f64 / ours / 1e9);
            cells.push((place.replace(" |", ","), ratios));
        }
    }
    table(&["Work", "Mean", "Worst cell"]);
    for (index, work) in WORK.iter().enumerate() {
        let ratios: Vec<_> = cells.iter().map(|(_, ratios)| ratios[index]).collect();
        let (place, worst) = cells.iter().min_by(|a, b| a.1[index].total_cmp(&b.1[index])).unwrap();
        println!("| {work} | {:.2} | {:.2} ({place}) |", mean(&ratios), worst[index]);
    }
    let spec = format!("rs:128+128,matrix={matrix}");
    let [seconds] = race(&mut (), [&mut |()| drop(black_box(Codec::new(spec.parse().unwrap())))]);
    println!("\n`Codec::new` takes {:.2} ms at 128+128.", seconds * 1e3);
}

/// The peer copies the data into memory of its own, and leaves its parity there. That is returned too.
fn encode(codec: &Codec, stripe: &mut Vec<&mut [u8]>) -> ([f64; 2], Vec<Vec<u8>>) {
    let (k, m) = (codec.code().k(), codec.code().m());
    let mut peer = ReedSolomonEncoder::new(k, m, stripe[0].len()).unwrap();
    let mut ours = |stripe: &mut Vec<&mut [u8]>| {
        let (data, parity) = stripe.split_at_mut(k);
        codec.encode(data, parity).unwrap();
    };
    let mut theirs = |stripe: &mut Vec<&mut [u8]>| {
        stripe[..k].iter().for_each(|shard| peer.add_original_shard(shard).unwrap());
        black_box(peer.encode().unwrap().recovery(0));
    };
    let times = race(stripe, [&mut ours, &mut theirs]);
    (times, reed_solomon_simd::encode(k, m, &stripe[..k]).unwrap())
}

/// Both sides plan at each call, for data shards that are lost at random.
fn rebuild(
    codec: &Codec,
    stripe: &mut Vec<&mut [u8]>,
    their_parity: &[Vec<u8>],
    losses: usize,
) -> f64 {
    let (k, m) = (codec.code().k(), codec.code().m());
    let mut order: Vec<_> = (0..k).collect();
    fastrand::Rng::with_seed(1).shuffle(&mut order);
    let (lost, live) = order.split_at(losses);
    let original: Vec<_> = lost.iter().map(|&shard| stripe[shard].to_vec()).collect();
    lost.iter().for_each(|&shard| stripe[shard].fill(0xa5));

    let mut peer = ReedSolomonDecoder::new(k, m, stripe[0].len()).unwrap();
    let mut theirs = |stripe: &mut Vec<&mut [u8]>| {
        live.iter().for_each(|&shard| peer.add_original_shard(shard, &stripe[shard]).unwrap());
        (0..losses)
            .for_each(|parity| peer.add_recovery_shard(parity, &their_parity[parity]).unwrap());
        assert_eq!(
            peer.decode().unwrap().restored_original(lost[0]).unwrap()[..8],
            original[0][..8]
        );
    };
    let [ours, theirs] =
        race(stripe, [&mut |stripe| rebuild_afresh(codec, stripe, lost), &mut theirs]);
    assert!(lost.iter().map(|&shard| &*stripe[shard]).eq(&original));
    theirs / ours
}
