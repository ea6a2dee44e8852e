//! Data that stays on the device, beside a shader that only moves as many bytes.

use std::time::Instant;

use pyramid_codec::gpu::{Gpu, Options, Tuning};
use serde_json::json;

use crate::jobs::{self, SUB_BLOCK_LEN};
use crate::resident::Resident;
use crate::{Outcome, gb_per_second, row};

const JOBS: [&str; 8] = [
    "raid6:8",
    "rs:10+4",
    "rs:20+8",
    "rs:64+16",
    "lrc:12,2,2",
    "less:10+4",
    "msr:17,8,15",
    "rs:10+4/4",
];

const JOBS_WITH_VARIANTS: [&str; 3] = ["rs:10+4", "rs:20+8", "rs:64+16"];

fn or_else<'a>(named: &'a [String], usual: &[&'a str]) -> Vec<&'a str> {
    if named.is_empty() { usual.to_vec() } else { named.iter().map(String::as_str).collect() }
}

pub fn measure(gpu: &Gpu, jobs: &[String], len: usize) -> Outcome<()> {
    or_else(jobs, &JOBS).into_iter().try_for_each(|job| time(gpu, job, job.into(), len))
}

pub fn measure_variants(gpu: &Gpu, jobs: &[String], len: usize) -> Outcome<()> {
    let tuned = |tuning| Options::new().specialize_from(0).tuning(tuning);
    let workgroups = [64, 256].map(|workgroup| {
        (format!("workgroups of {workgroup}"), tuned(Tuning { workgroup, ..Tuning::USUAL }))
    });
    let words = [1, 2, 4].map(|words| {
        (
            format!("{} bytes a load", 4 * words),
            tuned(Tuning { words: Some(words), ..Tuning::USUAL }),
        )
    });
    let dispatches = [30, 33, 38].map(|power| {
        let tuning = Tuning { dispatch_work: Some(1 << power), ..Tuning::USUAL };
        (format!("2^{power} operations a dispatch"), tuned(tuning))
    });
    let general = [("general shader".into(), Options::new().specialize_from(u64::MAX))];
    for job in or_else(jobs, &JOBS_WITH_VARIANTS) {
        for (name, options) in [&workgroups[..], &words, &dispatches, &general].concat() {
            let variant = Gpu::from_device(gpu.device().clone(), gpu.queue().clone(), options)?;
            time(&variant, job, format!("{job}, {name}"), len)?;
        }
    }
    Ok(())
}

fn time(gpu: &Gpu, job: &str, label: String, len: usize) -> Outcome<()> {
    let on_cpu = jobs::on_one_thread(job)?;
    let (start, plan) = (Instant::now(), gpu.prepare(on_cpu.plan())?);
    // The first job compiles the shaders, however short it is.
    let listed = on_cpu.plan();
    let inputs = vec![vec![0; listed.input_parts()]; listed.inputs().len()];
    plan.run(&inputs, &mut vec![vec![0; listed.output_parts()]; listed.outputs().len()])?;
    let compiling = start.elapsed();
    let times = Resident::new(&plan, &on_cpu, SUB_BLOCK_LEN, len as u64)?.time()?;
    row(json!({
        "job": label,
        "GB/s": gb_per_second(len, times.job.as_secs_f64()),
        "copy GB/s": gb_per_second(len, times.copy.as_secs_f64()),
        "of the copy": times.copy.div_duration_f64(times.job),
        "seconds to compile": compiling.as_secs_f64(),
        "shader": plan.last_shader().map(|shader| shader.to_string()),
    }));
    Ok(())
}
