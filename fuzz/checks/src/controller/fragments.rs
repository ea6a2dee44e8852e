//! Any plan on any fragments, against its passes done a byte at a time.

use std::ptr::null_mut;

use arbitrary::{Result, Unstructured};
use pyramid_codec::{Error, Plan, PreparedPlan, Request, RunOptions, Strategy};
use pyramid_codec_core::Compact;
use pyramid_codec_ffi::*;

use super::{Case, InC, Memory, PlanInC};
use crate::draw;
use crate::oracle::{self, Stripe};

/// For each buffer, its fragments. Each is an allocation of its own.
pub(super) type Lists = Vec<Stripe>;

/// What the passes give, for inputs that hold their ranges or less.
pub(super) fn sums(plan: Plan<'_>, inputs: &Stripe, starts: &[usize], len: usize) -> Stripe {
    let pad = |(input, &start): (&Vec<u8>, &usize)| {
        let mut padded = [&vec![0; start][..], input].concat();
        padded.resize(plan.input_parts() * len, 0);
        padded
    };
    let inputs = Vec::from_iter(inputs.iter().zip(starts).flat_map(pad));
    let mut outputs = vec![vec![0; len]; plan.slots()[1]];
    for pass in plan.passes() {
        let read = pass.inputs().map(|slot| inputs[slot * len..][..len].to_vec());
        let terms: Stripe = read.chain(pass.feedback().map(|slot| outputs[slot].clone())).collect();
        let mut weights = pass.coefficients().iter();
        for slot in pass.outputs() {
            if !pass.accumulates() {
                outputs[slot].fill(0);
            }
            for (term, &weight) in terms.iter().zip(&mut weights) {
                oracle::add_product(&mut outputs[slot], weight, term);
            }
        }
    }
    outputs.chunks(plan.output_parts()).map(<[_]>::concat).collect()
}

/// Where the bytes that each input holds start in its shard, and how many they are, for sub-blocks of `len`.
pub(super) fn held_ranges(
    plan: Plan<'_>,
    shard_len: usize,
    len: usize,
) -> (Vec<usize>, Vec<usize>) {
    let held = |range: std::ops::Range<usize>| match plan.input_parts() {
        1 => (0, len),
        _ => (range.start, range.len()),
    };
    plan.read_ranges(shard_len).unwrap().map(held).unzip()
}

/// Noise of these lengths, of which about `short` in 8 are short or absent.
pub(super) fn buffers(lengths: &[usize], short: u8, rng: &mut fastrand::Rng) -> Stripe {
    let buffer = |&len: &usize| {
        let len = if rng.u8(..8) < short { rng.usize(..=len) * rng.usize(..2) } else { len };
        oracle::noise(rng, 1, len).remove(0)
    };
    lengths.iter().map(buffer).collect()
}

/// Cuts each buffer into pages of `page` bytes, or else anywhere, with empty fragments too.
pub(super) fn cut(buffers: &Stripe, page: Option<usize>, rng: &mut fastrand::Rng) -> Lists {
    let list = |buffer: &Vec<u8>| {
        let (mut rest, longest, mut list) = (&buffer[..], 1 << rng.u8(..9), Vec::new());
        while !rest.is_empty() || rng.u8(..8) == 0 {
            let len = page.unwrap_or_else(|| rng.usize(..=longest)).min(rest.len());
            list.push(rest.split_off(..len).unwrap().to_vec());
        }
        list
    };
    buffers.iter().map(list).collect()
}

pub(super) fn joined(lists: &Lists) -> Stripe {
    lists.iter().map(|list| list.concat()).collect()
}

