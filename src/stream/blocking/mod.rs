//! The calls on readers and writers. They only move bytes to and from a job or an encoder.

mod decode;
mod encode;
mod residue;
mod seeking;
mod transfer;
