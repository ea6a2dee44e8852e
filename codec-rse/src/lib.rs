//! The interface of the crate reed-solomon-erasure 6.0, on pyramid-codec. **It offers GF(2^8) alone**: there
//! is no `galois_16`, and so a code has at most 256 shards.
//!
//! A program that uses that crate switches by one line in its `Cargo.toml`, and gets the same bytes and the
//! same errors:
//!
//! ```toml
//! reed-solomon-erasure = { package = "pyramid-codec-rse", version = "0.1" }
//! ```
//!
//! That line does nothing under `[patch.crates-io]`. To switch a library that you do not control, patch it with the
//! package in the folder `codec-rse/patch` of this project's repository.
//!
//! ```
//! # extern crate pyramid_codec_rse as reed_solomon_erasure;
//! use reed_solomon_erasure::galois_8::ReedSolomon;
//!
//! let codec = ReedSolomon::new(2, 1)?;
//! let mut shards = reed_solomon_erasure::shards!([1, 2], [3, 4], [0, 0]);
//! codec.encode(&mut shards)?;
//!
//! let mut received = vec![None, Some(shards[1].clone()), Some(shards[2].clone())];
//! codec.reconstruct(&mut received)?;
//! assert_eq!(received[0], Some(vec![1, 2]));
//! # Ok::<(), reed_solomon_erasure::Error>(())
//! ```
//!
//! The library believes that every shard which is present is right. Keep a checksum of each, and leave out
//! those that fail it.
#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

mod check;
mod errors;
mod field;
pub mod galois_8;
mod macros;
mod reconstruct_shard;
mod reed_solomon;
mod shard_by_shard;

/// For the macros, whose callers may have no `std`.
#[doc(hidden)]
pub use alloc::vec as __vec;

pub use errors::{Error, SBSError};
pub use field::Field;
pub use pyramid_codec::{MdsMatrix, Spec, compile_code};
pub use reconstruct_shard::ReconstructShard;
pub use reed_solomon::ReedSolomon;
pub use shard_by_shard::ShardByShard;
