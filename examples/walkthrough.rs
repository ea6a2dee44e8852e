//! Takes an object and a stripe through each kind of call. `docs/rust.md` explains each step.

use std::io::Cursor;

use pyramid_codec::{Codec, Object, Request, RunOptions, Scrub, ShardSet};

pub(crate) fn main() -> Result<(), Box<dyn std::error::Error>> {
    // Choose a code.
    let codec = Codec::new("lrc:12,2,2".parse()?)?;
    let code = codec.code();
    assert_eq!((code.k(), code.n(), code.tolerance()), (12, 16, 3));

    // Objects in memory.
    let object: Vec<u8> = (0..100_000).map(|at| (at % 251) as u8).collect();
    let mut owned = codec.protect(&object)?;
    let mut received: Vec<_> = owned.shards().into_iter().map(Some).collect();
    received[4] = None;
    assert_eq!(codec.restore_object(&received, object.len())?, object);

    // Objects on disks.
    let mut disks = vec![Some(Cursor::new(Vec::new())); code.n()];
    disks[3] = None;
    let (stored, _) = Object::write(&codec, &object[..], &mut disks, 2)?;

    let mut range = Vec::new();
    stored.read(&mut disks, 20_000..30_000, &mut range)?;
    assert_eq!(range, object[20_000..30_000]);

    let mut replacement = Cursor::new(Vec::new());
    stored.repair(&mut disks, &mut [(3, &mut replacement)])?;
    disks[3] = Some(replacement);
    assert!(stored.verify(&mut disks)?.is_sound());

    // Encode.
    let len = owned.shard_len();
    let mut stripe = owned.shards_mut();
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
    assert_eq!(repair.inputs(), [0, 1, 2, 4, 5, 12]);
    let mut reads = Vec::new();
    for (&shard, range) in repair.inputs().iter().zip(repair.plan().read_ranges(len)?) {
        reads.push(&stripe[shard][range]);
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

    // Write whole shards.
    let write = codec.plan_write(&[1, 2], &Request::new(&[15]))?;
    assert_eq!((write.reads(), write.writes()), (&[1, 2, 12, 14][..], &[12, 14][..]));
    let new = [vec![1; len], vec![2; len]];
    write.run(&new, data, parity)?;
    data[1].copy_from_slice(&new[0]);
    data[2].copy_from_slice(&new[1]);

    // Find what is wrong.
    assert_eq!(codec.mismatches(data, parity)?, ShardSet::of(&[15])?);

    (stripe[0][10], stripe[7][20]) = (!stripe[0][10], !stripe[7][20]);
    assert_eq!(codec.correct(&mut stripe, &[15], 1)?, Scrub::Corrupt(ShardSet::of(&[0, 7])?));

    // Fragments, and buffers that are short.
    let pages: Vec<Vec<_>> = stripe[..12].iter().map(|all| all.chunks(4096).collect()).collect();
    let mut outputs = vec![[vec![0; len]]; 4];
    codec.encode_plan().run_fragments(&pages, &mut outputs, RunOptions::new(len))?;
    assert_eq!(outputs[2][0], stripe[14]);

    let (mut sum, adding) = ([[vec![0; len]]], RunOptions::new(len).allow_short(true).add(true));
    for (index, &shard) in repair.inputs().iter().enumerate().rev() {
        let mut inputs = [[&[][..]]; 6];
        inputs[index] = [&*stripe[shard]];
        repair.run_fragments(&inputs, &mut sum, adding)?;
    }
    assert_eq!(sum[0][0], stripe[3]);
    Ok(())
}
