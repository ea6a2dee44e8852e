//! Naming the parities that disagree, and correcting errors beside losses.

use std::ptr::null_mut;

use arbitrary::{Result, Unstructured};
use pyramid_codec::{Error, Family, Scrub, ShardSet};
use pyramid_codec_core::Compact;
use pyramid_codec_ffi::*;

use super::{Case, Memory, pointers};
use crate::draw;
use crate::oracle::{self, Stripe};

fn differing(one: &Stripe, other: &Stripe) -> ShardSet {
    ShardSet::of(&Vec::from_iter((0..one.len()).filter(|&at| one[at] != other[at]))).unwrap()
}

pub(super) fn flagged(flags: &[u8], first: usize) -> ShardSet {
    assert!(flags.iter().all(|&flag| flag <= 1));
    let shards = (first..).zip(flags).filter(|&(_, &flag)| flag == 1).map(|(shard, _)| shard);
    ShardSet::of(&Vec::from_iter(shards)).unwrap()
}

/// Sometimes spoils one of `pointers`, or has `flags` overlap what it points to. Returns the status for that.
fn spoil(
    u: &mut Unstructured<'_>,
    pointers: &mut [*mut u8],
    len: usize,
    (flags, flags_len): (&mut *mut u8, usize),
) -> Result<pyramid_status> {
    let Ok(at) = u.choose_index(pointers.len()) else { return Ok(PYRAMID_OK) };
    Ok(match u.arbitrary::<u8>()? {
        _ if pointers[at].is_null() => PYRAMID_OK,
        250.. => {
            pointers[at] = null_mut();
            PYRAMID_NULL_POINTER
        }
        240.. if (1..=len).contains(&flags_len) => {
            *flags = pointers[at].wrapping_add(u.int_in_range(0..=len - flags_len)?);
            PYRAMID_OVERLAP
        }
        _ => PYRAMID_OK,
    })
}

