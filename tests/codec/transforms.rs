//! Blocks and butterflies, which must give the bytes that a dense matrix does.

use std::collections::HashSet;

use pyramid_codec::{Arithmetic, Backend, Code, Codec};
use pyramid_codec_checks::oracle;

use crate::{codec, rng};

#[test]
fn every_shape_gives_the_bytes_of_the_reference() {
    let (rng, mut seen) = (&mut rng(), HashSet::new());
    let shapes = (1..=34).flat_map(|k| (2..=20).map(move |m| (k, m)));
    for (k, m) in shapes.chain((0..40).map(|index| (35 + 2 * index, 3 + index * 13 % 120))) {
        for matrix in ["isal-cauchy", "backblaze", "subspace", "jerasure"] {
            let codec = codec(&format!("rs:{k}+{m},matrix={matrix}"));
            let longest = [70, 300, 700, 2200][rng.usize(..4)].min(400_000 / (k * m));
            let stripe = oracle::stripe(codec.code(), rng.usize(1..longest), rng);
            let (data, expected) = stripe.split_at(k);
            // Blocks are taken in another order where the inputs lie end to end.
            let joined = data.concat();
            let end_to_end: Vec<_> = joined.chunks(data[0].len()).collect();
            for backend in Backend::cpus() {
                let codec = codec.clone().with_backend(backend).unwrap();
                let (len, arithmetic) = (data[0].len(), codec.encode_plan().arithmetic());
                let context =
                    format!("{k}+{m}, {matrix}, {len} bytes by {arithmetic} on {backend}");
                let mut parity = oracle::noise(rng, m, len);
                codec.encode(data, &mut parity).unwrap();
                assert!(parity == expected, "{context}");
                assert_eq!(codec.verify(data, &parity), Ok(true), "{context}");
                assert_eq!(codec.verify(&end_to_end, &parity), Ok(true), "{context}");
                parity[rng.usize(..m)][rng.usize(..len)] ^= 1 << rng.u8(..8);
                assert_eq!(codec.verify(data, &parity), Ok(false), "{context}");
                seen.insert(arithmetic);
            }
        }
    }
    assert!(seen.len() == 3 || !has_transforms(Backend::cpus()[0]), "only {seen:?} ran");
}

/// A program that replaces one pass leaves short shards to that pass.
#[test]
fn every_length_is_right_on_both_sides_of_a_programs_shortest() {
    for spec in ["11+5,matrix=backblaze", "20+8,matrix=subspace", "32+12,matrix=isal-cauchy"] {
        let codec = codec(&format!("rs:{spec}"));
        let (stripe, k) = (oracle::stripe(codec.code(), 700, &mut rng()), codec.code().k());
        for backend in Backend::cpus() {
            let codec = codec.clone().with_backend(backend).unwrap();
            for len in 0..=700 {
                let shards: Vec<_> = stripe.iter().map(|shard| &shard[..len]).collect();
                let (data, expected) = shards.split_at(k);
                let mut parity = vec![vec![0xee; len]; expected.len()];
                codec.encode(data, &mut parity).unwrap();
                assert!(parity == expected, "{spec}, {len} bytes on {backend}");
                assert_eq!(codec.verify(data, &parity), Ok(true), "{spec}, {len} on {backend}");
            }
        }
    }
}

fn has_transforms(backend: Backend) -> bool {
    backend != Backend::Portable && cfg!(not(target_arch = "arm"))
}

#[test]
fn the_arithmetic_follows_the_matrix() {
    for backend in Backend::cpus() {
        let check = |codec: Codec, expected| {
            let codec = codec.with_backend(backend).unwrap();
            let is_cheap = expected == Arithmetic::Blocks && backend.name().ends_with("gfni");
            let expected =
                if has_transforms(backend) && !is_cheap { expected } else { Arithmetic::Dense };
            assert_eq!(codec.encode_plan().arithmetic(), expected, "{codec:?}");
        };
        for (spec, expected) in [
            ("rs:10+4", Arithmetic::Dense),
            ("raid6:8", Arithmetic::Dense),
            ("rs:12+4,matrix=subspace", Arithmetic::Blocks),
            ("rs:32+16,matrix=isal-cauchy", Arithmetic::Butterflies),
            ("rs:77+33,matrix=jerasure", Arithmetic::Butterflies),
            ("rs:32+32,matrix=backblaze", Arithmetic::Butterflies),
            ("rs:128+128", Arithmetic::Butterflies),
        ] {
            check(codec(spec), expected);
        }
        // Blocks are found from the coefficients, so a caller's own matrix has them too.
        let named = codec("rs:12+4,matrix=backblaze");
        let own = Code::custom(12, 1, named.code().parity()).unwrap();
        check(Codec::from_code(own).unwrap(), Arithmetic::Blocks);
    }
}

#[test]
fn shards_beyond_the_cache_are_written_whole() {
    // The first byte of each parity is as far from a line's start, so that all the stores can bypass the cache.
    let (codec, len) = (codec("rs:16+16,matrix=backblaze"), (6 << 20) + 77);
    let (short, mut data) = (oracle::stripe(codec.code(), 251, &mut rng()), Vec::new());
    let repeated = |shard: &Vec<u8>| shard.repeat(len / 251 + 1)[..len].to_vec();
    data.extend(short[..16].iter().map(repeated));
    let mut memory = vec![vec![0xee; len + 128]; 16];
    let mut parity: Vec<_> = memory
        .iter_mut()
        .map(|all| {
            let start = all.as_ptr().align_offset(64) + 5;
            &mut all[start..][..len]
        })
        .collect();
    codec.clone().with_backend(Backend::cpus()[0]).unwrap().encode(&data, &mut parity).unwrap();
    assert!(parity.iter().zip(&short[16..]).all(|(found, shard)| **found == repeated(shard)));
}
