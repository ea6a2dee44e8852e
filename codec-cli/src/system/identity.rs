//! Telling whether two names, or a name and a stream, are one file.

use std::fs::File;
use std::io;
use std::path::Path;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct FileId {
    device: u64,
    number: u64,
}

#[cfg(unix)]
impl FileId {
    /// Follows links.
    pub fn at(path: &Path) -> Option<Self> {
        path.metadata().ok().map(Self::from_metadata)
    }

    pub fn of(file: &File) -> Option<Self> {
        file.metadata().ok().map(Self::from_metadata)
    }

    fn from_metadata(metadata: std::fs::Metadata) -> Self {
        use std::os::unix::fs::MetadataExt;
        Self { device: metadata.dev(), number: metadata.ino() }
    }
}

#[cfg(windows)]
impl FileId {
    /// Follows links.
    pub fn at(path: &Path) -> Option<Self> {
        Self::of(winapi_util::Handle::from_path_any(path).ok()?.as_file())
    }

    pub fn of(file: &File) -> Option<Self> {
        let found = winapi_util::file::information(file).ok()?;
        Some(Self { device: found.volume_serial_number(), number: found.file_index() })
    }
}

impl FileId {
    pub fn file_system(self) -> u64 {
        self.device
    }

    pub fn is_at(self, path: &Path) -> bool {
        Self::at(path) == Some(self)
    }
}

/// A second handle on a standard stream, to ask what file it is.
#[cfg(unix)]
pub fn stream_file(stream: impl std::os::fd::AsFd) -> io::Result<File> {
    stream.as_fd().try_clone_to_owned().map(File::from)
}

/// A second handle on a standard stream, to ask what file it is.
#[cfg(windows)]
pub fn stream_file(stream: impl std::os::windows::io::AsHandle) -> io::Result<File> {
    stream.as_handle().try_clone_to_owned().map(File::from)
}