impl Case<'_> {
    pub(super) fn mismatches(&self, u: &mut Unstructured<'_>) -> Result<()> {
        let (code, mut damaged, len) =
            (self.codec.code(), self.stripe.clone(), self.stripe[0].len());
        for shard in draw::shards(u, code.n(), 3)? {
            damaged[shard][u.choose_index(len)?] ^= u.int_in_range(1..=255)?;
        }
        let (mut afresh, (k, m)) = (damaged.clone(), (code.k(), code.m()));
        oracle::encode(code, &mut afresh);
        let (wrong, before) = (differing(&damaged, &afresh), damaged.clone());
        assert_eq!(self.codec.mismatches(&damaged[..k], &damaged[k..]), Ok(wrong));

        let (plan, mut flags) = (self.in_c.encode_plan(), vec![9; m]);
        let mut memory = Memory::new(m * code.alpha() * u.int_in_range(1..=70)?);
        let (mut all, mut differs, (at, size)) =
            (pointers(&mut damaged), flags.as_mut_ptr(), memory.parts());
        let refusal = spoil(u, &mut all, len, (&mut differs, m))?;
        // SAFETY: each pointer is null or valid for the length beside it.
        let status = unsafe {
            let (data, parity) = (all.as_ptr().cast(), all[k..].as_ptr().cast());
            pyramid_verify(plan.plan, data, k, len, parity, m, len, at, size, differs)
        };
        assert_eq!(status, refusal);
        assert!(damaged == before && (status != PYRAMID_OK || flagged(&flags, k) == wrong));
        Ok(())
    }

    pub(super) fn correct(&self, u: &mut Unstructured<'_>) -> Result<()> {
        let (code, rng, len) = (self.codec.code(), &mut draw::rng(u)?, self.stripe[0].len());
        // ISA-L's Vandermonde matrices have no decoder, and are narrow enough to be searched.
        let is_algebraic = code.family() == Family::ReedSolomon;
        let most_lost = if is_algebraic { code.m() } else { code.m().min(3) };
        let (lost, part_len) = (draw::shards(u, code.n(), most_lost)?, len / code.alpha());
        // Trying every set of many suspects takes long.
        let most = u.int_in_range(
            0..=match code.n() * code.alpha() {
                _ if is_algebraic => code.m() / 2 + 1,
                ..=14 => 4,
                15..=40 => 2,
                _ => 1,
            },
        )?;
        let (live, mut sound) = (oracle::live(code, &lost), self.stripe.clone());
        lost.iter().for_each(|&shard| sound[shard].clear());
        let (mut damaged, heaviest) = (sound.clone(), u.int_in_range(1..=4.max(most + 1))?);
        let mut worst = 0;
        let (mut shards, positions) = (Vec::new(), u.int_in_range(0..=24)?);
        let mut positions = oracle::random_pattern(rng, part_len, positions);
        positions.sort_unstable();
        for position in positions {
            // Damage comes in runs.
            if shards.is_empty() || rng.u8(..4) == 0 {
                let count = rng.usize(1..=heaviest).min(live.len());
                shards = oracle::random_pattern(rng, live.len(), count);
            }
            for &shard in &shards {
                let parts = rng.usize(1..=code.alpha());
                for part in oracle::random_pattern(rng, code.alpha(), parts) {
                    damaged[live[shard]][part * part_len + position] ^= rng.u8(1..);
                }
            }
            worst = worst.max(shards.len());
        }

        let mut fixed = damaged.clone();
        let verdict = self.codec.correct(&mut fixed, &lost, most);
        let spare = code.tolerance().saturating_sub(lost.len());
        match verdict {
            Ok(Scrub::Corrupt(shards)) => {
                assert_eq!(shards, differing(&fixed, &damaged));
                assert_eq!(self.codec.correct(&mut fixed.clone(), &lost, 0), Ok(Scrub::Clean));
            }
            Err(error) => assert!(matches!(error, Error::NotApplicable { .. }) && spare == 0),
            _ => assert!(fixed == damaged),
        }
        // A matrix may show more parity to spare than its family promises.
        let looks_for = self.codec.correction_reach(&lost).unwrap_or(0);
        let spare = if looks_for > (spare / 2).max(1) { 2 * looks_for } else { spare };
        let reach = most.min(spare / 2);
        assert!(looks_for >= spare / 2);
        for position in 0..part_len {
            let bytes = |shard: &Vec<u8>| {
                Vec::from_iter(shard.iter().copied().skip(position).step_by(part_len))
            };
            let changed = fixed.iter().zip(&damaged).filter(|(new, old)| bytes(new) != bytes(old));
            assert!(changed.count() <= most.min(looks_for));
        }
        let mut hurried = damaged.clone();
        match self.codec.correct_within(&mut hurried, &lost, most, Some(rng.u64(..20_000))) {
            Ok(Scrub::GaveUp) => assert!(hurried == damaged),
            other => assert!(other == verdict && hurried == fixed),
        }
        if worst <= spare - reach {
            let is_right = fixed == sound && (worst == 0) == (verdict == Ok(Scrub::Clean));
            assert!(
                is_right || verdict.is_err() || worst > reach && verdict == Ok(Scrub::Ambiguous)
            );
        }

        let (mut twin, workspace) = (damaged.clone(), &mut vec![7; code.correct_len(&Compact)]);
        assert_eq!(code.correct(Compact, &mut twin[..], &lost, most, workspace), verdict);
        assert!(twin == fixed);

        let (mut twin, mut flags, code) = (damaged.clone(), vec![9; code.n()], self.in_c.code);
        let (mut all, mut corrupt) = (pointers(&mut twin), flags.as_mut_ptr());
        lost.iter().for_each(|&shard| all[shard] = null_mut());
        let refusal = spoil(u, &mut all, len, (&mut corrupt, flags.len()))?;
        // SAFETY: each pointer is null or valid for the length beside it.
        let status = unsafe {
            let mut memory = Memory::new(pyramid_correct_size(code));
            let ((at, size), (stripe, n)) = (memory.parts(), (all.as_ptr(), all.len()));
            pyramid_correct(
                code,
                stripe,
                n,
                len,
                lost.as_ptr(),
                lost.len(),
                most,
                at,
                size,
                corrupt,
            )
        };
        assert!(twin == if status == PYRAMID_OK { fixed } else { damaged.clone() });
        match verdict {
            _ if refusal != PYRAMID_OK => assert_eq!(status, refusal),
            Ok(Scrub::Ambiguous) => assert_eq!(status, PYRAMID_AMBIGUOUS),
            Ok(_) => assert_eq!((status, flagged(&flags, 0)), (0, differing(&twin, &damaged))),
            Err(_) => assert_eq!(status, PYRAMID_NOT_APPLICABLE),
        }
        Ok(())
    }
}
