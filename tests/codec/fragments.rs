//! Running plans on fragments, on short buffers, and on inputs as they arrive. The fuzzer's cases are
//! small, so these are of the sizes at which a real build changes its ways.

use pyramid_codec::{Error, Request, RunOptions};
use pyramid_codec_checks::oracle::{self, Stripe};

use crate::{codec, on_every_backend, rng};

/// Cuts each buffer at the pages of a memory in which it starts anywhere.
fn paged(buffers: &[Vec<u8>], page: usize, rng: &mut fastrand::Rng) -> Vec<Stripe> {
    let list = |buffer: &Vec<u8>| {
        let (head, rest) = buffer.split_at(rng.usize(..page).min(buffer.len()));
        [head].into_iter().chain(rest.chunks(page)).map(<[u8]>::to_vec).collect()
    };
    buffers.iter().map(list).collect()
}

fn joined(lists: &[Stripe]) -> Stripe {
    lists.iter().map(|list| list.concat()).collect()
}

#[test]
fn every_family_encodes_pages_and_short_shards() {
    let rng = &mut rng();
    for codec in on_every_backend() {
        let (code, k) = (codec.code(), codec.code().k());
        let mut stripe = oracle::stripe(code, if code.alpha() > 4 { 300 } else { 5000 }, rng);
        let (len, plan) = (stripe[0].len(), codec.encode_plan());
        let mut parity = paged(&oracle::noise(rng, code.m(), len), 4096, rng);
        plan.run_fragments(&paged(&stripe[..k], 4096, rng), &mut parity, RunOptions::new(len))
            .unwrap();
        assert!(joined(&parity) == stripe[k..], "{codec:?}");

        let mut lengths = vec![len; code.n()];
        for (shard, short) in
            [(0, 0), (k / 2, 700), (k - 1, len - 9), (k, 0), (code.n() - 1, len / 2)]
        {
            lengths[shard] = short;
            stripe[shard][short..].fill(0);
        }
        oracle::encode(code, &mut stripe);
        stripe.iter_mut().zip(&lengths).for_each(|(shard, &len)| shard.truncate(len));
        let dirty = Vec::from_iter(lengths[k..].iter().map(|&len| vec![0xa5; len]));
        let (mut parity, options) =
            (paged(&dirty, 4096, rng), RunOptions::new(len).allow_short(true));
        plan.run_fragments(&paged(&stripe[..k], 4096, rng), &mut parity, options).unwrap();
        assert!(joined(&parity) == stripe[k..], "{codec:?}, short");
    }
}

#[test]
fn every_family_rebuilds_from_one_input_at_a_time() {
    let rng = &mut rng();
    for codec in on_every_backend() {
        let code = codec.code();
        let stripe = oracle::stripe(code, if code.alpha() > 4 { 300 } else { 2100 }, rng);
        for losses in [1, code.tolerance().min(4)] {
            let (len, lost) = (stripe[0].len(), oracle::random_pattern(rng, code.n(), losses));
            let plan = codec.plan(&Request::new(&lost)).unwrap();
            let (reads, ranges) = (plan.plan().inputs(), plan.plan().read_ranges(len).unwrap());
            let mut arrivals = Vec::from_iter(reads.iter().zip(ranges).enumerate());
            rng.shuffle(&mut arrivals);
            let mut rebuilt = vec![[vec![0xa5; len]]; losses];
            for (turn, (index, (&shard, range))) in arrivals.into_iter().enumerate() {
                let mut inputs = vec![[&[][..]]; reads.len()];
                inputs[index] = [&stripe[usize::from(shard)][range]];
                let options = RunOptions::new(len).allow_short(true).add(turn != 0);
                plan.run_fragments(&inputs, &mut rebuilt, options).unwrap();
            }
            assert!(rebuilt.iter().flatten().eq(lost.iter().map(|&at| &stripe[at])), "{codec:?}");
        }
    }
}

#[test]
fn a_cold_stripe_of_many_pages_is_encoded_without_allocating() {
    let (codec, rng) = (codec("rs:10+4"), &mut rng());
    let stripe = oracle::stripe(codec.code(), 100_000, rng);
    let (data, mut parity) = (paged(&stripe[..10], 512, rng), paged(&stripe[..4], 512, rng));
    let counted = allocation_counter::measure(|| {
        codec.encode_plan().run_fragments(&data, &mut parity, RunOptions::new(100_000)).unwrap();
    });
    assert!(counted.count_total == 0 && joined(&parity) == stripe[10..]);
}

#[test]
fn a_buffer_is_short_only_on_request_and_never_long() {
    let (codec, parity) = (codec("less:2+2"), &mut [[[9u8; 4]]; 2]);
    let mut run = |last: &[u8], options| {
        codec.encode_plan().run_fragments(&[[&[1; 4][..]], [last]], &mut parity[..], options)
    };
    let (whole, short) = (RunOptions::new(4), RunOptions::new(4).allow_short(true));
    assert_eq!(run(&[1; 3], whole), Err(Error::LengthMismatch { expected: 4, found: 3 }));
    assert_eq!(run(&[], whole.add(true)), Err(Error::LengthMismatch { expected: 4, found: 0 }));
    assert_eq!(run(&[1; 5], short), Err(Error::LengthMismatch { expected: 4, found: 5 }));
    assert_eq!(
        run(&[1; 4], RunOptions::new(5)),
        Err(Error::LengthNotDivisible { len: 5, alpha: 2 })
    );
    assert_eq!(*parity, [[[9; 4]]; 2]);
}
