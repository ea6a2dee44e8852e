//! What differs between operating systems.

pub mod access;
pub mod identity;
pub mod lock;
pub mod paths;
pub mod process;
pub mod scratch;
pub mod sparse;
pub mod sync;
