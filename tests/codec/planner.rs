use pyramid_codec::{Code, Codec, Request, ShardSet, Strategy};
use pyramid_codec_checks::oracle::{self, Span};

use crate::{codec, rng};

fn random_code(rng: &mut fastrand::Rng) -> Codec {
    let k = rng.usize(2..=6);
    let join = |shards: Vec<usize>| shards.iter().map(usize::to_string).collect::<Vec<_>>();
    match rng.u8(..4) {
        0 => {
            let alpha = rng.usize(1..=2);
            let len = k * rng.usize(1..=5) * alpha * alpha;
            let rows: Vec<_> = (0..len).map(|_| rng.u8(..4).saturating_sub(1)).collect();
            Codec::from_code(Code::custom(k, alpha, &rows).unwrap()).unwrap()
        }
        1 => {
            let (cut, last, x) = (rng.usize(..k - 1), k - 1, [(); 3].map(|()| rng.u8(1..=2)));
            let inner = format!("0-{cut}x{},{}-{last}x{}", x[0], cut + 1, x[1]);
            codec(&format!("pyramid:{k},{inner},0-{last}x{}", x[2]))
        }
        2 if rng.u8(..8) == 0 => codec("simplex:3"),
        _ => loop {
            let mut spec = format!("mr:{k}");
            for _ in 0..rng.usize(1..=4) {
                let size = rng.usize(1..=k);
                let members = join(oracle::random_pattern(rng, k, size)).join("+");
                spec += &format!(",{members}x{}", 1 + rng.u8(..4) / 3);
            }
            if let Ok(spec) = spec.parse() {
                break Codec::new(spec).unwrap();
            }
        },
    }
}

#[test]
fn plans_equal_the_minimum_over_all_subsets() {
    let (mut rng, mut planned, mut refused) = (rng(), 0, 0);
    for _ in 0..600 {
        let codec = random_code(&mut rng);
        let code = codec.code();
        let stripe = oracle::stripe(code, 7, &mut rng);
        for round in 0..12 {
            let sizes = [rng.usize(1..=code.m() + 1), rng.usize(1..=3)];
            let [lost, some] = sizes.map(|size| oracle::random_pattern(&mut rng, code.n(), size));
            let want = [&lost[..], &lost[..1], &some[..]][round % 3];
            let costs: Vec<_> =
                (0..code.n()).map(|_| if round < 6 { 1 } else { rng.u32(..9) }).collect();
            let request = Request::new(&lost).want(want).strategy(Strategy::FewestReads);
            let request = if round < 6 { request } else { request.costs(&costs) };
            let context = format!("{code:?} {request:?}");
            match (codec.plan(&request), oracle::lowest_cost(code, &lost, want, &costs)) {
                (Ok(plan), Some(lowest)) => {
                    let cost = |&shard: &u8| u64::from(costs[usize::from(shard)]);
                    let total: u64 = plan.plan().inputs().iter().map(cost).sum();
                    assert_eq!((total, plan.plan().is_minimal()), (lowest, true), "{context}");
                    oracle::check_rebuild(&plan, &stripe, &lost).unwrap();
                    planned += 1;
                }
                (Err(error), None) => {
                    let span = Span::of(code, oracle::live(code, &lost));
                    let had: Vec<_> = (0..code.n()).filter(|&s| span.gives(code, s)).collect();
                    assert_eq!(error.available(), ShardSet::of(&had).ok(), "{context}");
                    refused += 1;
                }
                (plan, lowest) => panic!("{context}: {plan:?}, but the lowest cost is {lowest:?}"),
            }
        }
    }
    assert!(planned > 3000 && refused > 1000, "{planned} planned, {refused} refused");
}

#[test]
fn a_shard_is_read_while_others_are_beyond_recovery() {
    let (codec, lost) = (codec("lrc:12,2,2"), [0, 1, 2, 3, 4, 7]);
    let stripe = oracle::stripe(codec.code(), 16, &mut rng());
    let available = codec.plan(&Request::new(&lost)).unwrap_err().available();
    assert_eq!(available, Some(ShardSet::range(5, 15)));
    let plan = codec.plan(&Request::new(&lost).want(&[7])).unwrap();
    assert_eq!(plan.plan().inputs(), [6, 8, 9, 10, 11, 13]);
    oracle::check_rebuild(&plan, &stripe, &lost).unwrap();
}

#[test]
fn a_search_that_is_cut_short_still_plans_and_says_so() {
    let mut rng = rng();
    let rows: Vec<_> = (0..40 * 20).map(|_| rng.u8(..3)).collect();
    let codec = Codec::from_code(Code::custom(40, 1, &rows).unwrap()).unwrap();
    let stripe = oracle::stripe(codec.code(), 8, &mut rng);
    for request in [Request::new(&[3]), Request::new(&[3]).effort(0)] {
        let plan = codec.plan(&request).unwrap();
        assert!(!plan.plan().is_minimal());
        oracle::check_rebuild(&plan, &stripe, &[3]).unwrap();
    }
}

#[test]
fn planning_takes_no_heap() {
    for codec in crate::FAMILIES.map(codec) {
        let workspace = &mut vec![0xff; codec.code().workspace_len(1)];
        let counted = allocation_counter::measure(|| {
            codec.code().plan(&Request::new(&[0]), workspace).unwrap();
            codec.code().plan_by_elimination(&Request::new(&[0]), workspace).unwrap();
        });
        assert_eq!(counted.count_total, 0);
    }
}
