//! The GPU against the reference, on each graphics API that has an adapter.
//!
//! `PYRAMID_REQUIRE_GPU=vulkan,gl` turns a skipped API into a failure.

mod apis;
#[cfg(target_os = "linux")]
mod memory;
mod opening;
#[cfg(target_os = "linux")]
mod process;
mod shaders;
mod stream;
mod stream_filling;
mod waiting;

use std::io::Write;
use std::task::{Context, Waker};

use pyramid_codec_core::{Code, CodeBuf, DeviceError, Error, PlanBuf, Request, SpecBuf, reference};
use pyramid_codec_gpu::wgpu::util::DeviceExt;
use pyramid_codec_gpu::wgpu::{self, Backends, BufferUsages as Usage};
use pyramid_codec_gpu::{Gpu, GpuPlan, Options, Shader};

use apis::on_each_api;

type Shards = Vec<Vec<u8>>;

/// Straight to the stream, since the test harness hides what is printed.
fn skip(reason: impl std::fmt::Display) {
    let _ = writeln!(std::io::stderr(), "SKIPPED: {reason}");
}

/// For tests that mostly compile shaders, which takes a driver only one core.
fn on_all_apis_at_once(options: Options, test: impl Fn(&Gpu) + Sync) {
    let _turn = apis::turn();
    let gpus: Vec<_> = apis::open_each(options).collect();
    std::thread::scope(|scope| {
        for gpu in &gpus {
            scope.spawn(|| test(gpu));
        }
    });
}

fn code(spec: &str) -> CodeBuf {
    CodeBuf::new(spec.parse::<SpecBuf>().unwrap().as_spec()).unwrap()
}

fn encoder(gpu: &Gpu, code: &CodeBuf) -> GpuPlan {
    let workspace = &mut vec![0; code.as_code().workspace_len(code.as_code().m())];
    gpu.prepare(code.as_code().encode_plan(workspace).unwrap()).unwrap()
}

/// The data and the parity of some stripes, each list stripe by stripe.
fn stripes(code: &CodeBuf, count: usize, part_len: usize) -> (Shards, Shards) {
    let (code, mut rng) = (code.as_code(), fastrand::Rng::with_seed(part_len as u64));
    let shards = |each| vec![vec![0; part_len * code.alpha()]; count * each];
    let (mut data, mut parity) = (shards(code.k()), shards(code.m()));
    data.iter_mut().for_each(|shard| rng.fill(shard));
    for (data, parity) in data.chunks(code.k()).zip(parity.chunks_mut(code.m())) {
        reference::apply(code.parity(), code.alpha(), data, parity).unwrap();
    }
    (data, parity)
}

fn dirty(shards: &[Vec<u8>]) -> Shards {
    shards.iter().map(|shard| vec![0xa5; shard.len()]).collect()
}

fn gives(plan: &GpuPlan, inputs: &[Vec<u8>], expected: &[Vec<u8>]) -> bool {
    let mut outputs = dirty(expected);
    plan.run(inputs, &mut outputs).unwrap();
    outputs == expected
}

