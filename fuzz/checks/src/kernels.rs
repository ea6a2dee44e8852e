//! Every CPU back end against the reference, on any matrix, length and alignment.

use std::sync::LazyLock;

use arbitrary::{Result, Unstructured};
use pyramid_codec_core::backend::Job;
use pyramid_codec_core::{Backend, Code, Compact, Pass, Plan, Portable, PreparedBuf};
use pyramid_codec_simd::Cpu;

use crate::draw;
use crate::oracle::{Stripe, add_product, noise};

pub(crate) static CPUS: LazyLock<Vec<Cpu>> = LazyLock::new(|| {
    let cpus: Vec<_> = Cpu::available().chain(pyramid_codec_simd::internal::model()).collect();
    crate::announce(&cpus.iter().map(Cpu::name).chain(["compact"]).collect::<Vec<_>>().join(" "));
    cpus
});

struct Case<'a> {
    plan: Plan<'a>,
    /// The bytes of the inputs, and those of the outputs before and after, for each stripe.
    inputs: Stripe,
    before: Stripe,
    after: Stripe,
    from: Placed<'a>,
    to: Placed<'a>,
    way: Way,
    /// The output and the byte in it that a comparison is to find wrong.
    flaw: [usize; 2],
}

#[derive(Clone, Copy)]
enum Way {
    Stripe,
    /// Claims that the job is part of a huge one, to reach prefetching and non-temporal stores.
    Far,
    /// As two stripes, the second of which is prefetched.
    Batch,
    /// Adds within longer outputs, from this offset on.
    At(usize),
}

/// A caller's own back end, which reaches the kernels through a job's slices.
#[derive(Clone, Copy, Debug)]
struct Wrapped(Cpu);

impl Backend for Wrapped {
    fn operands_len(&self, rows: usize, columns: usize) -> usize {
        self.0.operands_len(rows, columns)
    }

    fn prepare(&self, pass: &Pass<'_>, operands: &mut [u8]) {
        self.0.prepare(pass, operands);
    }

    fn run(&self, job: &mut Job<'_, '_>) {
        self.0.run(job);
    }
}

/// Checks one case.
pub fn check(bytes: &[u8]) -> Result<()> {
    let u = &mut Unstructured::new(bytes);
    let (k, m) = (u.int_in_range(1..=36)?, u.int_in_range(1..=14)?);
    let (most, usual) = (if k * m <= 40 { 4400 } else { 600 }, (6000 / (k * m)).clamp(70, 600));
    let len = draw::size(u, 0..=most, usual, draw::rarity(bytes))?;
    let (work, is_far, is_aligned) =
        (u.int_in_range(0..=2)?, u.arbitrary()?, u.arbitrary::<bool>()?);
    let (rows, rng) = (draw::matrix(u, m, k)?, &mut draw::rng(u)?);
    let code = Code::custom(k, 1, &rows).unwrap();
    let (workspace, shard) = (&mut vec![0; code.workspace_len(m)], u.choose_index(k)?);
    let plan = match work {
        0 => code.encode_plan(workspace),
        1 => code.add_plan(shard, workspace),
        _ => code.update_plan(shard, workspace),
    };
    let plan = plan.unwrap();

    let weight = |parity: &u8, data: &u8| rows[(usize::from(*parity) - k) * k + usize::from(*data)];
    let (inputs, before) =
        (noise(rng, plan.inputs().len(), len), noise(rng, plan.outputs().len(), len));
    let mut after = if work == 0 { vec![vec![0; len]; before.len()] } else { before.clone() };
    for (sum, parity) in after.iter_mut().zip(plan.outputs()) {
        for (term, data) in inputs.iter().zip(plan.inputs()) {
            add_product(sum, weight(parity, data), term);
        }
    }
    let offsets: Vec<_> =
        (0..k + m + 1).map(|_| if is_aligned { 0 } else { rng.usize(..64) }).collect();
    let way = match rng.u8(..4) {
        _ if is_far => Way::Far,
        0 => Way::Batch,
        1 if work != 0 => Way::At(rng.usize(..70)),
        _ => Way::Stripe,
    };
    // The ends are where a comparison is most likely to miss a byte.
    let at = rng.choice([0, len.saturating_sub(1), rng.clone().usize(..len.max(1))]).unwrap();
    let flaw = [rng.usize(..after.len().max(1)), at];
    let offsets = [&offsets[..], &offsets[inputs.len() - 1..]];
    let [inputs, before, after] = match way {
        Way::Batch => [inputs, before, after].map(|shards| [&shards[..], &shards].concat()),
        Way::At(margin) => {
            let widen = |shard: &Vec<u8>| {
                [&[0x77; 70][..margin], shard, &[0x77; 70][..margin / 2]].concat()
            };
            [inputs, before.iter().map(widen).collect(), after.iter().map(widen).collect()]
        }
        _ => [inputs, before, after],
    };
    let (from, to) =
        (Placed::new(inputs.iter(), offsets[0]), Placed::new(before.iter(), offsets[1]));
    let mut case = Case { plan, inputs, before, after, from, to, way, flaw };
    CPUS.iter().for_each(|&cpu| case.run(cpu));
    case.run(Portable);
    case.run(Compact);
    case.run(Wrapped(CPUS[0]));
    Ok(())
}

