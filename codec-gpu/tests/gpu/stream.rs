//! A stream's results, its order and its failures.

use std::io::Write;
use std::task::{Context, Waker};

use pyramid_codec_core::internal::slots_read;
use pyramid_codec_core::{Code, DeviceError, Error, Plan, PlanBuf, Portable, PreparedBuf, Request};
use pyramid_codec_gpu::{Finished, Gpu, GpuPlan, Options, Stream, StreamOptions, wgpu};

use crate::{Shards, code, cramped, encoder, gives, on_all_apis_at_once, on_each_api, stripes};

const LOST: Error = Error::Device(DeviceError::Lost);

/// The outputs of a batch, stripe by stripe.
pub fn shards(finished: &Finished<'_>) -> Shards {
    let outputs: Shards = finished.outputs().map(|out| out.flatten().copied().collect()).collect();
    let mut shards = Vec::new();
    for stripe in 0..finished.stripes() {
        let lens = outputs.iter().map(|output| (output, output.len() / finished.stripes()));
        shards.extend(lens.map(|(output, len)| output[stripe * len..][..len].to_vec()));
    }
    shards
}

/// Submits whole stripes as one batch.
pub fn submit(stream: &mut Stream, inputs: &[Vec<u8>]) {
    let mut batch = stream.batch().unwrap().unwrap();
    batch.write_all(&inputs.concat()).unwrap();
    batch.submit().unwrap();
}

pub fn receive(stream: &mut Stream) -> Shards {
    shards(&stream.receive().unwrap().unwrap())
}

/// Streams all of `source`, with as many batches in flight as can be.
fn run(plan: &GpuPlan, options: StreamOptions, mut source: &[u8]) -> Shards {
    let (mut stream, mut outputs) = (plan.stream(options).unwrap(), Vec::new());
    for number in 0.. {
        while !source.is_empty()
            && let Some(mut batch) = stream.batch().unwrap()
        {
            batch.read_from(&mut source).unwrap();
            batch.submit().unwrap();
        }
        let Some(finished) = stream.receive().unwrap() else { break };
        assert_eq!(finished.number(), number);
        outputs.extend(shards(&finished));
    }
    outputs
}

/// Streams 11 stripes of noise through `plan` in batches of 3, and compares with the CPU.
fn agrees_with_the_cpu(gpu: &Gpu, plan: Plan<'_>, len: usize) -> bool {
    let mut rng = fastrand::Rng::with_seed(len as u64);
    let mut noise = |count, parts| {
        let mut buffers = vec![vec![0; len * parts]; count];
        buffers.iter_mut().for_each(|buffer| rng.fill(buffer));
        buffers
    };
    let (on_cpu, mut source, mut expected) =
        (PreparedBuf::new(plan.into(), Portable), Vec::new(), Vec::new());
    for _ in 0..11 {
        let inputs: Shards = slots_read(&plan).flat_map(|read| noise(1, read.len())).collect();
        let mut outputs = noise(plan.outputs().len(), plan.output_parts());
        source.extend(inputs.concat());
        if plan.accumulates() {
            source.extend(outputs.concat());
        }
        on_cpu.as_prepared().run(&inputs, &mut outputs).unwrap();
        expected.extend(outputs);
    }
    run(&gpu.prepare(plan).unwrap(), StreamOptions::new(len).stripes(3), &source) == expected
}

#[test]
fn any_plan_runs_with_and_without_copies_on_the_device() {
    on_each_api(Options::new(), |gpu| {
        let info = gpu.device().adapter_info();
        if gpu.is_software() {
            let is_discrete = info.device_type == wgpu::DeviceType::DiscreteGpu;
            assert_eq!(
                gpu.shares_memory(),
                info.backend != wgpu::Backend::Gl && !is_discrete,
                "{gpu}"
            );
        }
        let copying = cramped(gpu);
        assert!(!copying.shares_memory());
        let mut has_feedback = false;
        for spec in ["rs:40+14", "rs:3+0", "lrc:18,2,4", "simplex:3", "msr:8,4,6", "less:6+3"] {
            let owned = code(spec);
            let (code, room) = (owned.as_code(), &mut vec![0; 1 << 18]);
            let mut plans: Vec<PlanBuf> = vec![code.encode_plan(room).unwrap().into()];
            plans.push(code.add_plan(1, room).unwrap().into());
            plans.push(code.update_plan(2, room).unwrap().into());
            plans.extend(code.helper_plan(0, room).map(PlanBuf::from));
            for lost in [&[0][..], &[0, 1, 2], &[0, 1, 3, 5]] {
                plans.extend(PlanBuf::new(code, &Request::new(lost)));
            }
            for plan in plans.iter().map(PlanBuf::as_plan) {
                has_feedback |= plan.passes().any(|pass| pass.feedback().len() > 0);
                for (gpu, len) in [(gpu, 333), (&copying, 101)] {
                    assert!(agrees_with_the_cpu(gpu, plan, len), "{spec}, {plan:?} on {gpu}");
                }
            }
        }
        assert!(has_feedback);
    });
}

