//! A folder of shards that is being changed.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use super::ends::Ends;
use super::label::Set;
use super::names::{self, SET_ASIDE, TEMPORARY, UNFINISHED, named_shard};
use crate::escape::shown;
use crate::failure::{Context, Failure, Result, Status};
use crate::system::lock::{Lock, lock};
use crate::system::paths::{entries, free_name, name};
use crate::system::scratch::{self, RANDOM_LEN};

/// Renames a file so that it is kept, but is not taken for a shard unless it is named.
pub fn set_aside(path: &Path) -> Result<PathBuf> {
    let aside = free_name(|number| path.with_added_extension(format!("{number}.{SET_ASIDE}")));
    fs::rename(path, &aside).cannot("set aside", path)?;
    Ok(aside)
}

/// Fails unless the file at `path` has the length and the labels of a shard that was just put there.
pub fn check_stored(path: &Path, set: &Set, shard: usize) -> Result<()> {
    let is_right = |ends: Ends| ends.claims().eq([(set, shard); 2]) && ends.flaw(set).is_none();
    Ends::read(path).is_ok_and(is_right).then_some(()).ok_or_else(|| Failure::vanished(path))
}

/// Removes what killed decodes left in `folder`, where it can. A live one has its file locked.
pub fn remove_unfinished(folder: &Path, is_needed: impl Fn(&Path) -> bool) {
    for path in entries(folder).unwrap_or_default() {
        let is_ours = names::starts_with(&path, UNFINISHED)
            && name(&path).len() == UNFINISHED.len() + RANDOM_LEN
            && path.symlink_metadata().is_ok_and(|found| found.is_file());
        if is_ours
            && !is_needed(&path)
            && let Ok(file) = File::open(&path)
            && file.try_lock_shared().is_ok()
        {
            drop(fs::remove_file(&path));
        }
    }
}

/// Why a folder could not be locked.
pub enum Refusal {
    Busy(Failure),
    Broken(Failure),
}

impl From<Refusal> for Failure {
    fn from((Refusal::Busy(failure) | Refusal::Broken(failure)): Refusal) -> Self {
        failure
    }
}

/// A folder that no other `pyramid` is changing.
pub struct Locked<'a> {
    pub path: &'a Path,
    lock: Lock,
}

impl<'a> Locked<'a> {
    pub fn new(path: &'a Path) -> std::result::Result<Self, Refusal> {
        let lock = fs::read_dir(path).and_then(|_| lock(path));
        match lock.cannot("open", path).map_err(Refusal::Broken)? {
            Lock::Busy => {
                let message = format!("another pyramid is changing {}; wait for it", shown(path));
                Err(Refusal::Busy(Status::Io.because(message)))
            }
            lock => Ok(Self { path, lock }),
        }
    }

    pub fn entries(&self) -> Result<Vec<PathBuf>> {
        entries(self.path).cannot("read", self.path)
    }

    /// Removes the shards that a killed writer left half made.
    pub fn sweep(&self) -> Result<()> {
        // Without a lock, they may be those of a live one.
        if matches!(self.lock, Lock::Held { .. }) {
            for stale in self.entries()?.iter().filter(|path| names::starts_with(path, TEMPORARY)) {
                scratch::remove(stale).cannot("remove", stale)?;
            }
        }
        Ok(())
    }

    /// The files that are shards, by name or by label.
    pub fn shard_files(&self) -> Result<Vec<PathBuf>> {
        let mut paths = names::candidates(self.path).cannot("read", self.path)?;
        paths.retain(|path| {
            named_shard(path).is_some() || Ends::read(path).is_ok_and(|ends| ends.is_labelled)
        });
        Ok(paths)
    }
}
