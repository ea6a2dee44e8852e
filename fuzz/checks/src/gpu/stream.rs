//! A GPU stream against the definition of its plan.

use std::collections::VecDeque;
use std::io::Write;

use arbitrary::{Result, Unstructured};
use pyramid_codec::gpu::{Batch, Gpu, Stream, StreamOptions};
use pyramid_codec::{Code, Error, Plan, Request};
use pyramid_codec_core::internal::slots_read;

use crate::{draw, oracle};

const MOST_STRIPES: usize = 5;

/// Streams any plan of the code, with the calls in any order.
pub(super) fn check(u: &mut Unstructured<'_>, gpu: &Gpu, code: Code<'_>, len: usize) -> Result<()> {
    let (shard, room) = (u.choose_index(code.k())?, &mut vec![0; code.workspace_len(code.n())]);
    let plan = match u.int_in_range(0..=4)? {
        0 => code.encode_plan(room),
        1 => code.add_plan(shard, room),
        2 => code.update_plan(shard, room),
        3 => code.helper_plan(shard, room),
        _ => code.plan(&Request::new(&draw::shards(u, code.n(), code.m())?).effort(1000), room),
    };
    let Ok(plan) = plan else { return Ok(()) };
    let (stripes, batches) = (u.int_in_range(1..=MOST_STRIPES)?, u.int_in_range(1..=4)?);
    let options = StreamOptions::new(len).stripes(stripes).batches(batches).timed(stripes % 2 == 0);
    let Ok(mut stream) = gpu.prepare(plan).unwrap().stream(options) else {
        assert!(len == 0 || plan.inputs().is_empty());
        return Ok(());
    };
    let (mut in_flight, rng) = (VecDeque::new(), &mut draw::rng(u)?);
    let calls: Vec<u8> =
        (0..u.int_in_range(1..=12)?).map(|_| u.arbitrary::<u8>()).collect::<Result<_>>()?;
    for call in calls {
        if call % 3 == 2 {
            receive(&mut stream, in_flight.pop_front());
            continue;
        }
        let Some(mut batch) = stream.batch().unwrap() else {
            assert_eq!(in_flight.len(), batches);
            continue;
        };
        let mut sent = fill(&mut batch, rng);
        let lens: Vec<_> = batch.inputs().map(|input| input.stripe_len()).collect();
        let begun = sent.iter().zip(&lens).map(|(bytes, &len)| bytes.len().div_ceil(len)).max();
        let (begun, before) = (begun.unwrap(), sent.clone());
        sent.iter_mut().zip(&lens).for_each(|(bytes, len)| bytes.resize(begun * len, 0));
        match call / 3 % 8 {
            7 => continue,
            6 if sent != before => {
                assert!(matches!(batch.submit().unwrap_err().cause, Error::LengthMismatch { .. }));
                continue;
            }
            _ => batch.pad(),
        }
        assert_eq!(batch.submit(), Ok(begun));
        in_flight.extend((begun > 0).then(|| by_definition(plan, &sent, begun, len)));
    }
    // Otherwise the stream is dropped with batches in flight.
    if u.arbitrary::<u8>()? % 8 != 7 {
        in_flight.into_iter().for_each(|expected| receive(&mut stream, Some(expected)));
        receive(&mut stream, None);
    }
    Ok(())
}

/// Writes noise to some inputs, and then to the batch as a whole. Returns what each input got.
fn fill(batch: &mut Batch<'_>, rng: &mut fastrand::Rng) -> Vec<Vec<u8>> {
    let (mut sent, mut lens) = (Vec::new(), Vec::new());
    for mut input in batch.inputs() {
        let len = if rng.u8(..4) == 0 { rng.usize(..=input.room()) / rng.usize(1..4) } else { 0 };
        let bytes = oracle::noise(rng, 1, len).remove(0);
        input.write_all(&bytes).unwrap();
        sent.push(bytes);
        lens.push(input.stripe_len());
    }
    let (room, len) = (batch.room(), rng.usize(..=batch.room() * 3 / 2));
    let bytes = oracle::noise(rng, 1, len).remove(0);
    assert_eq!(batch.read_from(&bytes[..]).unwrap(), len.min(room));
    let mut rest = &bytes[..len.min(room)];
    for stripes in 1..=MOST_STRIPES {
        for (input, len) in sent.iter_mut().zip(&lens) {
            let missing = (stripes * len).saturating_sub(input.len());
            input.extend(rest.split_off(..missing.min(rest.len())).unwrap());
        }
    }
    sent
}

/// What each output must be for these inputs, from the plan's passes a byte at a time.
fn by_definition(plan: Plan<'_>, sent: &[Vec<u8>], stripes: usize, len: usize) -> Vec<Vec<u8>> {
    let mut outputs = vec![Vec::new(); plan.outputs().len()];
    for stripe in 0..stripes {
        let shards = sent.iter().flat_map(|all| all.chunks(all.len() / stripes).nth(stripe));
        let mut parts = shards.flat_map(|shard| shard.chunks(len));
        let [first_output, output_slots] = plan.slots();
        let mut slots = vec![vec![0; len]; first_output + output_slots];
        // The old outputs, if there are any, follow the inputs.
        for slot in slots_read(&plan).flatten().chain(first_output..slots.len()) {
            slots[slot] = parts.next().map_or(vec![0; len], Vec::from);
        }
        for pass in plan.passes() {
            let sources = pass.inputs().chain(pass.feedback().map(|slot| first_output + slot));
            for (row, target) in pass.outputs().map(|slot| first_output + slot).enumerate() {
                let mut sum = if pass.accumulates() { slots[target].clone() } else { vec![0; len] };
                let weights = &pass.coefficients()[row * pass.columns()..];
                for (source, &weight) in sources.clone().zip(weights) {
                    oracle::add_product(&mut sum, weight, &slots[source]);
                }
                slots[target] = sum;
            }
        }
        let shards = slots[first_output..].chunks(plan.output_parts());
        outputs.iter_mut().zip(shards).for_each(|(output, shard)| output.extend(shard.concat()));
    }
    outputs
}

fn receive(stream: &mut Stream, expected: Option<Vec<Vec<u8>>>) {
    let found = stream.receive().unwrap().map(|finished| {
        finished.outputs().map(|output| output.flatten().copied().collect()).collect()
    });
    assert!(found == expected);
}
