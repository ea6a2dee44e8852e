//! One cell of the grid: a shape and a shard length, for each kind of work.

use std::hint::black_box;

use measure::{Memory, race};
use pyramid_codec::{Codec, Request, Strategy};
use reed_solomon_erasure::galois_8::ReedSolomon;
use reed_solomon_simd::ReedSolomonEncoder;

use crate::from_c::Library;
use crate::instructions::Instructions;
use crate::isal::{self, Cauchy, Tables};
use crate::limit;
use crate::stripe::Stripe;

pub fn encoder(codec: Codec) -> impl FnMut(&mut Stripe<'_>) {
    let k = codec.code().k();
    move |stripe| {
        let (data, parity) = stripe.shards.split_at_mut(k);
        codec.encode(data, parity).unwrap();
    }
}

/// Plans and rebuilds. `Codec::rebuild` would remember the plan.
pub fn rebuild_afresh(codec: &Codec, stripe: &mut [&mut [u8]], lost: &[usize]) {
    let plan = codec.plan(&Request::new(lost).strategy(Strategy::Native)).unwrap();
    plan.run_in_place(stripe).unwrap();
}

/// Checks that two rivals agree, and returns how many times as fast the first is.
pub fn duel<'a>(
    stripe: &mut Stripe<'a>,
    first_output: usize,
    ours: &mut dyn FnMut(&mut Stripe<'a>),
    theirs: &mut dyn FnMut(&mut Stripe<'a>),
) -> f64 {
    stripe.assert_agree(first_output, [ours, theirs]);
    let [ours, theirs] = race(stripe, [ours, theirs]);
    theirs / ours
}

pub struct Cell {
    pub k: usize,
    pub m: usize,
    pub len: usize,
    pub instructions: Instructions,
    memory: Memory,
}

/// How a data shard's change reaches the parity.
#[derive(Clone, Copy)]
pub enum Change {
    AddShard,
    Difference,
    DifferenceFromC,
    OldAndNew,
}

/// How C encodes.
#[derive(Clone, Copy, PartialEq)]
pub enum FromC {
    Plan,
    /// With parity between the data, which leaves the overlap check the most to do.
    PlanOnMixedShards,
    WithoutPlan,
}

pub const RUST_PEERS: [&str; 4] =
    ["tape-reed-solomon", "rusty_erasure", "reed-solomon-erasure", "reed-solomon-simd"];

/// Seconds for one encode.
pub struct Encode {
    pub cauchy: f64,
    pub default: f64,
    pub isal: f64,
    /// In the order of [`RUST_PEERS`].
    pub rust_peers: [f64; RUST_PEERS.len()],
    pub limit: f64,
}

impl Cell {
    pub fn new(k: usize, m: usize, len: usize) -> Self {
        Self { k, m, len, instructions: Instructions::Best, memory: Memory::new(k + m, len) }
    }

    pub fn with(self, instructions: Instructions) -> Self {
        Self { instructions, ..self }
    }

    pub fn codec(&self, matrix: &str) -> Codec {
        self.instructions.codec(&format!("rs:{}+{},matrix={matrix}", self.k, self.m))
    }

    pub fn cauchy(&self) -> Cauchy {
        Cauchy::new(self.instructions, self.k, self.m)
    }

    pub fn encode(&mut self) -> Encode {
        let Self { k, m, len, .. } = *self;
        let [mut cauchy, mut default, mut backblaze] =
            ["isal-cauchy", "default", "backblaze"].map(|matrix| encoder(self.codec(matrix)));
        let tables = self.cauchy().encoder();
        let mut isal = |stripe: &mut Stripe<'_>| tables.run(stripe);
        let coder = rusty_erasure::coder(rusty_erasure::Matrix::cauchy(k, m).unwrap()).unwrap();
        let mut rusty = |stripe: &mut Stripe<'_>| {
            let (data, parity) = stripe.shards.split_at_mut(k);
            // SAFETY: a list of `&mut [u8]` has the layout of a list of `&[u8]`.
            let data = unsafe { &*(data as *const [&mut [u8]] as *const [&[u8]]) };
            coder.encode(data, parity).unwrap();
        };
        let coder = ReedSolomon::new(k, m).unwrap();
        let mut erasure = |stripe: &mut Stripe<'_>| coder.encode(&mut stripe.shards).unwrap();
        let coder = tape_reed_solomon::ReedSolomon::new(k, m).unwrap();
        let mut tape = |stripe: &mut Stripe<'_>| coder.encode(&mut stripe.shards).unwrap();
        // It has a field and a code of its own, and leaves the parity in its own memory.
        let mut coder = ReedSolomonEncoder::new(k, m, len).unwrap();
        let mut simd = |stripe: &mut Stripe<'_>| {
            stripe.shards[..k].iter().for_each(|shard| coder.add_original_shard(shard).unwrap());
            black_box(coder.encode().unwrap().recovery(0));
        };

        let stripe = &mut Stripe::new(self.memory.shards(true));
        stripe.assert_agree(k, [&mut cauchy, &mut isal, &mut rusty]);
        stripe.assert_agree(k, [&mut backblaze, &mut erasure, &mut tape]);
        let [cauchy, default, isal, tape, rusty, erasure, simd, near, far] = race(
            stripe,
            [
                &mut cauchy,
                &mut default,
                &mut isal,
                &mut tape,
                &mut rusty,
                &mut erasure,
                &mut simd,
                &mut |stripe| limit::xor::<false>(stripe, k),
                &mut |stripe| limit::xor::<true>(stripe, k),
            ],
        );
        Encode {
            cauchy,
            default,
            isal,
            rust_peers: [tape, rusty, erasure, simd],
            limit: near.min(far),
        }
    }

    /// Our encode with `matrix` against ISA-L's with its own.
    pub fn against_isal(&mut self, matrix: &str, aligned: bool) -> Option<f64> {
        let (codec, tables) = (self.codec(matrix), self.cauchy().encoder());
        let same = Tables::new(self.instructions, self.k, codec.code().parity());
        let (stripe, mut ours) = (&mut Stripe::new(self.memory.shards(aligned)), encoder(codec));
        stripe.assert_agree(self.k, [&mut ours, &mut |stripe| same.run(stripe)]);
        let [ours, theirs] = race(stripe, [&mut ours, &mut |stripe| tables.run(stripe)]);
        Some(theirs / ours)
    }

    pub fn encode_from_c(&mut self, way: FromC) -> Option<f64> {
        let (k, len, tables) = (self.k, self.len, self.cauchy().encoder());
        let mut library = Library::like(&self.codec("isal-cauchy"));
        if way == FromC::WithoutPlan && !library.works_without_a_plan() {
            return None;
        }
        let mut shards = self.memory.shards(true);
        if way == FromC::PlanOnMixedShards {
            shards.sort_by_key(|shard| shard.as_ptr());
            shards.rotate_left((k + self.m) - k / 2);
        }
        let (stripe, mut theirs) =
            (&mut Stripe::new(shards), |stripe: &mut Stripe<'_>| tables.run(stripe));
        let mut ours = |stripe: &mut Stripe<'_>| match way {
            FromC::WithoutPlan => library.encode(len, &stripe.pointers),
            _ => library.run(len, &stripe.pointers[..k], &stripe.pointers[k..]),
        };
        Some(duel(stripe, k, &mut ours, &mut theirs))
    }

    /// Verifying against our own encoding.
    pub fn verify(&mut self) -> Option<f64> {
        let (k, codec) = (self.k, self.codec("isal-cauchy"));
        let (stripe, mut encode) =
            (&mut Stripe::new(self.memory.shards(true)), encoder(codec.clone()));
        encode(stripe);
        let mut verify = |stripe: &mut Stripe<'_>| {
            assert!(codec.verify(&stripe.shards[..k], &stripe.shards[k..]).unwrap());
        };
        let [verify, encode] = race(stripe, [&mut verify, &mut encode]);
        Some(encode / verify)
    }

    pub fn rebuild(&mut self, lost: usize) -> Option<f64> {
        let (k, shards) = (self.k, (0..lost).collect::<Vec<_>>());
        let plan = self.codec("isal-cauchy").plan(&Request::new(&shards)).unwrap();
        let tables = self.cauchy().decoder(lost);
        let stripe = &mut Stripe::new(self.memory.shards(true).drain(..k + lost).collect());
        let mut ours = |stripe: &mut Stripe<'_>| {
            let (inputs, outputs) = stripe.shards.split_at_mut(k);
            plan.run(inputs, outputs).unwrap();
        };
        Some(duel(stripe, k, &mut ours, &mut |stripe| tables.run(stripe)))
    }

    pub fn plan_and_rebuild(&mut self, lost: usize) -> Option<f64> {
        if self.len != 4096 {
            return None;
        }
        let (codec, cauchy) = (self.codec("isal-cauchy"), self.cauchy());
        let shards: Vec<_> = (0..lost).collect();
        let stripe = &mut Stripe::new(self.memory.shards(true));
        encoder(codec.clone())(stripe);
        let mut ours =
            |stripe: &mut Stripe<'_>| rebuild_afresh(&codec, &mut stripe.shards, &shards);
        let mut theirs = |stripe: &mut Stripe<'_>| cauchy.rebuild(stripe, lost);
        for rival in [&mut ours as &mut dyn FnMut(&mut Stripe<'_>), &mut theirs] {
            stripe.shards[..lost].iter_mut().for_each(|shard| shard.fill(0));
            rival(stripe);
            assert!(codec.verify(&stripe.shards[..self.k], &stripe.shards[self.k..]).unwrap());
        }
        let [ours, theirs] = race(stripe, [&mut ours, &mut theirs]);
        Some(theirs / ours)
    }

    /// ISA-L adds one buffer. We do the same, or else take old and new bytes, and so read two.
    pub fn update(&mut self, change: Change) -> Option<f64> {
        let (k, codec) = (self.k, self.codec("isal-cauchy"));
        let (tables, mut old) =
            (Tables::new(self.instructions, k, codec.code().parity()), Memory::new(1, self.len));
        let old = old.shards(true).remove(0);
        old.fill(0);
        let (len, library) = (self.len, Library::like(&codec));
        let ours: &mut dyn FnMut(&mut Stripe<'_>) = match change {
            Change::AddShard => &mut |stripe| {
                let (data, parity) = stripe.shards.split_at_mut(k);
                codec.add_shard(1, data[1], parity).unwrap();
            },
            Change::Difference => &mut |stripe| {
                let (data, parity) = stripe.shards.split_at_mut(k);
                codec.update_by_difference(1, black_box(0), data[1], parity).unwrap();
            },
            Change::DifferenceFromC => {
                &mut |stripe| library.add(len, stripe.pointers[1], &stripe.pointers[k..])
            }
            Change::OldAndNew => &mut |stripe| {
                let (data, parity) = stripe.shards.split_at_mut(k);
                codec.update(1, black_box(0), old, data[1], parity).unwrap();
            },
        };
        let stripe = &mut Stripe::new(self.memory.shards(true));
        Some(duel(stripe, k, &mut *ours, &mut |stripe| tables.update(stripe, 1)))
    }

    pub fn raid(&mut self, parities: usize) -> Option<f64> {
        if parities == 2 && !self.len.is_multiple_of(32) {
            return None;
        }
        let mut ours =
            encoder(self.instructions.codec(&format!("raid{}:{}", 4 + parities, self.k)));
        let stripe =
            &mut Stripe::new(self.memory.shards(true).drain(..self.k + parities).collect());
        Some(duel(stripe, self.k, &mut ours, &mut |stripe| {
            isal::raid(self.instructions, stripe, parities)
        }))
    }

    /// Two threads, each on a stripe of its own, against one. With `of_isal`,
    /// the same for ISA-L, which shows what the machine allows.
    pub fn two_threads(&mut self, of_isal: bool) -> Option<f64> {
        if self.len != 64 << 10 {
            return None;
        }
        let (k, codec) = (self.k, self.codec("default"));
        let (tables, mut other) = (
            Tables::new(self.instructions, k, codec.code().parity()),
            Memory::new(k + self.m, self.len),
        );
        // Long enough for starting a thread not to count.
        let calls = 20_000 / (k * self.m);
        let work = |memory: &mut Memory| {
            let (stripe, mut ours) =
                (&mut Stripe::new(memory.shards(true)), encoder(codec.clone()));
            (0..calls).for_each(|_| if of_isal { tables.run(stripe) } else { ours(stripe) });
        };
        let mut both = |[first, second]: &mut [&mut Memory; 2]| {
            std::thread::scope(|scope| {
                scope.spawn(|| work(second));
                work(first);
            })
        };
        let [one, two] =
            race(&mut [&mut self.memory, &mut other], [&mut |[first, _]| work(first), &mut both]);
        Some(2.0 * one / two)
    }
}
