//! Who may read a new file. It is made private, and then opened up as far as its source allows.

use std::collections::BTreeMap;
use std::fs::File;

/// Unix permissions, never with a set-ID bit. Elsewhere a file takes those of its folder.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Access {
    mode: u32,
    owner: Option<u32>,
    /// The group that the mode's middle bits are meant for.
    group: Option<u32>,
}

impl Access {
    pub const ANYONE: Self = Self { mode: 0o666, owner: None, group: None };
    pub const PRIVATE: Self = Self { mode: 0o600, owner: None, group: None };

    /// What all of `files` allow, under the owner and group that most of them have.
    pub fn shared_by(files: &[Self]) -> Self {
        let mut counts = BTreeMap::<_, usize>::new();
        files.iter().for_each(|file| *counts.entry((file.owner, file.group)).or_default() += 1);
        let Some(((owner, group), _)) = counts.into_iter().max_by_key(|&(_, count)| count) else {
            return Self::PRIVATE;
        };
        let mode = files.iter().fold(0o777, |mode, file| mode & file.mode_under(group));
        Self { mode, owner, group }
    }

    /// For a new file of the user's own, with content from a file like this.
    pub fn for_new_file(self) -> Self {
        Self { mode: self.mode & 0o666 & !umask(), owner: None, ..self }
    }

    /// The same, for a file that takes the place of `old`. It keeps what it safely can of its mode.
    pub fn for_replacing(self, old: Self) -> Self {
        let allowed = self.mode_under(old.group) | 0o711;
        Self { mode: old.mode & allowed, owner: None, group: old.group }
    }

    /// Under another group, members and outsiders may change places, so both get the lesser rights.
    fn mode_under(self, group: Option<u32>) -> u32 {
        if group == self.group {
            return self.mode;
        }
        let least = self.mode & (self.mode >> 3) & 0o7;
        self.mode & 0o700 | least << 3 | least
    }
}

#[cfg(unix)]
impl Access {
    pub fn of(file: &File) -> Self {
        use std::os::unix::fs::MetadataExt;
        let Ok(found) = file.metadata() else { return Self::PRIVATE };
        // With an access list, the mode does not say who is kept out.
        let mode = found.mode() & if has_access_list(file) { 0o700 } else { 0o777 };
        Self { mode, owner: Some(found.uid()), group: Some(found.gid()) }
    }

    /// Opens up a private file. Where the system refuses a step, the file stays more private.
    pub fn grant(self, file: &File) {
        use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
        let group = fchown(file, self.owner, self.group)
            .or_else(|_| fchown(file, None, self.group))
            .and_then(|()| file.metadata())
            .map(|found| found.gid());
        let mode = self.mode_under(group.ok()) | 0o400;
        let _ = file.set_permissions(PermissionsExt::from_mode(mode));
    }
}

#[cfg(not(unix))]
impl Access {
    pub fn of(_: &File) -> Self {
        Self::ANYONE
    }

    pub fn grant(self, _: &File) {}
}

#[cfg(target_os = "linux")]
fn has_access_list(file: &File) -> bool {
    rustix::fs::fgetxattr(file, "system.posix_acl_access", &mut [0u8; 0][..]).is_ok()
}

#[cfg(all(unix, not(target_os = "linux")))]
fn has_access_list(_: &File) -> bool {
    false
}

#[cfg(unix)]
fn umask() -> u32 {
    use rustix::fs::Mode;
    static MASK: std::sync::LazyLock<Mode> = std::sync::LazyLock::new(|| {
        // It can be read only by setting it, so for that moment it is strict.
        let mask = rustix::process::umask(Mode::RWXG | Mode::RWXO);
        rustix::process::umask(mask);
        mask
    });
    // Its type is narrower on some systems.
    u64::from(MASK.bits()) as u32
}

#[cfg(not(unix))]
fn umask() -> u32 {
    0
}
