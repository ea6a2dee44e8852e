//! The C calls without a plan that leave out dead parities.

use std::ptr::null_mut;

use arbitrary::{Result, Unstructured};
use pyramid_codec::Family;
use pyramid_codec_ffi::*;

use super::{Case, Memory, pointers};
use crate::draw;
use crate::oracle::{self, Span};

impl Case<'_> {
    pub(super) fn without(&self, u: &mut Unstructured<'_>) -> Result<()> {
        let (model, code, rng) = (self.codec.code(), self.in_c.code, &mut draw::rng(u)?);
        let (k, n, len, kind) =
            (model.k(), model.n(), self.stripe[0].len(), u.int_in_range(0..=2)?);
        let mut dead =
            Vec::from_iter(draw::shards(u, n - k, n - k)?.iter().map(|parity| k + parity));
        let mut lost = if kind == 2 { draw::shards(u, n, 5)? } else { Vec::new() };
        lost.retain(|shard| !dead.contains(shard));

        let (mut stripe, mut expected) = (self.stripe.clone(), self.stripe.clone());
        let (shard, start) = (rng.usize(..k), rng.usize(..=len));
        let part = start..rng.usize(start..=len);
        let (old, mut new) = (stripe[shard][part.clone()].to_vec(), vec![0; part.len()]);
        if kind == 1 {
            rng.fill(&mut new);
            expected[shard][part.clone()].copy_from_slice(&new);
            oracle::encode(model, &mut expected);
            stripe[shard].clone_from(&expected[shard]);
        }
        let is_spoilt =
            |shard| dead.contains(&shard) || lost.contains(&shard) || kind == 0 && shard >= k;
        (0..n).filter(|&shard| is_spoilt(shard)).for_each(|shard| rng.fill(&mut stripe[shard]));
        dead.iter().for_each(|&parity| expected[parity].clone_from(&stripe[parity]));
        let (before, mut all) = (stripe.clone(), pointers(&mut stripe));
        dead.iter().filter(|_| rng.bool()).for_each(|&parity| all[parity] = null_mut());

        let span =
            Span::of(model, (0..n).filter(|shard| !dead.contains(shard) && !lost.contains(shard)));
        let live_parity = (k..n).find(|parity| !dead.contains(parity));
        let refusal = match (u.arbitrary::<u8>()?, live_parity) {
            _ if k > 32 || n - k > 4 || model.alpha() != 1 => PYRAMID_NOT_APPLICABLE,
            (250.., _) => {
                dead.push([0, k - 1, n, usize::MAX][rng.usize(..4)]);
                PYRAMID_BAD_INDEX
            }
            (245.., _) if !dead.is_empty() => {
                let twice = dead[0];
                if kind == 2 && rng.bool() { &mut lost } else { &mut dead }.push(twice);
                PYRAMID_DUPLICATE
            }
            (240.., Some(parity)) => {
                all[parity] = null_mut();
                PYRAMID_NULL_POINTER
            }
            (235.., Some(parity)) if kind != 2 && len <= size_of_val(&all[k..]) => {
                all[parity] = all[k..].as_mut_ptr().cast();
                PYRAMID_OVERLAP
            }
            _ if lost.iter().all(|&shard| span.gives(model, shard)) => PYRAMID_OK,
            _ if model.family() == Family::Custom && lost.len() + dead.len() <= n - k => {
                PYRAMID_SINGULAR
            }
            _ => PYRAMID_UNRECOVERABLE,
        };
        let difference = Vec::from_iter(old.iter().zip(&new).map(|(old, new)| old ^ new));
        let changes =
            if rng.bool() { &[old.as_ptr(), new.as_ptr()][..] } else { &[difference.as_ptr()] };
        // SAFETY: each pointer is null or valid for the length beside it.
        let status = unsafe {
            let mut memory = Memory::new(pyramid_scratch_size(code));
            let ((at, size), (dead, count)) = (memory.parts(), (dead.as_ptr(), dead.len()));
            match kind {
                0 => pyramid_encode_without(code, all.as_ptr(), n, len, dead, count, at, size),
                1 => {
                    let (from, inputs, to) = (changes.as_ptr(), changes.len(), all[k..].as_ptr());
                    pyramid_update_without(
                        code,
                        shard,
                        start,
                        from,
                        inputs,
                        part.len(),
                        to,
                        n - k,
                        len,
                        dead,
                        count,
                        at,
                        size,
                    )
                }
                _ => pyramid_rebuild_without(
                    code,
                    all.as_ptr(),
                    n,
                    len,
                    lost.as_ptr(),
                    lost.len(),
                    dead,
                    count,
                    at,
                    size,
                ),
            }
        };
        assert_eq!(status, refusal);
        assert!(stripe == if status == PYRAMID_OK { expected } else { before });
        Ok(())
    }
}
