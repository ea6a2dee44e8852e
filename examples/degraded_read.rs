//! Reads a shard whose disk has failed, and keeps clear of a slow disk while doing so.

use pyramid_codec::{Codec, Error, Request};

fn main() -> Result<(), Error> {
    // Twelve data shards in a grid: each is in a row's group and in a column's.
    let codec = Codec::new("mr:12,0-5x2,6-11x2,0-2+6-8,3-5+9-11".parse()?)?;
    let mut disks: Vec<Vec<u8>> = (0..18).map(|disk| vec![disk; 4096]).collect();
    let (data, parity) = disks.split_at_mut(12);
    codec.encode(data, parity)?;

    let mut costs = [1; 18];
    costs[4] = 20;
    let degraded = codec.plan(&Request::new(&[2, 9]).want(&[2]).costs(&costs))?;
    println!("shard 2 comes from {:?}", degraded.inputs());

    let reads: Vec<_> = degraded.inputs().iter().map(|&disk| &disks[disk]).collect();
    let mut shard = [vec![0; 4096]];
    degraded.run(&reads, &mut shard)?;
    assert_eq!(shard[0], disks[2]);
    assert!(!degraded.inputs().contains(&4));
    Ok(())
}
