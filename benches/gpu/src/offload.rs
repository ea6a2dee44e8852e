//! What a stream costs the calling thread, beside doing the same job on the CPU.

use std::hint::black_box;
use std::io::Read;
use std::time::Duration;

use cpu_time::ThreadTime;
use measure::Memory;
use pyramid_codec::PreparedPlan;
use pyramid_codec::gpu::{Gpu, StreamOptions};
use serde_json::json;

use crate::jobs::{self, SUB_BLOCK_LEN};
use crate::{Outcome, row};

/// Each job, with the stripes in a batch unless that is the default.
const CASES: [(&str, Option<usize>); 6] = [
    ("raid6:8", None),
    ("rs:10+4", None),
    ("rs:64+16", None),
    ("rs:10+4/4", None),
    ("rs:10+4", Some(13)),
    ("rs:10+4", Some(1)),
];

/// The calling thread's CPU time for each part of the job.
#[derive(Default)]
struct Times {
    start: Duration,
    stream: Duration,
    read_from: Duration,
    cpu: Duration,
    cpu_read: Duration,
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

pub fn measure(gpu: &Gpu, mib: usize) -> Outcome<()> {
    for (job, stripes) in CASES {
        let (times, batch_len) = run(gpu, &jobs::on_one_thread(job)?, stripes, mib)?;
        let Times { start, stream, read_from, cpu, cpu_read } = times;
        row(json!({
            "job": job,
            "batch MiB": batch_len as f64 / f64::from(1 << 20),
            "stream / CPU": stream.div_duration_f64(cpu),
            "with read_from": (stream + read_from).div_duration_f64(cpu + cpu_read),
            "seconds to start": start.as_secs_f64(),
        }));
    }
    Ok(())
}

/// Returns the times, and the input of a batch.
fn run(
    gpu: &Gpu,
    plan: &PreparedPlan,
    stripes: Option<usize>,
    mib: usize,
) -> Outcome<(Times, usize)> {
    let (mut times, listed, len) = (Times::default(), plan.plan(), SUB_BLOCK_LEN);
    let options = StreamOptions::new(len);
    let options = stripes.map_or(options, |stripes| options.stripes(stripes));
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
            assert!(output.flat_map(|piece| piece.chunks(len)).eq(expected));
        }
        times.stream.add(|| drop(finished));
    }
    Ok((times, input_len))
}