#[test]
fn passes_with_the_same_matrix_do_not_share_a_shader_if_only_one_adds() {
    on_each_api(Options::new().specialize_from(0), |gpu| {
        let (code, room) = (Code::custom(1, 1, &[2]).unwrap(), &mut [0; 512]);
        assert!(agrees_with_the_cpu(gpu, code.encode_plan(room).unwrap(), 20));
        assert!(agrees_with_the_cpu(gpu, code.add_plan(0, room).unwrap(), 20));
    });
}

#[test]
fn a_short_last_batch_has_only_its_own_stripes() {
    on_all_apis_at_once(Options::new().chunk_len(4096).specialize_from(0), |gpu| {
        let code = code("rs:4+2");
        let plan = encoder(gpu, &code);
        for len in [1, 15, 16, 48, 1000, 5000] {
            let options = StreamOptions::new(len).batches(2);
            let full = plan.stream(options).unwrap().stripes_per_batch();
            assert_eq!(full, (4080 / len).max(1));
            assert_eq!(plan.last_shader(), Some(pyramid_codec_gpu::Shader::Specialized));
            for last in [1, full / 2, full - 1] {
                let (data, parity) = stripes(&code, 2 * full + last, len);
                assert!(run(&plan, options, &data.concat()) == parity, "{last} of {len} on {gpu}");
            }
        }
    });
}

#[test]
fn a_batch_dropped_unsubmitted_leaves_no_trace() {
    on_each_api(Options::new(), |gpu| {
        let code = code("rs:3+2");
        let options = StreamOptions::new(100).stripes(2).batches(2);
        let (mut stream, (data, parity)) =
            (encoder(gpu, &code).stream(options).unwrap(), stripes(&code, 3, 100));
        submit(&mut stream, &data[..6]);
        for len in [600, 250, 0] {
            let mut batch = stream.batch().unwrap().unwrap();
            assert_eq!(batch.room(), 600);
            batch.write_all(&vec![0xee; len]).unwrap();
        }
        assert_eq!(stream.batch().unwrap().unwrap().submit(), Ok(0));
        submit(&mut stream, &data[6..]);
        assert!(stream.batch().unwrap().is_none(), "both are in flight");
        assert!([receive(&mut stream), receive(&mut stream)].concat() == parity);
        assert!(stream.receive().unwrap().is_none());
    });
}

#[test]
fn a_stream_dropped_in_flight_leaves_the_device_usable() {
    on_each_api(Options::new(), |gpu| {
        let code = code("rs:3+2");
        let (plan, (data, parity)) = (encoder(gpu, &code), stripes(&code, 8, 5000));
        let options = StreamOptions::new(5000).stripes(8);
        for is_waiting in [false, true] {
            let mut stream = plan.stream(options).unwrap();
            (0..3).for_each(|_| submit(&mut stream, &data));
            if is_waiting {
                let mut future = Box::pin(stream.receive_async());
                let _ = future.as_mut().poll(&mut Context::from_waker(Waker::noop()));
            }
            drop(stream);
            assert!(run(&plan, options, &data.concat()) == parity);
            assert!(gives(&plan, &data, &parity));
        }
    });
}

#[test]
fn a_device_lost_midway_says_which_batches_are_complete() {
    type Call = fn(&mut Stream) -> Option<pyramid_codec_gpu::StreamError>;
    let calls: [Call; 3] = [
        |stream| stream.receive().err(),
        |stream| pollster::block_on(stream.receive_async()).err(),
        |stream| stream.batch().err(),
    ];
    for first_call in calls {
        on_each_api(Options::new(), |gpu| {
            let code = code("rs:3+2");
            let (plan, (data, parity)) = (encoder(gpu, &code), stripes(&code, 4, 100));
            let mut stream = plan.stream(StreamOptions::new(100).stripes(4)).unwrap();
            for count in [4, 3] {
                submit(&mut stream, &data[..3 * count]);
                assert!(receive(&mut stream) == parity[..2 * count]);
            }
            (0..2).for_each(|_| submit(&mut stream, &data));
            gpu.device().destroy();

            let error = first_call(&mut stream).unwrap();
            assert_eq!((error.cause, error.batches, error.stripes), (LOST, 2, 7));
            assert_eq!(
                error.to_string(),
                "the GPU device was lost; 2 batches with 7 stripes are complete"
            );
            assert_eq!(calls.map(|call| call(&mut stream)), [Some(error); 3]);
            assert_eq!(plan.stream(StreamOptions::new(100)).err(), Some(LOST));
            assert_eq!(gpu.prepare(plan.plan()).err(), Some(LOST));
        });
    }
}

