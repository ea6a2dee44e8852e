//! Uniform LRCs. The counts were enumerated apart from the product, and the oracle knows only the code's equations.

use pyramid_codec::{
    Analysis, Code, CodeBuf, Codec, Error, Family, Request, Scrub, ShardSet, Spec, SpecBuf,
    SpecError, Strategy, compile_code, const_code,
};
use pyramid_codec_checks::oracle::{self, patterns};
use pyramid_codec_checks::uniform::Definition;

use crate::{codec, rng};

fn both(k: usize, groups: usize, globals: usize) -> (Codec, Definition) {
    let codec = codec(&format!("lrc:{k},{groups},{globals},form=uniform"));
    (codec, Definition::new(k, groups, globals).unwrap())
}

fn reads(codec: &Codec, request: &Request<'_>) -> Vec<usize> {
    let plan = codec.plan(request).unwrap();
    plan.plan().inputs().iter().map(|&shard| shard.into()).collect()
}

fn is_xor(plan: pyramid_codec::Plan<'_>) -> bool {
    plan.passes().all(|pass| pass.coefficients().iter().all(|&weight| weight == 1))
}

#[test]
fn a_shape_has_the_matrix_of_its_definition_or_is_refused_by_the_rule() {
    let small = (1..=12).flat_map(|k| (0..=8).flat_map(move |l| (0..=7).map(move |g| [k, l, g])));
    let large = [[96, 4, 5], [253, 1, 1], [1, 1, 253], [127, 2, 126], [128, 127, 0], [169, 84, 2]];
    let mut built = 0;
    for [k, groups, globals] in small.chain(large) {
        let spec = Spec::uniform_lrc(k, groups, globals);
        match (CodeBuf::new(spec), Definition::new(k, groups, globals)) {
            (Ok(code), Some(definition)) => {
                let code = code.as_code();
                assert_eq!((code.family(), code.tolerance()), (Family::UniformLrc, globals + 1));
                definition.check_matrix(code);
                built += 1;
            }
            (Err(error), None) => assert!(error.to_string().contains("even groups"), "{spec}"),
            (code, _) => panic!("{spec} gives {code:?}"),
        }
    }
    assert!((300..600).contains(&built), "{built}");
    let refusal = |spec| CodeBuf::new(spec).unwrap_err();
    assert!(refusal(Spec::uniform_lrc(246, 5, 5)).to_string().contains("at most 255 shards"));
    for spec in [Spec::uniform_lrc(9, usize::MAX, 2), Spec::uniform_lrc(9, 2, usize::MAX)] {
        assert!(matches!(refusal(spec), Error::Spec(SpecError::TooManyShards { .. })));
    }
}

#[test]
fn text_constructor_constant_and_image_agree() {
    static WIDE: Code<'static> = const_code!(Spec::uniform_lrc(96, 4, 5));
    let spec: SpecBuf = " LRC: 96, 4, 5, Form = Uniform ".parse().unwrap();
    assert_eq!(spec.as_spec(), Spec::uniform_lrc(96, 4, 5));
    assert_eq!(spec.to_string(), "lrc:96,4,5,form=uniform");
    assert!(matches!(spec.as_spec().layout(), Err(Error::NotApplicable { .. })));
    assert_eq!(Codec::new(spec).unwrap().code(), WIDE);
    let image = &mut vec![0; WIDE.image_len()];
    assert_eq!(Code::from_image(WIDE.write_image(image).unwrap()), Ok(WIDE));
}

