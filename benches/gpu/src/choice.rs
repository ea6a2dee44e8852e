//! Each engine on the caller's own buffers, and whether the automatic choice takes the fastest.

use measure::{Memory, race};
use pyramid_codec::Backend;
use pyramid_codec::gpu::Gpu;
use rayon::prelude::*;
use serde_json::json;

use crate::jobs::{self, SUB_BLOCK_LEN};
use crate::{Outcome, gb_per_second, row};

const JOBS: [&str; 4] = ["rs:10+4", "rs:64+16", "msr:17,8,15", "rs:96+48"];

/// The automatic choice is for a pool, so a pool of one stands for a CPU that has other work.
pub fn measure(gpu: &Gpu, len: usize) -> Outcome<()> {
    let only_one = rayon::ThreadPoolBuilder::new().num_threads(1).build()?;
    for job in JOBS {
        let (one, auto) = (jobs::on_one_thread(job)?, jobs::on(job, Backend::Auto)?);
        let (on_gpu, listed) = (gpu.prepare(one.plan())?, one.plan());
        let (reads, writes) = (listed.inputs().len(), listed.outputs().len());
        let shard_len = SUB_BLOCK_LEN * listed.input_parts();
        let stripes = len.div_ceil(reads * shard_len);
        let [mut data, mut parity] =
            [reads, writes].map(|each| Memory::new(stripes * each, shard_len));
        let (data, mut parity) = (data.shards(true), parity.shards(true));
        let seconds = race(
            &mut parity,
            [
                &mut |parity| on_gpu.run(&data, parity).unwrap(),
                &mut |parity| one.run_batch(&data, parity).unwrap(),
                &mut |parity| {
                    let stripes = data.par_chunks(reads).zip(parity.par_chunks_mut(writes));
                    stripes.for_each(|(data, parity)| one.run(data, parity).unwrap());
                },
                &mut |parity| auto.run_batch(&data, parity).unwrap(),
            ],
        );
        let [gpu, one, all, automatic] =
            seconds.map(|time| gb_per_second(data.len() * shard_len, time));
        let choice = || format!("{:?}", auto.decide(shard_len, stripes).engine);
        row(json!({
            "job": job,
            "GPU GB/s": gpu,
            "one thread": one,
            "all threads": all,
            "automatic": automatic,
            "it takes": choice(),
            "with one thread": only_one.install(choice),
        }));
    }
    Ok(())
}