#[test]
fn every_family_encodes_rebuilds_and_updates() {
    let specs = [
        "rs:10+4",
        "raid6:5",
        "pyramid:8,0-3,4-7,0-7x2",
        "lrc:18,2,4",
        "lrc:34,2,3,form=uniform",
        "simplex:3",
        "msr:8,4,6",
        "less:4+3",
    ];
    let codes = specs.map(code);
    for specialize_from in [u64::MAX, 0] {
        let options = Options::new().chunk_len(8192).specialize_from(specialize_from);
        on_all_apis_at_once(options, |gpu| {
            for (spec, owned) in specs.iter().zip(&codes) {
                let (code, (data, parity)) = (owned.as_code(), stripes(owned, 5, 333));
                assert!(gives(&encoder(gpu, owned), &data, &parity), "{spec} on {gpu}");

                let stripe = [&data[..code.k()], &parity[..code.m()]].concat();
                for lost in [&[0][..], &[code.k() - 1], &[code.n() - 1, 0, 1]] {
                    let plan = PlanBuf::new(code, &Request::new(lost));
                    let Ok(plan) = plan else { continue };
                    let (plan, len) = (plan.as_plan(), stripe[0].len());
                    let shards = || plan.inputs().iter().map(|&shard| &stripe[usize::from(shard)]);
                    let common = plan.read_range(len).unwrap();
                    let alike = shards().map(|shard| shard[common.clone()].to_vec());
                    let own = shards()
                        .zip(plan.read_ranges(len).unwrap())
                        .map(|(shard, range)| shard[range].to_vec());
                    let expected: Shards =
                        lost.iter().map(|&shard| stripe[shard].clone()).collect();
                    // Two stripes, whose inputs come in the two forms.
                    let (inputs, expected): (Shards, _) =
                        (alike.chain(own).collect(), [&expected[..]; 2].concat());
                    assert!(
                        gives(&gpu.prepare(plan).unwrap(), &inputs, &expected),
                        "{spec} {lost:?}"
                    );
                }

                let (mut changed, mut afresh) =
                    (stripe[..code.k()].to_vec(), dirty(&stripe[code.k()..]));
                changed[1].reverse();
                reference::apply(code.parity(), code.alpha(), &changed, &mut afresh).unwrap();
                let workspace = &mut vec![0; code.workspace_len(code.m())];
                let update = code.update_plan(1, workspace).unwrap();
                let pick = |all: &[Vec<u8>]| -> Shards {
                    update
                        .outputs()
                        .iter()
                        .map(|&s| all[usize::from(s) - code.k()].clone())
                        .collect()
                };
                let mut updated = pick(&parity);
                gpu.prepare(update).unwrap().run(&[&data[1], &changed[1]], &mut updated).unwrap();
                assert!(updated == pick(&afresh), "{spec} on {gpu}");
            }
        });
    }
}

#[test]
fn lengths_0_to_257_and_the_widest_code() {
    on_each_api(Options::new(), |gpu| {
        for (spec, lens) in [("rs:3+2", 0..=257), ("rs:200+56", 520..=520)] {
            let code = code(spec);
            let plan = encoder(gpu, &code);
            for (data, parity) in lens.map(|len| stripes(&code, 2, len)) {
                assert!(gives(&plan, &data, &parity), "{spec}, {} bytes", data[0].len());
            }
        }
    });
}

#[test]
fn a_job_larger_than_one_binding_and_one_dispatch_dimension() {
    // 65,535 workgroups of 128 vectors are just under 128 MiB.
    let (code, repeats) = (Code::custom(1, 1, &[0x53]).unwrap().into(), (130 << 20) / 4099);
    let (data, parity) = stripes(&code, 1, 4099);
    let [data, parity] = [data, parity].map(|shards| [shards[0].repeat(repeats)]);
    on_each_api(Options::new().chunk_len(u64::MAX), |gpu| {
        assert!(gives(&encoder(gpu, &code), &data, &parity));
    });
}

#[test]
fn the_async_form_and_several_threads() {
    on_each_api(Options::new().chunk_len(4096), |gpu| {
        let code = code("rs:6+3");
        let (plan, (data, parity)) = (encoder(gpu, &code), stripes(&code, 9, 1000));
        let mut outputs = dirty(&parity);
        let future = plan.run_async(&data, &mut outputs);
        std::thread::scope(|scope| {
            scope.spawn(|| pollster::block_on(future).unwrap());
            scope.spawn(|| assert!(gives(&plan, &data, &parity)));
        });
        assert!(outputs == parity);
    });
}

/// The caller's own device, with bindings and dispatches far smaller than the job.
fn cramped(like: &Gpu) -> Gpu {
    let mut descriptor = wgpu::InstanceDescriptor::new_without_display_handle_from_env();
    descriptor.backends = like.device().adapter_info().backend.into();
    let request = wgpu::Instance::new(descriptor).request_adapter(&Default::default());
    let required_limits = wgpu::Limits {
        max_storage_buffer_binding_size: 32 << 10,
        max_compute_workgroups_per_dimension: 2,
        ..wgpu::Limits::downlevel_defaults()
    };
    let descriptor = wgpu::DeviceDescriptor { required_limits, ..Default::default() };
    let request = pollster::block_on(request).unwrap().request_device(&descriptor);
    let (device, queue) = pollster::block_on(request).unwrap();
    Gpu::from_device(device, queue, Options::new()).unwrap()
}

fn buffer(gpu: &Gpu, contents: &[u8], usage: Usage) -> wgpu::Buffer {
    gpu.device().create_buffer_init(&wgpu::util::BufferInitDescriptor {
        label: None,
        contents,
        usage,
    })
}

