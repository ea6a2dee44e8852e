//! The library as its users call it. Expected figures come from the papers and from other libraries.

mod analysis;
mod compiled;
mod decoder;
mod disks;
mod dispatch;
mod errors;
mod fragments;
mod golden;
mod jobs;
mod kept_plans;
mod less;
mod msr;
mod object_store;
mod objects;
mod operations;
mod planner;
mod pyramid;
mod quorum;
mod recoverable;
mod reed_solomon;
mod run_path;
mod scrub;
mod simplex;
mod streams;
mod transforms;
mod uniform;
mod wide;
mod writes;

use pyramid_codec::{Backend, Codec, Family};
use pyramid_codec_core::internal::Notation;

/// One small code of each construction.
const FAMILIES: [&str; 18] = [
    "rs:10+4",
    "rs:40+14,matrix=isal-cauchy",
    "rs:1+2",
    "raid5:5",
    "raid6:7",
    "pyramid:12,0-5x2,6-11x2,0-11x2",
    "mr:12,0-5x2,6-11x2,0-2+6-8,3-5+9-11",
    "lrc:12,2,2",
    "lrc:24,2,4",
    "lrc:12,3,2,form=uniform",
    "lrc:34,2,3,form=uniform",
    "simplex:4",
    "msr:8,4,6",
    "msr:12,4,11",
    "msr:17,8,15",
    "msr:9,4,7,form=dense",
    "less:10+4",
    "less:16+4",
];

fn codec(spec: &str) -> Codec {
    let built = spec.parse().and_then(Codec::new);
    built.unwrap_or_else(|error| panic!("{spec}: {error}"))
}

fn on_every_backend() -> impl Iterator<Item = Codec> {
    FAMILIES.into_iter().map(codec).flat_map(|codec| {
        Backend::cpus().into_iter().map(move |cpu| codec.clone().with_backend(cpu).unwrap())
    })
}

/// Fails unless there is a code of each family among these.
fn assert_every_family(taken: &[Family]) {
    for example in Notation::all_examples() {
        let family = codec(example.spec).code().family();
        assert!(taken.contains(&family), "add a code such as {}", example.spec);
    }
}

#[test]
fn the_shared_tests_take_every_family() {
    assert_every_family(&FAMILIES.map(|spec| codec(spec).code().family()));
}

fn rng() -> fastrand::Rng {
    fastrand::Rng::with_seed(0x11d)
}
