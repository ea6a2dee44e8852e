//! Files and folders that are removed unless they are kept, even if the process is interrupted.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError, RwLock};

use super::access::Access;

/// The length of the random end of a name.
pub const RANDOM_LEN: usize = 6;

/// It is held while a name is made or changed, so that none escapes `remove_all_then`.
static LIVE: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());
static INTERRUPTION: RwLock<()> = RwLock::new(());

fn live() -> MutexGuard<'static, BTreeSet<PathBuf>> {
    LIVE.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes a file, a link or a whole folder.
pub fn remove(path: &Path) -> io::Result<()> {
    if path.symlink_metadata()?.is_dir() { fs::remove_dir_all(path) } else { fs::remove_file(path) }
}

/// Removes all scratch, and lets no more be made or kept while `end` ends the process.
pub fn remove_all_then(end: impl FnOnce()) {
    let _alone = INTERRUPTION.write();
    let live = live();
    live.iter().for_each(|path| drop(remove(path)));
    end();
}

/// Makes an interruption wait for a few steps that are better finished than left.
pub fn uninterrupted<T>(steps: impl FnOnce() -> T) -> T {
    let _held = INTERRUPTION.read();
    steps()
}

fn create_private(path: &Path, access: Access) -> io::Result<File> {
    let mut options = File::options();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    options.read(true).write(true).create_new(true).open(path).inspect(|file| access.grant(file))
}

pub struct Scratch {
    path: PathBuf,
}

impl Scratch {
    pub fn file(folder: &Path, prefix: &str, access: Access) -> io::Result<(File, Self)> {
        Self::make(folder, prefix, |path| create_private(path, access))
    }

    pub fn folder(folder: &Path, prefix: &str) -> io::Result<Self> {
        Self::make(folder, prefix, |path| fs::create_dir(path)).map(|((), scratch)| scratch)
    }

    fn make<T>(
        folder: &Path,
        prefix: &str,
        create: impl FnMut(&Path) -> io::Result<T>,
    ) -> io::Result<(T, Self)> {
        let (mut live, mut builder) = (live(), tempfile::Builder::new());
        builder.prefix(prefix).rand_bytes(RANDOM_LEN).disable_cleanup(true);
        let (made, path) = builder.make_in(folder, create)?.into_parts();
        live.insert(path.to_path_buf());
        Ok((made, Self { path: path.to_path_buf() }))
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Makes a file in this folder.
    pub fn create(&self, name: &str, access: Access) -> io::Result<File> {
        let _live = live();
        create_private(&self.path.join(name), access)
    }

    /// Renames it. It is still scratch.
    pub fn rename(&mut self, to: PathBuf) -> io::Result<()> {
        let mut live = live();
        fs::rename(&self.path, &to)?;
        live.remove(&self.path);
        live.insert(to.clone());
        self.path = to;
        Ok(())
    }

    pub fn keep(self) -> PathBuf {
        live().remove(&self.path);
        self.path.clone()
    }

    /// Keeps it in place of whatever is at `to`.
    pub fn keep_as(self, to: &Path) -> io::Result<()> {
        self.keep_by(|from| fs::rename(from, to))
    }

    /// Keeps it as `to`, unless that exists.
    pub fn keep_as_new(self, to: &Path) -> io::Result<()> {
        self.keep_by(|from| {
            let mut temporary = tempfile::TempPath::try_from_path(from)?;
            temporary.disable_cleanup(true);
            match temporary.persist_noclobber(to) {
                // On exFAT, for one, there is only the plain rename, so the name is claimed first.
                Err(failed) if failed.error.kind() != io::ErrorKind::AlreadyExists => {
                    File::create_new(to)?;
                    fs::rename(from, to).inspect_err(|_| drop(fs::remove_file(to)))
                }
                result => Ok(result?),
            }
        })
    }

    fn keep_by(&self, rename: impl FnOnce(&Path) -> io::Result<()>) -> io::Result<()> {
        let mut live = live();
        rename(&self.path)?;
        live.remove(&self.path);
        Ok(())
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        let mut live = live();
        if live.remove(&self.path) {
            // What cannot be removed now is left to a later run.
            drop(remove(&self.path));
        }
    }
}
