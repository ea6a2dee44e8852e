//! A GPU's bytes against those of the reference implementation.

use pyramid_codec::gpu::Gpu;
use pyramid_codec::{Codec, DeviceError, Error, Request};
use pyramid_codec_core::reference;

/// The multiplies that the reference may take.
const MOST_WORK: usize = 64 << 20;

/// The same bytes on every run, with no pattern that could hide a misplaced one.
pub fn noise(len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    blake3::Hasher::new().finalize_xof().fill(&mut bytes);
    bytes
}

pub fn agree(is_equal: bool) -> Result<(), Error> {
    is_equal.then_some(()).ok_or(Error::Device(DeviceError::WrongResult))
}

/// Encodes a stripe and rebuilds as much of it as can be lost, on each of `gpus`.
pub fn against_reference(gpus: &[&Gpu], cpu: &Codec) -> Result<(), Error> {
    let code = cpu.code();
    // An odd length ends within a vector and within a workgroup.
    let len = ((MOST_WORK / code.parity().len().max(1)).min(10_000) | 1) * code.alpha();
    let mut stripe: Vec<_> = noise(code.n() * len).chunks(len).map(Vec::from).collect();
    let (data, parity) = stripe.split_at_mut(code.k());
    reference::apply(code.parity(), code.alpha(), data, parity).expect("the shards fit the code");

    let lost: Vec<_> = (0..code.tolerance()).collect();
    for &gpu in gpus {
        let (codec, mut found) = (cpu.clone().with_gpu(gpu.clone())?, stripe.clone());
        let (data, parity) = found.split_at_mut(code.k());
        parity.iter_mut().for_each(|shard| shard.fill(0xff));
        codec.encode(data, parity)?;
        agree(found == stripe)?;
        lost.iter().for_each(|&shard| found[shard].fill(0xff));
        codec.plan(&Request::new(&lost))?.run_in_place(&mut found)?;
        agree(found == stripe)?;
    }
    Ok(())
}
