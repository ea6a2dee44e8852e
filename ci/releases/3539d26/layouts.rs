//! The shards that `protect` and `encode_stream` gave in release 3539d26. Users have stored those, so every later
//! release must write the same bytes, and read them back. Mend the library, and never this file.

use pyramid_codec::Codec;

/// A spec, an object's length, and a hash of its shards from `protect` and from `encode_stream`. Each code has
/// objects within one stripe of a stream, of just one, and of more.
#[rustfmt::skip]
const GOLDEN: &[(&str, usize, [u64; 2])] = &[
    ("rs:4+2", 0, [0xa09d945a1cd8d6e5, 0xa09d945a1cd8d6e5]),
    ("rs:4+2", 1001, [0x6fd64f2231446f2c, 0x6fd64f2231446f2c]),
    ("rs:4+2", 262144, [0x6e6f789d66bba88b, 0x6e6f789d66bba88b]),
    ("rs:4+2", 262145, [0x41210a1dc430a8f0, 0x7c3de551a53605d8]),
    ("rs:4+2", 525065, [0x93a616d32b39c21c, 0xe10ff21771152d71]),
    ("rs:10+4,matrix=backblaze", 0, [0xa4ca53d582377be5, 0xa4ca53d582377be5]),
    ("rs:10+4,matrix=backblaze", 1001, [0x9214bf58bfaf7dd4, 0x9214bf58bfaf7dd4]),
    ("rs:10+4,matrix=backblaze", 655360, [0x2688a4a9a420a1e2, 0x2688a4a9a420a1e2]),
    ("rs:10+4,matrix=backblaze", 655361, [0x0cfc655c19c5a06b, 0x79f16d34ffbb3caa]),
    ("rs:10+4,matrix=backblaze", 1311497, [0x12df430a3dc4d393, 0xee145c041542a840]),
    ("rs:12+4,matrix=subspace", 0, [0x8421ae126c7ced25, 0x8421ae126c7ced25]),
    ("rs:12+4,matrix=subspace", 1001, [0x1fe9a69a711a6335, 0x1fe9a69a711a6335]),
    ("rs:12+4,matrix=subspace", 786432, [0x6f695bd5b1acd37d, 0x6f695bd5b1acd37d]),
    ("rs:12+4,matrix=subspace", 786433, [0xe0ac054d3f34ff1b, 0xb58983e50b300a29]),
    ("rs:12+4,matrix=subspace", 1573641, [0x551b6c947a77a27f, 0xfe168b7ee8e5806f]),
    ("raid6:3", 0, [0x40d69e0cf0f65c45, 0x40d69e0cf0f65c45]),
    ("raid6:3", 1001, [0xa79ab457f3bf6241, 0xa79ab457f3bf6241]),
    ("raid6:3", 196608, [0xf1c713a7e9ecb006, 0xf1c713a7e9ecb006]),
    ("raid6:3", 196609, [0x6719c0877df7f0ea, 0x310ecea5a5f11802]),
    ("raid6:3", 393993, [0x125574c029d05d2d, 0xcf61220d42e00872]),
    ("lrc:6,2,2", 0, [0xf14b84b8290b8965, 0xf14b84b8290b8965]),
    ("lrc:6,2,2", 1001, [0x769a4addfe0dc1e3, 0x769a4addfe0dc1e3]),
    ("lrc:6,2,2", 393216, [0xeb5d42e63125baa6, 0xeb5d42e63125baa6]),
    ("lrc:6,2,2", 393217, [0x391c99291fa7eccd, 0x87b7a1f5081140e9]),
    ("lrc:6,2,2", 787209, [0xc22dc292374863d1, 0x0599f6d248563810]),
    ("simplex:3", 0, [0x8ac123d6f7dce585, 0x8ac123d6f7dce585]),
    ("simplex:3", 1001, [0x8345ded669f03978, 0x8345ded669f03978]),
    ("simplex:3", 196608, [0x396cc63beea1c298, 0x396cc63beea1c298]),
    ("simplex:3", 196609, [0x1966beca56f43429, 0x43a8447e57a73485]),
    ("simplex:3", 393993, [0x922604db74ae65a9, 0x0d70274e21012621]),
    ("less:4+3", 0, [0x8ac123d6f7dce585, 0x8ac123d6f7dce585]),
    ("less:4+3", 1001, [0xde311bb8a0fbda2f, 0xde311bb8a0fbda2f]),
    ("less:4+3", 262140, [0x9d90cad2ebe91646, 0x9d90cad2ebe91646]),
    ("less:4+3", 262141, [0xde12d48d97e22eb3, 0x2898a91e39bb765c]),
    ("less:4+3", 525057, [0x86df5840b77006bf, 0xa0e38441bb42b446]),
    ("less:10+4", 0, [0xa4ca53d582377be5, 0xa4ca53d582377be5]),
    ("less:10+4", 1001, [0x3bd62183d28dd799, 0x3bd62183d28dd799]),
    ("less:10+4", 655360, [0xb1b0f638afa4ec9e, 0xb1b0f638afa4ec9e]),
    ("less:10+4", 655361, [0x92f334d62af2e8e9, 0x90bc9911c4ae9dde]),
    ("less:10+4", 1311497, [0xe4047da607c4e46a, 0x6133ab183963322b]),
    ("msr:6,3,4", 0, [0xa09d945a1cd8d6e5, 0xa09d945a1cd8d6e5]),
    ("msr:6,3,4", 1001, [0x62b1f69b78642102, 0x62b1f69b78642102]),
    ("msr:6,3,4", 196608, [0x879d1121cb0ecc9f, 0x879d1121cb0ecc9f]),
    ("msr:6,3,4", 196609, [0xfe1bbb0197206f86, 0x7cb88a3307a4fc48]),
    ("msr:6,3,4", 393993, [0x434c96b28d08d324, 0xf51e851bfd2b88d1]),
    ("msr:8,4,6", 0, [0xb9b23f3a46fd0825, 0xb9b23f3a46fd0825]),
    ("msr:8,4,6", 1001, [0x8652b04df09addf1, 0x8652b04df09addf1]),
    ("msr:8,4,6", 262140, [0x4aadfec0ee0f4d0f, 0x4aadfec0ee0f4d0f]),
    ("msr:8,4,6", 262141, [0xe64826898eec2699, 0x7f7888b8fb2e1d45]),
    ("msr:8,4,6", 525057, [0xebe3f37064526735, 0xa1f8081d7e71f63f]),
];

