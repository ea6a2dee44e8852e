//! Huang, Chen and Li, "Pyramid Codes". Where the print is off, the figures here are exact counts.

use pyramid_codec::{Analysis, Code, Codec, Failures, Request, SpecBuf, Strategy};
use pyramid_codec_checks::oracle::{self, patterns};

use crate::{codec, rng};

fn failures(spec: &str, strategy: Strategy) -> Vec<Failures> {
    let failures = Analysis::new(codec(spec).code(), strategy).unwrap().failures;
    assert!(failures.iter().all(|level| level.exact), "{spec}: {failures:?}");
    failures
}

fn recoverable(levels: &[Failures]) -> String {
    let ratio = |level: &Failures| match level.recoverable == level.patterns {
        true => "all".into(),
        false => format!("{}/{}", level.recoverable, level.patterns),
    };
    levels.iter().map(ratio).collect::<Vec<_>>().join(" ")
}

fn rounded(figures: impl Iterator<Item = Option<f64>>, digits: usize) -> String {
    figures.map(|figure| format!("{:.digits$}", figure.unwrap())).collect::<Vec<_>>().join(" ")
}

fn reads(levels: &[Failures]) -> String {
    rounded(levels.iter().map(|level| level.read_overhead), 3)
}

fn recovery(levels: &[Failures], digits: usize) -> String {
    rounded(levels.iter().map(|level| level.recovery_overhead), digits)
}

#[test]
fn figure_2() {
    let mds = &failures("rs:8+3", Strategy::Native)[1..];
    assert_eq!(recoverable(mds), "all all all");
    assert_eq!(reads(mds), "1.636 2.273 2.909");
    assert_eq!(recovery(mds, 3), "8.000 8.000 8.000");

    let basic = &failures("pyramid:8,0-3,4-7,0-7x2", Strategy::Stepwise)[1..];
    assert_eq!(recoverable(basic), "all all all 341/495");
    assert_eq!(reads(basic), "1.250 1.742 2.368 2.827");

    let best = &failures("mr:8,0-3,4-7,0-7x2", Strategy::Native)[4..];
    assert_eq!([recoverable(best), reads(best), recovery(best, 3)], ["425/495", "3.059", "8.000"]);
}

#[test]
fn figure_14() {
    let basic = &failures("pyramid:12,0-5x2,6-11x2,0-11x2", Strategy::Stepwise)[1..];
    assert_eq!(recoverable(basic), "all all all all 8064/8568 11012/18564");
    assert_eq!(reads(basic), "1.278 1.556 1.988 2.592 3.293 3.827");
    assert_eq!(recovery(basic, 2), "6.67 9.80 12.00 12.00 12.00 12.00");

    let nested = &failures("mr:12,0-5x2,6-11x2,0-11x2", Strategy::Native)[1..];
    assert_eq!(recoverable(nested), "all all all all 8064/8568 14112/18564");
    assert_eq!(reads(nested), "1.278 1.556 1.988 2.592 3.293 4.118");
    assert_eq!(recovery(nested, 3), "6.667 9.804 12.000 12.000 12.000 12.000");

    let crossed = &failures("mr:12,0-5x2,6-11x2,0-2+6-8,3-5+9-11", Strategy::Native)[1..];
    assert_eq!(recoverable(crossed), "all all all 3000/3060 7584/8568 12232/18564");
    assert_eq!(reads(crossed), "1.278 1.556 1.874 2.318 2.933 3.843");
    assert_eq!(recovery(crossed, 3), "6.000 8.000 9.941 12.000 12.000 12.000");
}

#[test]
fn azure_s_shape() {
    let four = &failures("lrc:12,2,2", Strategy::Native)[4..];
    assert_eq!(
        [recoverable(four), reads(four), recovery(four, 3)],
        ["1568/1820", "3.478", "12.000"]
    );
    let analysis = Analysis::new(codec("lrc:12,2,2").code(), Strategy::Native).unwrap();
    assert_eq!((analysis.distance, analysis.distance_bound), (4, Some(4)));
    let lowest =
        |shard| oracle::lowest_cost(codec("lrc:12,2,2").code(), &[shard], &[shard], &[1; 16]);
    assert_eq!(analysis.data_locality, Some(6));
    assert_eq!(analysis.locality.map(|reads| reads as u64), lowest(14).max(lowest(15)));
}