#[test]
fn data_on_the_device_stays_there() {
    on_each_api(Options::new(), |gpu| {
        let (gpu, code) = (cramped(gpu), code("simplex:3"));
        let (plan, (data, parity)) = (encoder(&gpu, &code), stripes(&code, 40, 1040));
        let padded = |shards: &Shards| [&[7; 48], &shards.concat()[..], &[7; 48]].concat();
        let inputs = buffer(&gpu, &padded(&data), Usage::STORAGE);
        let outputs = buffer(&gpu, &padded(&dirty(&parity)), Usage::STORAGE | Usage::COPY_SRC);
        let copy = buffer(&gpu, &padded(&dirty(&parity)), Usage::MAP_READ | Usage::COPY_DST);
        let [from, to] = [&inputs, &outputs].map(|buffer| buffer.slice(48..buffer.size() - 48));
        let encoder = || gpu.device().create_command_encoder(&Default::default());

        for (from, to, count) in [
            (from, from, 40),
            (from, copy.slice(..), 40),
            (from, to, 39),
            (from, to, 0),
            (from, to, 1),
        ] {
            let refused = plan.record(&mut encoder(), from, to, count);
            assert!(matches!(refused, Err(Error::NotApplicable { .. })), "{refused:?}");
        }
        let never_submitted = plan.record(&mut encoder(), from, to, 40).unwrap();
        assert_eq!(never_submitted.confirm(), Err(Error::Device(DeviceError::WrongResult)));

        let mut encoder = encoder();
        let receipt = plan.record(&mut encoder, from, to, 40).unwrap();
        encoder.copy_buffer_to_buffer(&outputs, 0, &copy, 0, None);
        gpu.queue().submit([encoder.finish()]);
        copy.map_async(wgpu::MapMode::Read, .., Result::unwrap);
        pollster::block_on(receipt.confirm_async()).unwrap();
        assert!(*copy.get_mapped_range(..).unwrap() == padded(&parity));
        assert!(gives(&plan, &data, &parity));
    });
}

#[test]
fn a_refused_record_leaves_the_encoder_usable() {
    on_each_api(Options::new(), |gpu| {
        let code = code("rs:2+2");
        let (plan, (data, parity)) = (encoder(gpu, &code), stripes(&code, 1, 64));
        let storage = |gpu| buffer(gpu, &data.concat(), Usage::STORAGE | Usage::COPY_SRC);
        let other = cramped(gpu);
        let [inputs, outputs, destroyed, foreign] = [gpu, gpu, gpu, &other].map(storage);
        destroyed.destroy();
        let mut encoder = gpu.device().create_command_encoder(&Default::default());
        let receipt = plan.record(&mut encoder, inputs.slice(..), outputs.slice(..), 1).unwrap();
        let mut refusals = Vec::new();
        for bad in [&foreign, &destroyed] {
            for (from, to) in [(bad, &outputs), (&inputs, bad)] {
                refusals.push(plan.record(&mut encoder, from.slice(..), to.slice(..), 1).err());
            }
        }
        let copy = buffer(gpu, &[0; 128], Usage::MAP_READ | Usage::COPY_DST);
        encoder.copy_buffer_to_buffer(&outputs, 0, &copy, 0, None);
        gpu.queue().submit([encoder.finish()]);
        copy.map_async(wgpu::MapMode::Read, .., Result::unwrap);
        receipt.confirm().unwrap();
        assert!(*copy.get_mapped_range(..).unwrap() == parity.concat());
        let needs = "buffers of this device that are not destroyed";
        assert_eq!(refusals, [Some(Error::NotApplicable { needs }); 4]);
    });
}

/// `ci/gpu` looks for this test's barrier in a trace.
#[test]
fn outputs_on_the_device_may_be_mapped_where_they_are() {
    on_each_api(Options::new(), |gpu| {
        if !gpu.device().features().contains(wgpu::Features::MAPPABLE_PRIMARY_BUFFERS) {
            return skip(format_args!("{gpu} maps no storage buffers"));
        }
        let code = code("rs:3+2");
        let (plan, (data, parity)) = (encoder(gpu, &code), stripes(&code, 2, 64));
        let inputs = buffer(gpu, &data.concat(), Usage::STORAGE);
        let outputs = buffer(gpu, &dirty(&parity).concat(), Usage::STORAGE | Usage::MAP_READ);
        let mut encoder = gpu.device().create_command_encoder(&Default::default());
        let receipt = plan.record(&mut encoder, inputs.slice(..), outputs.slice(..), 2).unwrap();
        gpu.queue().submit([encoder.finish()]);
        outputs.map_async(wgpu::MapMode::Read, .., Result::unwrap);
        receipt.confirm().unwrap();
        assert!(*outputs.get_mapped_range(..).unwrap() == parity.concat());
    });
}

