use pyramid_codec::{Backend, Engine, Error, Reason, Request};
use pyramid_codec_checks::oracle;

use crate::{codec, rng};

#[test]
fn large_jobs_give_the_same_bytes_wherever_they_run() {
    for spec in ["rs:4+2", "simplex:3", "msr:6,3,4"] {
        let auto = codec(spec);
        let (code, named) = (auto.code(), auto.clone().with_backend(Backend::Portable).unwrap());
        let data = oracle::noise(&mut rng(), 3 * code.k(), 1_500_002);
        let mut expected = vec![vec![0; 1_500_002]; 3 * code.m()];
        for (data, parity) in data.chunks(code.k()).zip(expected.chunks_mut(code.m())) {
            named.encode(data, parity).unwrap();
        }
        let mut parity = vec![vec![7; 1_500_002]; 3 * code.m()];
        auto.encode_plan().run_batch(&data, &mut parity).unwrap();
        assert!(parity == expected, "{spec}");

        let parity = &mut parity[..code.m()];
        auto.update(0, 2, &data[0][2..], &data[1][2..], parity).unwrap();
        named.update(0, 2, &data[1][2..], &data[0][2..], parity).unwrap();
        assert!(*parity == expected[..code.m()], "{spec}");
    }
}

#[test]
fn a_decision_says_why() {
    let auto = codec("rs:10+4");
    let small = auto.encode_plan().decide(4096, 1);
    assert_eq!((small.engine, small.reason), (Engine::OneThread, Reason::SmallJob));
    assert_ne!(auto.encode_plan().decide(4096, 1000).reason, Reason::SmallJob);
    let named = auto.with_backend(Backend::Portable).unwrap().plan(&Request::new(&[1])).unwrap();
    assert_eq!(named.decide(1 << 30, 1).to_string(), "one thread, since the back end was named");
}

#[test]
fn a_batch_is_checked_whole_before_anything_is_written() {
    let (codec, mut parity) = (codec("rs:2+1"), [[7u8; 2]; 2]);
    let ragged: [&[u8]; 4] = [&[1; 2], &[2; 2], &[3; 2], &[4]];
    assert_eq!(
        codec.encode_plan().run_batch(&ragged, &mut parity),
        Err(Error::LengthMismatch { expected: 2, found: 1 })
    );
    assert_eq!(
        codec.encode_plan().run_batch(&ragged[..3], &mut parity),
        Err(Error::InputCount { expected: 4, found: 3 })
    );
    assert_eq!(parity, [[7; 2]; 2]);
}

#[test]
#[cfg(feature = "gpu")]
fn a_stream_needs_a_codec_on_a_gpu() {
    let options = pyramid_codec::gpu::StreamOptions::new(64);
    assert_eq!(
        codec("rs:2+1").encode_plan().stream(options).unwrap_err().to_string(),
        "this operation needs a codec that has been moved to a GPU"
    );
}
