//! Shard files. `docs/shard-format.md` specifies them.

pub mod choose;
pub mod ends;
pub mod extract;
pub mod folder;
pub mod format;
pub mod found;
pub mod label;
pub mod names;
pub mod reader;
mod realign;
mod recover;
mod salvage;
mod scan;
mod search;
mod source;
mod stream;
mod survey;
pub mod survival;
pub mod switch;
pub mod writer;
