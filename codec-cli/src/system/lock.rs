//! Keeping a second writer out of a folder.

use std::fs::File;
use std::io;
use std::path::Path;

/// On Windows, the file that stands for its folder.
pub const LOCK_FILE: &str = ".pyramid-lock";

pub enum Lock {
    Held {
        _file: File,
    },
    Busy,
    /// The file system has no locks.
    #[cfg_attr(windows, expect(dead_code))]
    Unsupported,
}

#[cfg(not(windows))]
pub fn lock(folder: &Path) -> io::Result<Lock> {
    use std::fs::TryLockError;
    // Opening a pipe would wait for a writer.
    let file = File::open(folder.join("."))?;
    Ok(match file.try_lock() {
        Ok(()) => Lock::Held { _file: file },
        Err(TryLockError::WouldBlock) => Lock::Busy,
        Err(TryLockError::Error(_)) => Lock::Unsupported,
    })
}

/// A folder cannot be locked, so this opens a file that nobody else may, and that goes with us.
#[cfg(windows)]
pub fn lock(folder: &Path) -> io::Result<Lock> {
    use std::os::windows::fs::OpenOptionsExt;
    const FILE_FLAG_DELETE_ON_CLOSE: u32 = 0x0400_0000;
    const ERROR_SHARING_VIOLATION: i32 = 32;
    let mut options = File::options();
    options.write(true).create(true).share_mode(0).custom_flags(FILE_FLAG_DELETE_ON_CLOSE);
    match options.open(folder.join(LOCK_FILE)) {
        Err(error) if error.raw_os_error() == Some(ERROR_SHARING_VIOLATION) => Ok(Lock::Busy),
        opened => opened.map(|file| Lock::Held { _file: file }),
    }
}
