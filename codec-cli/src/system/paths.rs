//! Questions about paths.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::{fs, io};

pub fn name(path: &Path) -> &[u8] {
    path.file_name().map_or(&[], OsStr::as_encoded_bytes)
}

pub fn parent(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// A link exists even if it leads nowhere.
pub fn exists(path: &Path) -> bool {
    path.symlink_metadata().is_ok()
}

pub fn entries(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut paths =
        fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
    paths.sort();
    Ok(paths)
}

/// The first of `make(1)`, `make(2)` and so on that does not exist.
pub fn free_name(make: impl Fn(usize) -> PathBuf) -> PathBuf {
    let mut number = 1;
    while exists(&make(number)) {
        number += 1;
    }
    make(number)
}
