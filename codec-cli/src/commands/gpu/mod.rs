//! Checking a GPU, timing it beside the CPU, and saying which to use.

mod check;
mod resident;
mod timing;

use std::time::Duration;

use pyramid_codec::gpu::{Gpu, Options, Shader};
use pyramid_codec::{Backend, Codec, Error};
use serde_json::json;

use crate::args::GpuTrial;
use crate::console::{Console, table};
use crate::failure::{Result, Status};
use crate::spec::{build, too_large};
use timing::{Job, Side, Times};

/// The reference takes a byte at a time, and a driver may take minutes over a plan's shaders.
const MOST_MATRIX_LEN: usize = 1 << 18;

/// As in the library's automatic choice, the GPU must take at most this share of the CPU's time.
const MARGIN: f64 = 0.85;

const SOFTWARE: &str =
    "This adapter is software that runs on the CPU. Its times say nothing about a real GPU.";

pub fn run(args: &GpuTrial, backend: Backend, console: &mut Console<'_>) -> Result<()> {
    let spec = args.spec.as_spec();
    if spec.layout().is_err() && spec.build_len()? > MOST_MATRIX_LEN {
        let rule = format!("this command takes a matrix of at most {MOST_MATRIX_LEN} entries");
        return Err(too_large(&args.spec, rule));
    }
    let code = build(&args.spec)?;
    let job = Job::new(code.as_code(), args.size, args.sub_block)?;
    let named = Some(backend).filter(|backend| !matches!(backend, Backend::Auto | Backend::Gpu));
    let cpu =
        Codec::from_code(code.as_code())?.with_backend(named.unwrap_or(Backend::cpus()[0]))?;
    let gpu = Gpu::open(Options::new().allow_software(true)).map_err(|error| {
        let advice = "check its driver, and WGPU_BACKEND if that is set";
        Status::Io.because(format!("{error}; {advice}"))
    })?;

    try_out(&gpu, &cpu, &job, &args.spec.to_string(), console)
}

fn try_out(gpu: &Gpu, cpu: &Codec, job: &Job, spec: &str, console: &mut Console<'_>) -> Result<()> {
    let info = gpu.device().adapter_info();
    let mut report = json!({
        "version": env!("CARGO_PKG_VERSION"),
        "system": format!("{} {}", std::env::consts::OS, std::env::consts::ARCH),
        "adapter": {
            "name": info.name, "api": info.backend.to_string(), "type": format!("{:?}", info.device_type),
            "vendor": info.vendor, "device": info.device, "driver": info.driver,
            "driver_info": info.driver_info, "software": gpu.is_software(),
            "shares_memory": gpu.shares_memory(),
        },
        "passed_over": Vec::from_iter(gpu.passed_over().iter().map(ToString::to_string)),
        "cpu_backend": cpu.backend().name(),
        "code": spec,
        "length": job.len(),
        "sub_block_length": job.sub_block_len,
    });
    let mut text = format!("Adapter: {gpu}\nDriver:  {} {}\n", info.driver, info.driver_info);
    if gpu.is_software() {
        text += &format!("         {SOFTWARE}\n");
    }
    for attempt in gpu.passed_over() {
        text += &format!("Failed:  {attempt}\n");
    }
    let checked = check_and_time(gpu, cpu, job);
    report["passed"] = checked.is_ok().into();
    let times = match checked {
        Ok(times) => times,
        Err(error @ Error::Device(_)) => {
            // The report of an adapter that fails is the one that is most worth having.
            report["error"] = error.to_string().into();
            console.report(text, report)?;
            return Err(Status::Io.because(format!("{error}; do not use this adapter")));
        }
        Err(error) => {
            return Err(Status::Usage.because(format!("{error}; try a smaller --sub-block")));
        }
    };

    let ([sooner, less_cpu, own_buffers], len) = (choices(&times, gpu.is_software()), job.len());
    text += &format!(
        "Check:   passed; encoding and rebuilding agree with the reference\n\
         Job:     encoding {:.1} MiB by {}, in sub-blocks of {} bytes\n\
         Shader:  {}\n\n{}\n\
         To finish soonest, use the {}.\nTo free the calling thread, use the {}.\n\
         For data in your own buffers, use the {}.",
        len as f64 / f64::from(1 << 20),
        spec,
        job.sub_block_len,
        times.shader,
        table(&rows(&times, len, cpu.backend())),
        sooner.to_uppercase(),
        less_cpu.to_uppercase(),
        own_buffers.to_uppercase(),
    );
    for (name, side) in [("gpu_seconds", &times.gpu), ("cpu_seconds", &times.cpu)] {
        report[name] = json!({
            "kernel": side.kernel.map(|time| time.as_secs_f64()),
            "end_to_end": side.end_to_end.as_secs_f64(),
            "thread_with_filling": side.thread_with_filling.as_secs_f64(),
            "thread_without_filling": side.thread_without_filling.as_secs_f64(),
            "own_buffers": side.own_buffers.as_secs_f64(),
        });
    }
    report["gpu_seconds"]["resident"] = times.on_device.job.as_secs_f64().into();
    report["gpu_seconds"]["copy"] = times.on_device.copy.as_secs_f64().into();
    report["cpu_threads"] = times.all_threads.count.into();
    report["all_threads_seconds"] = json!({
        "end_to_end": times.all_threads.end_to_end.as_secs_f64(),
        "own_buffers": times.all_threads.own_buffers.as_secs_f64(),
    });
    let is_specialized = times.shader == Shader::Specialized;
    report["shader"] = if is_specialized { "specialized" } else { "general" }.into();
    report["use"] = json!({"to_finish_soonest": sooner, "to_free_the_thread": less_cpu, "for_own_buffers": own_buffers});
    console.report(text, report)
}

