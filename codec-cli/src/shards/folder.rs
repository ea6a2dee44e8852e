//! Changing a folder of shards so that a kill at any moment leaves a whole set.
//!
//! New shards are written under temporary names, which readers skip. A new set then takes over in
//! one rename, to the pending folder, whose set readers prefer to any other. Only after that are
//! the old shards removed and the new ones moved up, which the next writer completes if need be.

use std::ffi::OsStr;
use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};

use super::scan::Ends;
use crate::failure::{Context, Result, Status};

const TEMPORARY: &str = ".pyramid-tmp-";
const PENDING: &str = ".pyramid-pending";
const SET_ASIDE: &str = "set-aside";

pub fn shard_name(shard: usize) -> String {
    format!("shard-{shard:03}.pyr")
}

fn name(path: &Path) -> &[u8] {
    path.file_name().map_or(&[], OsStr::as_encoded_bytes)
}

pub fn has_shard_name(path: &Path) -> bool {
    let number = name(path).strip_prefix(b"shard-").and_then(|rest| rest.strip_suffix(b".pyr"));
    number.is_some_and(|digits| digits.len() == 3 && digits.iter().all(u8::is_ascii_digit))
}

pub fn is_pending(path: &Path) -> bool {
    name(parent(path)) == PENDING.as_bytes()
}

fn is_temporary(path: &Path) -> bool {
    name(path).starts_with(TEMPORARY.as_bytes())
}

pub fn parent(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

pub fn exists(path: &Path) -> bool {
    path.symlink_metadata().is_ok()
}

fn entries(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut paths =
        fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
    paths.sort();
    Ok(paths)
}

/// The files in `folder` that may be shards.
pub fn candidates(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut paths = entries(folder)?;
    paths.extend(entries(&folder.join(PENDING)).unwrap_or_default());
    paths.retain(|path| {
        let is_set_aside = path.extension() == Some(SET_ASIDE.as_ref());
        (path.is_file() || has_shard_name(path)) && !is_temporary(path) && !is_set_aside
    });
    Ok(paths)
}

/// Makes the renames in `folder` last.
pub fn sync(folder: &Path) -> Result<()> {
    if !cfg!(unix) {
        return Ok(());
    }
    match File::open(folder).and_then(|folder| folder.sync_all()) {
        // Some file systems cannot sync a folder.
        Err(error)
            if matches!(error.kind(), io::ErrorKind::InvalidInput | io::ErrorKind::Unsupported) =>
        {
            Ok(())
        }
        result => result.cannot("sync", folder),
    }
}

/// Makes temporary files whose permissions are those of any new file.
pub fn temporary(prefix: &str) -> tempfile::Builder<'_, 'static> {
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    builder.prefix(prefix);
    builder
}

pub fn temporary_beside(path: &Path) -> Result<tempfile::NamedTempFile> {
    temporary(TEMPORARY).tempfile_in(parent(path)).cannot("write in", parent(path))
}

/// The first of `make(1)`, `make(2)` and so on that does not exist.
pub fn free_name(make: impl Fn(usize) -> PathBuf) -> PathBuf {
    let mut number = 1;
    while exists(&make(number)) {
        number += 1;
    }
    make(number)
}

/// Renames a file so that it is kept, but is not taken for a shard unless it is named.
pub fn set_aside(path: &Path) -> Result<PathBuf> {
    let aside = free_name(|number| path.with_added_extension(format!("{number}.{SET_ASIDE}")));
    fs::rename(path, &aside).cannot("set aside", path)?;
    Ok(aside)
}

/// A folder that no other `pyramid` is changing, cleared of what a killed one left.
pub struct Locked<'a> {
    path: &'a Path,
    _lock: Option<File>,
}

impl<'a> Locked<'a> {
    pub fn new(path: &'a Path) -> Result<Self> {
        let lock = File::open(path).ok();
        if let Some(Err(TryLockError::WouldBlock)) = lock.as_ref().map(File::try_lock) {
            let message = format!("another pyramid is changing {}; wait for it", path.display());
            return Err(Status::Io.because(message));
        }
        for stale in entries(path).cannot("read", path)?.iter().filter(|path| is_temporary(path)) {
            fs::remove_file(stale)
                .or_else(|_| fs::remove_dir_all(stale))
                .cannot("remove", stale)?;
        }
        let locked = Self { path, _lock: lock };
        locked.settle()?;
        Ok(locked)
    }

    /// The files that are shards, by name or by label.
    pub fn shard_files(&self) -> Result<Vec<PathBuf>> {
        let mut paths = candidates(self.path).cannot("read", self.path)?;
        paths.retain(|path| {
            has_shard_name(path) || Ends::read(path).is_ok_and(|ends| ends.has_label())
        });
        Ok(paths)
    }

    /// A folder for a new set, which is removed unless it is committed.
    pub fn stage(&self) -> Result<tempfile::TempDir> {
        tempfile::Builder::new()
            .prefix(TEMPORARY)
            .tempdir_in(self.path)
            .cannot("write in", self.path)
    }

    /// Replaces the folder's shards with the staged ones, which have been synced.
    pub fn commit(&self, mut staged: tempfile::TempDir) -> Result<()> {
        sync(staged.path())?;
        fs::rename(staged.path(), self.path.join(PENDING)).cannot("write in", self.path)?;
        staged.disable_cleanup(true);
        sync(self.path)?;
        self.settle()
    }

    fn settle(&self) -> Result<()> {
        let pending = self.path.join(PENDING);
        if !pending.symlink_metadata().is_ok_and(|metadata| metadata.is_dir()) {
            return Ok(());
        }
        let set_of = |path: &PathBuf| Some(Ends::read(path).ok()?.claims().next()?.0.clone());
        let arrivals = entries(&pending).cannot("read", &pending)?;
        if let Some(new) = arrivals.iter().find_map(set_of) {
            for old in self.shard_files()?.iter().filter(|path| !is_pending(path)) {
                if !has_shard_name(old) || set_of(old).as_ref() != Some(&new) {
                    fs::remove_file(old).cannot("remove", old)?;
                }
            }
            sync(self.path)?;
        }
        for arrival in &arrivals {
            let place = self.path.join(arrival.file_name().unwrap_or_default());
            fs::rename(arrival, &place).cannot("write", &place)?;
        }
        fs::remove_dir(&pending).cannot("remove", &pending)?;
        sync(self.path)
    }
}
