//! Finding the shards among some files.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::{fs, io};

use super::ends::Ends;
use super::found::{Copy, Found, Reject};
use super::label::Set;
use super::names::{candidates, named_shard};
use super::unlabelled::identify;
use crate::failure::Failure;

pub struct Entry {
    pub path: PathBuf,
    pub ends: Ends,
    argument: usize,
}

impl Entry {
    /// The shard of `set` that a label says it is.
    fn labelled(&self, set: &Set) -> Option<Copy> {
        let shard = self.ends.claims().find(|&(claimed, _)| claimed == set)?.1;
        Some(self.copy(shard, self.ends.flaw(set), self.ends.shifts(set)))
    }

    /// The shard of `set` that its blocks say it is. A file that does not look like a shard gets
    /// only a brief look.
    fn unlabelled(&self, set: &Set) -> Option<Copy> {
        let Self { path, ends, .. } = self;
        if ends.claims().any(|(claimed, _)| claimed == set) {
            return None;
        }
        let is_likely = ends.is_shard_file(path) || ends.len == set.shard_len();
        let (shard, shift) = identify(path, set, if is_likely { 32 } else { 2 })?;
        Some(self.without_labels(set, shard, shift))
    }

    fn without_labels(&self, set: &Set, shard: usize, shift: i64) -> Copy {
        let at_end = self.ends.len as i64 - set.shard_len() as i64;
        self.copy(shard, Some("both labels are damaged".into()), vec![shift, at_end])
    }

    fn copy(&self, shard: usize, flaw: Option<String>, shifts: Vec<i64>) -> Copy {
        let (is_embedded, access) = (!self.ends.is_shard_file(&self.path), self.ends.access);
        Copy {
            path: self.path.clone(),
            shard,
            argument: self.argument,
            flaw,
            shifts,
            is_embedded,
            access,
        }
    }
}

/// A file or folder that could not be read.
struct Obstacle {
    reject: Reject,
    error: io::Error,
}

/// The ends of every file in or among some paths.
#[derive(Default)]
pub struct Scan {
    files: Vec<Entry>,
    /// The indices of the files that claim each set.
    claimants: BTreeMap<Set, Vec<usize>>,
    /// Those of the files with no label at either end, which may be of any set.
    strangers: Vec<usize>,
    obstacles: Vec<Obstacle>,
}

impl Scan {
    pub fn new(paths: &[PathBuf]) -> Self {
        let (mut scan, mut seen) = (Self::default(), BTreeSet::new());
        for (argument, path) in paths.iter().enumerate() {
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
                        Ok(ends) => scan.add(Entry { path, ends, argument }),
                        Err(error) => scan.note(&path, "unreadable", error),
                    }
                }
            }
        }
        scan
    }

    fn add(&mut self, file: Entry) {
        let index = self.files.len();
        for set in BTreeSet::from_iter(file.ends.claims().map(|(set, _)| set)) {
            self.claimants.entry(set.clone()).or_default().push(index);
        }
        self.strangers.extend((!file.ends.is_labelled).then_some(index));
        self.files.push(file);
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

    /// All that cannot be read, or looks like a shard and is not one of `copies`.
    pub fn rejects(&self, copies: &[Copy]) -> Vec<Reject> {
        let used: BTreeSet<_> = copies.iter().map(|copy| copy.path.as_os_str()).collect();
        let others = self.files.iter().filter(|file| !used.contains(file.path.as_os_str()));
        let others = others.filter_map(|Entry { path, ends, .. }| {
            Some(Reject { path: path.clone(), reason: ends.rejection(path)? })
        });
        self.obstacles().chain(others).collect()
    }

    /// What it took to read the labels.
    pub fn bytes_read(&self) -> u64 {
        let shards = self.files.iter().filter(|file| file.ends.has_label());
        shards.map(|file| file.ends.bytes_read).sum()
    }

    /// Every set that a label names.
    pub fn sets(&self) -> impl Iterator<Item = &Set> {
        self.claimants.keys()
    }

    pub fn claimants(&self, set: &Set) -> impl Iterator<Item = &Entry> + use<'_> {
        self.claimants.get(set).into_iter().flatten().map(|&index| &self.files[index])
    }

    pub fn has_strangers(&self) -> bool {
        !self.strangers.is_empty()
    }

    /// The files of `set`, if labels give `least` of its shards. That takes no look at other files.
    pub fn found_by_labels(&self, set: &Set, least: usize) -> Option<Found> {
        Some(self.found_with(set, &[])).filter(|found| set.shape.n - found.missing().len() >= least)
    }

    /// The files of `set`. Its `rejects` are left empty, since they are all the other files.
    pub fn found(&self, set: &Set) -> Found {
        self.found_with(set, &self.strangers)
    }

    fn found_with(&self, set: &Set, strangers: &[usize]) -> Found {
        let strangers = strangers.iter().map(|&index| &self.files[index]);
        let mut copies: Vec<_> =
            self.claimants(set).filter_map(|file| file.labelled(set)).collect();
        copies.extend(strangers.clone().filter_map(|file| file.unlabelled(set)));
        let known: BTreeSet<_> = copies.iter().map(|copy| &copy.path).collect();
        let suspect = |file: &Entry| {
            let shard = named_shard(&file.path).filter(|&shard| shard < set.shape.n)?;
            (!known.contains(&file.path)).then(|| file.without_labels(set, shard, 0))
        };
        let mut suspects: Vec<_> = strangers.filter_map(suspect).collect();
        // An archive that lies beside the shards is not damage, but may have blocks that they lack.
        let sound: BTreeSet<_> =
            copies.iter().filter(|copy| copy.flaw.is_none()).map(|copy| copy.shard).collect();
        suspects
            .extend(copies.extract_if(.., |copy| copy.is_embedded && sound.contains(&copy.shard)));
        copies.sort_by_key(|copy| (copy.shard, copy.flaw.is_some()));
        let mut found = Found {
            set: set.clone(),
            copies,
            suspects,
            rejects: Vec::new(),
            unreadable: Vec::new(),
            bytes_read: 0,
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
