//! Every CPU back end against the reference, on any matrix, length and alignment.

use std::sync::LazyLock;

use arbitrary::{Result, Unstructured};
use pyramid_codec_core::{Backend, Code, Compact, Plan, PreparedBuf, reference};
use pyramid_codec_simd::Cpu;

use crate::oracle::{Stripe, noise};

static CPUS: LazyLock<Vec<Cpu>> = LazyLock::new(|| {
    let cpus: Vec<_> = Cpu::available().chain(Cpu::model()).collect();
    crate::announce(&cpus.iter().map(Cpu::name).chain(["compact"]).collect::<Vec<_>>().join(" "));
    cpus
});

struct Case<'a> {
    plan: Plan<'a>,
    inputs: Stripe,
    before: Stripe,
    after: Stripe,
    offsets: Vec<usize>,
    /// Claims that the job is part of a huge one, to reach prefetching and non-temporal stores.
    is_far: bool,
}

/// Checks one case.
pub fn check(bytes: &[u8]) -> Result<()> {
    let u = &mut Unstructured::new(bytes);
    let (k, m) = (u.int_in_range(1..=36)?, u.int_in_range(1..=14)?);
    let len = u.int_in_range(0..=if k * m <= 40 { 4400 } else { 600 })?;
    let (work, is_far, is_aligned) =
        (u.int_in_range(0..=2)?, u.arbitrary()?, u.arbitrary::<bool>()?);
    let (rows, rng) = (crate::draw::matrix(u, m, k)?, &mut crate::draw::rng(u)?);
    let code = Code::custom(k, 1, &rows).unwrap();
    let (workspace, shard) = (&mut vec![0; code.workspace_len(m)], u.choose_index(k)?);
    let plan = match work {
        0 => code.encode_plan(workspace),
        1 => code.add_plan(shard, workspace),
        _ => code.update_plan(shard, workspace),
    };
    let plan = plan.unwrap();

    let weight = |parity: &u8, data: &u8| rows[(usize::from(*parity) - k) * k + usize::from(*data)];
    let weights: Vec<_> = plan
        .outputs()
        .iter()
        .flat_map(|row| plan.inputs().iter().map(|column| weight(row, column)))
        .collect();
    let (inputs, before) =
        (noise(rng, plan.inputs().len(), len), noise(rng, plan.outputs().len(), len));
    let mut after = before.clone();
    reference::apply(&weights, 1, &inputs, &mut after).unwrap();
    if work != 0 {
        after.iter_mut().flatten().zip(before.iter().flatten()).for_each(|(new, old)| *new ^= old);
    }
    let offsets = (0..k + m + 1).map(|_| if is_aligned { 0 } else { rng.usize(..64) }).collect();
    let case = Case { plan, inputs, before, after, offsets, is_far };
    CPUS.iter().for_each(|&cpu| case.run(cpu));
    case.run(Compact);
    Ok(())
}

impl Case<'_> {
    fn run(&self, backend: impl Backend + Copy + std::fmt::Debug) {
        // Each buffer ends where its allocation does, so that AddressSanitizer sees one byte too many.
        let place = |(bytes, &offset): (&Vec<u8>, _)| [&[0xee; 64][..offset], bytes].concat();
        let mut memory: Stripe =
            self.inputs.iter().chain(&self.before).zip(&self.offsets).map(place).collect();
        let mut buffers: Vec<_> =
            memory.iter_mut().zip(&self.offsets).map(|(all, &at)| &mut all[at..]).collect();
        let (inputs, outputs) = buffers.split_at_mut(self.inputs.len());
        let (inputs, prepared): (Vec<_>, _) = (
            inputs.iter().map(|input| &**input).collect(),
            PreparedBuf::new(self.plan.into(), backend),
        );
        match self.is_far {
            true => prepared.as_prepared().run_slots(&inputs, outputs, 1 << 30).unwrap(),
            false => prepared.as_prepared().run(&inputs, outputs).unwrap(),
        }
        assert!(*outputs == self.after && inputs == self.inputs, "{backend:?} is wrong");
        let is_clean = |(all, &offset): (&Vec<u8>, _)| all[..offset] == [0xee; 64][..offset];
        assert!(
            memory.iter().zip(&self.offsets).all(is_clean),
            "{backend:?} wrote before a buffer"
        );
    }
}
