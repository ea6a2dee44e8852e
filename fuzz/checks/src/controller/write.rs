//! Plans for writes, against a fresh encode and against brute force.

use arbitrary::{Result, Unstructured};
use pyramid_codec::{Code, Request, WritePlan};
use pyramid_codec_ffi::*;

use super::{Case, pointers};
use crate::draw;
use crate::oracle::{self, Span, Stripe};

/// The live parities that depend on `changed`, and what a write needs to know of the old stripe: the
/// share of the other data in each of their sub-blocks.
pub fn needs(code: Code<'_>, changed: &[usize], lost: &[usize]) -> (Vec<u8>, Stripe) {
    let (mut stored, mut shares) = (Vec::new(), Vec::new());
    for parity in (code.k()..code.n()).filter(|parity| !lost.contains(parity)) {
        let mut rows: Stripe = oracle::generator_rows(code, parity).collect();
        for (row, &shard) in (0..rows.len()).flat_map(|row| changed.iter().map(move |at| (row, at)))
        {
            rows[row][shard * code.alpha()..][..code.alpha()].fill(0);
        }
        if !rows.iter().cloned().eq(oracle::generator_rows(code, parity)) {
            stored.push(parity as u8);
            shares.extend(rows);
        }
    }
    (stored, shares)
}

/// Whether some set of live shards that costs less than `limit` gives the `shares`, by trying them all.
pub fn can_cost_less(
    code: Code<'_>,
    shares: &Stripe,
    lost: &[usize],
    costs: &[u32],
    limit: u64,
) -> bool {
    fn visit(span: &Span, rest: &[usize], left: u64, all: (Code<'_>, &Stripe, &[u32])) -> bool {
        let (code, shares, costs) = all;
        shares.iter().all(|share| span.holds(share))
            || rest.iter().enumerate().any(|(index, &shard)| {
                left.checked_sub(costs[shard].into()).is_some_and(|left| {
                    let mut larger = span.clone();
                    larger.add(code, shard);
                    visit(&larger, &rest[index + 1..], left, all)
                })
            })
    }
    let live = oracle::live(code, lost);
    limit != 0 && visit(&Span::default(), &live, limit - 1, (code, shares, costs))
}

/// Whether the losses let the parities be computed, and what is written be read back.
pub fn is_possible(code: Code<'_>, changed: &[usize], lost: &[usize], shares: &Stripe) -> bool {
    let span = Span::of(code, oracle::live(code, lost));
    shares.iter().all(|share| span.holds(share))
        && changed.iter().all(|&shard| span.gives(code, shard))
}

/// Runs the write with noise in all that it does not read, and checks that the stripe which results is
/// what a fresh encode gives. Returns that stripe.
pub fn check_result(
    code: Code<'_>,
    plan: &WritePlan,
    old: &Stripe,
    [changed, lost]: [&[usize]; 2],
    rng: &mut fastrand::Rng,
) -> Stripe {
    let (new, mut fresh) = (oracle::noise(rng, changed.len(), old[0].len()), old.clone());
    changed.iter().zip(&new).for_each(|(&shard, new)| fresh[shard].clone_from(new));
    oracle::encode(code, &mut fresh);

    let mut buffers = oracle::noise(rng, code.n(), old[0].len());
    for shard in plan.reads().iter().map(|&shard| usize::from(shard)) {
        assert!(!lost.contains(&shard), "it reads lost shard {shard}");
        buffers[shard].clone_from(&old[shard]);
    }
    let (data, parity) = buffers.split_at_mut(code.k());
    plan.run(&new, data, parity).unwrap();
    for parity in (code.k()..code.n()).filter(|parity| !lost.contains(parity)) {
        let stored = if plan.writes().contains(&(parity as u8)) { &buffers } else { old };
        assert!(stored[parity] == fresh[parity], "{parity} after {changed:?}, without {lost:?}");
    }
    fresh
}

impl Case<'_> {
    pub(super) fn write(&self, u: &mut Unstructured<'_>) -> Result<()> {
        let (code, rng) = (self.codec.code(), &mut draw::rng(u)?);
        let changed = &draw::shards(u, code.k(), code.k())?[..];
        let lost = &draw::shards(u, code.n(), (code.m() + 1).min(4))?[..];
        let (dearest, effort) = (u.int_in_range(0..=3)?, u.int_in_range(0..=20_000)?);
        let costs: Vec<_> =
            (0..code.n()).map(|_| if dearest == 0 { 1 } else { rng.u32(..=dearest) }).collect();
        let request = Request::new(lost).costs(&costs).effort(u64::from(effort));
        let in_c = self.in_c.write_plan([changed, lost], &costs, effort);
        let (stored, shares) = needs(code, changed, lost);
        let plan = self.codec.plan_write(changed, &request);
        assert_eq!(plan.is_ok(), is_possible(code, changed, lost, &shares));
        let plan = match plan {
            Ok(plan) => plan,
            Err(error) => {
                assert!(error.available().is_some());
                assert!(matches!(in_c, Err(PYRAMID_UNRECOVERABLE | PYRAMID_SINGULAR)));
                return Ok(());
            }
        };
        assert_eq!(plan.writes(), stored);
        let (listed, len) = (plan.prepared().plan(), self.stripe[0].len());
        if listed.is_minimal() && code.n() <= 10 {
            let cost = plan.reads().iter().map(|&shard| u64::from(costs[usize::from(shard)])).sum();
            assert!(!can_cost_less(code, &shares, lost, &costs, cost));
        }
        let mut fresh = check_result(code, &plan, self.stripe, [changed, lost], rng);

        // The same from C. A plan that updates in place does so for any part of the shards.
        let (start, plan) = (rng.usize(..=len), in_c.unwrap());
        let part = if listed.accumulates() { start..rng.usize(start..=len) } else { 0..len };
        for (fresh, old) in fresh.iter_mut().zip(self.stripe) {
            *fresh = [&old[..part.start], &fresh[part.clone()], &old[part.end..]].concat();
        }
        oracle::encode(code, &mut fresh);
        let input = |(index, &shard): (usize, &u8)| {
            let stripe = if index < changed.len() { &fresh } else { self.stripe };
            stripe[usize::from(shard)][part.clone()].to_vec()
        };
        let mut inputs: Stripe = listed.inputs().iter().enumerate().map(input).collect();
        let mut outputs: Stripe =
            stored.iter().map(|&shard| self.stripe[usize::from(shard)].clone()).collect();
        let (from, to) = (pointers(&mut inputs), pointers(&mut outputs));
        // SAFETY: each pointer is valid for the length beside it.
        let status = unsafe {
            let (plan, reads, writes) = (plan.plan, from.as_ptr().cast(), to.as_ptr());
            assert_eq!(pyramid_plan_accumulates(plan), i32::from(listed.accumulates()));
            match listed.accumulates() {
                true => pyramid_run_at(
                    plan,
                    start,
                    reads,
                    from.len(),
                    part.len(),
                    writes,
                    to.len(),
                    len,
                ),
                false => pyramid_run(plan, reads, from.len(), len, writes, to.len(), len),
            }
        };
        assert_eq!(status, PYRAMID_OK);
        assert!(outputs.iter().eq(stored.iter().map(|&shard| &fresh[usize::from(shard)])));
        Ok(())
    }
}