#[test]
fn the_async_form_moves_between_threads_and_survives_being_cancelled() {
    on_each_api(Options::new(), |gpu| {
        let code = code("rs:6+3");
        let (data, parity) = stripes(&code, 12, 1000);
        let mut stream = encoder(gpu, &code).stream(StreamOptions::new(1000).stripes(2)).unwrap();
        let task = async move {
            let mut outputs = Vec::new();
            for batch in data.chunks(12) {
                submit(&mut stream, batch);
                let mut cancelled = Box::pin(stream.receive_async());
                if let std::task::Poll::Ready(early) =
                    cancelled.as_mut().poll(&mut Context::from_waker(Waker::noop()))
                {
                    outputs.extend(shards(&early.unwrap().unwrap()));
                }
                drop(cancelled);
                while let Some(finished) = stream.receive_async().await.unwrap() {
                    outputs.extend(shards(&finished));
                }
            }
            outputs
        };
        assert!(std::thread::spawn(|| pollster::block_on(task)).join().unwrap() == parity);
    });
}

#[test]
fn one_stream_can_feed_another_while_its_batch_is_on_loan() {
    on_each_api(Options::new(), |gpu| {
        let code = code("rs:2+2");
        let decode = PlanBuf::new(code.as_code(), &Request::new(&[0, 1])).unwrap();
        let [mut encoding, mut decoding] =
            [encoder(gpu, &code), gpu.prepare(decode.as_plan()).unwrap()]
                .map(|plan| plan.stream(StreamOptions::new(77).stripes(5)).unwrap());
        let (data, _) = stripes(&code, 5, 77);
        submit(&mut encoding, &data);
        let parity = encoding.receive().unwrap().unwrap();
        let mut batch = decoding.batch().unwrap().unwrap();
        for (mut input, output) in batch.inputs().zip(parity.outputs()) {
            let pieces: Vec<_> = output.collect();
            assert_eq!(pieces.len(), 1, "one piece has all the stripes");
            input.write_all(pieces[0]).unwrap();
        }
        assert_eq!(batch.submit(), Ok(5));
        assert!(receive(&mut decoding) == data);
    });
}

#[test]
fn a_batch_has_a_kernel_time_if_it_is_timed_and_the_device_has_a_clock() {
    on_each_api(Options::new(), |gpu| {
        let code = code("rs:3+2");
        let (data, parity) = stripes(&code, 4, 2000);
        let has_clock = gpu.device().features().contains(wgpu::Features::TIMESTAMP_QUERY);
        assert!(has_clock || !gpu.is_software());
        for (gpu, is_timed, expected) in
            [(gpu, true, has_clock), (gpu, false, false), (&cramped(gpu), true, false)]
        {
            let options = StreamOptions::new(2000).stripes(4).batches(1).timed(is_timed);
            let mut stream = encoder(gpu, &code).stream(options).unwrap();
            for count in [4, 1] {
                let start = std::time::Instant::now();
                submit(&mut stream, &data[..3 * count]);
                let finished = stream.receive().unwrap().unwrap();
                assert!(shards(&finished) == parity[..2 * count]);
                let is_within = finished.kernel_time().map(|time| time <= start.elapsed());
                assert_eq!(is_within, expected.then_some(true), "{gpu}");
            }
        }
    });
}

#[test]
fn options_that_make_no_stream_are_refused_by_name() {
    on_each_api(Options::new(), |gpu| {
        let code = code("rs:3+2");
        let nothing = PlanBuf::new(code.as_code(), &Request::new(&[])).unwrap();
        let (plan, nothing) = (encoder(gpu, &code), gpu.prepare(nothing.as_plan()).unwrap());
        let usual = StreamOptions::new(100);
        for (plan, options, word) in [
            (&nothing, usual, "an input"),
            (&plan, StreamOptions::new(0), "one byte"),
            (&plan, usual.stripes(0), "one stripe"),
            (&plan, usual.batches(0), "64 batches"),
            (&plan, usual.batches(usize::MAX), "64 batches"),
            (&plan, usual.stripes(usize::MAX), "binding"),
            (&plan, StreamOptions::new(usize::MAX), "binding"),
            (&plan, StreamOptions::new(1 << 30), "binding"),
        ] {
            let error = plan.stream(options).unwrap_err();
            assert!(matches!(error, Error::NotApplicable { needs } if needs.contains(word)));
        }
    });
}