#[test]
fn each_shard_is_the_xor_of_the_rest_of_its_group() {
    for ([k, groups, globals], sizes, mean, most) in [
        ([12, 2, 2], &[8, 8][..], "7.000", 7),
        ([9, 3, 2], &[4, 5, 5], "3.714", 4),
        ([12, 3, 2], &[5, 6, 6], "4.706", 5),
        ([48, 4, 3], &[13, 14, 14, 14], "12.764", 13),
        ([96, 4, 5], &[26, 26, 26, 27], "25.257", 26),
        // A last group with no data, and groups that take several passes.
        ([4, 3, 2], &[3, 3, 3], "2.000", 2),
        ([200, 2, 8], &[105, 105], "104.000", 104),
    ] {
        let (codec, definition) = both(k, groups, globals);
        let (code, mut counts) = (codec.code(), Vec::new());
        assert!(definition.groups.iter().map(Vec::len).eq(sizes.iter().copied()));
        let (stripe, workspace) =
            (oracle::stripe(code, 70, &mut rng()), &mut vec![0; code.workspace_len(1)]);
        for lost in (0..code.n()).map(|shard| [shard]) {
            let request = Request::new(&lost);
            let prepared = codec.plan(&request.effort(0)).unwrap();
            let plan = prepared.plan();
            oracle::check_rebuild(&prepared, &stripe, &lost).unwrap();
            assert_eq!(reads(&codec, &request), definition.rest_of_group(lost[0]));
            assert!(plan.is_minimal() && is_xor(plan), "{plan:?}");
            assert_eq!(code.plan(&request.strategy(Strategy::FewestReads), workspace), Ok(plan));
            assert_eq!(
                code.plan_by_elimination(&request, workspace).unwrap().inputs(),
                plan.inputs()
            );
            counts.push(plan.inputs().len());
        }
        assert_eq!(format!("{:.3}", counts.iter().sum::<usize>() as f64 / code.n() as f64), mean);
        assert_eq!(counts.into_iter().max(), Some(most));
    }
}

#[test]
fn every_pattern_of_a_small_code_is_rebuilt_or_refused_as_its_rank_says() {
    for ([k, groups, globals], counts) in [
        ([12, 2, 2], &[(1680, 1820)][..]),
        ([9, 3, 2], &[(990, 1001), (1500, 2002)]),
        ([12, 3, 2], &[(2345, 2380), (4485, 6188)]),
    ] {
        let (codec, definition) = both(k, groups, globals);
        let code = codec.code();
        let stripe = oracle::stripe(code, 5, &mut rng());
        let analysis = Analysis::new(code, Strategy::Native).unwrap();
        assert_eq!((analysis.distance, analysis.distance_is_exact), (globals + 2, true));
        for (size, level) in analysis.failures.iter().enumerate() {
            let (mut survived, mut all) = (0, 0);
            for lost in patterns(code.n(), size) {
                let mut damaged = stripe.clone();
                lost.iter().for_each(|&shard| damaged[shard].fill(0xa5));
                let (before, result) = (damaged.clone(), codec.rebuild(&mut damaged, &lost));
                assert_eq!(result.is_ok(), definition.survives(&lost), "{lost:?}");
                assert_eq!(result.is_ok(), definition.is_within_bound(&lost), "{lost:?}");
                assert_eq!(&damaged, if result.is_ok() { &stripe } else { &before }, "{lost:?}");
                (survived, all) = (survived + u64::from(result.is_ok()), all + 1);
            }
            let expected = size.checked_sub(globals + 2).map_or((all, all), |row| counts[row]);
            assert_eq!([(survived, all), (level.recoverable, level.patterns)], [expected; 2]);
        }
    }
}

