//! The C ABI, driven by sequences of calls with valid memory and any arguments.
//!
//! Every length that a call is given is true, so a report from AddressSanitizer is the library's
//! fault. A call that fails must leave the shards alone, and one that succeeds must be right.

mod overlap;
mod passes;

use std::ffi::{CStr, CString, c_void};
use std::ptr::{null, null_mut};

use arbitrary::{Result, Unstructured};
use pyramid_codec::Code;
use pyramid_codec_ffi::*;

use crate::draw;
use crate::oracle::{self, Stripe};

/// Memory that ends where its allocation does. It is never freed during a case, as handles point to it.
#[derive(Default)]
struct Arena(Vec<Vec<u8>>);

impl Arena {
    /// Usually `needed` bytes at any alignment, and sometimes too few or null.
    fn take(&mut self, u: &mut Unstructured<'_>, needed: usize) -> Result<(*mut c_void, usize)> {
        let (offset, size) = match u.int_in_range(0..=15)? {
            15 => return Ok((null_mut(), needed)),
            14 => (0, u.int_in_range(0..=needed)?),
            offset => (offset, needed),
        };
        let memory = self.0.push_mut(vec![0xee; offset + size]);
        Ok((memory.as_mut_ptr().wrapping_add(offset).cast(), size))
    }
}

/// What a plan should do.
#[derive(Clone, Copy, PartialEq)]
enum Purpose {
    /// Its outputs are the shards that it lists.
    Produce,
    Accumulate,
    Helper,
    Newcomer,
}

struct Session<'a> {
    model: Code<'a>,
    code: *const pyramid_code,
    stripe: Stripe,
    arena: Arena,
}

/// Usually `right`, and sometimes anything.
fn mostly(u: &mut Unstructured<'_>, right: usize) -> Result<usize> {
    Ok(match u.arbitrary::<u8>()? {
        255 => usize::MAX,
        240.. => u.int_in_range(0..=300)?,
        _ => right,
    })
}

/// Usually `right`, and sometimes less.
fn at_most(u: &mut Unstructured<'_>, right: usize) -> Result<usize> {
    Ok(mostly(u, right)?.min(right))
}

fn indices(u: &mut Unstructured<'_>, n: usize, most: usize) -> Result<Vec<usize>> {
    draw::shards(u, n, most)?.into_iter().map(|shard| mostly(u, shard)).collect()
}

/// Pointers to the buffers, of which one is sometimes null or a repeat. Says whether all are right.
fn pointers(u: &mut Unstructured<'_>, buffers: &mut Stripe) -> Result<(Vec<*mut u8>, bool)> {
    let mut pointers: Vec<_> = buffers.iter_mut().map(|buffer| buffer.as_mut_ptr()).collect();
    let right = pointers.clone();
    if !pointers.is_empty() && u.arbitrary::<u8>()? >= 230 {
        let (at, other) = (u.choose_index(right.len())?, *u.choose(&right)?);
        pointers[at] = if u.arbitrary()? { null_mut() } else { other };
    }
    let is_right = pointers == right;
    Ok((pointers, is_right))
}

/// Runs a plan that turned `dirty` into `expected` on a batch, in which one stripe may be at fault.
unsafe fn batch(
    u: &mut Unstructured<'_>,
    plan: *const pyramid_plan,
    inputs: &Stripe,
    dirty: &Stripe,
    expected: &Stripe,
) -> Result<()> {
    let (stripes, rng) = (u.int_in_range(1..=4)?, &mut draw::rng(u)?);
    let repeat = |shards| std::iter::repeat_n(shards, stripes).flatten();
    let [mut from, mut to] =
        [inputs, dirty].map(|shards| repeat(shards).cloned().collect::<Stripe>());
    let [input_len, output_len] = [inputs, dirty].map(|list| list.first().map_or(0, Vec::len));
    let [mut reads, mut writes] =
        [&mut from, &mut to].map(|list| list.iter_mut().map(Vec::as_mut_ptr).collect::<Vec<_>>());
    let (stripe, mut refusal) = (rng.usize(..stripes), PYRAMID_OK);
    if !inputs.is_empty() && !dirty.is_empty() {
        let read = stripe * inputs.len() + rng.usize(..inputs.len());
        let write = stripe * dirty.len() + rng.usize(..dirty.len());
        match rng.u8(..8) {
            0 => (reads[read], refusal) = (null_mut(), PYRAMID_NULL_POINTER),
            1 => (writes[write], refusal) = (null_mut(), PYRAMID_NULL_POINTER),
            2 if input_len <= output_len => {
                reads[read] = writes[write].wrapping_add(rng.usize(..=output_len - input_len));
                refusal = PYRAMID_OVERLAP;
            }
            3 => refusal = reads.pop().map_or(PYRAMID_OK, |_| PYRAMID_BAD_COUNT),
            _ => {}
        }
    }
    // SAFETY: each pointer is null or valid for the length beside it.
    let status = unsafe {
        let (from, to) = (reads.as_ptr().cast(), writes.as_ptr());
        pyramid_run_batch(plan, from, reads.len(), input_len, to, writes.len(), output_len)
    };
    assert_eq!(status, refusal);
    assert!(to.iter().eq(repeat(if status == PYRAMID_OK { expected } else { dirty })));
    Ok(())
}

