//! Opening devices.

use std::sync::Barrier;

use pyramid_codec_gpu::Options;

use crate::apis::{open_each, turn};
use crate::{code, encoder, gives, stripes};

/// It is a driver that would crash here, and Mesa's do not: `benches/gpu/pack` takes this to others.
#[test]
fn several_threads_open_and_close_devices_at_once() {
    const THREADS: usize = 4;
    let (_turn, start, code) = (turn(), Barrier::new(THREADS), code("rs:3+2"));
    let (data, parity) = stripes(&code, 1, 100);
    std::thread::scope(|scope| {
        for _ in 0..THREADS {
            scope.spawn(|| {
                start.wait();
                for gpu in (0..2).flat_map(|_| open_each(Options::new())) {
                    assert!(gives(&encoder(&gpu, &code), &data, &parity), "{gpu}");
                    assert!(gpu.passed_over().is_empty(), "{:?}", gpu.passed_over());
                }
            });
        }
    });
}
