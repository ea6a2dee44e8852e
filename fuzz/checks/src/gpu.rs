//! The GPU against the reference, with chunks so small that a job takes several. Each case
//! then drives a stream.

mod stream;

use std::sync::LazyLock;

use arbitrary::{Result, Unstructured};
use pyramid_codec::gpu::{Gpu, Options};
use pyramid_codec::{Codec, Request};

use crate::{draw, oracle};

/// One device, with the general shader and with specialised ones.
static GPUS: LazyLock<Option<[Gpu; 2]>> = LazyLock::new(|| {
    let options = Options::new().allow_software(true).chunk_len(2048).specialize_from(u64::MAX);
    let opened = Gpu::open(options).and_then(|gpu| {
        let (device, queue) = (gpu.device().clone(), gpu.queue().clone());
        Ok([gpu, Gpu::from_device(device, queue, options.specialize_from(4096))?])
    });
    match &opened {
        Ok([gpu, _]) => crate::announce(&format!("gpu ({gpu})")),
        Err(error) if cfg!(fuzzing) || std::env::var("PYRAMID_REQUIRE_GPU").is_ok() => {
            panic!("{error}")
        }
        Err(error) => crate::announce(&format!("SKIPPED the GPU: {error}")),
    }
    opened.ok()
});

/// Checks one case.
pub fn check(bytes: &[u8]) -> Result<()> {
    let (Some(gpus), u) = (&*GPUS, &mut Unstructured::new(bytes)) else { return Ok(()) };
    // A software driver takes seconds to compile the shader for a large matrix.
    let (specializes, most) = match (u.arbitrary::<u8>()?, draw::rarity(bytes)) {
        (0xff, 256) => (true, 34),
        (0xff, 16..) => (true, 4),
        (_, rarity) => (false, if rarity >= 4 { 34 } else { 8 }),
    };
    let gpu = gpus[usize::from(specializes)].clone();
    let (count, part_len) = (u.int_in_range(1..=3)?, u.int_in_range(0..=400)?);
    let codec = Codec::clone(&*draw::codec(u, most)?).with_gpu(gpu.clone()).unwrap();
    let (code, rng) = (codec.code(), &mut draw::rng(u)?);
    let part_len = part_len.min(20_000 / code.parity().len().max(1) + 17);
    let mut stripes: Vec<_> = (0..count).map(|_| oracle::stripe(code, part_len, rng)).collect();
    let (k, len) = (code.k(), part_len * code.alpha());
    match u.int_in_range(0..=2)? {
        0 => {
            let data: Vec<_> = stripes.iter().flat_map(|stripe| &stripe[..k]).collect();
            let mut parity = oracle::noise(rng, count * code.m(), len);
            codec.encode_plan().run_batch(&data, &mut parity).unwrap();
            assert!(parity.iter().eq(stripes.iter().flat_map(|stripe| &stripe[k..])));
        }
        1 => {
            let lost = draw::shards(u, code.n(), code.m())?;
            if let Ok(plan) = codec.plan(&Request::new(&lost).effort(1000)) {
                oracle::check_rebuild(&plan, &stripes[0], &lost).unwrap();
            }
        }
        _ => crate::round_trip::update(u, &codec, &mut stripes[0])?,
    }
    stream::check(u, &gpu, code, part_len)
}
