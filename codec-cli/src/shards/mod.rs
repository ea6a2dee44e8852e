//! Shard files. `docs/shard-format.md` specifies them.

pub mod folder;
pub mod format;
pub mod label;
pub mod reader;
pub mod salvage;
pub mod scan;
pub mod survey;
pub mod writer;
