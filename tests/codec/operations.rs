use std::sync::Barrier;

use pyramid_codec::{Code, Codec, Request};
use pyramid_codec_checks::oracle;
use pyramid_codec_core::Portable;

use crate::{FAMILIES, codec, on_every_backend, rng};

#[test]
fn encode_verify_and_rebuild() {
    let mut rng = rng();
    for codec in on_every_backend() {
        let code = codec.code();
        for part_len in [0, 1, 33, 520] {
            let stripe = oracle::stripe(code, part_len, &mut rng);
            let (data, expected) = stripe.split_at(code.k());
            let mut parity = oracle::noise(&mut rng, code.m(), data[0].len());
            codec.encode(data, &mut parity).unwrap();
            assert!(parity == expected, "{codec:?}, {part_len} bytes");
            assert!(codec.verify(data, &parity).unwrap());
            if let Some(byte) = parity[code.m() - 1].last_mut() {
                *byte ^= 1;
                assert!(!codec.verify(data, &parity).unwrap());
            }
            let lost = oracle::random_pattern(&mut rng, code.n(), code.tolerance());
            let mut damaged = stripe.clone();
            lost.iter().for_each(|&shard| damaged[shard].fill(0x5a));
            codec.rebuild(&mut damaged, &lost).unwrap();
            assert!(damaged == stripe, "{codec:?}, {part_len} bytes, lost {lost:?}");
        }
    }
}

#[test]
fn shards_longer_than_a_cache_block() {
    let mut rng = rng();
    for spec in ["rs:34+1", "simplex:3", "msr:6,3,4"] {
        let codec = codec(spec);
        let stripe = oracle::stripe(codec.code(), 90_001, &mut rng);
        let (data, expected) = stripe.split_at(codec.code().k());
        let mut parity = oracle::noise(&mut rng, expected.len(), data[0].len());
        codec.encode(data, &mut parity).unwrap();
        assert!(parity == expected && codec.verify(data, &parity).unwrap(), "{spec}");
    }
}

#[test]
fn shards_are_added_in_any_order() {
    let mut rng = rng();
    for codec in on_every_backend() {
        let code = codec.code();
        let stripe = oracle::stripe(code, 71, &mut rng);
        let mut parity = vec![vec![0; stripe[0].len()]; code.m()];
        for shard in oracle::random_pattern(&mut rng, code.k(), code.k()) {
            codec.add_shard(shard, &stripe[shard], &mut parity).unwrap();
        }
        assert!(parity == stripe[code.k()..], "{codec:?}");
    }
}

#[test]
fn updates_equal_encoding_afresh() {
    let mut rng = rng();
    for codec in on_every_backend() {
        let code = codec.code();
        let mut stripe = oracle::stripe(code, 150, &mut rng);
        for round in 0..20 {
            let (shard, len) = (rng.usize(..code.k()), stripe[0].len());
            let start = if round == 0 { 0 } else { rng.usize(..=len) };
            let end = if round == 0 { len } else { rng.usize(start..=len) };
            let new = oracle::noise(&mut rng, 1, end - start).remove(0);
            let (data, parity) = stripe.split_at_mut(code.k());
            codec.update(shard, start, &data[shard][start..end], &new, parity).unwrap();
            data[shard][start..end].copy_from_slice(&new);
        }
        let mut afresh = stripe.clone();
        oracle::encode(code, &mut afresh);
        assert!(stripe == afresh, "{codec:?}");
    }
}

#[test]
fn partial_rebuilds_touch_only_what_is_wanted() {
    let codec = codec("rs:5+3");
    let stripe = oracle::stripe(codec.code(), 40, &mut rng());
    let mut damaged = stripe.clone();
    (damaged[1], damaged[5], damaged[6]) = (vec![], vec![], vec![9; 40]);
    codec.rebuild_some(&mut damaged, &[6, 1, 5], &[6]).unwrap();
    assert_eq!((&damaged[6], damaged[1].len()), (&stripe[6], 0));
    (damaged[1], damaged[6]) = (vec![9; 40], vec![]);
    codec.rebuild_data(&mut damaged, &[6, 1, 5]).unwrap();
    assert_eq!(damaged[..5], stripe[..5]);
}

#[test]
fn one_codec_is_first_used_by_many_threads_at_once() {
    let (codec, start) = (&codec("lrc:12,2,2"), &Barrier::new(8));
    std::thread::scope(|scope| {
        for seed in 0..8 {
            scope.spawn(move || {
                let stripe = oracle::stripe(codec.code(), 999, &mut fastrand::Rng::with_seed(seed));
                let (mut copy, lost) = (stripe.clone(), [seed as usize, 14]);
                copy[12..].iter_mut().for_each(|parity| parity.fill(0));
                start.wait();
                let (data, parity) = copy.split_at_mut(12);
                codec.encode(data, parity).unwrap();
                copy[lost[0]].fill(0);
                codec.rebuild(&mut copy, &lost).unwrap();
                assert!(copy == stripe);
            });
        }
    });
}

#[test]
fn running_a_plan_does_not_allocate() {
    for codec in FAMILIES.map(codec) {
        let k = codec.code().k();
        let mut stripe = oracle::stripe(codec.code(), 64, &mut rng());
        let repair = codec.plan(&Request::new(&[0])).unwrap();
        let counted = allocation_counter::measure(|| {
            let (data, parity) = stripe.split_at_mut(k);
            codec.encode(data, parity).unwrap();
            codec.update(0, 3, &data[0][3..9], &data[0][3..9], parity).unwrap();
            assert!(codec.verify(data, parity).unwrap());
            repair.run_in_place(&mut stripe).unwrap();
        });
        assert_eq!(counted.count_total, 0, "{codec:?}");
    }
}

#[test]
fn a_million_loss_patterns_take_constant_memory() {
    // A plan for the wide code takes the more memory, but far longer to make.
    let runs = [(codec("rs:3+42"), 5, 1_000_000), (codec("rs:3+190"), 3, 20_000)];
    let counted = allocation_counter::measure(|| {
        for (codec, size, count) in &runs {
            let stripe = &mut [[0u8; 1]; 193][..codec.code().n()];
            let mut patterns = oracle::patterns(stripe.len(), *size);
            for _ in 0..*count {
                codec.rebuild(stripe, &patterns.next().unwrap()).unwrap();
            }
        }
    });
    // What remains is the thread's table of the losses that it has met.
    assert!(counted.bytes_current <= 2048, "{counted:?}");
    assert!(counted.bytes_max < 256 << 10, "{counted:?}");
}

#[test]
fn plans_without_inputs_or_without_outputs_run_by_every_route() {
    // Nothing covers shard 1, and parity 3 is always zero.
    let codec = Codec::from_code(Code::custom(2, 1, &[5, 0, 0, 0]).unwrap()).unwrap();
    let (workspace, operands) = (&mut [0; 1024], &mut [0; 1024]);
    let add = codec.code().add_plan(1, workspace).unwrap().prepare(Portable, operands).unwrap();
    assert_eq!(add.run_slots(&[&[1; 9]], &mut [], 9), Ok(()));
    assert_eq!(codec.add_shard(1, &[1; 9], &mut [[0; 0]; 2]), Ok(()));

    let (zeros, none) = (codec.plan(&Request::new(&[3])).unwrap(), &[[0; 9]; 0]);
    let mut outputs = [[7; 9]; 3];
    zeros.run(none, &mut outputs[..1]).unwrap();
    zeros.run_batch(none, &mut outputs[1..]).unwrap();
    assert_eq!(outputs, [[0; 9]; 3]);
}
