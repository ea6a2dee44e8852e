//! The file that is encoded.

use std::fs::{File, Metadata};
use std::io;
use std::path::Path;
use std::time::SystemTime;

use crate::escape::shown;
use crate::failure::{Context, Result, Status};
use crate::system::access::Access;
use crate::system::identity::stream_file;

/// What a write to a file changes.
#[derive(PartialEq)]
struct Version {
    len: u64,
    modified: Option<SystemTime>,
    /// A program can set the time above back, but not this one.
    #[cfg(unix)]
    changed: [i64; 2],
}

impl Version {
    fn of(metadata: &Metadata) -> Self {
        #[cfg(unix)]
        use std::os::unix::fs::MetadataExt;
        Self {
            len: metadata.len(),
            modified: metadata.modified().ok(),
            #[cfg(unix)]
            changed: [metadata.ctime(), metadata.ctime_nsec()],
        }
    }
}

pub struct Input<'a> {
    pub name: &'a Path,
    pub file: File,
    /// The permissions for its shards.
    pub access: Access,
    /// Only a regular file has one.
    version: Option<Version>,
}

impl<'a> Input<'a> {
    pub fn open(path: &'a Path) -> Result<Self> {
        let is_stdin = path == Path::new("-");
        if !is_stdin && path.is_dir() {
            return Err(Status::Usage.because(format!(
                "{0} is a folder; pack it with tar, as in `tar c {0} | pyramid encode - …`",
                shown(path)
            )));
        }
        let name = if is_stdin { Path::new("standard input") } else { path };
        let file = if is_stdin { stream_file(io::stdin()) } else { File::open(path) };
        let file = file.cannot("read", name)?;
        let metadata = file.metadata().ok();
        let is_stored = metadata.as_ref().is_some_and(is_stored);
        let access = if is_stored { Access::of(&file) } else { Access::ANYONE }.for_new_file();
        let version = metadata.filter(Metadata::is_file).map(|found| Version::of(&found));
        Ok(Self { name, file, access, version })
    }

    pub fn len(&self) -> Option<u64> {
        self.version.as_ref().map(|version| version.len)
    }

    /// Fails if the file was written to since it was opened.
    pub fn check_unchanged(&self) -> Result<()> {
        let Some(before) = &self.version else { return Ok(()) };
        if Version::of(&self.file.metadata().cannot("read", self.name)?) == *before {
            return Ok(());
        }
        Err(Status::Io.because(format!(
            "{} changed while it was read, so no shard was kept or replaced; stop what writes to \
             it, or encode a snapshot",
            shown(self.name)
        )))
    }
}

/// The mode of a pipe or a terminal says nothing about the data that comes through it.
fn is_stored(metadata: &Metadata) -> bool {
    #[cfg(unix)]
    if std::os::unix::fs::FileTypeExt::is_block_device(&metadata.file_type()) {
        return true;
    }
    metadata.is_file()
}
