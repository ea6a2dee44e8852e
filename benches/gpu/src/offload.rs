//! What a stream costs the calling thread, beside doing the same job on the CPU.

use std::hint::black_box;
use std::io::Read;
use std::time::Duration;

use cpu_time::ThreadTime;
use measure::{Memory, table};
use pyramid_codec::gpu::{Gpu, StreamOptions};
use pyramid_codec::{Backend, Codec, PreparedPlan, Request};

type Outcome<T> = Result<T, Box<dyn std::error::Error>>;

struct Case {
    spec: &'static str,
    /// The shards to rebuild. With none, the job is to encode.
    lost: &'static [usize],
    sub_block_len: usize,
    /// In a batch, unless it is the default.
    stripes: Option<usize>,
}

const USUAL: Case = Case { spec: "rs:10+4", lost: &[], sub_block_len: 64 << 10, stripes: None };

const CASES: [Case; 10] = [
    Case { spec: "raid6:8", ..USUAL },
    USUAL,
    Case { spec: "rs:64+16", ..USUAL },
    Case { spec: "msr:8,4,6", ..USUAL },
    Case { lost: &[0, 3, 5, 9], ..USUAL },
    Case { spec: "lrc:12,2,2", lost: &[1], ..USUAL },
    Case { sub_block_len: 520, ..USUAL },
    Case { stripes: Some(13), ..USUAL },
    Case { stripes: Some(3), ..USUAL },
    Case { stripes: Some(1), ..USUAL },
];

/// The calling thread's CPU time for each part of the job.
#[derive(Default)]
struct Times {
    start: Duration,
    stream: Duration,
    read_from: Duration,
    cpu: Duration,
    cpu_read: Duration,
    cpu_in_cache: Duration,
}

trait Meter {
    /// Adds the time that this thread spends on `work`.
    fn add<T>(&mut self, work: impl FnOnce() -> T) -> T;
}

impl Meter for Duration {
    fn add<T>(&mut self, work: impl FnOnce() -> T) -> T {
        let (start, result) = (ThreadTime::now(), work());
        *self += start.elapsed();
        result
    }
}

pub fn report(gpu: &Gpu, mib: usize) -> Outcome<()> {
    println!("\nCPU time of the calling thread, in ms a GB of input, over {mib} MiB.");
    table(&[
        "Job",
        "Sub-block",
        "Batch",
        "Stream",
        "CPU",
        "Ratio",
        "To a CPU in cache",
        "With `read_from`",
        "Start, ms",
    ]);
    for case in CASES {
        let on_cpu = Codec::new(case.spec.parse()?)?.with_backend(Backend::cpus()[0])?;
        let plan = match case.lost {
            [] => on_cpu.encode_plan().clone(),
            lost => on_cpu.plan(&Request::new(lost))?,
        };
        let (times, batch_len, batches) = run(gpu, &plan, &case, mib)?;
        let per_gb = |time: Duration| time.as_secs_f64() * 1e12 / (batches * batch_len) as f64;
        let Times { start, stream, read_from, cpu, cpu_read, cpu_in_cache } = times;
        let job = match case.lost.len() {
            0 => String::new(),
            lost => format!(", rebuild {lost}"),
        };
        println!(
            "| `{}`{job} | {} | {:.1} MiB | {:.0} | {:.0} | {:.2}x | {:.2}x | {:.2}x | {} |",
            case.spec,
            measure::size(case.sub_block_len),
            batch_len as f64 / f64::from(1 << 20),
            per_gb(stream),
            per_gb(cpu),
            stream.div_duration_f64(cpu),
            stream.div_duration_f64(cpu_in_cache),
            (stream + read_from).div_duration_f64(cpu + cpu_read),
            start.as_millis(),
        );
    }
    Ok(())
}

/// Returns the times, the input of a batch, and the number of batches.
fn run(gpu: &Gpu, plan: &PreparedPlan, case: &Case, mib: usize) -> Outcome<(Times, usize, usize)> {
    let (mut times, listed, len) = (Times::default(), plan.plan(), case.sub_block_len);
    let options = StreamOptions::new(len);
    let options = case.stripes.map_or(options, |stripes| options.stripes(stripes));
    let mut stream = times.start.add(|| gpu.prepare(listed)?.stream(options))?;
    let stripes = stream.stripes_per_batch();
    let [input_len, output_len] = listed.slots().map(|slots| stripes * slots * len);
    let (mut source, mut buffers) = (Memory::new(1, input_len), Memory::new(1, input_len));
    let (source, data) = (source.shards(true).remove(0), buffers.shards(true).remove(0));
    let mut results = vec![1; output_len];
    let mut outputs: Vec<_> = results.chunks_mut(len * listed.output_parts()).collect();
    let [reads, writes] = [listed.inputs().len(), listed.outputs().len()];

    let batches = (mib << 20).div_ceil(input_len).max(1);
    for _ in 0..batches {
        times.cpu_read.add(|| black_box(&source[..]).read_exact(data))?;
        let inputs: Vec<_> = data.chunks(input_len / stripes / reads).collect();
        times.cpu.add(|| plan.run_batch(&inputs, &mut outputs))?;
        let first = |_| plan.run(&inputs[..reads], &mut outputs[..writes]);
        times.cpu_in_cache.add(|| (0..stripes).try_for_each(first))?;
    }

    let mut unsent = batches;
    loop {
        if unsent > 0
            && let Some(mut batch) = times.stream.add(|| stream.batch())?
        {
            times.read_from.add(|| batch.read_from(&source[..]))?;
            times.stream.add(|| batch.submit())?;
            unsent -= 1;
            continue;
        }
        let Some(finished) = times.stream.add(|| stream.receive())? else { break };
        for (index, output) in finished.outputs().enumerate() {
            let expected = outputs[index..].iter().step_by(writes).flat_map(|all| all.chunks(len));
            assert!(output.flat_map(|piece| piece.chunks(len)).eq(expected), "{}", case.spec);
        }
        times.stream.add(|| drop(finished));
    }
    Ok((times, input_len, batches))
}
