//! Changes a few bytes of one shard, and updates the parity without reading any other data.

use pyramid_codec::{Codec, Error};

fn main() -> Result<(), Error> {
    let codec = Codec::new("raid6:8".parse()?)?;
    let (mut data, mut parity) = ([[7u8; 520]; 8], [[0u8; 520]; 2]);
    codec.encode(&data, &mut parity)?;

    let (shard, offset, new) = (3, 100, b"a small write");
    let place = &mut data[shard][offset..offset + new.len()];
    codec.update(shard, offset, place, new, &mut parity)?;
    place.copy_from_slice(new);

    assert!(codec.verify(&data, &parity)?);
    println!("the parity follows the write");
    Ok(())
}
