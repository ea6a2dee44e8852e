//! Measuring a GPU, one step at a time. `qualify` runs them all.
//!
//! A step prints a line of JSON for each result as it has it, so one that hangs loses only the rest.

mod choice;
mod jobs;
mod offload;
mod on_device;
#[path = "../../../codec-cli/src/commands/gpu/resident.rs"]
mod resident;
mod streams;
mod summary;

use std::path::PathBuf;

use clap::{Parser, Subcommand};
use pyramid_codec::Backend;
use pyramid_codec::gpu::{Gpu, Options};
use serde_json::{Value, json};

type Outcome<T> = Result<T, Box<dyn std::error::Error>>;

#[derive(Parser)]
struct Arguments {
    #[command(subcommand)]
    step: Step,
    /// The MiB of input in a job
    #[arg(long, global = true, default_value_t = 1024, value_parser = clap::value_parser!(u16).range(1..))]
    mib: u16,
}

#[derive(Subcommand)]
enum Step {
    /// Names the adapter
    Adapter,
    /// Times data on the device beside a copy. A job is a spec, or SPEC/N to rebuild N shards
    Resident { jobs: Vec<String> },
    /// The same with other sizes of workgroups, loads and dispatches, and with the general shader
    Variants { jobs: Vec<String> },
    /// Times streams beside plain uploads and read-backs, with more and more threads that fill
    Streams,
    /// Times each engine on the caller's own buffers, and says which the automatic choice takes
    Choice,
    /// Times what a stream costs the calling thread
    Offload,
    /// Joins what `qualify` left in a folder into report.json, and prints its tables
    Summary { folder: PathBuf },
}

fn row(result: Value) {
    println!("{result}");
}

fn gb_per_second(bytes: usize, seconds: f64) -> f64 {
    bytes as f64 / seconds / 1e9
}

fn main() -> Outcome<()> {
    let Arguments { step, mib } = Arguments::parse();
    let open = || Gpu::open(Options::new().allow_software(true).specialize_from(0));
    let len = usize::from(mib) << 20;
    match step {
        Step::Adapter => open().map(|gpu| describe(&gpu)).map_err(|error| error.to_string().into()),
        Step::Resident { jobs } => on_device::measure(&open()?, &jobs, len),
        Step::Variants { jobs } => on_device::measure_variants(&open()?, &jobs, len),
        Step::Streams => streams::measure(&open()?, len),
        Step::Choice => choice::measure(&open()?, len),
        Step::Offload => offload::measure(&open()?, mib.into()),
        Step::Summary { folder } => summary::write(&folder),
    }
}

fn describe(gpu: &Gpu) {
    let info = gpu.device().adapter_info();
    row(json!({
        "adapter": info.name,
        "driver": format!("{} {}", info.driver, info.driver_info),
        "software": gpu.is_software(),
        "failed attempts": gpu.passed_over().len(),
        "CPU back end": Backend::cpus()[0].name(),
        "threads": rayon::current_num_threads(),
    }));
    gpu.passed_over().iter().for_each(|attempt| eprintln!("failed: {attempt}"));
}
