//! Verifying and correcting fragments and short shards, against the same calls on padded copies.

use std::ptr::{null, null_mut};

use arbitrary::{Result, Unstructured};
use pyramid_codec::low_level::{Compact, Cpu};
use pyramid_codec::{Error, Family, RunOptions, Scrub, ShardSet};
use pyramid_codec_ffi::*;

use super::damage::flagged;
use super::fragments::{Lists, buffers, cut, held_ranges, joined, sums};
use super::{Case, Memory};
use crate::draw;
use crate::oracle::{self, Stripe};

/// Some lists, as C takes them.
struct Described {
    fragments: Vec<pyramid_fragment>,
    buffers: Vec<pyramid_buffer>,
}

impl Described {
    fn new<'a>(lists: impl IntoIterator<Item = &'a mut Stripe>) -> Self {
        let (mut fragments, mut counts) = (Vec::new(), Vec::new());
        for list in lists {
            counts.push(list.len());
            fragments.extend(list.iter_mut().map(|bytes| pyramid_fragment {
                start: if bytes.is_empty() { null_mut() } else { bytes.as_mut_ptr().cast() },
                len: bytes.len(),
            }));
        }
        let mut next = fragments.as_ptr();
        let buffer = |count| {
            let fragments = if count == 0 { null() } else { next };
            next = next.wrapping_add(count);
            pyramid_buffer { fragments, count }
        };
        Self { buffers: counts.into_iter().map(buffer).collect(), fragments }
    }

    /// Sometimes spoils the memory, the place for the results, or a fragment. Returns the status for that.
    fn spoil(
        &mut self,
        (memory, size): &mut (*mut std::ffi::c_void, usize),
        (results, count): (&mut *mut u8, usize),
        rng: &mut fastrand::Rng,
    ) -> pyramid_status {
        let filled = self.fragments.iter_mut().filter(|fragment| fragment.len != 0);
        let Some(fragment) = rng.choice(Vec::from_iter(filled)) else { return PYRAMID_OK };
        match rng.u8(..24) {
            0 => fragment.start = null_mut(),
            1 if *size != 0 => *size -= 1,
            2 if fragment.len <= *size => fragment.start = *memory,
            3 if (1..=fragment.len).contains(&count) => *results = fragment.start.cast(),
            _ => return PYRAMID_OK,
        }
        match fragment.start {
            start if start.is_null() => PYRAMID_NULL_POINTER,
            start if start == *memory || start == results.cast() => PYRAMID_OVERLAP,
            _ => PYRAMID_SHORT_MEMORY,
        }
    }
}

fn flags_of(allows_short: bool) -> u32 {
    u32::from(allows_short) * PYRAMID_ALLOW_SHORT
}

