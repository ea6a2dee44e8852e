//! Encodes many stripes in one job on the GPU: `cargo run --example gpu_batch --features gpu`.

use pyramid_codec::gpu::{Gpu, Options};
use pyramid_codec::{Codec, Error};

fn main() -> Result<(), Error> {
    let gpu = Gpu::open(Options::new().allow_software(true))?;
    println!("encoding with {gpu}");
    let codec = Codec::new("rs:10+4".parse()?)?.with_gpu(gpu)?;

    // The shards of the first stripe, then those of the second, and so on.
    let stripes = 256;
    let data: Vec<_> = (0..stripes * 10).map(|shard| vec![shard as u8; 4096]).collect();
    let mut parity = vec![vec![0; 4096]; stripes * 4];
    codec.encode_plan().run_batch(&data, &mut parity)?;

    for (data, parity) in data.chunks(10).zip(parity.chunks(4)) {
        assert!(codec.verify(data, parity)?);
    }
    println!("the CPU agrees on all {stripes} stripes");
    Ok(())
}
