//! `compile_code!` as a program uses it. `fuzz/checks` takes the loops through every back end.

use pyramid_codec::{Arithmetic, Backend, Code, Codec, Error, Spec, compile_code};

/// The image of `raid6:2`. A constant of the caller's may have any name.
const IMAGE: &[u8; 17] = b"PYC\x01\x01\x01\x03\x01\x02\x01\x01\x01\x02\x5b\x02\xd8\x6d";

compile_code!(
    /// It may have attributes.
    pub Local = Spec::lrc(4, 2, 1);
);
compile_code!(FromImage = IMAGE);
compile_code!(NoParity = Spec::reed_solomon(2, 0));

#[test]
fn the_calls_take_arrays_and_vectors_and_agree_with_a_codec() {
    let codec = Codec::new("lrc:4,2,1".parse().unwrap()).unwrap();
    assert_eq!((Local::CODE, Local::K, Local::M, Local::N), (codec.code(), 4, 3, 7));
    let mut stripe =
        Vec::from_iter((0..7).map(|shard| Vec::from_iter((0..100).map(|at| shard * 20 + at))));
    let mut parity = [[0; 100]; Local::M];
    Local::encode(&stripe[..4], &mut parity).unwrap();
    assert!(Local::has_loop() && codec.verify(&stripe[..4], &parity).unwrap());

    // The second group's parity is not needed for this.
    let [first, _, global] = &mut parity;
    Local::update_by_difference(1, 98, &[5, 6], &mut [&mut first[..], &mut [], global]).unwrap();
    assert_eq!(Local::verify(&stripe[..4], &parity), Ok(false));
    (stripe[1][98], stripe[1][99]) = (stripe[1][98] ^ 5, stripe[1][99] ^ 6);
    assert_eq!(Local::verify(&stripe[..4], &parity), Ok(true));

    let moved = Codec::compiled::<Local>().unwrap().with_backend(Backend::Portable).unwrap();
    assert_eq!(moved.encode_plan().arithmetic(), Arithmetic::Compiled);
    assert_eq!(
        moved.protect(b"an object").unwrap().shards(),
        codec.protect(b"an object").unwrap().shards()
    );
}

#[test]
fn an_image_and_a_code_with_no_parity_compile() {
    let expected: Code<'_> = pyramid_codec::const_code!(Spec::raid6(2));
    assert_eq!(FromImage::CODE, expected);
    let none: &mut [[u8; 1]] = &mut [];
    assert_eq!(NoParity::encode(&[[1], [2]], none), Ok(()));
    assert_eq!(NoParity::update(0, 0, &[1], &[2], none), Ok(()));
    assert!(matches!(NoParity::rebuild(&mut [[1], [2]], &[0]), Err(Error::TooManyLosses { .. })));
}

#[test]
fn a_mistake_is_named_and_writes_nothing() {
    let (data, mut parity) = ([[1; 8]; 4], [[0; 8]; 3]);
    assert_eq!(
        Local::encode(&data[..3], &mut parity),
        Err(Error::InputCount { expected: 4, found: 3 })
    );
    assert_eq!(
        Local::encode(&data, &mut parity[1..]),
        Err(Error::OutputCount { expected: 3, found: 2 })
    );
    let mismatch = Err(Error::LengthMismatch { expected: 8, found: 7 });
    assert_eq!(Local::encode(&[&[1; 8][..], &[1; 7], &[1; 8], &[1; 8]], &mut parity), mismatch);
    assert_eq!(Local::update(0, 0, &[1; 8], &[2; 7], &mut parity), mismatch);
    assert_eq!(
        Local::update(4, 0, &[1], &[2], &mut parity),
        Err(Error::ShardIndex { index: 4, limit: 4 })
    );
    let outside = Error::WriteOutOfBounds { offset: usize::MAX, len: 1, shard_len: 8 };
    assert_eq!(Local::update(0, usize::MAX, &[1], &[2], &mut parity), Err(outside));
    assert_eq!(parity, [[0; 8]; 3]);

    let mut stripe = [[3; 8]; 7];
    assert_eq!(Local::rebuild(&mut stripe, &[7]), Err(Error::ShardIndex { index: 7, limit: 7 }));
    assert_eq!(Local::rebuild(&mut stripe, &[2, 0, 2]), Err(Error::DuplicateShard { index: 2 }));
    assert_eq!(
        Local::rebuild(&mut stripe[1..], &[0]),
        Err(Error::InputCount { expected: 7, found: 6 })
    );
    let available = Local::rebuild(&mut stripe, &[0, 1, 2, 4]).unwrap_err().available().unwrap();
    assert!(available.iter().eq([2, 3, 5, 6]));
    assert_eq!(stripe, [[3; 8]; 7]);
}

/// The compiler limits the work for each constant. Asking for the loop makes it try every recipe, and compiles none.
#[test]
fn the_codes_that_are_most_work_to_choose_for_compile() {
    compile_code!(Wide = Spec::raid6(253));
    compile_code!(Sparse = Spec::msr(17, 8, 15));
    compile_code!(
        Scaled = Spec::reed_solomon(128, 40).with_matrix(pyramid_codec::MdsMatrix::IsalCauchy)
    );
    compile_code!(Staged = Spec::less(12, 4, 4));
    assert_eq!([Sparse::has_loop(), Scaled::has_loop()], [false; 2]);
    let is_portable = Backend::cpus()[0] == Backend::Portable;
    assert!(is_portable || Wide::has_loop() && Staged::has_loop());
}