#[test]
fn equation_8_survives_losing_all_data() {
    let spec: SpecBuf = "mr:4,0-1,2-3,0+2,1+3".parse().unwrap();
    let rows = [1, 142, 0, 0, 0, 0, 244, 71, 41, 0, 190, 0, 0, 108, 0, 174];
    let printed = Code::custom(4, 1, &rows).unwrap();
    let workspace = &mut vec![0; printed.workspace_len(0)];
    assert_eq!(spec.as_spec().layout().unwrap().find_weakness(printed, workspace), Ok(None));
    for codec in [Codec::from_code(printed).unwrap(), Codec::new(spec).unwrap()] {
        let (stripe, lost) = (oracle::stripe(codec.code(), 20, &mut rng()), [0, 1, 2, 3]);
        oracle::check_rebuild(&codec.plan(&Request::new(&lost)).unwrap(), &stripe, &lost).unwrap();
    }
}

#[test]
fn figure_9() {
    let codec = codec("mr:8,0-3x2,4-7x2,0+4,1+5,2+6,3+7");
    let (stripe, lost) = (oracle::stripe(codec.code(), 20, &mut rng()), [2, 3, 5, 6, 7]);
    for (shard, reads) in [(5, 2), (6, 5)] {
        let plan = codec.plan(&Request::new(&lost).want(&[shard])).unwrap();
        assert_eq!(plan.plan().inputs().len(), reads);
        oracle::check_rebuild(&plan, &stripe, &lost).unwrap();
    }
}

#[test]
fn both_decoders_give_the_right_bytes_and_the_normal_one_recovers_all_it_can() {
    for spec in [
        "pyramid:8,0-3,4-7,0-7x2",
        "pyramid:7,0-1,2-4,0-4,5-6x2,0-6,matrix=isal-cauchy",
        "pyramid:6,0-5x2,0-2,3,matrix=jerasure",
    ] {
        let codec = codec(spec);
        let (code, mut beyond_stepwise) = (codec.code(), 0);
        let stripe = oracle::stripe(code, 5, &mut rng());
        for lost in (1..=code.m()).flat_map(|size| patterns(code.n(), size)) {
            let span = oracle::Span::of(code, oracle::live(code, &lost));
            let normal = codec.plan(&Request::new(&lost));
            let stepwise = codec.plan(&Request::new(&lost).strategy(Strategy::Stepwise));
            assert_eq!(normal.is_ok(), lost.iter().all(|&shard| span.gives(code, shard)));
            assert!(normal.is_ok() || lost.len() > code.tolerance());
            beyond_stepwise += usize::from(normal.is_ok() && stepwise.is_err());
            for plan in [normal, stepwise].iter().flatten() {
                oracle::check_rebuild(plan, &stripe, &lost).unwrap();
            }
        }
        assert!(beyond_stepwise > 0 || spec != "pyramid:8,0-3,4-7,0-7x2");
    }
}

#[test]
fn a_large_code_is_sampled_and_says_so() {
    let analysis = Analysis::new(codec("rs:100+8").code(), Strategy::Native).unwrap();
    assert!(analysis.failures[2].exact && analysis.failures[2].patterns == 5778);
    assert!(!analysis.failures[8].exact && !analysis.failures[8].enumerated);
    assert_eq!((analysis.distance, analysis.distance_is_exact), (9, true));
}

#[test]
fn a_global_parity_takes_as_few_reads_as_a_search_of_the_bare_matrix_finds() {
    let layouts = [
        "12,0-5x2,6-11x2,0-11x2",
        "12,0-5,6-11,0-11x2",
        "12,0-3,4-7,8-11,0-11x2",
        "11,0-2x2,3-6x3,0-10x2",
        "10,0-1,2-3,4-5,6-7,8-9,0-9x2",
        "9,0-3x2,0-8x2",
        "8,0-3x2,4-7x2,0-7",
        "8,0-1,2-3,0-3,4-7x2,0-7x2",
        "8,0-3,4-7,0-7x3",
    ];
    for layout in layouts {
        for matrix in ["default", "isal-cauchy", "backblaze", "jerasure", "subspace"] {
            let codec = codec(&format!("pyramid:{layout},matrix={matrix}"));
            let (code, stripe) = (codec.code(), oracle::stripe(codec.code(), 8, &mut rng()));
            let bare = Codec::from_code(Code::custom(code.k(), 1, code.parity()).unwrap()).unwrap();
            let lost = [code.n() - 1];
            let [quick, searched] = [&codec, &bare]
                .map(|codec| codec.plan(&Request::new(&lost).effort(u64::MAX)).unwrap());
            assert!(quick.plan().is_minimal());
            assert_eq!(quick.plan().transfer(), searched.plan().transfer(), "{layout}, {matrix}");
            oracle::check_rebuild(&quick, &stripe, &lost).unwrap();
        }
    }
}
