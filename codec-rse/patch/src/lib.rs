//! All of `pyramid-codec-rse`, for the libraries in your build that ask for reed-solomon-erasure 6.
#![no_std]

pub use pyramid_codec_rse::*;