/// Buffers that end where their allocations do, so that AddressSanitizer sees one byte too many.
pub(crate) struct Placed<'a> {
    memory: Stripe,
    offsets: &'a [usize],
}

impl<'a> Placed<'a> {
    pub(crate) fn new<'b>(
        buffers: impl Iterator<Item = &'b Vec<u8>>,
        offsets: &'a [usize],
    ) -> Self {
        let place = |(bytes, &offset): (&Vec<u8>, _)| [&[0xee; 64][..offset], bytes].concat();
        Self { memory: buffers.zip(offsets.iter().cycle()).map(place).collect(), offsets }
    }

    pub(crate) fn buffers(&mut self) -> Vec<&mut [u8]> {
        let placed = self.memory.iter_mut().zip(self.offsets.iter().cycle());
        placed.map(|(all, &offset)| &mut all[offset..]).collect()
    }

    pub(crate) fn is_clean(&self) -> bool {
        let mut placed = self.memory.iter().zip(self.offsets.iter().cycle());
        placed.all(|(all, &offset)| all[..offset] == [0xee; 64][..offset])
    }
}

impl Case<'_> {
    fn run(&mut self, backend: impl Backend + Copy + std::fmt::Debug) {
        let inputs: Vec<&[u8]> = self.from.buffers().into_iter().map(|input| &*input).collect();
        let (inputs, outputs) = (&inputs[..], &mut self.to.buffers()[..]);
        outputs.iter_mut().zip(&self.before).for_each(|(output, old)| output.copy_from_slice(old));
        let owned = PreparedBuf::new(self.plan.into(), backend);
        let prepared = owned.as_prepared();
        match self.way {
            Way::Stripe => prepared.run(inputs, outputs),
            Way::Far => prepared.run_slots(inputs, outputs, 1 << 30),
            Way::Batch => prepared.run_batch(inputs, outputs),
            Way::At(offset) => prepared.run_at(offset, inputs, outputs),
        }
        .unwrap();
        assert!(*outputs == self.after, "{backend:?} is wrong");

        if !self.plan.accumulates() {
            let (inputs, outputs) =
                (&inputs[..self.plan.inputs().len()], &mut outputs[..self.plan.outputs().len()]);
            let scratch = &mut vec![0; if cfg!(fuzzing) { 100 } else { 300 } * outputs.len()];
            assert_eq!(prepared.verify(inputs, outputs, scratch), Ok(true), "{backend:?}");
            assert!(*outputs == self.after[..outputs.len()], "{backend:?} wrote while verifying");
            // A kernel may take inputs that lie end to end in another order.
            if let Some(len @ 1..) = inputs.first().map(|first| first.len()) {
                let joined = inputs.concat();
                let inputs: Vec<_> = joined.chunks(len).collect();
                assert_eq!(prepared.verify(&inputs[..], outputs, scratch), Ok(true), "{backend:?}");
            }
            if let Some(byte) = outputs[self.flaw[0]].get_mut(self.flaw[1]) {
                *byte ^= 1 << (self.flaw[1] % 8);
                assert_eq!(prepared.verify(inputs, outputs, scratch), Ok(false), "{backend:?}");
            }
        }
        assert!(*inputs == self.inputs, "{backend:?} wrote to an input");
        assert!(self.from.is_clean() && self.to.is_clean(), "{backend:?} wrote before a buffer");
    }
}
