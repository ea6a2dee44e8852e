//! Calls work on a thread with as little stack as is promised. One that does not ends the process.
//!
//! This is a program of its own, since the allocator that the other tests count with takes more than that.

use pyramid_codec::{Backend, Codec, Request, RunOptions};

const SPECS: [&str; 12] = [
    "rs:10+4",
    "rs:40+14",
    "rs:11+5,matrix=backblaze",
    "rs:171+85,matrix=backblaze",
    "rs:77+33,matrix=jerasure",
    "rs:128+128",
    "pyramid:12,0-5x2,6-11x2,0-11x2",
    "mr:12,0-5x2,6-11x2,0-2+6-8,3-5+9-11",
    "lrc:24,2,4",
    "simplex:8",
    "msr:17,8,15",
    "less:16+4",
];

/// The copies of a codec that this makes are no part of a later call's stack.
#[inline(never)]
fn build(spec: &str, backend: Backend) -> Box<Codec> {
    Codec::new(spec.parse().unwrap()).unwrap().with_backend(backend).unwrap().into()
}

fn make_every_call(spec: &str, backend: Backend) {
    let codec = build(spec, backend);
    let (k, n, len) = (codec.code().k(), codec.code().n(), 700 * codec.code().alpha());
    let mut stripe: Vec<_> = (0..n).map(|shard| vec![shard as u8; len]).collect();
    let (data, parity) = stripe.split_at_mut(k);
    codec.encode(data, parity).unwrap();
    codec.encode_plan().run_batch(data, parity).unwrap();
    codec.update(0, 1, &data[0][1..9], &data[0][1..9], parity).unwrap();
    assert_eq!(codec.verify(data, parity), Ok(true));

    let (lost, mut damaged) =
        (Vec::from_iter(0..if spec.starts_with("rs:") { n - k } else { 1 }), stripe.clone());
    // A new loss, one whose plan is being kept, and one whose plan has been.
    (0..3).for_each(|_| codec.rebuild(&mut damaged, &lost).unwrap());
    codec.plan(&Request::new(&lost)).unwrap().run_in_place(&mut damaged).unwrap();
    assert!(damaged == stripe, "{spec} on {backend}");
    let short = RunOptions::new(len).allow_short(true);
    let (data, parity) = damaged.as_chunks_mut::<1>().0.split_at_mut(k);
    for options in [RunOptions::new(len), short, short.add(true), short.add(true)] {
        codec.encode_plan().run_fragments(data, parity, options).unwrap();
    }
    let (data, parity) = damaged.split_at_mut(k);
    let write = codec.plan_write(&[0], &Request::new(&[0]).effort(1000)).unwrap();
    write.run(&data[..1], data, parity).unwrap();
    parity[0][5] ^= 1;
    assert_eq!(codec.mismatches(data, parity).map(|wrong| wrong.len()), Ok(1));
    codec.correct(&mut damaged, &[], 1).unwrap();
    assert!(damaged == stripe, "{spec} on {backend}");
    damaged[0][5] ^= 1;
    codec.scrub(&mut damaged).unwrap();
}

#[test]
fn every_call_works_on_a_small_stack() {
    for spec in SPECS {
        for backend in Backend::cpus() {
            let thread = std::thread::Builder::new().name(spec.into()).stack_size(32 << 10);
            thread.spawn(move || make_every_call(spec, backend)).unwrap().join().unwrap();
        }
    }
}

#[test]
fn a_code_of_one_pass_encodes_and_rebuilds_on_half_of_that() {
    for spec in ["rs:10+4", "rs:11+5,matrix=backblaze", "rs:32+12,matrix=backblaze", "lrc:24,2,4"] {
        for backend in Backend::cpus() {
            let codec = build(spec, backend);
            let (k, n) = (codec.code().k(), codec.code().n());
            let work = move || {
                let mut stripe: Vec<_> = (0..n).map(|shard| vec![shard as u8; 700]).collect();
                let (data, parity) = stripe.split_at_mut(k);
                codec.encode(data, parity).unwrap();
                let mut damaged = stripe.clone();
                for _ in 0..3 {
                    damaged[..4].fill(vec![0xff; 700]);
                    codec.rebuild(&mut damaged, &[0, 1, 2, 3]).unwrap();
                    assert!(damaged == stripe, "{spec} on {backend}");
                }
            };
            let thread = std::thread::Builder::new().name(spec.into()).stack_size(16 << 10);
            thread.spawn(work).unwrap().join().unwrap();
        }
    }
}
