//! Compiled codes at guard pages, and the recipes on more codes than can be compiled.

use std::mem::discriminant;

use pyramid_codec::{Arithmetic, Backend};
use pyramid_codec_checks::compiled::{SUBJECTS, check_codec};
use pyramid_codec_checks::{oracle, recipes};
use pyramid_codec_core::internal::program::Recipe;
use pyramid_codec_simd::Cpu;

#[test]
fn no_loop_reaches_past_either_end_of_a_shard() {
    let (page, rng) = (region::page::size(), &mut fastrand::Rng::with_seed(1));
    let mut memory = region::alloc(121 * page, region::Protection::READ_WRITE).unwrap();
    let mut pages = Vec::new();
    for index in 0..121 {
        // SAFETY: each page lies in the allocation, and becomes either a guard or one slice.
        unsafe {
            let at = memory.as_mut_ptr::<u8>().add(index * page);
            match index % 2 {
                0 => region::protect(at, page, region::Protection::NONE).unwrap(),
                _ => pages.push(std::slice::from_raw_parts_mut(at, page)),
            }
        }
    }
    for subject in &SUBJECTS {
        let (code, is_small) = (subject.code, subject.has_loops());
        let lengths = [1, 3, 8, 15, 16, 31, 33, 63, 64, 65, 127, 129, 255, 257, 520, 2047, 2048];
        // Only these are long enough for a zigzag.
        let lengths =
            Vec::from_iter(lengths.into_iter().chain([3500, 4096].map(|len| len / code.alpha())));
        for (cpu, backend) in Cpu::available().zip(Backend::cpus()) {
            let codec = (subject.codec)().unwrap().with_backend(backend).unwrap();
            assert_eq!(
                codec.encode_plan().arithmetic() == Arithmetic::Compiled,
                is_small,
                "{codec:?}"
            );
            for &part_len in lengths.iter().step_by(if is_small { 1 } else { 6 }) {
                let len = part_len * code.alpha();
                let range = if rng.u8(..4) == 0 { 0..len } else { page - len..page };
                let mut stripe = Vec::from_iter(
                    pages[..code.n()].iter_mut().map(|page| &mut page[range.clone()]),
                );
                stripe
                    .iter_mut()
                    .zip(oracle::stripe(code, part_len, rng))
                    .for_each(|(to, from)| to.copy_from_slice(&from));
                let losses = rng.usize(1..=code.m().min(4));
                subject.check_calls(
                    cpu,
                    &mut stripe,
                    &oracle::random_pattern(rng, code.n(), losses),
                    rng,
                );
                check_codec(&codec, &mut stripe, rng);
            }
        }
    }
}

#[test]
fn the_compiled_codes_have_every_kind_of_recipe() {
    if !Cpu::available().any(|cpu| cpu.name() == "avx2") {
        return eprintln!("SKIPPED: the codes were picked for the costs of AVX2 and of words");
    }
    let taken = Vec::from_iter(
        Cpu::available().flat_map(|cpu| SUBJECTS.iter().filter_map(move |own| (own.recipe)(cpu))),
    );
    for recipe in Recipe::ALL {
        assert!(
            taken.iter().any(|own| discriminant(own) == discriminant(&recipe)),
            "{recipe:?} is not in {taken:?}"
        );
    }
}

#[test]
fn every_recipe_encodes_thousands_of_codes() {
    let (mut rng, mut counts) = (fastrand::Rng::with_seed(1), [0; Recipe::ALL.len()]);
    for _ in 0..3000 {
        let bytes = Vec::from_iter((0..200).map(|_| rng.u8(..)));
        for recipe in recipes::check(&mut arbitrary::Unstructured::new(&bytes)).unwrap_or_default()
        {
            counts[Recipe::ALL.iter().position(|&own| own == recipe).unwrap()] += 1;
        }
    }
    assert!(counts.iter().all(|&count| count >= 50), "{counts:?}");
}
