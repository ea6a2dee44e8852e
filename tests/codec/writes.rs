//! Plans for writes.

use pyramid_codec::{Code, Error, Request};
use pyramid_codec_checks::controller::write::{can_cost_less, check_result, is_possible, needs};
use pyramid_codec_checks::oracle;

use crate::{codec, on_every_backend, rng};

/// With every set of changed shards, and up to two lost.
fn every_write_reads_the_fewest_shards(spec: &str) {
    let (codec, rng) = (codec(spec), &mut rng());
    let (code, mut refused) = (codec.code(), 0);
    let (stripe, costs) = (oracle::stripe(code, 9, rng), vec![1; code.n()]);
    for lost in (0..=2).flat_map(|count| oracle::patterns(code.n(), count)) {
        for mut changed in (1..=code.k()).flat_map(|count| oracle::patterns(code.k(), count)) {
            rng.shuffle(&mut changed);
            let case = format!("{spec}: writing {changed:?} without {lost:?}");
            let (stored, shares) = needs(code, &changed, &lost);
            let plan = codec.plan_write(&changed, &Request::new(&lost));
            assert_eq!(plan.is_ok(), is_possible(code, &changed, &lost, &shares), "{case}");
            let Ok(plan) = plan else {
                refused += 1;
                continue;
            };
            assert!(plan.writes() == stored && plan.prepared().plan().is_minimal(), "{case}");
            assert!(
                !can_cost_less(code, &shares, &lost, &costs, plan.reads().len() as u64),
                "{case}"
            );
            check_result(code, &plan, &stripe, [&changed, &lost], rng);
        }
    }
    assert_eq!(refused == 0, code.tolerance() >= 2, "{spec}");
}

#[test]
fn every_write_to_an_mds_code_reads_the_fewest_shards() {
    ["raid5:5", "raid6:2", "raid6:6", "rs:3+4", "rs:6+3", "less:4+2"]
        .into_iter()
        .for_each(every_write_reads_the_fewest_shards);
}

#[test]
fn every_write_to_a_code_with_groups_reads_the_fewest_shards() {
    [
        "lrc:6,2,2",
        "lrc:6,3,1",
        "lrc:5,2,2,form=uniform",
        "pyramid:6,0-2x2,3-5,0-5",
        "mr:4,0-1,2-3,0+2,1+3",
        "simplex:3",
    ]
    .into_iter()
    .for_each(every_write_reads_the_fewest_shards);
}

#[test]
fn a_small_write_to_a_code_with_groups_needs_no_search() {
    for spec in ["lrc:12,2,2", "lrc:10,2,2", "lrc:24,4,2", "pyramid:12,0-5x2,6-11x2,0-11x2"] {
        let codec = codec(spec);
        let (k, n) = (codec.code().k(), codec.code().n());
        for (changed, lost) in (0..k).flat_map(|changed| (0..=n).map(move |lost| (changed, lost))) {
            let lost = Vec::from_iter(Some(lost).filter(|&lost| lost != n && lost != changed));
            let plan = codec.plan_write(&[changed], &Request::new(&lost).effort(0)).unwrap();
            assert!(plan.prepared().plan().is_minimal(), "{spec}: {changed} without {lost:?}");
        }
    }
}

#[test]
fn a_write_touches_only_the_groups_concerned() {
    let planned = |spec: &str, changed: &[usize], request: &Request<'_>| {
        let plan = codec(spec).plan_write(changed, request).unwrap();
        (plan.reads().to_vec(), plan.writes().to_vec())
    };
    let (healthy, pyramid) = (&Request::new(&[]), "pyramid:12,0-5x2,6-11x2,0-11x2");
    assert_eq!(planned(pyramid, &[7], healthy), (vec![7, 14, 15, 16, 17], vec![14, 15, 16, 17]));
    assert_eq!(planned("lrc:12,2,2", &[0, 1], healthy), (vec![0, 1, 12, 14, 15], vec![12, 14, 15]));
    assert_eq!(planned("raid6:8", &[0, 1, 2, 3], healthy), (vec![4, 5, 6, 7], vec![8, 9]));
    assert_eq!(planned("raid6:8", &[0], &Request::new(&[9])), (vec![0, 8], vec![8]));
    // Shards that are in a cache cost nothing.
    let cached = &healthy.costs(&[1, 0, 0, 0, 1, 1]);
    assert_eq!(planned("raid6:4", &[0], cached), (vec![1, 2, 3], vec![4, 5]));
}

#[test]
fn every_family_writes_on_every_backend() {
    let rng = &mut rng();
    for codec in on_every_backend() {
        let code = codec.code();
        let stripe = oracle::stripe(code, 2100 / code.alpha(), rng);
        for (count, losses) in [(1, 0), (2, 0), (3, 0), (1, 1), (code.k(), 1), (code.k() / 2, 2)] {
            let changed = oracle::random_pattern(rng, code.k(), count);
            let lost = oracle::random_pattern(rng, code.n(), losses.min(code.tolerance()));
            let plan = codec.plan_write(&changed, &Request::new(&lost).effort(5000)).unwrap();
            check_result(code, &plan, &stripe, [&changed, &lost], rng);
        }
    }
}

#[test]
fn the_longest_lists_of_a_write_fit_its_workspace() {
    let rng = &mut rng();
    for (spec, count, lost) in
        [("raid5:255", 254, &[254][..]), ("raid6:254", 253, &[0, 253]), ("rs:128+128", 127, &[127])]
    {
        let (codec, changed) = (codec(spec), Vec::from_iter(0..count));
        let plan = codec.plan_write(&changed, &Request::new(lost)).unwrap();
        let stripe = oracle::stripe(codec.code(), 5, rng);
        check_result(codec.code(), &plan, &stripe, [&changed, lost], rng);
    }
}

#[test]
fn a_write_that_is_wrong_is_refused_by_name() {
    let (codec, healthy) = (codec("raid5:3"), &Request::new(&[]));
    let error = |changed: &[usize], request| codec.plan_write(changed, request).unwrap_err();
    assert_eq!(error(&[3], healthy), Error::ShardIndex { index: 3, limit: 3 });
    assert_eq!(error(&[1, 1], healthy), Error::DuplicateShard { index: 1 });
    let beyond = &Request::new(&[0, 3]);
    assert!(matches!(error(&[0], beyond), Error::TooManyLosses { lost: 2, .. }));
    let code: Code<'_> = codec.code();
    let (needed, short) = (code.write_workspace_len(), &mut [0; 9]);
    assert_eq!(
        code.write_plan(&[0], healthy, short),
        Err(Error::WorkspaceTooSmall { needed, found: 9 })
    );

    let (plan, data, parity) =
        (codec.plan_write(&[0], healthy).unwrap(), [[1u8; 4]; 3], &mut [[1; 4]]);
    assert_eq!(
        plan.run(&data[..2], &data, parity),
        Err(Error::InputCount { expected: 1, found: 2 })
    );
    assert_eq!(
        plan.run(&[[0; 5]], &data, parity),
        Err(Error::LengthMismatch { expected: 5, found: 4 })
    );
    assert_eq!(*parity, [[1; 4]]);
}