impl Case<'_> {
    pub(super) fn fragment_mismatches(&self, u: &mut Unstructured<'_>) -> Result<()> {
        let Some((prepared, in_c)) = self.plan(u)? else { return Ok(()) };
        let (plan, shard_len, rng) = (prepared.plan(), self.stripe[0].len(), &mut draw::rng(u)?);
        let (len, allows_short) = (shard_len / self.codec.code().alpha(), u.arbitrary()?);
        let (starts, whole) = held_ranges(plan, shard_len, len);
        let inputs = buffers(&whole, if allows_short { u.int_in_range(0..=8)? } else { 0 }, rng);
        let (mut stored, mut wrong) = (sums(plan, &inputs, &starts, len), Vec::new());
        for (buffer, &shard) in stored.iter_mut().zip(plan.outputs()) {
            let at = rng.usize(..buffer.len());
            if allows_short && rng.u8(..4) == 0 {
                buffer.truncate(rng.usize(..buffer.len()));
            }
            if let (Some(byte), 0) = (buffer.get_mut(at), rng.u8(..3)) {
                *byte ^= rng.u8(1..);
                wrong.push(shard.into());
            }
        }
        let wrong = ShardSet::of(&wrong).unwrap();
        let page = u.ratio(1, 3)?.then_some(1 << u.int_in_range(0..=7)?);
        let (mut from, mut to) = (cut(&inputs, page, rng), cut(&stored, page, rng));
        let options = RunOptions::new(shard_len).allow_short(allows_short);

        let operands = &mut vec![0; plan.operands_len(&Compact)];
        let small = plan.prepare(Compact, operands).unwrap();
        let workspace = &mut vec![7; small.fragment_mismatches_len()];
        assert!(workspace.len() <= self.codec.code().sizes().mismatches);
        let found = small.fragment_mismatches(&from, &to, options, workspace);
        if plan.accumulates() {
            assert!(matches!(found, Err(Error::NotApplicable { .. })));
            return Ok(());
        }
        assert_eq!(found, Ok(wrong));
        let operands = &mut vec![0; plan.operands_len(&Cpu::detect())];
        let fast = plan.prepare(Cpu::detect(), operands).unwrap();
        assert_eq!(fast.fragment_mismatches(&from, &to, options, workspace), Ok(wrong));
        if let Some(last) = to.last_mut() {
            last.push(vec![0; shard_len + 1]);
            let found = fast.fragment_mismatches(&from, &to, options, workspace);
            assert!(matches!(found, Err(Error::LengthMismatch { .. })));
            to.last_mut().unwrap().pop();
        }

        let Some(in_c) = in_c else { return Ok(()) };
        let (reads, writes, mut flags) = (from.len(), to.len(), vec![9; to.len()]);
        let (mut lists, mut differs) =
            (Described::new(from.iter_mut().chain(&mut to)), flags.as_mut_ptr());
        // SAFETY: each pointer is null or valid for the length beside it.
        let (status, refusal) = unsafe {
            let mut memory = Memory::new(pyramid_verify_fragments_size(in_c.plan));
            let room = &mut memory.parts();
            let refusal = lists.spoil(room, (&mut differs, writes), rng);
            let (from, to) = (lists.buffers.as_ptr(), lists.buffers[reads..].as_ptr());
            let (plan, flags, (at, size)) = (in_c.plan, flags_of(allows_short), *room);
            (
                pyramid_verify_fragments(
                    plan, from, reads, to, writes, shard_len, flags, at, size, differs,
                ),
                refusal,
            )
        };
        assert_eq!(status, refusal);
        let named = plan.outputs().iter().map(|&shard| u8::from(wrong.contains(shard.into())));
        assert!(status != PYRAMID_OK || named.eq(flags));
        assert!(joined(&from) == inputs && joined(&to) == stored);
        Ok(())
    }

    pub(super) fn correct_fragments(&self, u: &mut Unstructured<'_>) -> Result<()> {
        let (code, len, rng) = (self.codec.code(), self.stripe[0].len(), &mut draw::rng(u)?);
        let (allows_short, lost) =
            (u.arbitrary()?, &draw::shards(u, code.n(), code.m().min(2))?[..]);
        let most = u.int_in_range(0..=if code.family() == Family::ReedSolomon { 4 } else { 1 })?;
        let length = |shard| match allows_short && shard < code.k() && rng.bool() {
            true => rng.usize(..=len) * rng.usize(..3).min(1),
            false => len,
        };
        let (mut padded, lengths) =
            (self.stripe.clone(), Vec::from_iter((0..code.n()).map(length)));
        padded.iter_mut().zip(&lengths).for_each(|(shard, &len)| shard[len..].fill(0));
        // Parity for bytes that a shard lacks makes it look wrong where it cannot be.
        let (culprit, at) = (rng.usize(..code.k()), rng.usize(..len));
        padded[culprit][at] ^= u.arbitrary::<u8>()? & 0x11;
        oracle::encode(code, &mut padded);
        padded[culprit][lengths[culprit]..].fill(0);
        for shard in draw::shards(u, code.n(), 3)? {
            let start = rng.usize(..=lengths[shard]);
            let end = (start + (1 << rng.u8(..8))).min(lengths[shard]);
            rng.fill(&mut padded[shard][start..end]);
        }
        let shortened = |stripe: &Stripe| -> Stripe {
            let kept = |shard| if lost.contains(&shard) { 0 } else { lengths[shard] };
            stripe.iter().enumerate().map(|(shard, bytes)| bytes[..kept(shard)].to_vec()).collect()
        };
        let (damaged, mut fixed) = (shortened(&padded), padded.clone());
        let mut verdict = self.codec.correct_within(&mut fixed, lost, most, None);
        if fixed
            .iter()
            .zip(&lengths)
            .any(|(shard, &len)| shard[len..].iter().any(|&byte| byte != 0))
        {
            (verdict, fixed) = (Ok(Scrub::Ambiguous), padded);
        }
        let (fixed, page) =
            (shortened(&fixed), u.ratio(1, 3)?.then_some(1 << u.int_in_range(0..=7)?));

        let (mut lists, options): (Lists, _) =
            (cut(&damaged, page, rng), RunOptions::new(len).allow_short(allows_short));
        let workspace = &mut vec![7; code.correct_fragments_len(&Compact) + rng.usize(..2000)];
        assert_eq!(
            code.correct_fragments(Compact, &mut lists, options, lost, most, None, workspace),
            verdict
        );
        assert!(joined(&lists) == fixed);

        let (mut lists, mut flags, n) = (cut(&damaged, page, rng), vec![9; code.n()], code.n());
        let (mut described, mut corrupt) = (Described::new(&mut lists), flags.as_mut_ptr());
        // SAFETY: each pointer is null or valid for the length beside it.
        let (status, refusal) = unsafe {
            let code = self.in_c.code;
            let mut memory =
                Memory::new(pyramid_correct_fragments_size(code, described.fragments.len()));
            let room = &mut memory.parts();
            let mut refusal = described.spoil(room, (&mut corrupt, n), rng);
            if let ([first, .., last], PYRAMID_OK, 0) =
                (&mut described.fragments[..], refusal, rng.u8(..16))
                && (1..=first.len).contains(&last.len)
            {
                (last.start, refusal) = (first.start, PYRAMID_OVERLAP);
            }
            let (stripe, flags, (at, size)) =
                (described.buffers.as_ptr(), flags_of(allows_short), *room);
            let (lost, count) = (lost.as_ptr(), lost.len());
            (
                pyramid_correct_fragments(
                    code, stripe, n, len, flags, lost, count, most, 0, at, size, corrupt,
                ),
                refusal,
            )
        };
        assert!(joined(&lists) == if status == PYRAMID_OK { fixed } else { damaged });
        match verdict {
            _ if refusal != PYRAMID_OK => assert_eq!(status, refusal),
            Ok(Scrub::Clean) => {
                assert_eq!((status, flagged(&flags, 0)), (PYRAMID_OK, ShardSet::EMPTY))
            }
            Ok(Scrub::Corrupt(shards)) => {
                assert_eq!((status, flagged(&flags, 0)), (PYRAMID_OK, shards))
            }
            Ok(_) => assert_eq!(status, PYRAMID_AMBIGUOUS),
            Err(_) => assert_eq!(status, PYRAMID_NOT_APPLICABLE),
        }
        Ok(())
    }
}
