//! What correcting costs: in the worst case, and for one wrong shard beside a verify.

use measure::{Memory, race, table};
use pyramid_codec::Scrub;

use crate::instructions::Instructions::Best;

const SPECS: [&str; 10] = [
    "rs:4+2",
    "rs:10+4",
    "rs:20+8",
    "rs:32+32",
    "rs:3+60",
    "rs:224+32",
    "rs:128+128",
    "lrc:12,2,4",
    "less:10+4",
    "msr:9,5,8",
];

const SHARD_LEN: usize = 64 << 10;

/// The positions at which other shards are wrong each time.
const POSITIONS: usize = 256;

pub fn report() {
    table(&["Code", "Reach", "A position with that many errors", "One wrong shard, in verifies"]);
    let rng = &mut fastrand::Rng::with_seed(1);
    for spec in SPECS {
        let codec = Best.codec(spec);
        let (code, reach) = (codec.code(), codec.correction_reach(&[]).unwrap());
        let (k, mut memory) = (code.k(), Memory::new(code.n(), SHARD_LEN));
        let mut stripe = memory.shards(true);
        let (data, parity) = stripe.split_at_mut(k);
        codec.encode(data, parity).unwrap();
        let mend = |stripe: &mut [&mut [u8]]| {
            assert!(matches!(codec.correct(stripe, &[], reach), Ok(Scrub::Corrupt(_))));
        };
        let mut errors = Vec::new();
        for position in 0..POSITIONS {
            let shards = rng.choose_multiple(0..code.n(), reach);
            errors.extend(shards.into_iter().map(|shard| (shard, position, rng.u8(1..))));
        }
        let mut zeros = vec![vec![0; POSITIONS * code.alpha()]; code.n()];
        let mut zeros = Vec::from_iter(zeros.iter_mut().map(Vec::as_mut_slice));
        let noise = Vec::from_iter((0..SHARD_LEN).map(|_| rng.u8(..)));
        let [verify, one_shard, scattered] = race(
            &mut stripe,
            [
                &mut |stripe| assert_eq!(codec.verify(&stripe[..k], &stripe[k..]), Ok(true)),
                &mut |stripe| {
                    stripe[k / 2].copy_from_slice(&noise);
                    mend(stripe);
                },
                &mut |_| {
                    errors.iter().for_each(|&(shard, at, error)| zeros[shard][at] = error);
                    mend(&mut zeros);
                },
            ],
        );
        let microseconds = scattered * 1e6 / POSITIONS as f64;
        println!("| `{spec}` | {reach} | {microseconds:.2} µs | {:.1} |", one_shard / verify);
    }
}
