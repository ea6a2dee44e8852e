//! Finding the shards among some files.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::{fs, io};

use super::ends::Ends;
use super::found::{Copy, Found, Reject};
use super::label::Set;
use super::names::{candidates, named_shard};
use crate::failure::Failure;

pub struct Entry {
    pub path: PathBuf,
    pub ends: Ends,
}

/// A file or folder that could not be read.
struct Obstacle {
    reject: Reject,
    error: io::Error,
}

/// The ends of every file in or among some paths.
#[derive(Default)]
pub struct Scan {
    pub files: Vec<Entry>,
    obstacles: Vec<Obstacle>,
}

impl Scan {
    pub fn new(paths: &[PathBuf]) -> Self {
        let (mut scan, mut seen) = (Self::default(), BTreeSet::new());
        for path in paths {
            let listed = match fs::metadata(path) {
                Ok(metadata) if !metadata.is_dir() => Ok(vec![path.clone()]),
                found => found.and_then(|_| candidates(path)),
            };
            // A dead disk is what the other shards are for.
            let listed = listed.unwrap_or_else(|error| {
                scan.note(path, "out of reach", error);
                Vec::new()
            });
            for path in listed {
                if seen.insert(fs::canonicalize(&path).unwrap_or_else(|_| path.clone())) {
                    match Ends::read(&path) {
                        Ok(ends) => scan.files.push(Entry { path, ends }),
                        Err(error) => scan.note(&path, "unreadable", error),
                    }
                }
            }
        }
        scan
    }

    fn note(&mut self, path: &Path, state: &str, error: io::Error) {
        let is_plain = error.kind() == io::ErrorKind::NotFound;
        let reason = if is_plain { state.into() } else { format!("{state}: {error}") };
        self.obstacles.push(Obstacle { reject: Reject { path: path.into(), reason }, error });
    }

    /// The last thing that could not be read.
    pub fn failure(&self) -> Option<Failure> {
        let Obstacle { reject, error } = self.obstacles.last()?;
        Some(Failure::cannot("read", &reject.path, error))
    }

    pub fn obstacles(&self) -> impl Iterator<Item = Reject> {
        self.obstacles.iter().map(|obstacle| obstacle.reject.clone())
    }

    /// All that cannot be read, or looks like a shard and is not one of `set`.
    pub fn rejects(&self, set: Option<&Set>) -> Vec<Reject> {
        let others = self.files.iter().filter_map(|Entry { path, ends }| {
            let is_foreign = ends.claims().all(|(claimed, _)| Some(claimed) != set);
            Some(Reject {
                path: path.clone(),
                reason: ends.rejection(path).filter(|_| is_foreign)?,
            })
        });
        self.obstacles().chain(others).collect()
    }

    pub fn found(&self, set: &Set) -> Found {
        let copy = |Entry { path, ends }: &Entry| {
            Some(Copy {
                shard: ends.claims().find(|&(claimed, _)| claimed == set)?.1,
                path: path.clone(),
                flaw: ends.flaw(set),
                shifts: ends.shifts(set),
                is_embedded: !ends.is_shard_file(path),
                access: ends.access,
            })
        };
        let mut copies: Vec<_> = self.files.iter().filter_map(copy).collect();
        // An archive that lies beside the shards is not damage.
        let sound: BTreeSet<_> =
            copies.iter().filter(|copy| copy.flaw.is_none()).map(|copy| copy.shard).collect();
        copies.retain(|copy| !(copy.is_embedded && sound.contains(&copy.shard)));
        copies.sort_by_key(|copy| (copy.shard, copy.flaw.is_some()));
        let shards = self.files.iter().filter(|file| file.ends.has_label());
        let mut found = Found {
            set: set.clone(),
            copies,
            rejects: self.rejects(Some(set)),
            unreadable: Vec::new(),
            bytes_read: shards.map(|file| file.ends.bytes_read).sum(),
        };
        found.unreadable = found.missing().into_iter().filter(|&at| self.may_hide(at)).collect();
        found
    }

    fn may_hide(&self, shard: usize) -> bool {
        self.obstacles.iter().any(|Obstacle { reject, error }| {
            !matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::InvalidInput)
                && named_shard(&reject.path).is_none_or(|named| named == shard)
        })
    }
}