#[test]
fn a_plan_of_several_shaders_and_plans_that_share_buffers() {
    on_all_apis_at_once(Options::new().specialize_from(0), |gpu| {
        // The wide code has two shaders. Only it copies its inputs on a discrete card.
        for spec in ["rs:3+2", "rs:40+30", "rs:3+2"] {
            let code = code(spec);
            let (plan, (data, parity)) = (encoder(gpu, &code), stripes(&code, 2, 2500));
            assert!(gives(&plan, &data, &parity), "{spec} on {gpu}");
            assert_eq!(plan.last_shader(), Some(Shader::Specialized));
        }
    });
}

#[test]
fn a_repair_from_ranges_takes_whole_shards_on_the_device() {
    on_each_api(Options::new(), |gpu| {
        let code = code("less:4+2");
        let stripe = <[_; 2]>::from(stripes(&code, 1, 160)).concat();
        let repair = PlanBuf::new(code.as_code(), &Request::new(&[3])).unwrap();
        let (plan, mut shards) = (repair.as_plan(), Vec::new());
        for (&shard, range) in plan.inputs().iter().zip(plan.read_ranges(320).unwrap()) {
            shards.push([0xee; 320]);
            shards.last_mut().unwrap()[range.clone()]
                .copy_from_slice(&stripe[usize::from(shard)][range]);
        }
        let inputs = buffer(gpu, shards.as_flattened(), Usage::STORAGE);
        let output = buffer(gpu, &[0; 320], Usage::STORAGE | Usage::COPY_SRC);
        let copy = buffer(gpu, &[0; 320], Usage::MAP_READ | Usage::COPY_DST);
        let mut encoder = gpu.device().create_command_encoder(&Default::default());
        let receipt =
            gpu.prepare(plan).unwrap().record(&mut encoder, inputs.slice(..), output.slice(..), 1);
        encoder.copy_buffer_to_buffer(&output, 0, &copy, 0, None);
        gpu.queue().submit([encoder.finish()]);
        copy.map_async(wgpu::MapMode::Read, .., Result::unwrap);
        receipt.unwrap().confirm().unwrap();
        assert!(*copy.get_mapped_range(..).unwrap() == stripe[3]);
    });
}

#[test]
fn losing_the_device_in_mid_job_is_an_error_that_says_how_far_it_got() {
    on_each_api(Options::new().chunk_len(4096), |gpu| {
        let code = code("rs:4+1");
        let (plan, (data, parity)) = (encoder(gpu, &code), stripes(&code, 300, 1500));
        let mut outputs = dirty(&parity);
        let mut future = Box::pin(plan.run_async(&data, &mut outputs));
        for _ in 0..5 {
            assert!(future.as_mut().poll(&mut Context::from_waker(Waker::noop())).is_pending());
            std::thread::sleep(std::time::Duration::from_millis(20));
        }
        gpu.device().destroy();
        let stopped = pollster::block_on(future).unwrap_err();
        assert_eq!(stopped.cause, Error::Device(DeviceError::Lost));
        let (done, outputs) = (stopped.stripes * 1500 + stopped.offset, outputs.concat());
        assert!(outputs[..done] == parity.concat()[..done]);
        assert!(outputs[done..].iter().all(|&byte| byte == 0xa5));
        assert_eq!(plan.run(&data, &mut dirty(&parity)).unwrap_err().cause, stopped.cause);
    });
}

#[test]
fn mistakes_are_refused_and_software_is_not_chosen_unasked() {
    let opened = Gpu::open(Options::new().allow_software(true).backends(Backends::empty()));
    assert_eq!(opened.err(), Some(Error::Device(DeviceError::NoAdapter)));
    on_each_api(Options::new(), |gpu| {
        assert!(!Gpu::open(Options::new()).is_ok_and(|unasked| unasked.is_software()));
        let plan = encoder(gpu, &code("rs:2+1"));
        let refused =
            |inputs: &[&[u8]], count| plan.run(inputs, &mut vec![[0; 2]; count]).unwrap_err().cause;
        assert_eq!(refused(&[&[0u8; 2][..]; 3], 2), Error::InputCount { expected: 4, found: 3 });
        assert_eq!(refused(&[&[0; 2], &[0]], 1), Error::LengthMismatch { expected: 2, found: 1 });
    });
}
