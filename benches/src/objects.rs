//! Putting and getting whole objects, against the copies that no library could avoid.

use std::hint::black_box;
use std::io::{self, Cursor};

use measure::{size, table};
use pyramid_codec::{Codec, Object};

const SPECS: [&str; 7] =
    ["rs:4+2", "rs:10+4", "raid6:8", "lrc:12,2,2", "less:10+4", "msr:9,5,8", "simplex:3"];

/// Each rival has memory of its own, and a large object fills the cache. So a turn is several calls, of which only
/// the first finds another rival's bytes there.
fn race<S, const N: usize>(state: &mut S, rivals: [&mut dyn FnMut(&mut S); N]) -> [f64; N] {
    const CALLS: u8 = 8;
    let mut turns = rivals.map(|rival| move |state: &mut S| (0..CALLS).for_each(|_| rival(state)));
    let times = measure::race(state, turns.each_mut().map(|turn| turn as &mut dyn FnMut(&mut S)));
    times.map(|seconds| seconds / f64::from(CALLS))
}

fn noise(len: usize) -> Vec<u8> {
    let mut object = vec![0; len];
    fastrand::Rng::with_seed(1).fill(&mut object);
    object
}

/// The speed of `concat`, and that of three ways to get the object as a share of it.
fn get(codec: &Codec, object: &[u8]) -> [f64; 4] {
    let (stripe, len) = (codec.protect(object).unwrap(), object.len());
    let shards = stripe.shards();
    let healthy = Vec::from_iter(shards.iter().map(Some));
    let degraded = [&[None], &healthy[1..]].concat();
    assert!(codec.restore_object(&degraded, len).unwrap() == object);
    let [concat, healthy, degraded, joined] = race(
        &mut (),
        [
            &mut |()| drop(black_box(shards[..codec.code().k()].concat())),
            &mut |()| drop(black_box(codec.restore_object(&healthy, len).unwrap())),
            &mut |()| drop(black_box(codec.restore_object(&degraded, len).unwrap())),
            &mut |()| drop(black_box(codec.restore(&healthy, len).unwrap().join())),
        ],
    );
    [len as f64 / concat / 1e9, concat / healthy, concat / degraded, concat / joined]
}

/// The speed of `protect` as a share of a copy and an `encode`: into new memory, and into a stripe that is reused.
fn put(codec: &Codec, object: &[u8]) -> [f64; 2] {
    let (mut stripe, k, n) = (codec.protect(object).unwrap(), codec.code().k(), codec.code().n());
    let len = stripe.shard_len();
    let [protect, new, reused] = race(
        &mut stripe.shards_mut(),
        [
            &mut |_| drop(black_box(codec.protect(object).unwrap())),
            &mut |_| {
                let mut memory = Vec::with_capacity(n * len);
                memory.extend_from_slice(object);
                memory.resize(n * len, 0);
                let mut shards = Vec::from_iter(memory.chunks_mut(len));
                let (data, parity) = shards.split_at_mut(k);
                codec.encode(data, parity).unwrap();
                black_box(memory);
            },
            &mut |shards| {
                let (data, parity) = shards.split_at_mut(k);
                for (to, from) in data.iter_mut().zip(object.chunks(len)) {
                    to[..from.len()].copy_from_slice(from);
                }
                codec.encode(data, parity).unwrap();
            },
        ],
    );
    [new / protect, reused / protect]
}

/// GB/s of the object, from and to memory: a write, a read, a read and a repair with shard 0 lost, and a verify.
fn streams(codec: &Codec, bytes: &[u8]) -> [f64; 5] {
    let mut shards = vec![Vec::new(); codec.code().n()];
    let object = Object::new(codec, codec.encode_stream(bytes, &mut shards).unwrap());
    let healthy = || Vec::from_iter(shards.iter().map(|shard| Some(Cursor::new(shard))));
    let degraded = || [&[None], &healthy()[1..]].concat();
    let (mut written, mut out) = (shards.clone(), bytes.to_vec());
    let times = race(
        &mut out,
        [
            &mut |_| {
                let writers = written.iter_mut().map(|shard| Some(&mut shard[..]));
                Object::write(codec, bytes, &mut Vec::from_iter(writers), 1).unwrap();
            },
            &mut |out| assert!(object.read(&mut healthy(), .., &mut out[..]).is_ok()),
            &mut |out| assert!(object.read(&mut degraded(), .., &mut out[..]).is_ok()),
            &mut |_| assert!(object.repair(&mut degraded(), &mut [(0, io::sink())]).is_ok()),
            &mut |_| assert!(object.verify(&mut healthy()).unwrap().is_sound()),
        ],
    );
    assert!(out == bytes && written == shards);
    times.map(|seconds| bytes.len() as f64 / seconds / 1e9)
}

fn row(figures: &[f64]) -> String {
    Vec::from_iter(figures.iter().map(|figure| format!("{figure:.2}"))).join(" | ")
}

pub fn report() {
    let codecs = SPECS.map(|spec| (spec, Codec::new(spec.parse().unwrap()).unwrap()));
    println!(
        "\nObjects in memory. Gets are against `concat`, and `protect` against a copy and an `encode`:"
    );
    let gets = ["`concat`, GB/s", "Get", "Get, 1 lost", "`restore`, `join`"];
    table(&[&["Code", "Object"][..], &gets, &["`protect`", "`protect`, memory reused"]].concat());
    for len in [64 << 10, 1 << 20, 8 << 20, 32 << 20] {
        let object = &noise(len);
        for (spec, codec) in &codecs {
            println!(
                "| `{spec}` | {} | {} | {} |",
                size(len),
                row(&get(codec, object)),
                row(&put(codec, object))
            );
        }
    }

    println!("\nAn `Object` of 8 MiB on streams in memory, in GB/s of the object:");
    table(&["Code", "Write", "Read", "Read, 1 lost", "Repair 1", "Verify"]);
    for (spec, codec) in &codecs {
        println!("| `{spec}` | {} |", row(&streams(codec, &noise(8 << 20))));
    }
}
