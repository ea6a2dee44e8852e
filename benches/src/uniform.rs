//! Uniform LRCs, beside the Pyramid code with as many groups and parities, and beside ISA-L's Reed-Solomon.

use std::hint::black_box;

use measure::{Memory, race, size, table};
use pyramid_codec::{Codec, Request};

use crate::grid::encoder;
use crate::instructions::Instructions;
use crate::isal::Cauchy;
use crate::stripe::Stripe;

/// The data shards, the groups and the global parities.
const SHAPES: [[usize; 3]; 5] = [[96, 4, 5], [48, 4, 3], [72, 4, 4], [200, 10, 8], [12, 2, 2]];
const SIZES: [usize; 3] = [4 << 10, 64 << 10, 1 << 20];

fn spec([k, groups, globals]: [usize; 3]) -> String {
    format!("lrc:{k},{groups},{globals},form=uniform")
}

pub fn report_plans() {
    println!("\nUniform LRCs, the slowest of all single repairs:");
    table(&[
        "Code",
        "`Codec::new`",
        "Plan",
        "Plan with costs",
        "Plan for a loss in each of two groups",
    ]);
    for shape in SHAPES {
        let text = spec(shape);
        let build = || Codec::new(text.parse().unwrap()).unwrap();
        let [construct] = race(&mut (), [&mut |()| drop(black_box(build()))]);
        let codec = build();
        let (code, workspace) = (codec.code(), &mut vec![0; codec.code().workspace_len(2)]);
        let mut rng = fastrand::Rng::with_seed(1);
        let costs = Vec::from_iter((0..code.n()).map(|_| rng.u32(2..=3)));
        let mut microseconds = |request: Request<'_>| {
            race(&mut (), [&mut |()| _ = black_box(code.plan(&request, workspace).unwrap())])[0]
                * 1e6
        };
        let mut slowest = [0f64; 2];
        for lost in (0..code.n()).map(|shard| [shard]) {
            slowest[0] = slowest[0].max(microseconds(Request::new(&lost)));
            slowest[1] = slowest[1].max(microseconds(Request::new(&lost).costs(&costs)));
        }
        let ([plain, weighed], two) = (slowest, microseconds(Request::new(&[0, code.n() - 1])));
        println!(
            "| `{text}` | {:.3} ms | {plain:.1} µs | {weighed:.1} µs | {two:.1} µs |",
            construct * 1e3
        );
    }
}

pub fn report(instructions: Instructions) {
    println!("\nUniform LRCs with {}:", instructions.backend());
    table(&[
        "Code",
        "Shard",
        "Encode, GB/s",
        "Against `pyramid:`",
        "Slowest repair, against ISA-L",
    ]);
    for shape @ [k, groups, globals] in SHAPES {
        let codec = instructions.codec(&spec(shape));
        let run = |group| format!(",{}-{}", group * k / groups, (group + 1) * k / groups - 1);
        let runs: String = (0..groups).map(run).collect();
        let pyramid = instructions.codec(&format!("pyramid:{k}{runs},0-{}x{globals}", k - 1));
        for len in SIZES {
            let mut memory = Memory::new(codec.code().n(), len);
            let stripe = &mut Stripe::new(memory.shards(true));
            let [ours, theirs] =
                race(stripe, [&mut encoder(codec.clone()), &mut encoder(pyramid.clone())]);
            let (speed, repair) =
                ((k * len) as f64 / ours / 1e9, repair(instructions, &codec, stripe));
            let place = format!("`{}` | {}", spec(shape), size(len));
            println!("| {place} | {speed:.1} | {:.2} | {repair:.2} |", theirs / ours);
        }
    }
}

/// The last shard is a global parity, in a group of the larger size. Both sides reuse their plans.
fn repair(instructions: Instructions, codec: &Codec, stripe: &mut Stripe<'_>) -> f64 {
    let (code, last) = (codec.code(), codec.code().n() - 1);
    encoder(codec.clone())(stripe);
    let (plan, expected) =
        (codec.plan(&Request::new(&[last])).unwrap(), stripe.shards[last].to_vec());
    let (tables, len) = (Cauchy::new(instructions, code.k(), code.m()).decoder(1), stripe.len);
    let (helpers, output) = stripe.shards.split_at_mut(last);
    let inputs =
        Vec::from_iter(plan.plan().inputs().iter().map(|&shard| &*helpers[usize::from(shard)]));
    let mut ours = |output: &mut &mut [&mut [u8]]| plan.run(&inputs, output).unwrap();
    let mut theirs =
        |_: &mut &mut [&mut [u8]]| tables.run_on(len, &stripe.pointers, &stripe.pointers[last..]);
    let output = &mut &mut *output;
    let [our_time, their_time] = race(output, [&mut ours, &mut theirs]);
    ours(output);
    assert!(*output[0] == expected);
    their_time / our_time
}
