//! How much memory the GPU takes, and running out of it.

use pyramid_codec_core::{DeviceError, Error};
use pyramid_codec_gpu::{Gpu, Options, StreamOptions, wgpu};
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

use crate::process::{alone, status};
use crate::stream::{receive, shards, submit};
use crate::{code, dirty, encoder, on_each_api, skip, stripes};

const NO_MEMORY: Error = Error::Device(DeviceError::OutOfMemory);

/// Just under what one binding holds.
const LARGE: usize = 120 << 20;

#[test]
fn a_stream_of_ten_times_the_size_takes_no_more() {
    alone(|| {
        on_each_api(Options::new().specialize_from(u64::MAX), |gpu| {
            let code = code("raid5:2");
            let (data, parity) = stripes(&code, 16, 4096);
            let options = StreamOptions::new(4096).stripes(16);
            let mut stream = encoder(gpu, &code).stream(options).unwrap();
            let mut after = |rounds| {
                for _ in 0..rounds {
                    // Batches that differ in length are bound anew, which must not pile up either.
                    let counts = [16, 9, 2];
                    counts.iter().for_each(|count| submit(&mut stream, &data[..2 * count]));
                    assert!(counts.iter().all(|&count| receive(&mut stream) == parity[..count]));
                }
                let report = gpu.device().generate_allocator_report();
                (status("VmRSS") << 10, report.map(|report| report.total_reserved_bytes))
            };
            let (short, long) = (after(20), after(200));
            assert_eq!(long.1, short.1, "{gpu}");
            // Keeping as little as 2 KiB of each batch would be more than this.
            assert!(long.0 < short.0 + (1 << 20), "{short:?}, then {long:?} on {gpu}");
        });
    });
}

#[test]
fn a_small_job_reserves_little() {
    on_each_api(Options::new(), |gpu| match gpu.device().generate_allocator_report() {
        Some(report) => assert!(report.total_reserved_bytes <= 32 << 20, "{report:?}"),
        None => skip(format_args!("{gpu} reports no allocations")),
    });
}

/// Runs `test` on software adapters, since only their memory is under the process's limit.
fn on_software(test: impl Fn(&Gpu)) {
    on_each_api(Options::new().chunk_len(u64::MAX), |gpu| match gpu.is_software() {
        true => test(gpu),
        false => skip(format_args!("{gpu} is not software")),
    });
}

fn with_spare_mib<T>(mib: u64, work: impl FnOnce() -> T) -> T {
    let (before, current) = (getrlimit(Resource::As), Some((status("VmSize") << 10) + (mib << 20)));
    setrlimit(Resource::As, Rlimit { current, ..before }).unwrap();
    let result = work();
    setrlimit(Resource::As, before).unwrap();
    result
}

/// On GL, wgpu gives the device up when memory runs out.
fn afterwards<T>(gpu: &Gpu, result: T) -> Result<T, Error> {
    match gpu.device().adapter_info().backend {
        wgpu::Backend::Gl => Err(Error::Device(DeviceError::Lost)),
        _ => Ok(result),
    }
}

#[test]
fn running_out_is_an_error_that_writes_nothing() {
    alone(|| {
        let (code, large) = (code("rs:1+1"), [vec![7; LARGE]]);
        // There is room for none of the buffers, or for the first.
        for spare_mib in [100, 200] {
            on_software(|gpu| {
                let (plan, mut outputs) = (encoder(gpu, &code), dirty(&large));
                let stopped = with_spare_mib(spare_mib, || plan.run(&large, &mut outputs));
                assert_eq!(stopped.unwrap_err().cause, NO_MEMORY, "{gpu}");
                assert!(outputs == dirty(&large));

                let (data, parity) = stripes(&code, 2, 100);
                let mut outputs = dirty(&parity);
                let next = plan.run(&data, &mut outputs).map_err(Error::from);
                assert_eq!(next.map(|()| outputs), afterwards(gpu, parity));
            });
        }
    });
}

#[test]
fn a_stream_that_cannot_be_had_does_not_hang_one_whose_batch_is_on_loan() {
    alone(|| {
        on_software(|gpu| {
            let code = code("rs:1+1");
            let (plan, (data, parity)) = (encoder(gpu, &code), stripes(&code, 1, 100));
            let [mut first, mut second] = [(); 2].map(|()| {
                let mut stream = plan.stream(StreamOptions::new(100).stripes(1)).unwrap();
                submit(&mut stream, &data);
                stream
            });
            let on_loan = first.receive().unwrap().unwrap();
            let refused = with_spare_mib(200, || plan.stream(StreamOptions::new(LARGE)));
            assert_eq!(refused.err(), Some(NO_MEMORY), "{gpu}");

            let next = second.receive().map(|finished| shards(&finished.unwrap()));
            assert_eq!(shards(&on_loan), parity);
            assert_eq!(next.map_err(Error::from), afterwards(gpu, parity));
        });
    });
}
