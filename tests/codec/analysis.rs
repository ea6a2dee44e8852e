//! How an analysis counts and samples. The figures of each family are with that family's tests.

use pyramid_codec::{Analysis, Code, Request, Strategy};
use pyramid_codec_checks::oracle::{self, Span, patterns};

use crate::{codec, rng};

#[test]
fn any_matrix_survives_the_patterns_that_its_rank_allows() {
    let rng = &mut rng();
    for _ in 0..40 {
        let (k, m, alpha) = (rng.usize(1..=4), rng.usize(1..=4), rng.usize(1..=3));
        let rows =
            Vec::from_iter((0..k * m * alpha * alpha).map(|_| rng.u8(..5).saturating_sub(2)));
        let code = Code::custom(k, alpha, &rows).unwrap();
        let survives = |lost: &Vec<usize>| {
            let span = Span::of(code, oracle::live(code, lost));
            lost.iter().all(|&shard| span.gives(code, shard))
        };
        let failures = Analysis::new(code, Strategy::Native).unwrap().failures;
        for (size, level) in failures.into_iter().enumerate() {
            let survived = patterns(k + m, size).filter(survives).count() as u64;
            assert_eq!((level.recoverable, level.planned), (survived, survived), "{code:?}");
        }
    }
}

#[test]
fn the_most_reads_stand_beside_the_mean() {
    let failures = Analysis::new(codec("lrc:12,2,2").code(), Strategy::Native).unwrap().failures;
    let most =
        |lost: usize| [failures[lost].max_read_overhead, failures[lost].max_recovery_overhead];
    assert_eq!(
        [most(0), most(1), most(4)],
        [[1.0, 0.0], [6.0, 12.0], [12.0, 12.0]].map(|row| row.map(Some))
    );
}

#[test]
fn a_wide_code_is_judged_by_many_patterns_though_few_are_planned() {
    let analysis =
        Analysis::new(codec("lrc:48,4,3,form=uniform").code(), Strategy::Native).unwrap();
    let levels = &analysis.failures;
    assert!(levels[1].exact && levels[1].max_recovery_overhead == Some(13.0));
    assert!(levels[2].enumerated && !levels[2].exact && levels[2].recoverable == 1485);
    assert_eq!((analysis.distance, analysis.distance_is_exact), (5, true));
    assert!(levels[3..].iter().all(|level| level.patterns >= 10_000 && level.planned >= 16));
    assert!(levels[3].planned < 1000);
    // Other samples, of 4,000 patterns, had 3,711 and 2,244.
    let share = |lost: usize| levels[lost].recoverable as f64 / levels[lost].patterns as f64;
    assert!((share(6) - 0.928).abs() < 0.015 && (share(7) - 0.561).abs() < 0.025, "{levels:?}");
}

#[test]
fn a_sample_of_the_stepwise_decoder_agrees_with_its_plans() {
    let (codec, rng) = (codec("pyramid:30,0-9x2,10-19x2,20-29x2,0-29x2"), &mut rng());
    let (code, workspace) = (codec.code(), &mut vec![0; codec.code().workspace_len(7)]);
    let level = Analysis::new(code, Strategy::Stepwise).unwrap().failures[7];
    let is_planned = |_: &i32| {
        let lost = oracle::random_pattern(rng, code.n(), 7);
        code.plan(&Request::new(&lost).strategy(Strategy::Stepwise), workspace).is_ok()
    };
    let share = (0..10_000).filter(is_planned).count() as f64 / 10_000.0;
    assert!(!level.enumerated && (0.1..0.9).contains(&share));
    assert!((level.recoverable as f64 / level.patterns as f64 - share).abs() < 0.02, "{level:?}");
}
