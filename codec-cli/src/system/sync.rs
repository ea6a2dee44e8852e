//! Making writes last.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::path::Path;

use super::paths::parent;
use crate::failure::{Context, Result};

/// Whether a sync was not tried, as opposed to having failed.
#[cfg(unix)]
fn is_refusal(error: &io::Error) -> bool {
    use rustix::io::Errno;
    const REFUSALS: [Errno; 6] =
        [Errno::NOTSUP, Errno::OPNOTSUPP, Errno::NOTTY, Errno::INVAL, Errno::NOSYS, Errno::NODEV];
    Errno::from_io_error(error).is_some_and(|errno| REFUSALS.contains(&errno))
}

/// On macOS `sync_all` is `F_FULLFSYNC`, which some file systems refuse though they have `fsync`.
#[cfg(unix)]
pub fn file(file: &File) -> io::Result<()> {
    match file.sync_all() {
        // Not after a failed write, where a second try can succeed with the data lost.
        Err(error) if is_refusal(&error) => Ok(rustix::fs::fsync(file)?),
        result => result,
    }
}

/// Syncs whatever is behind an output, unless that is something like a pipe or a terminal.
#[cfg(unix)]
pub fn stream(stream: &File) -> io::Result<()> {
    use std::os::unix::fs::FileTypeExt;
    let kind = stream.metadata()?.file_type();
    if kind.is_fifo() || kind.is_socket() {
        return Ok(());
    }
    file(stream).or_else(|error| if is_refusal(&error) { Ok(()) } else { Err(error) })
}

#[cfg(not(unix))]
pub fn stream(stream: &File) -> io::Result<()> {
    if stream.metadata().is_ok_and(|found| found.is_file()) { file(stream) } else { Ok(()) }
}

#[cfg(not(unix))]
pub fn file(file: &File) -> io::Result<()> {
    file.sync_all()
}

/// Makes the renames in a folder last.
pub fn folder(path: &Path) -> Result<()> {
    try_folder(path).cannot("sync", path)
}

/// Makes the name of a new file or folder last, even in a folder that may be written and not read.
pub fn new_name(path: &Path) -> Result<()> {
    match try_folder(parent(path)) {
        Err(error) if error.kind() == ErrorKind::PermissionDenied => file_system(path),
        result => result,
    }
    .cannot("sync", parent(path))
}

fn try_folder(path: &Path) -> io::Result<()> {
    if !cfg!(unix) {
        return Ok(());
    }
    match File::open(path).and_then(|folder| file(&folder)) {
        // Some file systems cannot sync a folder.
        Err(error) if matches!(error.kind(), ErrorKind::InvalidInput | ErrorKind::Unsupported) => {
            Ok(())
        }
        result => result,
    }
}

/// Syncs the whole file system that `path` is on.
#[cfg(target_os = "linux")]
fn file_system(path: &Path) -> io::Result<()> {
    Ok(rustix::fs::syncfs(File::open(path)?)?)
}

/// Only Linux can sync a single file system. On macOS the file's sync then empties the disk's cache.
#[cfg(not(target_os = "linux"))]
fn file_system(path: &Path) -> io::Result<()> {
    #[cfg(unix)]
    rustix::fs::sync();
    file(&File::open(path)?)
}
