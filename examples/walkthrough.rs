//! Chooses a code, encodes, loses shards, repairs and updates. `docs/rust.md` explains each step.

use pyramid_codec::{Codec, Error, Request};

pub(crate) fn main() -> Result<(), Error> {
    // Choose a code.
    let codec = Codec::new("lrc:12,2,2".parse()?)?;
    let code = codec.code();
    assert_eq!((code.k(), code.n(), code.tolerance()), (12, 16, 3));

    // Encode.
    let object: Vec<u8> = (0..100_000).map(|at| (at % 251) as u8).collect();
    let len = code.padded_len(object.len().div_ceil(code.k())).expect("a length that fits");
    let mut stripe = vec![vec![0; len]; code.n()];
    for (shard, bytes) in stripe.iter_mut().zip(object.chunks(len)) {
        shard[..bytes.len()].copy_from_slice(bytes);
    }
    let (data, parity) = stripe.split_at_mut(code.k());
    codec.encode(data, parity)?;

    // Lose shards.
    for lost in [0, 7, 15] {
        stripe[lost].fill(0);
    }
    codec.rebuild(&mut stripe, &[0, 7, 15])?;
    assert_eq!(stripe.concat()[..object.len()], object);

    let error = codec.rebuild(&mut stripe, &[0, 1, 2, 3, 4]).unwrap_err();
    let available = error.available().expect("an error about losses");
    assert!(available.contains(5) && !available.contains(0));

    // Ask what to read.
    let repair = codec.plan(&Request::new(&[3]))?;
    assert_eq!(repair.plan().inputs(), [0, 1, 2, 4, 5, 12]);
    let mut reads = Vec::new();
    for (&shard, range) in repair.plan().inputs().iter().zip(repair.plan().read_ranges(len)?) {
        reads.push(&stripe[usize::from(shard)][range]);
    }

    // Repair.
    let mut rebuilt = [vec![0; len]];
    repair.run(&reads, &mut rebuilt)?;
    assert_eq!(rebuilt[0], stripe[3]);

    // Update.
    let (data, parity) = stripe.split_at_mut(code.k());
    let (shard, offset, new) = (5, 1000, b"a small write");
    let old = &mut data[shard][offset..][..new.len()];
    codec.update(shard, offset, old, new, parity)?;
    old.copy_from_slice(new);
    assert!(codec.verify(data, parity)?);
    Ok(())
}
