use std::fmt::Display;
use std::io;
use std::path::Path;

use pyramid_codec::Error;

use crate::escape::shown;

/// The exit codes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Status {
    Done = 0,
    Repairable = 1,
    Usage = 2,
    Unrecoverable = 3,
    Io = 4,
}

#[derive(Clone, Debug)]
pub struct Failure {
    pub status: Status,
    pub message: String,
}

pub type Result<T> = std::result::Result<T, Failure>;

impl Status {
    pub fn because(self, message: impl Display) -> Failure {
        Failure { status: self, message: message.to_string() }
    }
}

impl Failure {
    pub fn cannot(action: &str, path: &Path, error: &io::Error) -> Self {
        let advice = match error.kind() {
            io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => "; free some space",
            io::ErrorKind::NotFound => "; check the path",
            io::ErrorKind::PermissionDenied => "; check its permissions",
            _ => "",
        };
        Status::Io.because(format!("cannot {action} {}: {error}{advice}", shown(path)))
    }

    /// For a file system that reported a write or a rename as done, and then shows otherwise.
    pub fn vanished(path: &Path) -> Self {
        Status::Io.because(format!(
            "{} was written, but is not there as it should be; check its disk, and that nothing \
             else changes its folder",
            shown(path)
        ))
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        match error {
            _ if error.available().is_some() => Status::Unrecoverable.because(error),
            Error::Device(_) => Status::Io.because(format!("{error}; try --backend auto")),
            Error::BackendUnavailable { .. } => {
                Status::Usage.because(format!("{error}; `pyramid backends` lists those that are"))
            }
            _ => Status::Usage.because(error),
        }
    }
}

pub trait Context<T> {
    /// Names what could not be done, and to which file.
    fn cannot(self, action: &str, path: impl AsRef<Path>) -> Result<T>;
}

impl<T> Context<T> for io::Result<T> {
    fn cannot(self, action: &str, path: impl AsRef<Path>) -> Result<T> {
        self.map_err(|error| Failure::cannot(action, path.as_ref(), &error))
    }
}