impl Case<'_> {
    /// Any kind of plan, and the same in C where that has it.
    pub(super) fn plan(
        &self,
        u: &mut Unstructured<'_>,
    ) -> Result<Option<(PreparedPlan, Option<PlanInC>)>> {
        let (code, c_code) = (self.codec.code(), self.in_c.code);
        let lost = &draw::shards(u, code.n(), code.m())?[..];
        let request = Request::new(lost).effort(2000);
        let (plan, in_c) = match u.int_in_range(0..=5)? {
            0 => (self.codec.plan(&request), None),
            1 => {
                let (at, count) = (lost.as_ptr(), lost.len());
                // SAFETY: each pointer is valid for the length beside it.
                let in_c = unsafe {
                    InC::plan(pyramid_plan_size(c_code, count), |memory, size, plan| {
                        let no_costs = std::ptr::null();
                        pyramid_plan_cheapest(
                            c_code, at, count, at, count, no_costs, 0, 2000, memory, size, plan,
                        )
                    })
                };
                (self.codec.plan(&request.strategy(Strategy::FewestReads)), in_c.ok())
            }
            2 => {
                let changed = &draw::shards(u, code.k(), 4)?[..];
                let plan = self.codec.plan_write(changed, &request);
                let in_c = self.in_c.write_plan([changed, lost], &[], 2000);
                (plan.map(|write| write.prepared().clone()), in_c.ok())
            }
            3 if let Some(d) = code.d() => {
                let nodes = oracle::random_pattern(&mut draw::rng(u)?, code.n(), d + 1);
                match u.arbitrary()? {
                    true => (self.codec.helper_plan(nodes[0]), None),
                    false => (self.codec.newcomer_plan(nodes[0], &nodes[1..]), None),
                }
            }
            _ => (Ok(self.codec.encode_plan().clone()), Some(self.in_c.encode_plan())),
        };
        Ok(plan.ok().map(|plan| (plan, in_c)))
    }

    pub(super) fn fragments(&self, u: &mut Unstructured<'_>) -> Result<()> {
        let Some((prepared, in_c)) = self.plan(u)? else { return Ok(()) };
        let (plan, shard_len, rng) = (prepared.plan(), self.stripe[0].len(), &mut draw::rng(u)?);
        let len = shard_len / self.codec.code().alpha();
        let (starts, whole_inputs) = held_ranges(plan, shard_len, len);
        let whole_outputs = vec![len * plan.output_parts(); plan.outputs().len()];
        let (allows_short, adds, is_careless) = (u.arbitrary()?, u.arbitrary()?, u.ratio(1, 16)?);
        let most_short = if allows_short { 8 } else { is_careless.into() };
        let mut inputs = buffers(&whole_inputs, u.int_in_range(0..=most_short)?, rng);
        let mut before = buffers(&whole_outputs, u.int_in_range(0..=most_short / 2)?, rng);
        if is_careless && rng.bool() {
            let list = if rng.bool() { &mut inputs } else { &mut before };
            list.last_mut().into_iter().for_each(|last| last.push(1));
        }
        let lengths = inputs.iter().zip(&whole_inputs).chain(before.iter().zip(&whole_outputs));
        let is_sound = { lengths }
            .all(|(buffer, &whole)| buffer.len() == whole || allows_short && buffer.len() < whole);
        let mut expected = before.clone();
        if is_sound {
            let keeps_old = adds || plan.accumulates();
            for (output, sums) in expected.iter_mut().zip(sums(plan, &inputs, &starts, len)) {
                output
                    .iter_mut()
                    .zip(sums)
                    .for_each(|(at, sum)| *at = if keeps_old { *at ^ sum } else { sum });
            }
        }

        let page = u.ratio(1, 3)?.then_some(1 << u.int_in_range(0..=7)?);
        let (mut from, mut to) = (cut(&inputs, page, rng), cut(&before, page, rng));
        let options = RunOptions::new(shard_len).allow_short(allows_short).add(adds);
        let result = match (u.int_in_range(0..=3)?, in_c) {
            (0, _) => {
                let operands = &mut vec![0; plan.operands_len(&Compact)];
                let small = plan.prepare(Compact, operands).unwrap();
                let workspace = &mut vec![7; small.fragments_workspace_len(options)];
                small.run_fragments(&from, &mut to, options, workspace)
            }
            (1, _) | (_, None) => prepared.run_fragments(&from, &mut to, options),
            (_, Some(plan)) => {
                let flags =
                    u32::from(allows_short) * PYRAMID_ALLOW_SHORT + u32::from(adds) * PYRAMID_ADD;
                let call = Call { plan: &plan, shard_len, flags };
                let (status, refusal) =
                    call.make(&mut from, &mut to, is_sound && u.ratio(1, 3)?, rng);
                assert_eq!(status, if is_sound { refusal } else { PYRAMID_BAD_LENGTH });
                let is_right = joined(&to) == if status == PYRAMID_OK { expected } else { before };
                assert!(is_right && joined(&from) == inputs);
                return Ok(());
            }
        };
        assert!(if is_sound {
            result.is_ok()
        } else {
            matches!(result, Err(Error::LengthMismatch { .. }))
        });
        assert!(joined(&to) == expected);
        Ok(())
    }
}

