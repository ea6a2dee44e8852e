//! Reed-Solomon codes, by programs of butterflies on every back end, against the dense reference.

use arbitrary::{Result, Unstructured};
use pyramid_codec_core::internal::is_wide;
use pyramid_codec_core::{Backend, Plan, PlanBuf, Portable, PreparedBuf, Request};

use crate::draw;
use crate::kernels::{CPUS, Placed};
use crate::oracle::{self, Stripe};

/// Checks one case.
pub fn check(bytes: &[u8]) -> Result<()> {
    let u = &mut Unstructured::new(bytes);
    let most = *u.choose(&[20, 20, 40, 40, 70, 70, 252])?;
    let spec = draw::wide_spec(u, most)?;
    let owned = draw::built(&spec);
    let (k, m) = (owned.as_code().k(), owned.as_code().m());
    let longest = if u.ratio(1, 8)? { 2200.min(2_000_000 / (k * m)) } else { 140 };
    let usual = (300_000 / (k * m)).clamp(70, 400);
    let len = draw::size(u, 0..=longest, usual, draw::rarity(bytes))?;
    let (code, rng) = (owned.as_code(), &mut draw::rng(u)?);
    let stripe = oracle::stripe(code, len, rng);

    let workspace = &mut vec![0; code.workspace_len(code.n())];
    let size = m - u.int_in_range(0..=m - 1)?;
    let lost = match u.arbitrary()? {
        true => oracle::random_pattern(rng, code.n(), size),
        false => (rng.usize(..=code.n() - size)..).take(size).collect(),
    };
    let (want, costs) =
        (oracle::random_pattern(rng, code.n(), m), [(); 256].map(|()| rng.u32(..4)));
    let request = Request::new(&lost);
    let plan: PlanBuf = match u.int_in_range(0..=4)? {
        0 => code.encode_plan(workspace),
        1 => code.plan(&request, workspace),
        2 => code.plan_by_elimination(&request, workspace),
        3 => {
            let some = &lost[..rng.usize(1..=size).div_ceil(2)];
            code.plan(&request.costs(&costs[..code.n()]).want(some), workspace)
        }
        _ => code.plan(&request.want(&want), workspace),
    }
    .unwrap()
    .into();

    let offsets: Vec<_> = (0..7).map(|_| rng.usize(..64)).collect();
    let case =
        Case { plan: plan.as_plan(), stripe: &stripe, offsets: &offsets, flaw: rng.usize(..) };
    CPUS.iter().for_each(|&cpu| case.run(cpu));
    // It takes the passes, which a GPU and a controller's engine take too.
    case.run(Portable);
    Ok(())
}

struct Case<'a> {
    plan: Plan<'a>,
    stripe: &'a Stripe,
    offsets: &'a [usize],
    /// Picks the byte that a comparison is to find wrong.
    flaw: usize,
}

impl Case<'_> {
    fn run(&self, backend: impl Backend + Copy + std::fmt::Debug) {
        let shards = |list: &[u8]| -> Stripe {
            list.iter().map(|&shard| self.stripe[usize::from(shard)].clone()).collect()
        };
        let (data, expected) = (shards(self.plan.inputs()), shards(self.plan.outputs()));
        let (mut from, mut to) = (
            Placed::new(data.iter(), self.offsets),
            Placed::new(expected.iter(), &self.offsets[1..]),
        );
        let (inputs, mut outputs) = (from.buffers(), to.buffers());
        outputs.iter_mut().for_each(|output| output.fill(0xa5));

        let owned = PreparedBuf::new(self.plan.into(), backend);
        let prepared = owned.as_prepared();
        if self.flaw.is_multiple_of(3) {
            // As part of a huge job, it prefetches and may stream.
            let inputs: Vec<_> = inputs.iter().map(|input| &**input).collect();
            prepared.run_slots(&inputs, &mut outputs, 1 << 30).unwrap();
        } else {
            prepared.run(&inputs, &mut outputs).unwrap();
        }
        assert!(outputs == expected && inputs == data, "{backend:?} is wrong");
        if is_wide(&prepared) {
            assert_eq!(
                prepared.verify(&inputs[..], &outputs[..], &mut []),
                Ok(true),
                "{backend:?}"
            );
            let output = &mut outputs[self.flaw % expected.len()];
            if let Some(at) = (self.flaw >> 8).checked_rem(output.len()) {
                output[at] ^= 1 << (at % 8);
                assert_eq!(
                    prepared.verify(&inputs[..], &outputs[..], &mut []),
                    Ok(false),
                    "{backend:?}"
                );
            }
        }
        assert!(from.is_clean() && to.is_clean(), "{backend:?} wrote before a buffer");
    }
}