#[test]
fn a_wide_code_falls_a_little_short_of_maximal_recovery() {
    // Of 4,000 patterns, those that were survived, and those that some code with these groups would survive.
    for ([k, groups, globals], rows) in [
        ([48, 4, 3], [(6, 3711, 3716), (7, 2244, 2251)]),
        ([96, 4, 5], [(8, 3926, 3932), (9, 2979, 2987)]),
    ] {
        let ((codec, definition), rng) = (both(k, groups, globals), &mut rng());
        let (code, workspace) = (codec.code(), &mut vec![0; codec.code().workspace_len(9)]);
        let stripe = oracle::stripe(code, 3, rng);
        for (size, expected_survived, expected_possible) in rows {
            let (mut survived, mut possible) = (0i32, 0i32);
            for turn in 0..4000 {
                let lost = oracle::random_pattern(rng, code.n(), size);
                let request = Request::new(&lost).effort(0);
                let is_planned = code.plan(&request, workspace).is_ok();
                assert_eq!(is_planned, definition.survives(&lost), "{lost:?}");
                if is_planned && turn % 16 == 0 {
                    oracle::check_rebuild(&codec.plan(&request).unwrap(), &stripe, &lost).unwrap();
                }
                survived += i32::from(is_planned);
                possible += i32::from(definition.is_within_bound(&lost));
            }
            // These are other patterns, so the counts agree only within three standard deviations.
            let share = f64::from(expected_survived) / 4000.0;
            let spread = (3.0 * (2.0 * 4000.0 * share * (1.0 - share)).sqrt()) as i32;
            assert!((survived - expected_survived).abs() <= spread, "{survived} of {size}");
            assert!((possible - expected_possible).abs() <= spread, "{possible} of {size}");
            assert!((1..=20).contains(&(possible - survived)), "{survived} of {possible}");
        }
    }
}

#[test]
fn plans_cost_the_least_of_all_subsets() {
    let rng = &mut rng();
    // In the first three, a group has more shards than a repair needs.
    for [k, groups, globals] in
        [[4, 1, 2], [3, 2, 4], [2, 2, 3], [4, 3, 2], [6, 2, 2], [6, 3, 2], [7, 3, 1], [6, 2, 0]]
    {
        let codec = both(k, groups, globals).0;
        let (code, stripe) = (codec.code(), oracle::stripe(codec.code(), 9, rng));
        for round in 0..60 {
            let lost = oracle::random_pattern(rng, code.n(), (1 + round / 20).min(code.m()));
            let some = oracle::random_pattern(rng, code.n(), 2);
            let want = [&lost[..], &lost[..1], &some[..]][round % 3];
            let cost = |_| if round % 4 == 0 { 1 } else { [0, 1, 1, 2, 3, 20][rng.usize(..6)] };
            let costs = Vec::from_iter((0..code.n()).map(cost));
            let plan = codec.plan(&Request::new(&lost).want(want).costs(&costs));
            let found = plan.ok().map(|plan| {
                oracle::check_rebuild(&plan, &stripe, &lost).unwrap();
                assert!(plan.plan().is_minimal());
                plan.plan().inputs().iter().map(|&shard| u64::from(costs[usize::from(shard)])).sum()
            });
            let lowest = oracle::lowest_cost(code, &lost, want, &costs);
            assert_eq!(found, lowest, "{code:?}: {want:?} without {lost:?} at {costs:?}");
        }
    }
}

#[test]
fn a_wide_code_leaves_its_groups_only_where_that_is_cheaper() {
    let (codec, definition) = both(96, 4, 5);
    let stripe = oracle::stripe(codec.code(), 33, &mut rng());
    let planned = |lost: &[usize], costs: &[u32]| {
        let plan = codec.plan(&Request::new(lost).costs(costs)).unwrap();
        oracle::check_rebuild(&plan, &stripe, lost).unwrap();
        (plan.plan().inputs().len(), is_xor(plan.plan()) && plan.plan().is_minimal())
    };
    assert_eq!(planned(&[104, 3, 97], &[1; 105]), (26 + 25 + 25, true));
    assert!(planned(&[104, 3, 97, 60], &[1; 105]).0 <= 96 && planned(&[3, 4], &[1; 105]).0 <= 96);

    let mut costs = [1; 105];
    definition.groups[3].iter().for_each(|&shard| costs[shard] = 10);
    assert_eq!(planned(&[102], &costs), (26, true));
    costs[80] = 1000;
    assert!(!reads(&codec, &Request::new(&[102]).costs(&costs)).contains(&80));
}

