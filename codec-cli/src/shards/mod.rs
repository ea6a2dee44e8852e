//! Shard files. `docs/shard-format.md` specifies them.

pub mod choose;
mod correct;
mod doubt;
pub mod ends;
pub mod extract;
pub mod folder;
pub mod format;
pub mod found;
mod gap;
pub mod label;
pub mod names;
mod probe;
pub mod reader;
mod recover;
mod replicas;
mod salvage;
mod scan;
mod search;
mod solution;
mod source;
mod stream;
mod survey;
pub mod survival;
pub mod switch;
mod unlabelled;
pub mod writer;
