//! Correcting as much as a code can: against brute force, on the widest codes, and in a bounded time.

use std::collections::HashMap;

use pyramid_codec::{Code, Codec, Error, Scrub, ShardSet};
use pyramid_codec_checks::oracle::{self, Stripe};
use pyramid_codec_core::{Compact, reference};

use crate::{codec, rng};

const MATRICES: [&str; 6] = ["default", "isal-cauchy", "backblaze", "zfec", "jerasure", "subspace"];

/// The same rows as a caller's own, with each row and each column scaled.
fn disguised(codec: &Codec, rng: &mut fastrand::Rng) -> Codec {
    let (k, mut rows) = (codec.code().k(), codec.code().parity().to_vec());
    let factors = Vec::from_iter((0..codec.code().n()).map(|_| rng.u8(1..)));
    for (index, weight) in rows.iter_mut().enumerate() {
        *weight =
            reference::mul(*weight, reference::mul(factors[index % k], factors[k + index / k]));
    }
    Codec::from_code(Code::custom(k, 1, &rows).unwrap()).unwrap()
}

/// Spoils `count` of the `live` shards at one position, and returns them.
fn spoil(
    stripe: &mut Stripe,
    live: &[usize],
    count: usize,
    position: usize,
    rng: &mut fastrand::Rng,
) -> Vec<usize> {
    let wrong = rng.choose_multiple(live.iter().copied(), count);
    wrong.iter().for_each(|&shard| stripe[shard][position] ^= rng.u8(1..));
    wrong
}

fn without(codec: &Codec, lost: &[usize], len: usize, rng: &mut fastrand::Rng) -> Stripe {
    let mut stripe = oracle::stripe(codec.code(), len, rng);
    lost.iter().for_each(|&shard| stripe[shard].clear());
    stripe
}

/// With two data shards there are 65,536 words, and the nearest can be found by looking at each.
#[test]
fn the_decoder_agrees_with_brute_force_within_its_reach_and_beyond() {
    let (rng, mut outcomes) = (&mut rng(), HashMap::new());
    for (k, m, matrix) in
        [(2, 2, 0), (2, 3, 1), (2, 4, 4), (2, 5, 0), (2, 6, 3), (1, 4, 2), (1, 5, 5)]
    {
        let named = codec(&format!("rs:{k}+{m},matrix={}", MATRICES[matrix]));
        for codec in [disguised(&named, rng), named] {
            let (n, count) = (k + m, 1 << (8 * k));
            let digits =
                |shard| Vec::from_iter((0..count).map(|word: usize| (word >> (8 * shard)) as u8));
            let mut words: Stripe = (0..n).map(|shard| digits(shard % k)).collect();
            oracle::encode(codec.code(), &mut words);
            for _ in 0..40 {
                let losses = rng.usize(..m - 1).min(rng.usize(..3));
                let lost = oracle::random_pattern(rng, n, losses);
                let (live, most) = (oracle::live(codec.code(), &lost), rng.usize(..=m / 2 + 1));
                // A mix of two words is often near the second, which noise seldom is.
                let (sent, other, mixed) = (rng.usize(..count), rng.usize(..count), rng.usize(..n));
                let byte =
                    |shard: usize| vec![words[shard][if shard < mixed { other } else { sent }]];
                let mut stripe: Stripe = (0..n).map(byte).collect();
                spoil(&mut stripe, &live, rng.usize(..3), 0, rng);

                let mut distances = vec![0u8; count];
                for &shard in &live {
                    let differs =
                        words[shard].iter().map(|&byte| u8::from(byte != stripe[shard][0]));
                    distances.iter_mut().zip(differs).for_each(|(distance, one)| *distance += one);
                }
                let reach = most.min((m - losses) / 2);
                let (mut expected, mut verdict) = (stripe.clone(), Scrub::Ambiguous);
                if let Some(near) =
                    distances.iter().position(|&distance| usize::from(distance) <= reach)
                {
                    let mut wrong = live.clone();
                    wrong.retain(|&shard| stripe[shard][0] != words[shard][near]);
                    wrong.iter().for_each(|&shard| expected[shard][0] = words[shard][near]);
                    let named = Scrub::Corrupt(ShardSet::of(&wrong).unwrap());
                    verdict = if wrong.is_empty() { Scrub::Clean } else { named };
                    *outcomes.entry(Some(near == sent)).or_insert(0) += 1;
                } else {
                    *outcomes.entry(None).or_insert(0) += 1;
                }
                assert_eq!(
                    codec.correct(&mut stripe, &lost, most),
                    Ok(verdict),
                    "{codec:?} {lost:?}"
                );
                assert_eq!(stripe, expected);
            }
        }
    }
    assert!(outcomes.len() == 3 && outcomes.values().all(|&count| count > 20), "{outcomes:?}");
}

