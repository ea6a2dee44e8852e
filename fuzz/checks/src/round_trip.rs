//! Encode, update, rebuild, MSR repair and scrub for every family, against an independent rank test.

use arbitrary::{Result, Unstructured};
use pyramid_codec::{Codec, Request, Scrub, ShardSet, Strategy};
use pyramid_codec_core::{Compact, OnePass};

use crate::draw;
use crate::oracle::{self, Span, Stripe};

/// Checks one case.
pub fn check(bytes: &[u8]) -> Result<()> {
    let u = &mut Unstructured::new(bytes);
    let codec = draw::codec(u, if draw::rarity(bytes) >= 4 { 16 } else { 7 })?;
    let (code, rng) = (codec.code(), &mut draw::rng(u)?);
    let usual = (8000 / code.parity().len().max(1)).max(9);
    let part_len = draw::size(u, 1..=70, usual, draw::rarity(bytes))?;
    let mut stripe = oracle::stripe(code, part_len, rng);
    let mut parity = oracle::noise(rng, code.m(), stripe[0].len());
    codec.encode(&stripe[..code.k()], &mut parity).unwrap();
    assert!(parity == stripe[code.k()..]);
    for _ in 0..4 {
        match u.int_in_range(0..=3)? {
            0 => rebuild(u, &codec, &stripe)?,
            1 => update(u, &codec, &mut stripe)?,
            2 => regenerate(u, &codec, &stripe)?,
            _ => scrub(u, &codec, &stripe)?,
        }
        if u.is_empty() {
            break;
        }
    }
    Ok(())
}

fn rebuild(u: &mut Unstructured<'_>, codec: &Codec, stripe: &Stripe) -> Result<()> {
    let code = codec.code();
    let lost = draw::shards(u, code.n(), code.m() + 1)?;
    let want = if u.arbitrary()? { draw::shards(u, code.n(), 4)? } else { lost.clone() };
    let span = Span::of(code, oracle::live(code, &lost));
    let gives = |shards: &[usize]| shards.iter().all(|&shard| span.gives(code, shard));
    assert!(gives(&lost) || lost.len() > code.tolerance());

    let strategy = *u.choose(&[Strategy::Native, Strategy::FewestReads, Strategy::Stepwise])?;
    let effort = u.int_in_range(0..=20_000)?;
    match codec.plan(&Request::new(&lost).want(&want).strategy(strategy).effort(effort)) {
        Ok(plan) => {
            assert!(
                gives(&want)
                    && plan.plan().outputs().iter().map(|&s| usize::from(s)).eq(want.clone())
            );
            oracle::check_rebuild(&plan, stripe, &lost).unwrap();
        }
        Err(_) if strategy == Strategy::Stepwise => {}
        Err(error) => {
            let had: Vec<_> = (0..code.n()).filter(|&shard| span.gives(code, shard)).collect();
            assert!(!gives(&want));
            assert_eq!(error.available(), ShardSet::of(&had).ok());
        }
    }

    let mut damaged = stripe.clone();
    lost.iter().for_each(|&shard| damaged[shard].fill(0xa5));
    if let Ok(small) = OnePass::new(code, Compact) {
        let mut rebuilt: Stripe = lost.iter().map(|&shard| damaged[shard].clone()).collect();
        let result = small.rebuild(
            &damaged[..],
            &lost,
            &mut rebuilt[..],
            &mut vec![7; small.workspace_len()],
        );
        assert_eq!(result.is_ok(), gives(&lost));
        assert!(result.is_err() || rebuilt.iter().eq(lost.iter().map(|&shard| &stripe[shard])));
    }
    let expected = if gives(&lost) { stripe.clone() } else { damaged.clone() };
    assert_eq!(codec.rebuild(&mut damaged, &lost).is_ok(), gives(&lost));
    assert!(damaged == expected);
    Ok(())
}

pub(crate) fn update(u: &mut Unstructured<'_>, codec: &Codec, stripe: &mut Stripe) -> Result<()> {
    let (code, len) = (codec.code(), stripe[0].len());
    let (shard, start) = (u.choose_index(code.k())?, u.int_in_range(0..=len)?);
    let end = len - u.int_in_range(0..=len - start)?;
    let new = oracle::noise(&mut draw::rng(u)?, 1, end - start).remove(0);
    let (data, parity) = stripe.split_at_mut(code.k());
    let (old, mut twin) = (&data[shard][start..end], parity.to_vec());
    codec.update(shard, start, old, &new, parity).unwrap();
    let difference: Vec<_> = old.iter().zip(&new).map(|(old, new)| old ^ new).collect();
    codec.update_by_difference(shard, start, &difference, &mut twin).unwrap();
    assert!(twin == parity);
    data[shard][start..end].copy_from_slice(&new);
    let mut afresh = stripe.clone();
    oracle::encode(code, &mut afresh);
    assert!(*stripe == afresh);
    Ok(())
}

fn regenerate(u: &mut Unstructured<'_>, codec: &Codec, stripe: &Stripe) -> Result<()> {
    let (code, len) = (codec.code(), stripe[0].len());
    let Some(d) = code.d() else { return Ok(()) };
    let nodes = oracle::random_pattern(&mut draw::rng(u)?, code.n(), d + 1);
    let (failed, helpers) = (nodes[0], &nodes[1..]);
    let (helper, mut pieces) =
        (codec.helper_plan(failed).unwrap(), vec![vec![7; len / code.alpha()]; d]);
    for (&shard, piece) in helpers.iter().zip(&mut pieces) {
        helper
            .run(&[&stripe[shard][helper.plan().read_range(len).unwrap()]], &mut [piece])
            .unwrap();
    }
    let mut rebuilt = [vec![7; len]];
    codec.newcomer_plan(failed, helpers).unwrap().run(&pieces, &mut rebuilt).unwrap();
    assert!(rebuilt[0] == stripe[failed]);
    Ok(())
}

fn scrub(u: &mut Unstructured<'_>, codec: &Codec, stripe: &Stripe) -> Result<()> {
    let (code, mut damaged) = (codec.code(), stripe.clone());
    // Trying every set of suspects takes long for the codes that survive the most.
    if code.tolerance() > 7 && code.family() != pyramid_codec::Family::ReedSolomon {
        return Ok(());
    }
    for shard in draw::shards(u, code.n(), 3.max(code.tolerance() / 2 + 1))? {
        for _ in 0..u.int_in_range(1..=3)? {
            damaged[shard][u.choose_index(stripe[0].len())?] ^= u.int_in_range(1..=255)?;
        }
    }
    let wrong: Vec<_> = (0..code.n()).filter(|&shard| damaged[shard] != stripe[shard]).collect();
    let is_consistent = |stripe: &Stripe| {
        let mut afresh = stripe.clone();
        oracle::encode(code, &mut afresh);
        *stripe == afresh
    };
    let (before, verdict) = (damaged.clone(), codec.scrub(&mut damaged).unwrap());
    assert_eq!(verdict == Scrub::Clean, is_consistent(&before));
    match verdict {
        Scrub::Corrupt(_) => assert!(is_consistent(&damaged)),
        _ => assert!(damaged == before),
    }
    if !wrong.is_empty() && 2 * wrong.len() <= code.tolerance() {
        assert_eq!(verdict, Scrub::Corrupt(ShardSet::of(&wrong).unwrap()));
        assert!(damaged == *stripe);
    }
    Ok(())
}
