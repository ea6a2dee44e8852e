//! Uses every part of the interface, and prints what it gets.

#[macro_use(shards, convert_2D_slices)]
extern crate reed_solomon_erasure;

use std::sync::Arc;

use reed_solomon_erasure::{
    galois_8, Error, Field, ReconstructShard, ReedSolomon, SBSError, ShardByShard,
};
use smallvec::SmallVec;

/// A packet that keeps its memory when it is lost.
struct Packet {
    bytes: [u8; 1000],
    has_arrived: bool,
}

impl ReconstructShard<galois_8::Field> for Packet {
    fn len(&self) -> Option<usize> {
        Some(self.bytes.len()).filter(|_| self.has_arrived)
    }

    fn get(&mut self) -> Option<&mut [u8]> {
        let has_arrived = self.has_arrived;
        Some(&mut self.bytes[..]).filter(|_| has_arrived)
    }

    fn get_or_initialize(&mut self, _: usize) -> Result<&mut [u8], Result<&mut [u8], Error>> {
        match std::mem::replace(&mut self.has_arrived, true) {
            true => Ok(&mut self.bytes),
            false => Err(Ok(&mut self.bytes)),
        }
    }
}

fn packets() -> Result<(), Error> {
    let codec = Arc::new(galois_8::ReedSolomon::new(32, 32)?);
    let mut sent: Vec<[u8; 1000]> = (0..64).map(|packet| [packet * 3; 1000]).collect();
    codec.encode(&mut sent)?;
    let arrive = |(index, &bytes): (usize, _)| match index % 2 {
        0 => Packet { bytes, has_arrived: true },
        _ => Packet { bytes: [0; 1000], has_arrived: false },
    };
    let mut received: Vec<_> = sent.iter().enumerate().map(arrive).collect();
    let receiver = std::thread::spawn(move || codec.reconstruct(&mut received).map(|()| received));
    let received = receiver.join().unwrap()?;
    assert!(received.iter().map(|packet| &packet.bytes).eq(&sent));
    println!("{:?}", received.iter().map(|packet| packet.bytes[999]).collect::<Vec<_>>());
    Ok(())
}

fn in_any_field<F: Field>() -> Result<Vec<Vec<F::Elem>>, SBSError> {
    let codec = ReedSolomon::<F>::new(3, 2).map_err(SBSError::RSError)?;
    let mut stripe: Vec<_> =
        (0..5).map(|shard| vec![F::nth(shard), F::exp(F::nth(3), shard)]).collect();
    let mut encoding = ShardByShard::new(&codec);
    while !encoding.parity_ready() {
        encoding.encode(&mut stripe)?;
    }
    assert!(codec == codec.clone() && codec.verify(&stripe) == Ok(true));
    assert_eq!(encoding.encode(&mut stripe), Err(SBSError::TooManyCalls));
    Ok(stripe)
}

fn lists() -> Result<(), Error> {
    let codec: ReedSolomon<galois_8::Field> = ReedSolomon::new(2, 1)?;
    let mut rows = [[1u8, 2, 3], [4, 5, 6], [0; 3]];
    codec.encode(convert_2D_slices!(rows =>to_mut_vec &mut [u8]))?;
    println!("{:?}", convert_2D_slices!(rows =>to_vec &[u8]));
    println!("{:?}", convert_2D_slices!(rows =>to SmallVec<[&[u8]; 4]>, SmallVec::with_capacity));

    let mut stripe: Vec<Vec<u8>> = shards!([7, 8], [9, 10], [0, 0]);
    let borrowed = convert_2D_slices!(stripe =>to_mut_vec &mut [u8]);
    codec.encode(
        convert_2D_slices!(borrowed =>into SmallVec<[&mut [u8]; 4]>, SmallVec::with_capacity),
    )?;
    let mut boxed: Vec<Option<Box<[u8]>>> =
        stripe.into_iter().map(|shard| Some(shard.into())).collect();
    boxed[0] = None;
    println!("{:?} {:?}", codec.reconstruct_data(&mut boxed), boxed);
    println!("{:?}", codec.reconstruct(&mut [(vec![1], true), (vec![2], false), (vec![3], false)]));
    Ok(())
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    packets()?;
    println!("{:?}", in_any_field::<galois_8::Field>()?);
    println!("{} {}", galois_8::div(7, 9), galois_8::MUL_TABLE_HIGH[77][5]);
    Ok(lists()?)
}