#[test]
fn every_matrix_corrects_half_its_spare_parities_at_every_position() {
    let rng = &mut rng();
    let shapes = [
        (4, 2),
        (254, 2),
        (1, 3),
        (10, 4),
        (20, 9),
        (32, 32),
        (3, 60),
        (224, 32),
        (128, 128),
        (1, 255),
    ];
    for ((k, m), matrix) in
        shapes.into_iter().flat_map(|shape| MATRICES.map(|matrix| (shape, matrix)))
    {
        let Ok(named) = format!("rs:{k}+{m},matrix={matrix}").parse().and_then(Codec::new) else {
            assert_eq!(matrix, "subspace");
            continue;
        };
        let codec = if rng.u8(..3) == 0 { disguised(&named, rng) } else { named };
        for losses in [0, rng.usize(..m - 1)] {
            let lost = oracle::random_pattern(rng, k + m, losses);
            let (live, reach) = (oracle::live(codec.code(), &lost), (m - losses) / 2);
            assert_eq!(codec.correction_reach(&lost), Ok(reach), "{k}+{m} {matrix}");
            let sound = without(&codec, &lost, 5, rng);
            let mut stripe = sound.clone();
            let counts = [reach, 1, reach, rng.usize(..=reach), reach].into_iter().enumerate();
            let wrong = counts.flat_map(|(at, count)| spoil(&mut stripe, &live, count, at, rng));
            let wrong = Vec::from_iter(std::collections::BTreeSet::from_iter(wrong));
            let (mut twin, least) =
                (stripe.clone(), &mut vec![7; codec.code().correct_len(&Compact)]);
            let verdict = ShardSet::of(&wrong).map(Scrub::Corrupt);
            assert_eq!(codec.correct(&mut stripe, &lost, usize::MAX), verdict, "{k}+{m} {matrix}");
            assert_eq!(codec.code().correct(Compact, &mut twin[..], &lost, reach, least), verdict);
            assert!(stripe == sound && twin == sound, "{k}+{m} {matrix}");
        }
    }
}

#[test]
fn a_matrix_that_is_one_weight_off_is_not_taken_for_reed_solomon() {
    let mut rows = codec("rs:6+5").code().parity().to_vec();
    let reach = |rows: &[u8]| {
        Codec::from_code(Code::custom(6, 1, rows).unwrap()).unwrap().correction_reach(&[])
    };
    assert_eq!(reach(&rows), Ok(2));
    for at in 0..rows.len() {
        let own = rows[at];
        for other in [0, own ^ 1, rows[(at + 7) % 30]].into_iter().filter(|&other| other != own) {
            rows[at] = other;
            assert_eq!(reach(&rows), Ok(1), "{other} at {at}");
        }
        rows[at] = own;
    }
    // Its rows have rank 4, so it keeps its search, and its own tolerance.
    assert_eq!(codec("rs:10+4,matrix=isal-vandermonde").correction_reach(&[]), Ok(2));
    assert!(matches!(codec("rs:4+2").correction_reach(&[0, 1]), Err(Error::NotApplicable { .. })));
}

/// Runs make the checks change hands in the middle of a piece, and again in the second round.
#[test]
fn runs_of_damage_that_come_and_go_are_mended_in_every_family() {
    let rng = &mut rng();
    for spec in
        ["raid6:8", "rs:10+6", "rs:40+24", "lrc:12,2,4", "less:10+4", "msr:9,5,8", "simplex:4"]
    {
        let codec = codec(spec);
        let (code, len) = (codec.code(), 3001);
        for losses in 0..=usize::from(code.tolerance() > 2) {
            let lost = oracle::random_pattern(rng, code.n(), losses);
            let (live, reach) = (oracle::live(code, &lost), codec.correction_reach(&lost).unwrap());
            let sound = without(&codec, &lost, len, rng);
            let (mut stripe, mut start) = (sound.clone(), 0);
            while start < len {
                let (end, count) =
                    (len.min(start + rng.choice([1, 63, 65, 700]).unwrap()), rng.usize(..=reach));
                for shard in rng.choose_multiple(live.iter().copied(), count) {
                    stripe[shard].chunks_mut(len).for_each(|part| rng.fill(&mut part[start..end]));
                }
                start = end;
            }
            let wrong =
                Vec::from_iter((0..code.n()).filter(|&shard| stripe[shard] != sound[shard]));
            let (mut twin, least) = (stripe.clone(), &mut vec![7; code.correct_len(&Compact)]);
            let verdict = ShardSet::of(&wrong).map(Scrub::Corrupt);
            assert_eq!(codec.correct(&mut stripe, &lost, reach), verdict, "{spec}");
            assert_eq!(code.correct(Compact, &mut twin[..], &lost, reach, least), verdict);
            assert!(stripe == sound && twin == sound, "{spec}");
        }
    }
}

