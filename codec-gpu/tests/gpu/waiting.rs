//! Futures that are cancelled, and futures whose work is done already.

use std::pin::pin;
use std::task::{Context, Poll, Waker};

use pyramid_codec_gpu::wgpu::{BufferUsages as Usage, PollType};
use pyramid_codec_gpu::{Gpu, GpuPlan, Options, Receipt, StreamOptions};

use crate::stream::{shards, submit};
use crate::{buffer, code, dirty, encoder, on_each_api, stripes};

/// Polls a future once, and cancels it.
fn poll_once<T>(future: impl Future<Output = T>) -> Poll<T> {
    pin!(future).poll(&mut Context::from_waker(Waker::noop()))
}

/// Submits a stripe of `plan` this many times at once. Its slots have `len` bytes.
fn submit_resident(gpu: &Gpu, plan: &GpuPlan, len: usize, times: usize) -> Vec<Receipt> {
    let [inputs, outputs] =
        plan.plan().slots().map(|slots| buffer(gpu, &vec![1; slots * len], Usage::STORAGE));
    let mut encoder = gpu.device().create_command_encoder(&Default::default());
    let record = |_| plan.record(&mut encoder, inputs.slice(..), outputs.slice(..), 1).unwrap();
    let receipts = (0..times).map(record).collect();
    gpu.queue().submit([encoder.finish()]);
    receipts
}

#[test]
fn work_that_is_done_comes_back_at_the_first_poll() {
    on_each_api(Options::new(), |gpu| {
        let code = code("rs:3+2");
        let (plan, (data, parity)) = (encoder(gpu, &code), stripes(&code, 2, 100));
        let mut stream = plan.stream(StreamOptions::new(100).stripes(2)).unwrap();
        for _ in 0..20 {
            submit(&mut stream, &data);
            let receipt = submit_resident(gpu, &plan, 16, 1).remove(0);
            gpu.device().poll(PollType::wait_indefinitely()).unwrap();
            let received = poll_once(stream.receive_async());
            let received = received.map(|finished| shards(&finished.unwrap().unwrap()));
            assert_eq!(received, Poll::Ready(parity.clone()), "{gpu}");
            assert_eq!(poll_once(receipt.confirm_async()), Poll::Ready(Ok(())), "{gpu}");
        }
    });
}

#[test]
fn a_long_job_yields_after_each_chunk_even_if_the_device_is_ready() {
    on_each_api(Options::new().chunk_len(64), |gpu| {
        let code = code("rs:1+1");
        let (plan, (data, parity)) = (encoder(gpu, &code), stripes(&code, 10, 64));
        let (mut outputs, mut polls) = (dirty(&parity), 1);
        let mut job = Box::pin(plan.run_async(&data, &mut outputs));
        while job.as_mut().poll(&mut Context::from_waker(Waker::noop())).is_pending() {
            gpu.device().poll(PollType::wait_indefinitely()).unwrap();
            polls += 1;
        }
        drop(job);
        assert!(polls >= 10 && outputs == parity, "{polls} polls on {gpu}");
    });
}

#[cfg(target_os = "linux")]
mod threads {
    use super::*;
    use crate::process::{alone, status};
    use crate::skip;

    /// Repeats `round`, which says how many waits it cancelled, until they are `count` in all. Its
    /// plan is slow, and comes with a stripe.
    fn stay_as_they_were(count: usize, round: fn(&Gpu, &GpuPlan, &[Vec<u8>]) -> usize) {
        let code = code("rs:32+24");
        let data = vec![vec![1; 256 << 10]; 32];
        alone(|| {
            on_each_api(Options::new().specialize_from(u64::MAX), |gpu| {
                let slow = encoder(gpu, &code);
                // A driver may start threads for its first large job.
                slow.run(&data, &mut dirty(&data[..24])).unwrap();
                let (before, mut cancelled, mut idle_rounds) = (status("Threads"), 0, 0);
                while cancelled < count && idle_rounds < 3 {
                    let more = round(gpu, &slow, &data);
                    cancelled += more;
                    idle_rounds += usize::from(more == 0);
                    assert_eq!(status("Threads"), before, "after {cancelled} on {gpu}");
                }
                if cancelled < count {
                    skip(format_args!("{gpu} was busy for only {cancelled} of {count} waits"));
                }
            });
        });
    }

    #[test]
    fn ten_thousand_cancelled_receives_leave_none() {
        stay_as_they_were(10_000, |_, slow, data| {
            let options = StreamOptions::new(data[0].len()).stripes(1).batches(1);
            let mut stream = slow.stream(options).unwrap();
            submit(&mut stream, data);
            (0..10_000).take_while(|_| poll_once(stream.receive_async()).is_pending()).count()
        });
    }

    #[test]
    fn cancelled_jobs_leave_none() {
        stay_as_they_were(5, |_, slow, data| {
            poll_once(slow.run_async(data, &mut dirty(&data[..24]))).is_pending().into()
        });
    }

    #[test]
    fn cancelled_confirmations_leave_none() {
        stay_as_they_were(100, |gpu, slow, _| {
            let receipts = submit_resident(gpu, slow, 4096, 100).into_iter();
            receipts
                .map(|receipt| poll_once(receipt.confirm_async()))
                .filter(Poll::is_pending)
                .count()
        });
    }
}
