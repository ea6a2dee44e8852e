//! Streams data through the GPU, checks the parity, and tells what that cost the calling thread:
//! `cargo run --release --example gpu_stream --features gpu [-- MIB [SPEC]]`.

use std::error::Error;
use std::io::Write;
use std::time::Duration;

use cpu_time::ThreadTime;
use pyramid_codec::gpu::{Gpu, Options, StreamOptions};
use pyramid_codec::{Backend, Codec};

const SUB_BLOCK_LEN: usize = 64 << 10;

/// How far apart in the noise two batches start, so that no two are alike.
const STEP: usize = 61;

fn main() -> Result<(), Box<dyn Error>> {
    let mut arguments = std::env::args().skip(1);
    let mib: usize = arguments.next().map_or(Ok(512), |text| text.parse())?;
    let spec = arguments.next().unwrap_or("rs:10+4".into());
    let on_cpu = Codec::new(spec.parse()?)?.with_backend(Backend::cpus()[0])?;
    let (k, m) = (on_cpu.code().k(), on_cpu.code().m());
    let shard_len = SUB_BLOCK_LEN * on_cpu.code().alpha();
    let stripes = mib.saturating_mul(1 << 20).div_ceil(k * shard_len).max(1);

    let [mut setting_up, mut streaming, mut encoding] = [Duration::ZERO; 3];
    let gpu = timed(&mut setting_up, || Gpu::open(Options::new().allow_software(true)))?;
    println!("{stripes} stripes of {spec}, {mib} MiB in all, through {gpu}");
    let on_gpu = on_cpu.clone().with_gpu(gpu)?;
    let options = StreamOptions::new(SUB_BLOCK_LEN);
    let mut stream = timed(&mut setting_up, || on_gpu.encode_plan().stream(options))?;

    // This stands for a file or a socket.
    let per_batch = stream.stripes_per_batch();
    let batches = stripes.div_ceil(per_batch);
    let mut noise = vec![0; (per_batch * k * shard_len) + (1 << 20)];
    fastrand::Rng::with_seed(1).fill(&mut noise);
    let source = |batch: usize| {
        let stripes = per_batch.min(stripes - batch * per_batch);
        &noise[batch * STEP % (1 << 20)..][..stripes * k * shard_len]
    };
    let mut data = vec![1; per_batch * k * shard_len];
    let mut parity = vec![1; per_batch * m * shard_len];

    let mut submitted = 0;
    loop {
        while submitted < batches
            && let Some(mut batch) = timed(&mut streaming, || stream.batch())?
        {
            batch.write_all(source(submitted))?;
            timed(&mut streaming, || batch.submit())?;
            submitted += 1;
        }
        let Some(finished) = timed(&mut streaming, || stream.receive())? else { break };

        // The CPU gets the same stripes, in buffers that have just been filled.
        let bytes = source(finished.number() as usize);
        data[..bytes.len()].copy_from_slice(bytes);
        let shards: Vec<_> = data[..bytes.len()].chunks(shard_len).collect();
        let mut expected: Vec<_> =
            parity.chunks_mut(shard_len).take(finished.stripes() * m).collect();
        timed(&mut encoding, || on_cpu.encode_plan().run_batch(&shards, &mut expected))?;
        for (index, output) in finished.outputs().enumerate() {
            let expected = expected.iter().skip(index).step_by(m);
            let found = output.flat_map(|piece| piece.chunks(SUB_BLOCK_LEN));
            if !found.eq(expected.flat_map(|shard| shard.chunks(SUB_BLOCK_LEN))) {
                return Err(format!("parity {index} of batch {} differs", finished.number()).into());
            }
        }
        timed(&mut streaming, || drop(finished));
    }
    timed(&mut setting_up, || drop(stream));

    println!("the CPU agrees on the parity of all {batches} batches");
    if let Some(peak) = peak_memory() {
        println!("peak memory: {peak}");
    }
    if cfg!(debug_assertions) {
        println!("this is a debug build, whose times mean little: add --release");
    }
    println!("CPU time of the calling thread, without filling the buffers and the check:");
    println!("  {setting_up:.1?} once, to open the device, compile, allocate and free");
    println!("  {streaming:.1?} to stream; a driver's own threads are not counted");
    println!("  {encoding:.1?} to encode the same stripes with {}", on_cpu.backend());
    println!("streaming over encoding:");
    println!("{:.2}x", streaming.div_duration_f64(encoding));
    Ok(())
}

/// Adds the CPU time that this thread spends on `work` to `total`.
fn timed<T>(total: &mut Duration, work: impl FnOnce() -> T) -> T {
    let start = ThreadTime::now();
    let result = work();
    *total += start.elapsed();
    result
}

/// What Linux says of this process.
fn peak_memory() -> Option<String> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    Some(status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?.trim().into())
}