struct Call<'a> {
    plan: &'a PlanInC,
    shard_len: usize,
    flags: u32,
}

impl Call<'_> {
    /// Runs the plan from C, perhaps with one fault. Returns its status, and the one that it should have.
    fn make(
        &self,
        inputs: &mut Lists,
        outputs: &mut Lists,
        has_fault: bool,
        rng: &mut fastrand::Rng,
    ) -> (pyramid_status, pyramid_status) {
        let describe = |bytes: &mut Vec<u8>| pyramid_fragment {
            start: if bytes.is_empty() { null_mut() } else { bytes.as_mut_ptr().cast() },
            len: bytes.len(),
        };
        let (counts, first_output) = ([inputs.len(), outputs.len()], inputs.concat().len());
        let mut all: Vec<_> =
            inputs.iter_mut().chain(&mut *outputs).flatten().map(describe).collect();
        // SAFETY: it is a plan.
        let size =
            unsafe { pyramid_fragments_size(self.plan.plan, self.flags, all.len() - first_output) };
        let mut memory = Memory::new(size);
        let ((at, mut size), mut refusal) = (memory.parts(), PYRAMID_OK);

        let filled: Vec<_> = (0..all.len()).filter(|&index| all[index].len != 0).collect();
        if has_fault && let (Some(&one), Some(&other)) = (rng.choice(&filled), rng.choice(&filled))
        {
            // It is moved only to where it is still valid for its length.
            let (len, lists_len) = (all[one].len, size_of_val(&all[..]));
            let mut within = |start: *mut std::ffi::c_void, room: usize| {
                room.checked_sub(len).map(|slack| start.wrapping_byte_add(rng.usize(..=slack)))
            };
            let (is_output, choice) = (one >= first_output, (one + other) % 8);
            let moved = match choice {
                0 => Some((null_mut(), PYRAMID_NULL_POINTER)),
                1 => within(at, size).map(|start| (start, PYRAMID_OVERLAP)),
                2 if is_output => {
                    within(all.as_mut_ptr().cast(), lists_len).map(|at| (at, PYRAMID_OVERLAP))
                }
                3 => {
                    size -= 1;
                    Some((all[one].start, PYRAMID_SHORT_MEMORY))
                }
                _ if one != other && one.max(other) >= first_output => {
                    within(all[other].start, all[other].len).map(|start| (start, PYRAMID_OVERLAP))
                }
                _ => None,
            };
            (all[one].start, refusal) = moved.unwrap_or((all[one].start, PYRAMID_OK));
        }

        let mut next = all.as_ptr();
        let buffer = |list: &Stripe| {
            let fragments = if list.is_empty() { std::ptr::null() } else { next };
            next = next.wrapping_add(list.len());
            pyramid_buffer { fragments, count: list.len() }
        };
        let buffers: Vec<_> = inputs.iter().chain(&*outputs).map(buffer).collect();
        let (from, to) = (buffers.as_ptr(), buffers[counts[0]..].as_ptr());
        let (plan, len) = (self.plan.plan, self.shard_len);
        // SAFETY: each pointer is null or valid for the length beside it.
        let status = unsafe {
            pyramid_run_fragments(plan, from, counts[0], to, counts[1], len, self.flags, at, size)
        };
        (status, refusal)
    }
}