/// Checks one case.
pub fn check(bytes: &[u8]) -> Result<()> {
    crate::announce_fastest();
    let u = &mut Unstructured::new(bytes);
    let spec = match draw::rarity(bytes) {
        ..8 => draw::spec(u, 4)?,
        256 => draw::wide_spec(u, 40)?,
        _ => draw::spec(u, 12)?,
    };
    let (mut arena, mut code) = (Arena::default(), null());
    let owned = draw::built(&spec);
    let (model, mut image) = (owned.as_code(), vec![0; owned.as_code().image_len()]);
    model.write_image(&mut image).unwrap();
    let (text, mut needed) = (CString::new(spec.to_string()).unwrap(), 0);
    // SAFETY: each pointer is null or valid for the length beside it.
    let status = unsafe {
        assert_eq!(pyramid_code_size(text.as_ptr(), &mut needed), PYRAMID_OK);
        let way = u.int_in_range(0..=2)?;
        let (memory, size) = arena.take(u, if way == 0 { needed } else { PYRAMID_CODE_SIZE })?;
        let (rows, alpha) = (model.parity(), model.alpha());
        match way {
            0 => pyramid_code_init(text.as_ptr(), memory, size, &mut code),
            1 => pyramid_code_from_image(
                image.as_ptr(),
                at_most(u, image.len())?,
                memory,
                size,
                &mut code,
            ),
            _ => pyramid_code_from_matrix(
                model.k(),
                alpha,
                rows.as_ptr(),
                rows.len(),
                memory,
                size,
                &mut code,
            ),
        }
    };
    assert_eq!(status == PYRAMID_OK, !code.is_null());
    let part_len =
        draw::size(u, 1..=40, (3000 / model.parity().len().max(1)).max(3), draw::rarity(bytes))?;
    let stripe = oracle::stripe(model, part_len, &mut draw::rng(u)?);
    let mut session = Session { model, code, stripe, arena };
    for _ in 0..6 {
        // SAFETY: the code is null or valid, and each call passes only null or valid pointers.
        let status = unsafe {
            match u.int_in_range(0..=3)? {
                0 => session.without_a_plan(u)?,
                1 => session.scrub(u)?,
                _ => session.plan_and_run(u)?,
            }
        };
        // SAFETY: it returns a static C string.
        assert_ne!(unsafe { CStr::from_ptr(pyramid_status_text(status)) }, c"unknown status");
        if u.is_empty() {
            break;
        }
    }
    Ok(())
}

