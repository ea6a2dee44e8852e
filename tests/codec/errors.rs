use pyramid_codec::{Backend, Code, Codec, Error, Request, ShardSet, SpecBuf, SpecError};
use pyramid_codec_checks::oracle;
use pyramid_codec_core::field;

use crate::{codec, rng};

#[test]
fn each_mistake_has_its_own_error_and_writes_nothing() {
    let codec = codec("rs:3+2");
    let (data, dirty) = (vec![vec![1; 8]; 3], vec![vec![7; 8]; 2]);
    let mut parity = dirty.clone();
    let mismatch = Err(Error::LengthMismatch { expected: 8, found: 7 });
    assert_eq!(
        codec.encode(&data[..2], &mut parity),
        Err(Error::InputCount { expected: 3, found: 2 })
    );
    assert_eq!(
        codec.encode(&data, &mut parity[..1]),
        Err(Error::OutputCount { expected: 2, found: 1 })
    );
    assert_eq!(codec.encode(&[&data[0], &data[1], &data[2][..7]], &mut parity), mismatch);
    let [first, second] = &mut parity[..] else { unreachable!() };
    assert_eq!(codec.encode(&data, &mut [&mut first[..], &mut second[..7]]), mismatch);
    assert_eq!(codec.update(0, 0, &[1; 8], &[2; 7], &mut parity), mismatch);
    assert_eq!(
        codec.add_shard(3, &[1; 8], &mut parity),
        Err(Error::ShardIndex { index: 3, limit: 3 })
    );
    for offset in [7, usize::MAX] {
        assert_eq!(
            codec.update(0, offset, &[1; 2], &[2; 2], &mut parity),
            Err(Error::WriteOutOfBounds { offset, len: 2, shard_len: 8 })
        );
    }
    assert_eq!(parity, dirty);

    let before = [data, dirty].concat();
    let mut stripe = before.clone();
    assert_eq!(codec.rebuild(&mut stripe, &[0, 5]), Err(Error::ShardIndex { index: 5, limit: 5 }));
    assert_eq!(codec.rebuild(&mut stripe, &[1, 1]), Err(Error::DuplicateShard { index: 1 }));
    assert_eq!(
        codec.rebuild(&mut stripe[..4], &[1]),
        Err(Error::OutputCount { expected: 5, found: 4 })
    );
    assert_eq!(
        codec.rebuild(&mut stripe, &[4, 0, 1]),
        Err(Error::TooManyLosses { lost: 3, parities: 2, available: ShardSet::range(2, 3) })
    );
    assert_eq!(
        codec.plan(&Request::new(&[0]).costs(&[1])).err(),
        Some(Error::CostCount { expected: 5, found: 1 })
    );
    assert_eq!(stripe, before);
    stripe[4].pop();
    assert_eq!(codec.rebuild(&mut stripe, &[0]), mismatch);
    assert_eq!(stripe[..4], before[..4]);
}

#[test]
fn a_singular_matrix_is_an_error_and_never_wrong_bytes() {
    let rows: Vec<u8> = (0..81).map(|cell| field::pow(2, (cell / 9) * (cell % 9))).collect();
    let codec = Codec::from_code(Code::custom(9, 1, &rows).unwrap()).unwrap();
    let before = oracle::stripe(codec.code(), 32, &mut rng());
    let mut stripe = before.clone();
    let result = codec.rebuild(&mut stripe, &[0, 1, 2, 5, 7, 9, 10, 14, 16]);
    assert!(matches!(result, Err(Error::SingularMatrix { .. })), "{result:?}");
    assert_eq!(stripe, before);
}

#[test]
fn bad_specs_name_the_cause() {
    for (spec, cause) in [
        ("", "expected rs:, raid5:"),
        ("rs:10", "expected '+' at offset 5"),
        ("rs:10+4 x", "the end of the spec"),
        ("rs:0+4", "at least one data shard"),
        ("rs:200+57", "257 shards are too many"),
        ("rs:99999999999999999999+1", "a smaller number"),
        ("rs:4+2,matrix=mine", "isal-cauchy"),
        ("rs:22+4,matrix=isal-vandermonde", "isal-vandermonde is not MDS for 22+4"),
        ("rs:9+9,matrix=isal-vandermonde", "not MDS"),
        ("pyramid:6,0-3,2-5", "use mr:"),
        ("pyramid:6,0-3", "data shard 4 is in no group"),
        ("mr:6,0-6", "names shard 6"),
        ("mr:6,5-0", "from low to high"),
        ("mr:6,0-5x0", "one parity"),
        ("mr:60,0-39x6,20-59x6", "use a basic Pyramid code"),
        ("lrc:4,5,1", "from 1 to k groups"),
        ("lrc:72,4,4", "add ,form=uniform"),
        ("lrc:96,4,5", "add ,form=uniform"),
        ("lrc:8,2,2,form=dense", "expected form=uniform at offset 15"),
        ("lrc:8,4,4,form=uniform", "even groups"),
        ("simplex:9", "from 2 to 8"),
        ("msr:8,4,5", "2k-2 <= d <= n-1"),
        ("msr:8,4,8", "2k-2 <= d <= n-1"),
        ("msr:200,4,199", "the size of the field"),
    ] {
        let message = spec.parse::<SpecBuf>().expect_err(spec).to_string();
        assert!(message.contains(cause), "{spec}: {message}");
    }
    assert_eq!(
        "raid6:255".parse::<SpecBuf>(),
        Err(Error::Spec(SpecError::TooManyShards { shards: 257 }))
    );
}

#[test]
fn case_and_spaces_do_not_matter() {
    for (loose, printed) in [
        (" RS : 10 + 4 , Matrix = Jerasure ", "rs:10+4,matrix=jerasure"),
        ("MR:12, 0 - 5 X 2,6-11x2,0+1+2+6-8x1,3-5+9-11", "mr:12,0-5x2,6-11x2,0-2+6-8,3-5+9-11"),
    ] {
        assert_eq!(loose.parse::<SpecBuf>().unwrap().to_string(), printed);
    }
}

#[test]
fn a_backend_that_cannot_run_is_refused() {
    let foreign = if cfg!(target_arch = "aarch64") { Backend::Avx2 } else { Backend::Neon };
    let refused = codec("rs:2+1").with_backend(foreign).err();
    assert_eq!(refused, Some(Error::BackendUnavailable { name: foreign.name() }));
    assert_eq!("mmx".parse::<Backend>(), Err(Error::UnknownBackend));
}

#[test]
fn a_damaged_image_is_refused() {
    let codec = codec("msr:6,3,4");
    let mut image = vec![0; codec.code().image_len()];
    codec.code().write_image(&mut image).unwrap();
    assert_eq!(Code::from_image(&image), Ok(codec.code()));
    for at in 0..image.len() {
        assert_eq!(Code::from_image(&image[..at]), Err(Error::BadImage));
        image[at] ^= 4;
        assert_eq!(Code::from_image(&image), Err(Error::BadImage));
        image[at] ^= 4;
    }
}
