//! How much memory the GPU takes, and running out of it. These tests measure and limit the whole
//! process, so each runs in one of its own.

use std::io::Write;
use std::process::Command;

use pyramid_codec_core::{DeviceError, Error};
use pyramid_codec_gpu::{Options, StreamOptions, wgpu};
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

use crate::apis::turn;
use crate::stream::{receive, submit};
use crate::{code, dirty, encoder, gives, on_each_api, stripes};

fn alone(test: impl FnOnce()) {
    const MARK: &str = "PYRAMID_TEST_IS_ALONE";
    if std::env::var_os(MARK).is_some() {
        return test();
    }
    let (_turn, thread) = (turn(), std::thread::current());
    let mut command = Command::new(std::env::current_exe().unwrap());
    let output = command.args(["--exact", thread.name().unwrap()]).env(MARK, "1").output().unwrap();
    std::io::stderr().write_all(&output.stderr).unwrap();
    let report = String::from_utf8_lossy(&output.stdout);
    assert!(output.status.success() && report.contains("1 passed"), "{report}");
}

/// A size from the kernel's account of this process, in bytes.
fn status(field: &str) -> u64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let line = status.lines().find_map(|line| line.strip_prefix(field)).unwrap();
    line.trim_matches(|c: char| !c.is_ascii_digit()).parse::<u64>().unwrap() << 10
}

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
                (status("VmRSS"), report.map(|report| report.total_reserved_bytes))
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
        None => drop(writeln!(std::io::stderr(), "SKIPPED: {gpu} reports no allocations")),
    });
}

#[test]
fn running_out_is_an_error_that_writes_nothing() {
    alone(|| {
        // There is room for none of the buffers, or for the first.
        for (is_stream, spare_mib) in [(true, 100), (false, 100), (true, 200), (false, 200)] {
            on_each_api(Options::new().chunk_len(u64::MAX), |gpu| {
                // Only a software adapter's memory is under the process's limit.
                if !gpu.is_software() {
                    return drop(writeln!(std::io::stderr(), "SKIPPED: {gpu} is not software"));
                }
                let code = code("rs:1+1");
                let (plan, large) = (encoder(gpu, &code), [vec![7; 120 << 20]]);
                let (mut outputs, before) = (dirty(&large), getrlimit(Resource::As));
                let current = Some(status("VmSize") + (spare_mib << 20));
                setrlimit(Resource::As, Rlimit { current, ..before }).unwrap();
                let error = match is_stream {
                    true => plan.stream(StreamOptions::new(120 << 20)).err(),
                    false => plan.run(&large, &mut outputs).err().map(Error::from),
                };
                setrlimit(Resource::As, before).unwrap();
                assert_eq!(error, Some(Error::Device(DeviceError::OutOfMemory)), "{gpu}");
                assert!(outputs == dirty(&large));

                let (data, parity) = stripes(&code, 2, 100);
                if gpu.device().adapter_info().backend == wgpu::Backend::Gl {
                    let stopped = plan.run(&data, &mut dirty(&parity)).unwrap_err();
                    assert_eq!(stopped.cause, Error::Device(DeviceError::Lost));
                } else {
                    assert!(gives(&plan, &data, &parity), "{gpu}");
                }
            });
        }
    });
}