impl Session<'_> {
    unsafe fn plan_and_run(&mut self, u: &mut Unstructured<'_>) -> Result<pyramid_status> {
        let (code, n, m, mut plan) = (self.code, self.model.n(), self.model.m(), null());
        let (kind, lost, want) = (u.int_in_range(0..=6)?, indices(u, n, m + 1)?, indices(u, n, 3)?);
        let nodes = oracle::random_pattern(
            &mut draw::rng(u)?,
            n,
            mostly(u, self.model.d().unwrap_or(0))?.saturating_add(1),
        );
        let (shard, helpers) = (mostly(u, nodes[0])?, &nodes[1..]);
        let costs: Vec<u32> = (0..at_most(u, n)?).map(|_| u.arbitrary()).collect::<Result<_>>()?;
        // SAFETY: each pointer is null or valid for the length beside it.
        unsafe {
            let needed = pyramid_plan_size(code, [m, m, m, want.len(), want.len(), 1, 1][kind]);
            let (at, size) = self.arena.take(u, needed)?;
            let ([lost, want], [lost_count, want_count]) =
                ([lost.as_ptr(), want.as_ptr()], [lost.len(), want.len()]);
            let status = match kind {
                0 if shard % 2 == 0 => pyramid_plan_encode_in_stages(code, at, size, &mut plan),
                0 => pyramid_plan_encode(code, at, size, &mut plan),
                1 => pyramid_plan_add(code, shard, at, size, &mut plan),
                2 => pyramid_plan_update(code, shard, at, size, &mut plan),
                3 => pyramid_plan_rebuild(
                    code, lost, lost_count, want, want_count, at, size, &mut plan,
                ),
                4 => pyramid_plan_cheapest(
                    code,
                    lost,
                    lost_count,
                    want,
                    want_count,
                    costs.as_ptr(),
                    costs.len(),
                    5000,
                    at,
                    size,
                    &mut plan,
                ),
                5 => pyramid_plan_helper(code, shard, at, size, &mut plan),
                _ => pyramid_plan_newcomer(
                    code,
                    shard,
                    helpers.as_ptr(),
                    helpers.len(),
                    at,
                    size,
                    &mut plan,
                ),
            };
            assert!(status != PYRAMID_SHORT_MEMORY || size < needed, "the size query was wrong");
            assert_eq!(status == PYRAMID_OK, !plan.is_null());
            if status != PYRAMID_OK {
                assert_ne!(pyramid_run(code.cast(), null(), 0, 0, null(), 0, 0), PYRAMID_OK);
                return Ok(status);
            }
            let kept = pyramid_plan_kept(plan);
            at.byte_add(kept).write_bytes(0x77, size.checked_sub(kept).unwrap());
            use Purpose::*;
            self.run(
                u,
                plan,
                [Produce, Accumulate, Accumulate, Produce, Produce, Helper, Newcomer][kind],
            )
        }
    }

    unsafe fn run(
        &self,
        u: &mut Unstructured<'_>,
        plan: *const pyramid_plan,
        purpose: Purpose,
    ) -> Result<pyramid_status> {
        let (len, (mut offset, mut read_len)) = (self.stripe[0].len(), (0, 0));
        let piece_len = len / self.model.alpha();
        // SAFETY: each pointer is null or valid for the length beside it.
        unsafe {
            let [reads, writes] = [pyramid_plan_inputs, pyramid_plan_outputs].map(|list| {
                let (mut shards, mut count) = (null(), 0);
                assert_eq!(list(plan, &mut shards, &mut count), PYRAMID_OK);
                std::slice::from_raw_parts(shards, count)
                    .iter()
                    .map(|&s| &self.stripe[usize::from(s)])
            });
            assert_eq!(pyramid_plan_read_range(plan, len, &mut offset, &mut read_len), PYRAMID_OK);
            let read_len = if purpose == Purpose::Newcomer { piece_len } else { read_len };
            let write_len = if purpose == Purpose::Helper { piece_len } else { len };
            let mut inputs: Stripe =
                reads.map(|shard| shard[offset..][..read_len].to_vec()).collect();
            let dirty = vec![vec![0xa5; write_len]; writes.len()];
            let mut outputs = dirty.clone();
            let ((from, right_inputs), (to, right_outputs)) =
                (pointers(u, &mut inputs)?, pointers(u, &mut outputs)?);
            let right = [from.len(), read_len, to.len(), write_len];
            let given = [
                at_most(u, right[0])?,
                at_most(u, right[1])?,
                at_most(u, right[2])?,
                at_most(u, right[3])?,
            ];
            let ([a, b, c, d], from, to) = (given, from.as_ptr().cast(), to.as_ptr());
            let is_partial = u.arbitrary()?;
            let status = match is_partial {
                true => pyramid_run_at(plan, mostly(u, 0)?, from, a, b, to, c, d),
                false => pyramid_run(plan, from, a, b, to, c, d),
            };
            assert!(status == PYRAMID_OK || outputs == dirty);
            assert!(status != PYRAMID_OK || right_outputs || d == 0);
            if given == right && right_inputs && right_outputs && !is_partial {
                assert_eq!(status, PYRAMID_OK);
                assert!(purpose != Purpose::Produce || outputs.iter().eq(writes));
                overlap::is_refused(plan, &inputs, &mut outputs, u.len() as u64);
                batch(u, plan, &inputs, &dirty, &outputs)?;
                assert!(passes::walk(plan, &inputs, &dirty, piece_len) == outputs);
                if purpose == Purpose::Produce && read_len == len {
                    passes::run_on_ranges(u, plan, &inputs, &dirty, &outputs)?;
                }
            }
            Ok(status)
        }
    }

    unsafe fn without_a_plan(&mut self, u: &mut Unstructured<'_>) -> Result<pyramid_status> {
        let (code, k, n, whole_len) =
            (self.code, self.model.k(), self.model.n(), self.stripe[0].len());
        let (kind, lost, mut stripe) =
            (u.int_in_range(0..=2)?, indices(u, n, 5)?, self.stripe.clone());
        let spoilt = [(k..n).collect(), vec![], lost.clone()];
        spoilt[kind].iter().filter(|&&shard| shard < n).for_each(|&shard| stripe[shard].fill(0xa5));
        let (before, (shards, _)) = (stripe.concat(), pointers(u, &mut stripe)?);
        let (count, len, shard) = (at_most(u, n)?, at_most(u, whole_len)?, mostly(u, 0)?);
        let (offset, new) = (mostly(u, 0)?, vec![0x3c; u.int_in_range(0..=whole_len)?]);
        let old: Vec<_> = (0..new.len())
            .map(|at| {
                stripe.get(shard).and_then(|s| s.get(offset.checked_add(at)?)).map_or(0, |&b| b)
            })
            .collect();
        let difference: Vec<_> = old.iter().zip(&new).map(|(old, new)| old ^ new).collect();
        // SAFETY: each pointer is null or valid for the length beside it.
        let status = unsafe {
            let ((at, size), parity) =
                (self.arena.take(u, pyramid_scratch_size(code))?, &shards[k.min(count)..count]);
            match kind {
                0 => pyramid_encode(code, shards.as_ptr(), count, len, at, size),
                1 if new.len() % 2 == 1 => pyramid_update_by_difference(
                    code,
                    shard,
                    offset,
                    difference.as_ptr(),
                    new.len(),
                    parity.as_ptr(),
                    parity.len(),
                    len,
                    at,
                    size,
                ),
                1 => pyramid_update(
                    code,
                    shard,
                    offset,
                    old.as_ptr(),
                    new.as_ptr(),
                    new.len(),
                    parity.as_ptr(),
                    parity.len(),
                    len,
                    at,
                    size,
                ),
                _ => pyramid_rebuild(
                    code,
                    shards.as_ptr(),
                    count,
                    len,
                    lost.as_ptr(),
                    lost.len(),
                    at,
                    size,
                ),
            }
        };
        let is_right = shards
            .iter()
            .zip(&stripe)
            .all(|(&pointer, shard)| std::ptr::eq(pointer, shard.as_ptr()));
        if status != PYRAMID_OK {
            assert!(stripe.concat() == before);
        } else if is_right && len == whole_len && n > k {
            // A write that succeeds stands, for the calls that follow.
            if kind == 1 {
                for all in [&mut self.stripe, &mut stripe] {
                    all[shard][offset..][..new.len()].copy_from_slice(&new);
                }
                oracle::encode(self.model, &mut self.stripe);
            }
            assert!(stripe == self.stripe);
        }
        Ok(status)
    }

    unsafe fn scrub(&mut self, u: &mut Unstructured<'_>) -> Result<pyramid_status> {
        let (code, n, mut plan, mut stripe) =
            (self.code, self.model.n(), null(), self.stripe.clone());
        let (shard, len, fix) = (u.choose_index(n)?, stripe[0].len(), u.int_in_range(0..=1)?);
        stripe[shard][u.choose_index(len)?] ^= u.arbitrary::<u8>()?;
        let (before, (shards, _), mut corrupt) =
            (stripe.concat(), pointers(u, &mut stripe)?, vec![9; n]);
        // A pointer that repeats hides one buffer from the library, and shows it another in that place.
        let wrong = |stripe: &Stripe| -> Vec<u8> {
            let shown = shards.iter().map(|&at| stripe.iter().find(|buffer| buffer.as_ptr() == at));
            shown.zip(&self.stripe).map(|(shown, sound)| u8::from(shown != Some(sound))).collect()
        };
        let expected = wrong(&stripe);
        // SAFETY: each pointer is null or valid for the length beside it.
        let status = unsafe {
            let (at, size) = self.arena.take(u, pyramid_plan_size(code, self.model.m()))?;
            pyramid_plan_encode(code, at, size, &mut plan);
            let (at, size) = self.arena.take(u, pyramid_scrub_size(code))?;
            pyramid_scrub(
                code,
                plan,
                shards.as_ptr(),
                at_most(u, n)?,
                len,
                fix,
                at,
                size,
                corrupt.as_mut_ptr(),
            )
        };
        assert!((status == PYRAMID_OK && fix == 1) || stripe.concat() == before);
        let damage = expected.iter().filter(|&&flag| flag == 1).count();
        if status == PYRAMID_OK && 2 * damage <= self.model.tolerance() {
            assert_eq!(corrupt, expected);
            assert!(fix == 0 || wrong(&stripe) == vec![0; n]);
        }
        Ok(status)
    }
}
