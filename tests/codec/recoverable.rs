//! Chen, Huang and Li, "On the Maximally Recoverable Property for Multi-Protection Group Codes".

use pyramid_codec::{Error, Request, ShardSet, SpecBuf};
use pyramid_codec_checks::oracle::{self, patterns};

use crate::{codec, rng};

fn rebuilds_exactly_when_a_matching_exists(spec: &str, losses: impl Iterator<Item = Vec<usize>>) {
    let (codec, parsed) = (codec(spec), spec.parse::<SpecBuf>().unwrap());
    let layout = parsed.as_spec().layout().unwrap();
    let stripe = oracle::stripe(codec.code(), 3, &mut rng());
    for lost in losses {
        let possible = oracle::has_matching(&layout, &lost);
        assert_eq!(layout.assign(&lost).unwrap().is_some(), possible, "{spec}: {lost:?}");
        let plan = codec.plan(&Request::new(&lost));
        assert_eq!(plan.is_ok(), possible, "{spec}: {lost:?}");
        if let Ok(plan) = plan {
            oracle::check_rebuild(&plan, &stripe, &lost).unwrap();
        }
    }
}

fn on_every_pattern(spec: &str, n: usize, m: usize) {
    rebuilds_exactly_when_a_matching_exists(spec, (1..=m).flat_map(|size| patterns(n, size)));
}

#[test]
fn the_configurations_of_the_pyramid_paper() {
    on_every_pattern("mr:4,0-1,2-3,0+2,1+3", 8, 4);
    on_every_pattern("mr:8,0-3,4-7,0-7x2", 12, 4);
    on_every_pattern("mr:8,0-3x2,4-7x2,0+4,1+5,2+6,3+7", 16, 8);
    on_every_pattern("mr:12,0-5x2,6-11x2,0-11x2", 18, 6);
    on_every_pattern("mr:12,0-5x2,6-11x2,0-2+6-8,3-5+9-11", 18, 6);
    on_every_pattern("lrc:12,2,2", 16, 4);
}

#[test]
fn the_configurations_that_defeat_a_search_in_the_small_field() {
    on_every_pattern("mr:11,0-7x3,2-10x4", 18, 7);
    on_every_pattern("mr:16,0-7x2,8-15x2,0-15x2", 22, 6);
}

#[test]
fn figure_2_s_atoms_assignment_and_overhead() {
    let spec: SpecBuf = "mr:11,0-7x3,2-10x4".parse().unwrap();
    let layout = spec.as_spec().layout().unwrap();
    let atoms: Vec<_> = layout.atoms().collect();
    assert_eq!(atoms, [ShardSet::range(0, 1), ShardSet::range(2, 7), ShardSet::range(8, 10)]);
    let assignment = layout.assign(&[0, 1, 2, 3, 4, 8, 9]).unwrap().unwrap();
    let counts = |group| atoms.iter().map(|&atom| assignment.count(group, atom)).collect();
    assert_eq!([0, 1].map::<_, Vec<_>>(counts), [[2, 1, 0], [0, 2, 2]]);
    let plan = codec(&spec.to_string()).plan(&Request::new(&[2])).unwrap();
    assert_eq!(plan.plan().inputs().len(), 8);
}

fn weakness(layout: &str, code: &str) -> Result<Option<ShardSet>, Error> {
    let (spec, codec) = (layout.parse::<SpecBuf>()?, codec(code));
    let workspace = &mut vec![0; codec.code().workspace_len(0)];
    spec.as_spec().layout()?.find_weakness(codec.code(), workspace)
}

#[test]
fn the_formulas_are_maximally_recoverable() {
    for spec in [
        "lrc:24,3,2",
        "lrc:30,1,2",
        "lrc:34,2,2",
        "lrc:13,3,1",
        "lrc:20,2,3",
        "lrc:18,2,4",
        "mr:10,0-3x3,4-6,0-9x2",
        "mr:16,0-7x2,8-15x2,0-15x2",
    ] {
        assert_eq!(weakness(spec, spec), Ok(None), "{spec}");
    }
}

#[test]
fn wide_codes_survive_sampled_patterns() {
    let mut rng = rng();
    for (spec, n, m) in [("lrc:48,4,2", 54, 6), ("lrc:48,4,3", 55, 7), ("lrc:200,5,2", 207, 7)] {
        let losses = (0..1500).map(|_| oracle::random_pattern(&mut rng, n, m));
        rebuilds_exactly_when_a_matching_exists(spec, losses);
    }
}

#[test]
fn zeroing_a_cauchy_matrix_is_not_enough() {
    let (layout, basic) =
        ("mr:12,0-5x2,6-11x2,0-11x2", "pyramid:12,0-5x2,6-11x2,0-11x2,matrix=isal-cauchy");
    let lost: Vec<_> = weakness(layout, basic).unwrap().unwrap().iter().collect();
    assert!(codec(layout).plan(&Request::new(&lost)).is_ok());
    assert!(codec(basic).plan(&Request::new(&lost)).is_err());
    assert_eq!(weakness(layout, "rs:12+6"), Err(Error::OutsideGroup { parity: 12, data: 6 }));
}

#[test]
fn local_repair_is_plain_xor() {
    for spec in ["lrc:12,2,2", "lrc:48,4,2", "lrc:12,2,3", "mr:8,0-3,4-7,0-7x2"] {
        let plan = codec(spec).plan(&Request::new(&[1])).unwrap();
        let mut weights = plan.plan().passes().flat_map(|pass| pass.coefficients());
        assert!(weights.all(|&weight| weight == 1), "{spec}");
    }
}
