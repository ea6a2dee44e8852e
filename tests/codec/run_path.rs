//! Every way into a plan gives the same bytes, and refuses what does not fit.

use std::cell::Cell;

use pyramid_codec::{Backend, Code, Codec, Error, Pass, Scrub, Spec, const_code};
use pyramid_codec_checks::oracle;
use pyramid_codec_core::backend::Job;
use pyramid_codec_core::{Compact, OnePass, PreparedBuf};
use pyramid_codec_simd::Cpu;

use crate::{FAMILIES, codec, on_every_backend, rng};

fn encode_on<B: pyramid_codec_core::Backend + Copy>(code: Code<'_>, backend: B) -> PreparedBuf<B> {
    let workspace = &mut vec![0; code.workspace_len(code.m())];
    PreparedBuf::new(code.encode_plan(workspace).unwrap().into(), backend)
}

#[test]
fn a_batch_equals_a_call_each_and_allocates_nothing() {
    let mut rng = rng();
    for codec in on_every_backend() {
        let code = codec.code();
        for (stripes, part_len) in [(0, 8), (1, 33), (3, 0), (5, 130)] {
            let len = part_len * code.alpha();
            let data = oracle::noise(&mut rng, stripes * code.k(), len);
            let mut expected = oracle::noise(&mut rng, stripes * code.m(), len);
            let mut found = expected.clone();
            for (data, parity) in data.chunks(code.k()).zip(expected.chunks_mut(code.m())) {
                codec.encode(data, parity).unwrap();
            }
            let counted = allocation_counter::measure(|| {
                codec.encode_plan().run_batch(&data, &mut found).unwrap()
            });
            assert!(found == expected && counted.count_total == 0, "{codec:?}, {stripes} stripes");
        }
    }
}

#[test]
fn verify_finds_one_wrong_bit_in_any_byte() {
    for spec in [
        "raid5:3",
        "raid6:5",
        "rs:7+3,matrix=isal-cauchy",
        "rs:3+9",
        "rs:33+2",
        "simplex:3",
        "msr:6,3,4",
    ] {
        for cpu in Backend::cpus() {
            let codec = codec(spec).with_backend(cpu).unwrap();
            let (k, n) = (codec.code().k(), codec.code().n());
            for part_len in [5, 150] {
                let mut stripe = oracle::stripe(codec.code(), part_len, &mut rng());
                for shard in k - 1..n {
                    for at in 0..stripe[0].len() {
                        stripe[shard][at] ^= 1 << (at % 8);
                        let verdict = codec.verify(&stripe[..k], &stripe[k..]);
                        assert_eq!(verdict, Ok(false), "{spec} on {cpu}: shard {shard}, byte {at}");
                        stripe[shard][at] ^= 1 << (at % 8);
                    }
                }
                assert_eq!(codec.verify(&stripe[..k], &stripe[k..]), Ok(true), "{spec} on {cpu}");
            }
        }
    }
}

#[test]
fn vector_back_ends_verify_and_scrub_a_sound_stripe_without_scratch() {
    let vectors: Vec<_> = Cpu::available().filter(|cpu| cpu.name() != "portable").collect();
    if vectors.is_empty() {
        use std::io::Write;
        let _ = writeln!(std::io::stderr(), "SKIPPED: there is no vector back end here");
    }
    for spec in ["raid6:7", "rs:20+14", "lrc:12,2,2", "simplex:4", "msr:8,4,6"] {
        let codec = codec(spec);
        let (code, stripe) = (codec.code(), oracle::stripe(codec.code(), 700, &mut rng()));
        for &cpu in &vectors {
            let (encode, (data, parity)) = (encode_on(code, cpu), stripe.split_at(code.k()));
            assert_eq!(encode.as_prepared().verify(data, parity, &mut []), Ok(true), "{spec}");
            let workspace = &mut vec![0x5a; code.diagnose_len()];
            assert_eq!(
                code.diagnose(&encode.as_prepared(), &stripe[..], workspace),
                Ok(Scrub::Clean)
            );
            assert!(workspace.iter().all(|&byte| byte == 0x5a), "{spec} on {cpu:?}");
        }
    }
}

#[test]
fn a_difference_updates_as_old_and_new_bytes_do() {
    let mut rng = rng();
    for codec in FAMILIES.map(codec) {
        let (code, mut stripe) = (codec.code(), oracle::stripe(codec.code(), 260, &mut rng));
        let (len, one_pass) = (stripe[0].len(), OnePass::new(code, Compact));
        for _ in 0..8 {
            let (shard, start) = (rng.usize(..code.k()), rng.usize(..=len));
            let size = rng.usize(..=len - start);
            let difference = oracle::noise(&mut rng, 1, size);
            let mut parity = stripe[code.k()..].to_vec();
            let mut twin = parity.clone();
            stripe[shard][start..]
                .iter_mut()
                .zip(&difference[0])
                .for_each(|(byte, by)| *byte ^= by);
            oracle::encode(code, &mut stripe);
            codec.update_by_difference(shard, start, &difference[0], &mut parity).unwrap();
            assert!(parity == stripe[code.k()..], "{codec:?}");
            if let Ok(small) = &one_pass {
                let workspace = &mut vec![0; small.workspace_len()];
                small
                    .update_by_difference(shard, start, &difference[..], &mut twin[..], workspace)
                    .unwrap();
                assert!(twin == parity, "{codec:?}");
            }
        }
    }
}

