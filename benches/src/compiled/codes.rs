//! The codes that are compiled into the benchmark.

use pyramid_codec::MdsMatrix::{Backblaze, Default, IsalCauchy, Jerasure, Subspace};
use pyramid_codec::low_level::Cpu;
use pyramid_codec::{Codec, Spec, compile_code};

use crate::instructions::Instructions;
use crate::stripe::Stripe;

pub type Rival = Box<dyn FnMut(&mut Stripe<'_>)>;

/// A compiled code, with the calls of its type that are timed.
pub struct Subject {
    pub spec: Spec<'static>,
    pub codec: fn() -> Codec,
    pub encode: fn(Instructions) -> Rival,
    /// It adds data shard 1 to the parities, and rebuilds some first shards.
    pub others: Option<fn(Instructions, usize) -> [Rival; 2]>,
}

fn cpu(instructions: Instructions) -> Cpu {
    Cpu::available().find(|cpu| cpu.name() == instructions.backend().name()).unwrap()
}

/// The public call where the best instructions are wanted, and else the same on a named back end.
macro_rules! rival {
    ($instructions:expr, $code:ident, |$calls:ident, $stripe:ident| $call:expr) => {{
        let named = $code::CALLS.on(cpu($instructions));
        match $instructions {
            Instructions::Best => Box::new(move |$stripe: &mut Stripe<'_>| {
                let $calls = $code::CALLS;
                $call.unwrap()
            }) as Rival,
            Instructions::Avx2 => Box::new(move |$stripe: &mut Stripe<'_>| {
                let $calls = &named;
                $call.unwrap()
            }),
        }
    }};
}

macro_rules! subject {
    ($k:literal + $m:literal $matrix:ident $($all:ident)?) => {
        subject!(Spec::reed_solomon($k, $m).with_matrix($matrix) $(, $all)?)
    };
    ($spec:expr $(, $all:ident)?) => {{
        compile_code!(Code = $spec);
        Subject {
            spec: $spec,
            codec: || Codec::compiled::<Code>().unwrap(),
            encode: |instructions| {
                rival!(instructions, Code, |calls, stripe| {
                    let (data, parity) = stripe.shards.split_at_mut(Code::K);
                    calls.encode(data, parity)
                })
            },
            others: subject!(@others Code $($all)?),
        }
    }};
    (@others $code:ident) => { None };
    (@others $code:ident all) => {
        Some(|instructions, losses| {
            let lost = Vec::from_iter(0..losses);
            let update = rival!(instructions, $code, |calls, stripe| {
                let (data, parity) = stripe.shards.split_at_mut($code::K);
                calls.update(std::hint::black_box(1), std::hint::black_box(0), [data[1]], parity)
            });
            [update, rival!(instructions, $code, |calls, stripe| calls.rebuild(&mut stripe.shards, &lost))]
        })
    };
}

/// The shapes for which tape-reed-solomon has generated code.
pub const OF_TAPE: &[Subject] = &[
    subject!(7 + 13 Backblaze),
    subject!(10 + 10 Backblaze),
    subject!(14 + 14 Backblaze),
    subject!(16 + 16 Backblaze),
    subject!(18 + 6 Backblaze),
    subject!(17 + 33 Backblaze),
    subject!(32 + 32 Backblaze),
];

pub const BUTTERFLIES: &[Subject] = &[
    subject!(11 + 5 Backblaze),
    subject!(8 + 8 Backblaze),
    subject!(13 + 7 Backblaze),
    subject!(20 + 8 Backblaze),
    subject!(10 + 20 Backblaze),
    subject!(9 + 5 Subspace),
    subject!(24 + 6 Subspace),
    subject!(20 + 8 Subspace),
    subject!(16 + 16 Subspace),
];

pub const FOUR_PARITIES: &[Subject] = &[
    subject!(10 + 4 Backblaze),
    subject!(12 + 4 Backblaze),
    subject!(10 + 4 Subspace),
    subject!(20 + 4 Subspace),
];

pub const CAUCHY: &[Subject] = &[
    subject!(8 + 4 IsalCauchy),
    subject!(10 + 4 IsalCauchy all),
    subject!(13 + 5 IsalCauchy),
    subject!(12 + 6 IsalCauchy),
    subject!(20 + 8 IsalCauchy all),
];

pub const RAID: &[Subject] = &[
    subject!(Spec::raid5(4)),
    subject!(Spec::raid5(8)),
    subject!(Spec::raid5(15)),
    subject!(Spec::raid6(4)),
    subject!(Spec::raid6(8), all),
    subject!(Spec::raid6(15)),
];

pub const OTHERS: &[Subject] = &[
    subject!(4 + 2 IsalCauchy all),
    subject!(7 + 3 IsalCauchy all),
    subject!(17 + 3 Backblaze),
    subject!(10 + 4 Default all),
    subject!(20 + 8 Default),
    subject!(12 + 8 Jerasure),
    subject!(Spec::lrc(12, 2, 2), all),
    subject!(Spec::less(10, 4, 4), all),
    subject!(Spec::simplex(4)),
    subject!(Spec::msr(8, 4, 6)),
];