fn object(len: usize) -> Vec<u8> {
    let mut state = len as u64;
    Vec::from_iter((0..len).map(|_| {
        state =
            state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (state >> 56) as u8
    }))
}

/// FNV-1a, of each shard's length and then its bytes.
fn hash(shards: &[impl AsRef<[u8]>]) -> u64 {
    let mix = |hash: u64, &byte: &u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    shards.iter().map(AsRef::as_ref).fold(0xcbf2_9ce4_8422_2325, |hash, shard| {
        (shard.len() as u64).to_le_bytes().iter().chain(shard).fold(hash, mix)
    })
}

#[test]
fn objects_are_cut_as_they_were_and_come_back() {
    for &(spec, len, golden) in GOLDEN {
        let (codec, object) = (Codec::new(spec.parse().unwrap()).unwrap(), object(len));
        let (stripe, mut streams) =
            (codec.protect(&object).unwrap(), vec![vec![]; codec.code().n()]);
        assert_eq!(codec.encode_stream(&object[..], &mut streams).unwrap(), len as u64);
        assert_eq!([hash(&stripe.shards()), hash(&streams)], golden, "{spec}, {len} bytes");

        for lost in [0, codec.code().tolerance()] {
            let mut left = Vec::from_iter(stripe.shards().into_iter().map(Some));
            left[..lost].fill(None);
            assert!(codec.restore(&left, len).unwrap().join() == object, "{spec}, {len} bytes");

            let (mut left, mut decoded) =
                (Vec::from_iter(streams.iter().map(|all| Some(&all[..]))), vec![]);
            left[..lost].fill(None);
            assert!(codec.decode_stream(&mut left, len as u64, &mut decoded).unwrap().is_empty());
            assert!(decoded == object, "{spec}, {len} bytes");
        }
    }
}
