//! Fragments against whole shards, and a write to several shards against an update of each.

use std::hint::black_box;

use measure::{Memory, race, size, table};
use pyramid_codec::{Codec, Request, RunOptions};

use crate::from_c::{Library, Scattered};
use crate::instructions::Instructions;

const SPECS: [&str; 6] = ["rs:10+4", "raid5:8", "raid6:8", "rs:20+8", "lrc:12,2,2", "less:10+4"];

/// How the caller's pages lie.
#[derive(Clone, Copy, PartialEq)]
enum Pages {
    /// Each shard's follow each other in memory.
    InOrder,
    /// All come from one pool, in any order.
    Shuffled,
    /// In order, and each shard starts at a place of its own in its first page.
    OutOfStep,
}

/// The speed on fragments of `page` bytes as a share of that on whole shards, from Rust and from C.
fn fragments(codec: &Codec, len: usize, page: usize, pages: Pages) -> [f64; 2] {
    let (k, n, plan) = (codec.code().k(), codec.code().n(), codec.encode_plan());
    let (mut pool, mut rng) = (Memory::new(n, len), fastrand::Rng::with_seed(1));
    let mut shards = pool.shards(true);
    // Where the system puts a page decides much of its speed in cache, so all rivals get the same pages.
    let whole = Vec::from_iter(shards.iter_mut().map(|shard| shard.as_mut_ptr()));
    let cut = |shard| {
        let head = if pages == Pages::OutOfStep { rng.usize(..page / 64) * 64 } else { 0 };
        let (head, rest) = <[u8]>::split_at_mut(shard, head);
        Vec::from_iter([head].into_iter().chain(rest.chunks_mut(page)).filter(|at| !at.is_empty()))
    };
    let mut lists: Vec<_> = shards.into_iter().map(cut).collect();
    if pages == Pages::Shuffled {
        let mut all: Vec<_> = lists.drain(..).flatten().collect();
        rng.shuffle(&mut all);
        lists.extend((0..n).map(|_| all.split_off(all.len() - len / page)));
    }
    let (library, mut scattered) = (Library::like(codec), Scattered::new(&mut lists));
    let (from, to) = lists.split_at_mut(k);
    let [whole, rust, c] = race(
        &mut (),
        [
            &mut |()| library.run(len, &whole[..k], &whole[k..]),
            &mut |()| plan.run_fragments(from, to, RunOptions::new(len)).unwrap(),
            &mut |()| library.run_fragments(&mut scattered, k, len),
        ],
    );
    plan.run_fragments(from, to, RunOptions::new(len)).unwrap();
    let joined = Vec::from_iter(lists.iter().map(|list| list.concat()));
    assert!(codec.verify(&joined[..k], &joined[k..]).unwrap());
    [whole / rust, whole / c]
}

/// How many times as fast one write to `count` shards is as an update of each.
fn write(codec: &Codec, count: usize, len: usize) -> f64 {
    let (k, n, changed) = (codec.code().k(), codec.code().n(), Vec::from_iter(1..=count));
    let (plan, mut memory) =
        (codec.plan_write(&changed, &Request::new(&[])).unwrap(), Memory::new(n + count, len));
    let mut shards = memory.shards(true);
    let (data, rest) = shards.split_at_mut(k);
    let (parity, new) = rest.split_at_mut(n - k);
    let [at_once, in_turn] = race(
        &mut &mut *parity,
        [&mut |parity| plan.run(new, data, parity).unwrap(), &mut |parity| {
            for (&shard, new) in changed.iter().zip(&*new) {
                codec.update(shard, black_box(0), data[shard], new, parity).unwrap();
            }
        }],
    );
    in_turn / at_once
}

/// Encoding packets of unequal length as they are, against copying them into padded shards first.
fn packets(codec: &Codec) -> f64 {
    const LEN: usize = 1200;
    let (k, n, mut rng) = (codec.code().k(), codec.code().n(), fastrand::Rng::with_seed(1));
    let packets = Vec::from_iter((0..k).map(|_| [vec![7u8; rng.usize(LEN / 2..=LEN)]]));
    let (mut memory, options) = (Memory::new(n, LEN), RunOptions::new(LEN).allow_short(true));
    let mut short = |shards: &mut Vec<&mut [u8]>| {
        let parity = shards[k..].as_chunks_mut::<1>().0;
        codec.encode_plan().run_fragments(&packets, parity, options).unwrap();
    };
    let mut padded = |shards: &mut Vec<&mut [u8]>| {
        let (data, parity) = shards.split_at_mut(k);
        for (shard, [packet]) in data.iter_mut().zip(&packets) {
            shard[..packet.len()].copy_from_slice(packet);
            shard[packet.len()..].fill(0);
        }
        codec.encode(data, parity).unwrap();
    };
    let [short, padded] = race(&mut memory.shards(true), [&mut short, &mut padded]);
    padded / short
}

pub fn report(instructions: Instructions) {
    println!(
        "\nFragments against whole shards with {}, from Rust / from C:",
        instructions.backend()
    );
    table(&[
        "Code",
        "Shard",
        "4 KiB",
        "512 B",
        "4 KiB, shuffled",
        "512 B, shuffled",
        "4 KiB, out of step",
    ]);
    let cases = [
        (4096, Pages::InOrder),
        (512, Pages::InOrder),
        (4096, Pages::Shuffled),
        (512, Pages::Shuffled),
        (4096, Pages::OutOfStep),
    ];
    for (spec, len) in SPECS.into_iter().flat_map(|spec| [(spec, 64 << 10), (spec, 1 << 20)]) {
        let shares =
            cases.map(|(page, pages)| fragments(&instructions.codec(spec), len, page, pages));
        let cells = shares.map(|[rust, c]| format!("{rust:.2} / {c:.2}"));
        println!("| `{spec}` | {} | {} |", size(len), cells.join(" | "));
    }

    println!("\nOne write against an update of each shard:");
    let lengths = [512, 4096, 64 << 10, 1 << 20, 4 << 20];
    table(&[&["Code", "Shards"][..], &lengths.map(size).each_ref().map(String::as_str)].concat());
    for (spec, count) in [
        ("rs:10+4", 3),
        ("rs:10+4", 2),
        ("rs:10+4", 1),
        ("raid5:8", 3),
        ("raid6:8", 3),
        ("lrc:12,2,2", 3),
    ] {
        let ratios =
            lengths.map(|len| format!("{:.2}", write(&instructions.codec(spec), count, len)));
        println!("| `{spec}` | {count} | {} |", ratios.join(" | "));
    }

    let ratios = ["rs:10+4", "rs:32+32"]
        .map(|spec| format!("`{spec}` {:.2}", packets(&instructions.codec(spec))));
    println!(
        "\nPackets of 600 to 1,200 bytes as they are, against padding them: {}.",
        ratios.join(", ")
    );
}