#[test]
fn a_lower_most_keeps_its_margin_in_a_run_and_at_one_position() {
    let (codec, rng) = (codec("rs:20+8"), &mut rng());
    let (sound, all) = (oracle::stripe(codec.code(), 500, rng), Vec::from_iter(0..28));
    for (most, count) in
        (0..4).flat_map(|most| (most + 1..=8 - most).map(move |count| (most, count)))
    {
        let [mut lone, mut in_parities] = [sound.clone(), sound.clone()];
        spoil(&mut lone, &all, count, 499, rng);
        in_parities[20..20 + count].iter_mut().for_each(|shard| rng.fill(shard));
        for mut stripe in [lone, in_parities] {
            let before = stripe.clone();
            assert_eq!(
                codec.correct(&mut stripe, &[], most),
                Ok(Scrub::Ambiguous),
                "{most} {count}"
            );
            assert!(stripe == before);
        }
    }
}

#[test]
fn a_search_that_runs_out_of_effort_says_so_and_writes_nothing() {
    let (codec, rng) = (codec("lrc:12,2,4"), &mut rng());
    let (sound, all) = (oracle::stripe(codec.code(), 200, rng), Vec::from_iter(0..18));
    let mut stripe = sound.clone();
    (0..200).for_each(|position| drop(spoil(&mut stripe, &all, 2, position, rng)));
    let before = stripe.clone();
    // That is enough for any one position, and not for all.
    assert_eq!(codec.correct_within(&mut stripe, &[], 2, Some(100_000)), Ok(Scrub::GaveUp));
    assert_eq!(codec.correct_within(&mut stripe, &[], 1, Some(100_000)), Ok(Scrub::Ambiguous));
    assert!(stripe == before);
    assert!(matches!(codec.correct_within(&mut stripe, &[], 2, None), Ok(Scrub::Corrupt(_))));
    assert!(stripe == sound);

    let codec = crate::codec("rs:12+6");
    let mut stripe = vec![vec![0]; 18];
    spoil(&mut stripe, &all, 3, 0, rng);
    assert!(matches!(codec.correct_within(&mut stripe, &[], 3, Some(0)), Ok(Scrub::Corrupt(_))));
}

#[test]
fn the_sub_stripes_of_less_spare_it_most_of_its_search() {
    let rng = &mut rng();
    // Each effort is under half of what finding these among all sets would take.
    for (spec, losses, steps) in [
        ("less:10+4", 0, 17_000),
        ("less:40+4", 0, 100_000),
        ("less:18+6", 1, 70_000),
        ("less:12+8", 0, 300_000),
    ] {
        let codec = codec(spec);
        let (code, lost) = (codec.code(), Vec::from_iter(0..losses));
        let (live, reach) = (oracle::live(code, &lost), codec.correction_reach(&lost).unwrap());
        let sound = without(&codec, &lost, 30, rng);
        let mut stripe = sound.clone();
        for position in 0..30 {
            for shard in rng.choose_multiple(live.iter().copied(), reach) {
                let parts = if position % 2 == 0 { 1 } else { code.alpha() };
                for part in rng.choose_multiple(0..code.alpha(), parts) {
                    stripe[shard][30 * part + position] ^= rng.u8(1..);
                }
            }
        }
        let verdict = codec.correct_within(&mut stripe, &lost, reach, Some(30 * steps));
        assert!(matches!(verdict, Ok(Scrub::Corrupt(_))) && stripe == sound, "{spec}: {verdict:?}");
    }
}

#[test]
fn a_scrub_names_half_the_parities_and_of_own_rows_only_what_is_safe() {
    let rng = &mut rng();
    for spec in ["rs:10+4", "rs:32+32", "rs:224+32,matrix=backblaze", "rs:3+60,matrix=zfec"] {
        let named = codec(spec);
        let (n, reach) = (named.code().n(), named.code().m() / 2);
        for (codec, is_own) in [(disguised(&named, rng), true), (named, false)] {
            let (sound, all) = (oracle::stripe(codec.code(), 64, rng), Vec::from_iter(0..n));
            let mut stripe = sound.clone();
            let wrong = spoil(&mut stripe, &all, reach, 9, rng);
            let verdict = ShardSet::of(&wrong).map(Scrub::Corrupt);
            assert_eq!(
                codec.diagnose(&stripe),
                if is_own { Ok(Scrub::Ambiguous) } else { verdict }
            );

            wrong.iter().for_each(|&shard| rng.fill(&mut stripe[shard]));
            let mut one_more = stripe.clone();
            one_more[all.iter().copied().find(|shard| !wrong.contains(shard)).unwrap()][0] ^= 1;
            assert_eq!(codec.diagnose(&one_more), Ok(Scrub::Ambiguous), "{spec}");
            assert_eq!(codec.scrub(&mut stripe), verdict, "{spec}");
            assert!(stripe == sound);
        }
    }
}