#[test]
fn the_local_parities_are_encoded_without_products() {
    for [k, groups, globals] in [
        [8, 2, 2],
        [96, 4, 5],
        [200, 2, 8],
        [4, 3, 2],
        [30, 1, 2],
        [9, 3, 0],
        [40, 11, 4],
        [40, 1, 2],
    ] {
        let codec = both(k, groups, globals).0;
        let (plan, mut products) = (codec.encode_plan().plan(), 0);
        for pass in plan.passes() {
            for (output, row) in pass.outputs().zip(pass.coefficients().chunks(pass.columns())) {
                let own = row.iter().filter(|&&weight| weight > 1).count();
                assert!(own == 0 || output >= groups, "{plan:?}");
                products += own;
            }
        }
        assert!(products <= k * globals);
        let stripe = oracle::stripe(codec.code(), 5000, &mut rng());
        let mut parity = oracle::noise(&mut rng(), groups + globals, 5000);
        codec.encode(&stripe[..k], &mut parity).unwrap();
        assert!(parity == stripe[k..]);
    }
}

#[test]
fn a_scrub_names_any_wrong_shard_and_refuses_the_plan_of_another_code() {
    let (codec, other) = (both(48, 4, 3).0, both(48, 5, 2).0);
    let stripe = oracle::stripe(codec.code(), 40, &mut rng());
    for shard in 0..55 {
        let (mut damaged, wrong) = (stripe.clone(), [shard, (shard + 17) % 55]);
        damaged[shard][7] ^= 1;
        assert_eq!(codec.verify(&damaged[..48], &damaged[48..]), Ok(false));
        damaged[wrong[1]][7] ^= 0x5a;
        assert_eq!(
            codec.correct(&mut damaged, &[], 2),
            Ok(Scrub::Corrupt(ShardSet::of(&wrong).unwrap()))
        );
        assert!(damaged == stripe);
    }
    let (memory, operands) = (&mut [0; 1 << 13], &mut [0; 1 << 13]);
    let plan = other.code().encode_plan(memory).unwrap();
    let encode = plan.prepare(pyramid_codec_core::Portable, operands).unwrap();
    let verdict = codec.code().diagnose(&encode, &stripe[..], &mut [0; 1 << 12]);
    assert!(matches!(verdict, Err(Error::NotApplicable { .. })));
}

#[test]
fn a_compiled_code_repairs_a_shard_from_its_group_alone() {
    compile_code!(Uniform = Spec::uniform_lrc(8, 2, 2));
    let (definition, rng) = (Definition::new(8, 2, 2).unwrap(), &mut rng());
    let stripe = oracle::stripe(Uniform::CODE, 100, rng);
    for shard in 0..Uniform::N {
        let mut spoilt = oracle::noise(rng, Uniform::N, 100);
        for helper in definition.rest_of_group(shard) {
            spoilt[helper].clone_from(&stripe[helper]);
        }
        Uniform::rebuild(&mut spoilt, &[shard]).unwrap();
        assert_eq!(spoilt[shard], stripe[shard]);
    }
}

/// Its seal is right, but its matrix is another's, or its header gives other groups.
#[test]
fn an_image_that_only_claims_the_form_gives_no_wrong_byte() {
    let rng = &mut rng();
    for round in 0..200 {
        let (k, m) = (rng.usize(1..=9), rng.usize(..=5));
        let mut image = vec![b'P', b'Y', b'C', 1, Family::UniformLrc as u8];
        image.extend([k - 1, k + m - 1, 1, rng.usize(..=m)].map(|number| number as u8));
        image.extend((0..k * m).map(|_| rng.u8(..[2, 2, 3, 255][round % 4])));
        let hash = |hash: u32, &byte: &u8| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193);
        image.extend(image.iter().fold(0x811c_9dc5, hash).to_le_bytes());
        let codec = Codec::from_code(Code::from_image(&image).unwrap()).unwrap();
        let (stripe, mut parity) = (oracle::stripe(codec.code(), 9, rng), oracle::noise(rng, m, 9));
        codec.encode(&stripe[..k], &mut parity).unwrap();
        assert_eq!(parity, stripe[k..]);
        for lost in (0..k + m).map(|shard| [shard]) {
            match codec.plan(&Request::new(&lost)) {
                Ok(plan) => oracle::check_rebuild(&plan, &stripe, &lost).unwrap(),
                Err(error) => assert!(error.available().is_some()),
            }
        }
    }
}
