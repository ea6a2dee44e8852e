//! Naming the parities that disagree, and correcting errors beside losses.

use std::ptr::null_mut;

use arbitrary::{Result, Unstructured};
use pyramid_codec::{Error, Scrub, ShardSet};
use pyramid_codec_core::Compact;
use pyramid_codec_ffi::*;

use super::{Case, Memory, pointers};
use crate::draw;
use crate::oracle::{self, Stripe};

fn differing(one: &Stripe, other: &Stripe) -> ShardSet {
    ShardSet::of(&Vec::from_iter((0..one.len()).filter(|&at| one[at] != other[at]))).unwrap()
}

fn flagged(flags: &[u8], first: usize) -> ShardSet {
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
        let (lost, part_len) = (draw::shards(u, code.n(), code.m().min(3))?, len / code.alpha());
        // Trying every set of many suspects takes long.
        let most = u.int_in_range(0..=if code.n() * code.alpha() <= 14 { 4 } else { 2 })?;
        let most = if code.n() * code.alpha() > 40 { most.min(1) } else { most };
        let (live, mut sound) = (oracle::live(code, &lost), self.stripe.clone());
        lost.iter().for_each(|&shard| sound[shard].clear());
        let (mut damaged, heaviest) = (sound.clone(), u.int_in_range(1..=4)?);
        let mut worst = 0;
        for position in oracle::random_pattern(rng, part_len, u.int_in_range(0..=6)?) {
            let count = rng.usize(1..=heaviest).min(live.len());
            for shard in oracle::random_pattern(rng, live.len(), count) {
                let parts = rng.usize(1..=code.alpha());
                for part in oracle::random_pattern(rng, code.alpha(), parts) {
                    damaged[live[shard]][part * part_len + position] ^= rng.u8(1..);
                }
            }
            worst = worst.max(count);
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
        let reach = most.min(spare / 2);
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
