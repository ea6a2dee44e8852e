//! Repairs a node across a network: each helper sends a small piece, and the newcomer combines them.

use pyramid_codec::{Codec, Error};

fn main() -> Result<(), Error> {
    let codec = Codec::new("msr:17,8,15".parse()?)?;
    let (len, alpha) = (1 << 16, codec.code().alpha());
    let mut nodes: Vec<Vec<u8>> =
        (1..=17).map(|node| (0..len).map(|at| (at * node / 7) as u8).collect()).collect();
    let (data, parity) = nodes.split_at_mut(8);
    codec.encode(data, parity)?;

    // A helper needs to know only which node failed.
    let (failed, helpers) = (16, Vec::from_iter(0..15));
    let helper = codec.helper_plan(failed)?;
    let mut pieces = vec![vec![0; len / alpha]; helpers.len()];
    for (&node, piece) in helpers.iter().zip(&mut pieces) {
        helper.run(&[&nodes[node][helper.plan().read_range(len)?]], &mut [piece])?;
    }

    let mut rebuilt = [vec![0; len]];
    codec.newcomer_plan(failed, &helpers)?.run(&pieces, &mut rebuilt)?;
    assert_eq!(rebuilt[0], nodes[failed]);
    println!("{} bytes were sent for a shard of {len}", pieces.concat().len());
    Ok(())
}
