//! The names that `pyramid` gives to what it puts in a folder.

use std::io;
use std::path::{Path, PathBuf};

use crate::system::lock::LOCK_FILE;
use crate::system::paths::{entries, name, parent};

/// Starts the name of shards that are being written.
pub const TEMPORARY: &str = ".pyramid-tmp-";
/// Starts the name of a decoded file that is being written.
pub const UNFINISHED: &str = ".pyramid-out-";
/// Starts the name of a folder of new shards that wait for those on other disks.
pub const READY: &str = ".pyramid-ready-";
/// A folder of new shards whose set has taken over.
pub const PENDING: &str = ".pyramid-pending";
pub const SET_ASIDE: &str = "set-aside";

pub fn shard_name(shard: usize) -> String {
    format!("shard-{shard:03}.pyr")
}

/// The shard that a file is named for.
pub fn named_shard(path: &Path) -> Option<usize> {
    let digits = name(path).strip_prefix(b"shard-")?.strip_suffix(b".pyr")?;
    let is_number = digits.len() == 3 && digits.iter().all(u8::is_ascii_digit);
    str::from_utf8(digits).ok().filter(|_| is_number)?.parse().ok()
}

pub fn starts_with(path: &Path, prefix: &str) -> bool {
    name(path).starts_with(prefix.as_bytes())
}

/// How far a shard file has come on its way into a folder.
#[derive(Clone, Copy, PartialEq)]
pub enum Stage {
    Ready,
    Pending,
    Settled,
}

impl Stage {
    pub fn of(file: &Path) -> Self {
        Self::of_files_in(parent(file))
    }

    pub fn of_files_in(folder: &Path) -> Self {
        match name(folder) {
            name if name == PENDING.as_bytes() => Self::Pending,
            name if name.starts_with(READY.as_bytes()) => Self::Ready,
            _ => Self::Settled,
        }
    }
}

/// The folder that a shard file belongs to, at any stage.
pub fn home(file: &Path) -> &Path {
    if Stage::of(file) == Stage::Settled { parent(file) } else { parent(parent(file)) }
}

/// The files in `folder` that may be shards.
pub fn candidates(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut paths = entries(folder)?;
    let stages = paths.iter().filter(|path| Stage::of_files_in(path) != Stage::Settled);
    let arrivals: Vec<_> = stages.flat_map(|path| entries(path).unwrap_or_default()).collect();
    paths.extend(arrivals);
    paths.retain(|path| {
        let is_hidden = path.extension() == Some(SET_ASIDE.as_ref())
            || [TEMPORARY, UNFINISHED, LOCK_FILE].iter().any(|prefix| starts_with(path, prefix));
        !is_hidden && (named_shard(path).is_some() || path.is_file())
    });
    Ok(paths)
}
