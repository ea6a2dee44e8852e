//! Making writes last.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::path::Path;

use crate::failure::{Context, Result};

/// On macOS `sync_all` is `F_FULLFSYNC`, which some file systems refuse though they have `fsync`.
#[cfg(unix)]
pub fn file(file: &File) -> io::Result<()> {
    use rustix::io::Errno;
    const REFUSALS: [Errno; 6] =
        [Errno::NOTSUP, Errno::OPNOTSUPP, Errno::NOTTY, Errno::INVAL, Errno::NOSYS, Errno::NODEV];
    file.sync_all().or_else(|error| match Errno::from_io_error(&error) {
        Some(errno) if REFUSALS.contains(&errno) => Ok(rustix::fs::fsync(file)?),
        // After a failed write, a second try can succeed with the data lost.
        _ => Err(error),
    })
}

#[cfg(not(unix))]
pub fn file(file: &File) -> io::Result<()> {
    file.sync_all()
}

/// Makes the renames in a folder last.
pub fn folder(path: &Path) -> Result<()> {
    if !cfg!(unix) {
        return Ok(());
    }
    match File::open(path).and_then(|folder| file(&folder)) {
        // Some file systems cannot sync a folder.
        Err(error) if matches!(error.kind(), ErrorKind::InvalidInput | ErrorKind::Unsupported) => {
            Ok(())
        }
        result => result.cannot("sync", path),
    }
}
