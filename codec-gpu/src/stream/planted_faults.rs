//! Each safeguard against a fault that only it can catch.

use std::io::Write;
use std::pin::pin;
use std::task::{Context, Poll, Waker};
use std::time::Duration;

use pyramid_codec_core::{Code, Error};

use super::{Stream, StreamOptions};
use crate::apis::on_each_api;
use crate::fault::{LOST, WRONG};
use crate::{Gpu, GpuPlan, Options};

fn prepare(gpu: &Gpu, row: [u8; 2]) -> GpuPlan {
    let code = Code::custom(2, 1, &row).unwrap();
    gpu.prepare(code.encode_plan(&mut [0; 512]).unwrap()).unwrap()
}

/// The data is all zeros, which tell nothing of a shader.
fn submit(stream: &mut Stream) {
    let mut batch = stream.batch().unwrap().unwrap();
    batch.write_all(&[0; 400]).unwrap();
    batch.submit().unwrap();
}

/// The first batch is sound. `fault` submits the second.
fn is_caught(fault: impl Fn(&Gpu, &mut Stream)) {
    on_each_api(Options::new(), |gpu| {
        let options = StreamOptions::new(100).stripes(2).batches(1);
        let mut stream = prepare(gpu, [3, 5]).stream(options).unwrap();
        submit(&mut stream);
        drop(stream.receive().unwrap().unwrap());
        fault(gpu, &mut stream);
        let error = stream.receive().unwrap_err();
        assert_eq!((error.cause, error.batches, error.stripes), (WRONG, 1, 2), "{gpu}");
        assert_eq!(stream.batch().err(), Some(error));
    });
}

#[test]
fn a_workgroup_that_did_not_finish() {
    is_caught(|_, stream| {
        submit(stream);
        stream.in_flight[0].flight.workgroups += 1;
    });
}

#[test]
fn a_shader_that_computes_something_else() {
    is_caught(|gpu, stream| {
        stream.plan.packed = prepare(gpu, [3, 4]).packed;
        stream.free[0].bound = None;
        submit(stream);
    });
}

#[test]
fn an_upload_that_never_arrives() {
    is_caught(|gpu, stream| {
        // The dispatches still read what the first batch left in the old buffer.
        let staging = &mut stream.free[0].staging;
        staging.upload.unmap();
        for buffer in staging.device_inputs.iter_mut().chain([&mut staging.upload]) {
            *buffer = gpu.buffer(buffer.size(), buffer.usage());
        }
        submit(stream);
    });
}

#[test]
fn a_device_that_hangs_is_reported_to_a_caller_who_keeps_cancelling() {
    on_each_api(Options::new(), |gpu| {
        let hung = || {
            let mut stream =
                prepare(gpu, [3, 5]).stream(StreamOptions::new(100).stripes(2)).unwrap();
            submit(&mut stream);
            stream.in_flight[0].flight.mapping.hang(Duration::from_millis(50));
            stream
        };
        let mut stream = hung();
        let learned = (0..10_000).find_map(|_| {
            std::thread::sleep(Duration::from_millis(1));
            match pin!(stream.receive_async()).poll(&mut Context::from_waker(Waker::noop())) {
                Poll::Ready(received) => Some(received.unwrap_err().cause),
                Poll::Pending => None,
            }
        });
        assert_eq!(learned, Some(LOST));
        assert_eq!(hung().receive().unwrap_err().cause, LOST);
        assert_eq!(pollster::block_on(hung().receive_async()).unwrap_err().cause, LOST);
    });
}

#[test]
fn a_job_in_main_memory_is_checked_too() {
    on_each_api(Options::new(), |gpu| {
        let (mut plan, mut parity) = (prepare(gpu, [3, 5]), [[7; 5]; 4]);
        plan.packed = prepare(gpu, [3, 4]).packed;
        assert_eq!(plan.run(&[[1; 5]; 8], &mut parity).map_err(Error::from), Err(WRONG));
        assert_eq!(parity, [[7; 5]; 4]);
    });
}
