//! What the codes other than Reed-Solomon cost and save.

use std::hint::black_box;

use measure::{Memory, mean, race, size, table};
use pyramid_codec::{CodeBuf, Codec, Request, SpecBuf};

use crate::grid::encoder;
use crate::instructions::Instructions::{self, Avx2, Best};
use crate::isal::{Cauchy, Tables};
use crate::stripe::Stripe;

const NESTED: &str = "mr:12,0-5x2,6-11x2,0-11x2";
const CROSSED: &str = "mr:12,0-5x2,6-11x2,0-2+6-8,3-5+9-11";
const SHARD_LEN: usize = 64 << 10;

pub fn report() {
    table(&["Work", "Measured"]);
    for text in [NESTED, CROSSED] {
        let spec: SpecBuf = text.parse().unwrap();
        let [seconds] = race(&mut (), [&mut |()| drop(black_box(CodeBuf::new(spec.as_spec())))]);
        println!("| construct `{text}` | {:.2} ms |", seconds * 1e3);
    }
    for spec in ["rs:10+4", "lrc:12,2,2", NESTED, CROSSED, "pyramid:12,0-5x2,6-11x2,0-11x2"] {
        single_loss_plans(spec);
    }
    single_loss_plans("less:10+4");
    local_repair();
    less(Best, SHARD_LEN);
    less(Best, 4 << 20);
    less(Avx2, SHARD_LEN);
    construct_less();
    sparse_encode();
}

fn single_loss_plans(spec: &str) {
    let codec = Best.codec(spec);
    let (code, workspace) = (codec.code(), &mut vec![0; codec.code().workspace_len(1)]);
    let microseconds = |shard| {
        let mut plan = |_: &mut ()| {
            black_box(code.plan(&Request::new(&[shard]), workspace).unwrap());
        };
        race(&mut (), [&mut plan])[0] * 1e6
    };
    let times: Vec<_> = (0..code.n()).map(microseconds).collect();
    let [data, parity] = [&times[..code.k()], &times[code.k()..]]
        .map(|times| times.iter().copied().fold(0.0, f64::max));
    println!("| slowest single-loss plan of `{spec}` | data {data:.1} µs, parity {parity:.1} µs |");
}

fn local_repair() {
    let plan = Best.codec("lrc:12,2,2").plan(&Request::new(&[0])).unwrap();
    let (reads, tables) = (plan.plan().inputs().len(), Cauchy::new(Best, 12, 4).decoder(1));
    let mut memory = Memory::new(13, SHARD_LEN);
    let mut local = |stripe: &mut Stripe<'_>| {
        let (inputs, output) = stripe.shards.split_at_mut(12);
        plan.run(&inputs[..reads], output).unwrap();
    };
    let stripe = &mut Stripe::new(memory.shards(true));
    let [ours, theirs] = race(stripe, [&mut local, &mut |stripe| tables.run(stripe)]);
    println!(
        "| repair one data shard of `lrc:12,2,2`, against ISA-L on 12+4 | {reads} reads, {:.2}x |",
        theirs / ours
    );
}

fn less(instructions: Instructions, len: usize) {
    let (less, reed_solomon) = (instructions.codec("less:10+4"), instructions.codec("rs:10+4"));
    let mut memory = Memory::new(14, len);
    let stripe = &mut Stripe::new(memory.shards(true));
    let [ours, theirs] =
        race(stripe, [&mut encoder(less.clone()), &mut encoder(reed_solomon.clone())]);
    let encode = theirs / ours;

    let ratio = |lost: usize| {
        let (before, rest) = stripe.shards.split_at_mut(lost);
        let (output, after) = rest.split_at_mut(1);
        let [mut ours, mut theirs] = [&less, &reed_solomon].map(|codec| {
            let plan = codec.plan(&Request::new(&[lost])).unwrap();
            let reads = plan.plan().inputs().iter().zip(plan.plan().read_ranges(len).unwrap());
            let shard = |shard: usize| {
                if shard < lost { &*before[shard] } else { &*after[shard - lost - 1] }
            };
            let inputs: Vec<_> = reads.map(|(&index, range)| &shard(index.into())[range]).collect();
            move |output: &mut &mut [&mut [u8]]| plan.run(&inputs, output).unwrap()
        });
        let [ours, theirs] = race(&mut &mut *output, [&mut ours, &mut theirs]);
        theirs / ours
    };
    let ratios: Vec<_> = (0..14).map(ratio).collect();
    let least = ratios.iter().copied().fold(f64::INFINITY, f64::min);
    println!(
        "| `less:10+4` against `rs:10+4`, {}, {} | encode {encode:.2}x; repair {:.2}x, and {least:.2}x at worst |",
        instructions.backend(),
        size(len),
        mean(&ratios)
    );
}

fn construct_less() {
    let construct = |text: &str| {
        race(&mut (), [&mut |()| drop(black_box(Codec::new(text.parse().unwrap())))])[0]
    };
    let shapes = [
        "less:4+2",
        "less:8+2",
        "less:30+2",
        "less:6+3",
        "less:17+3",
        "less:8+4",
        "less:10+4",
        "less:12+4",
        "less:16+4,alpha=2",
    ];
    let slowest = shapes.map(construct).into_iter().fold(0.0, f64::max);
    println!(
        "| slowest `Codec::new` of nine LESS codes, up to 30+2 and 16+4 | {:.2} ms |",
        slowest * 1e3
    );
}

fn sparse_encode() {
    let (sparse, dense) = (Best.codec("msr:17,8,15"), Best.codec("msr:17,8,15,form=dense"));
    let tables = Tables::new(Best, 64, dense.code().parity());
    let (mut sparse, mut dense) = (encoder(sparse), encoder(dense));
    let mut memory = Memory::new(17, SHARD_LEN);
    let stripe = &mut Stripe::new(memory.shards(true));
    // To ISA-L each sub-block is a shard.
    let part = SHARD_LEN / 8;
    let parts = |&shard: &*mut u8| (0..8).map(move |index| shard.wrapping_add(index * part));
    let pointers = stripe.pointers.iter().flat_map(parts).collect();
    let mut sub_blocks = Stripe { shards: Vec::new(), pointers, len: part };
    let mut isal = |_: &mut Stripe<'_>| tables.run(&mut sub_blocks);
    stripe.assert_agree(8, [&mut dense, &mut isal]);
    let [sparse, dense, isal] = race(stripe, [&mut sparse, &mut dense, &mut isal]);
    println!("| encode `msr:17,8,15`, against its dense form on ISA-L | {:.2}x |", isal / sparse);
    println!("| the same, against its dense form on our kernels | {:.2}x |", dense / sparse);
}
