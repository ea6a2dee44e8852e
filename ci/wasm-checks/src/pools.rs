//! Large jobs beside a program's own use of rayon, where there are no threads and there is no clock.

use std::error::Error;

use pyramid_codec::{Codec, Reason};
use pyramid_codec_checks::oracle;
use rayon::ThreadPoolBuilder;

fn encode() {
    let (codec, len) = (Codec::reed_solomon(4, 2).unwrap(), 1 << 19);
    let stripe = oracle::stripe(codec.code(), len, &mut fastrand::Rng::with_seed(1));
    let mut parity = vec![vec![0; len]; 2];
    codec.encode(&stripe[..4], &mut parity).unwrap();
    assert!(parity == stripe[4..]);
    assert_eq!(codec.encode_plan().decide(len, 1).reason, Reason::OnlyChoice);
}

pub(crate) fn check() {
    encode();

    // A page's pool has web workers for threads. The second one of this pool never arrives.
    let builder = ThreadPoolBuilder::new().num_threads(2).use_current_thread();
    let pool = builder.spawn_handler(|_| Ok(())).build().unwrap();
    pool.install(encode);

    // Rayon runs a program's loops on the one thread only if nobody has tried to start the global
    // pool. Only the first try reaches the system, whose error is then the source.
    let refusal = ThreadPoolBuilder::new().build_global().unwrap_err();
    assert!(refusal.source().is_some(), "the library has used up the global pool");
    crate::say("rayon: large jobs need no clock, and leave the global pool alone");
}