fn check_and_time(gpu: &Gpu, cpu: &Codec, job: &Job) -> std::result::Result<Times, Error> {
    let specializing_from = |bytes| {
        let options = Options::new().specialize_from(bytes);
        Gpu::from_device(gpu.device().clone(), gpu.queue().clone(), options)
    };
    let [general, specialized] = [specializing_from(u64::MAX)?, specializing_from(0)?];
    check::against_reference(&[&general, &specialized], cpu)?;
    job.time(&specialized, cpu)
}

/// Which to use to finish soonest, to free the thread, and for the caller's own buffers. Filling
/// counts, since on a discrete card it can be the transfer itself.
fn choices(Times { gpu, cpu, all_threads, .. }: &Times, is_software: bool) -> [&'static str; 3] {
    let pairs = [
        (gpu.end_to_end, cpu.end_to_end.min(all_threads.end_to_end)),
        (gpu.thread_with_filling, cpu.thread_with_filling),
        (gpu.own_buffers, cpu.own_buffers.min(all_threads.own_buffers)),
    ];
    pairs.map(|(gpu, cpu)| if !is_software && gpu < cpu.mul_f64(MARGIN) { "gpu" } else { "cpu" })
}

fn rows(times: &Times, len: u64, backend: Backend) -> Vec<Vec<String>> {
    let cell = |time: Option<Duration>| match time.map(|time| time.as_secs_f64()) {
        Some(0.0) => "too short to tell".into(),
        Some(seconds) => format!("{:.2} ms, {:.1} GB/s", seconds * 1e3, len as f64 / seconds / 1e9),
        None => "-".into(),
    };
    let Times { gpu, cpu, all_threads: all, on_device, .. } = times;
    let both = |time: fn(&Side) -> Duration, all| [Some(time(gpu)), Some(time(cpu)), all];
    let body = [
        ("data that stays on the device", [Some(on_device.job), None, None]),
        ("its limit, a plain copy there", [Some(on_device.copy), None, None]),
        ("kernel alone, in batches", [gpu.kernel, cpu.kernel, None]),
        ("end to end, with filling", both(|side| side.end_to_end, Some(all.end_to_end))),
        ("calling thread, with filling", both(|side| side.thread_with_filling, None)),
        ("calling thread, without", both(|side| side.thread_without_filling, None)),
        ("own buffers, end to end", both(|side| side.own_buffers, Some(all.own_buffers))),
    ];
    let [one, all] = [format!("CPU ({backend}, one thread)"), format!("CPU (all {})", all.count)];
    let body = body.map(|(name, times)| [name.into()].into_iter().chain(times.map(cell)).collect());
    [vec![String::new(), "GPU".into(), one, all]].into_iter().chain(body).collect()
}

#[cfg(test)]
mod tests {
    use super::timing::AllThreads;
    use super::*;

    #[test]
    fn a_gpu_is_advised_only_where_it_is_hardware_and_clearly_wins() {
        let side = |millis: [u64; 3]| {
            let [end_to_end, thread_with_filling, own_buffers] = millis.map(Duration::from_millis);
            Side { end_to_end, thread_with_filling, own_buffers, ..Side::default() }
        };
        let against = |gpu, all| {
            let [end_to_end, own_buffers] = [Duration::from_millis(all); 2];
            let all_threads = AllThreads { count: 2, end_to_end, own_buffers };
            let (on_device, shader) = (Default::default(), Shader::Specialized);
            Times { gpu: side(gpu), cpu: side([100; 3]), all_threads, on_device, shader }
        };
        let against_100 = |gpu| against(gpu, 200);
        assert_eq!(choices(&against([60; 3], 50), false), ["cpu", "gpu", "cpu"]);
        assert_eq!(choices(&against_100([80, 90, 200]), false), ["gpu", "cpu", "cpu"]);
        assert_eq!(choices(&against_100([90, 10, 100]), false), ["cpu", "gpu", "cpu"]);
        assert_eq!(choices(&against_100([1, 1, 1]), false), ["gpu"; 3]);
        assert_eq!(choices(&against_100([1, 1, 1]), true), ["cpu"; 3]);
    }
}