#[test]
fn an_update_that_does_not_fit_names_the_cause_and_writes_nothing() {
    for cpu in Backend::cpus() {
        let codec = codec("rs:3+2").with_backend(cpu).unwrap();
        let (mut first, mut second) = ([7; 80], [7; 80]);
        for (offset, len, second_len, error) in [
            (79, 2, 80, Error::WriteOutOfBounds { offset: 79, len: 2, shard_len: 80 }),
            (81, 0, 80, Error::WriteOutOfBounds { offset: 81, len: 0, shard_len: 80 }),
            (
                usize::MAX,
                2,
                80,
                Error::WriteOutOfBounds { offset: usize::MAX, len: 2, shard_len: 80 },
            ),
            (0, 8, 79, Error::LengthMismatch { expected: 80, found: 79 }),
        ] {
            let parity = &mut [&mut first[..], &mut second[..second_len]];
            assert_eq!(codec.update_by_difference(1, offset, &[1; 8][..len], parity), Err(error));
        }
        let short = codec.add_shard(1, &[1; 8], &mut [&mut first, &mut second]);
        assert_eq!(short, Err(Error::LengthMismatch { expected: 8, found: 80 }));
        assert_eq!([first, second], [[7; 80]; 2]);
    }
}

/// A buffer that is a byte shorter once it has been asked for `honest` times.
struct Shrinking<'a> {
    bytes: &'a [u8],
    honest: Cell<usize>,
}

impl AsRef<[u8]> for Shrinking<'_> {
    fn as_ref(&self) -> &[u8] {
        let honest = self.honest.replace(self.honest.get().saturating_sub(1));
        &self.bytes[..self.bytes.len() - usize::from(honest == 0)]
    }
}

#[test]
fn a_buffer_that_shrinks_during_a_call_gives_an_error_or_the_right_bytes() {
    for codec in on_every_backend() {
        let (k, stripe) = (codec.code().k(), oracle::stripe(codec.code(), 70, &mut rng()));
        let mut refusals = 0;
        for honest in 0..5 {
            let list = stripe[..k].iter().enumerate().map(|(shard, bytes)| Shrinking {
                bytes,
                honest: Cell::new(if shard == k - 1 { honest } else { usize::MAX }),
            });
            let mut parity = oracle::noise(&mut rng(), codec.code().m(), stripe[0].len());
            match codec.encode(&list.collect::<Vec<_>>(), &mut parity) {
                Ok(()) => assert!(parity == stripe[k..], "{codec:?}"),
                Err(_) => refusals += 1,
            }
        }
        assert!(refusals > 0, "{codec:?}");
    }
}

/// Runs one back end on operands that it did not prepare.
#[derive(Clone, Copy)]
struct Forgetful(Cpu);

impl pyramid_codec_core::Backend for Forgetful {
    fn operands_len(&self, _rows: usize, _columns: usize) -> usize {
        1
    }

    fn prepare(&self, _pass: &Pass<'_>, _operands: &mut [u8]) {}

    fn run(&self, job: &mut Job<'_, '_>) {
        self.0.run(job);
    }
}

#[test]
fn operands_that_a_back_end_cannot_use_are_an_error_and_not_a_success() {
    for cpu in Cpu::available() {
        let (encode, mut parity) =
            (encode_on(const_code!(Spec::raid6(3)), Forgetful(cpu)), [[7; 64]; 2]);
        let result = encode.as_prepared().run(&[[1; 64]; 3], &mut parity);
        assert!(matches!(result, Err(Error::NotApplicable { .. })), "{cpu:?}: {result:?}");
        assert_eq!(parity, [[7; 64]; 2]);
    }
}

#[test]
fn a_code_without_parity_has_nothing_to_do() {
    let code = Code::custom(2, 1, &[]).unwrap();
    let (data, none) = ([[1u8; 40]; 2], &mut [[0u8; 40]; 0][..]);
    for cpu in Cpu::available() {
        let small = OnePass::new(code, cpu).unwrap();
        let workspace = &mut vec![0; small.workspace_len()];
        assert_eq!(small.encode(&data[..], none, workspace), Ok(()));
        assert_eq!(small.update(0, 9, &data[..], none, workspace), Ok(()));
        assert_eq!(small.rebuild(&data[..], &[], none, workspace), Ok(()));
    }
    assert_eq!(Codec::from_code(code).unwrap().verify(&data, none), Ok(true));
}

#[test]
fn an_update_names_a_wrong_count_before_a_wrong_shard() {
    let codec = Codec::new("rs:4+2".parse().unwrap()).unwrap();
    let (parity, refusal) = (&mut [[0; 8]; 3], Err(Error::OutputCount { expected: 2, found: 3 }));
    assert_eq!(codec.add_shard(9, &[0; 8], parity), refusal);
    assert_eq!(codec.update(9, 0, &[0; 8], &[1; 8], parity), refusal);
    assert_eq!(codec.update_by_difference(9, 0, &[1; 8], parity), refusal);
}
