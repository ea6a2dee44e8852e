//! Finding the shards among some files, and deciding which file they are shards of.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use super::folder;
use super::label::{Label, MAGIC, PREFIX_LEN, Set};
use crate::console::Console;
use crate::failure::{Context, Result, Status};

/// A file that holds a shard of the chosen set.
pub struct Copy {
    pub path: PathBuf,
    pub shard: usize,
    /// What is wrong with it, as far as its ends and its length show.
    pub flaw: Option<String>,
}

pub struct Found {
    pub set: Set,
    pub copies: Vec<Copy>,
    /// Files that look like shards but are of no use here, each with the reason.
    pub rejects: Vec<(PathBuf, String)>,
    pub bytes_read: u64,
}

/// What the two ends of a file say.
pub struct Ends {
    labels: [Option<Label>; 2],
    has_magic: bool,
    len: u64,
    bytes_read: u64,
}

pub fn read_at(mut file: &File, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
    file.seek(SeekFrom::Start(offset))?;
    file.read_exact(buffer)
}

impl Ends {
    pub fn read(path: &Path) -> io::Result<Self> {
        // Opening a pipe would wait for a writer.
        if !fs::metadata(path)?.is_file() {
            return Err(io::Error::other("it is not a regular file"));
        }
        let file = File::open(path)?;
        let (len, mut bytes_read) = (file.metadata()?.len(), 0);
        let mut read = |offset: u64, count: usize| {
            let mut bytes = vec![0; count];
            read_at(&file, offset, &mut bytes).ok()?;
            bytes_read += count as u64;
            Some(bytes)
        };
        let prefix = read(0, PREFIX_LEN).unwrap_or_default();
        let front = Label::len(&prefix).and_then(|count| Label::parse(&read(0, count)?));
        let back = len.checked_sub(2).and_then(|end| {
            let count = u16::from_le_bytes(read(end, 2)?.try_into().ok()?);
            Label::parse(&read(end.checked_sub(count.into())?, count.into())?)
        });
        Ok(Self { labels: [front, back], has_magic: prefix.starts_with(MAGIC), len, bytes_read })
    }

    /// The shards that it claims to be. A file that was half overwritten has two claims.
    pub fn claims(&self) -> impl Iterator<Item = (&Set, usize)> {
        self.labels.iter().filter_map(|label| match label {
            Some(Label::Shard(set, shard)) => Some((set, *shard)),
            _ => None,
        })
    }

    pub fn has_label(&self) -> bool {
        self.labels.iter().any(Option::is_some)
    }

    fn flaw(&self, set: &Set) -> Option<String> {
        match (self.len, set.shard_len()) {
            (found, whole) if found < whole => {
                Some(format!("truncated to {found} of {whole} bytes"))
            }
            (found, whole) if found > whole => Some(format!("{} bytes too long", found - whole)),
            _ => (self.labels[0] != self.labels[1]).then(|| "a label is damaged".into()),
        }
    }

    /// Why a file with no claim to the chosen set is worth a mention, if it is.
    fn rejection(&self, path: &Path) -> Option<String> {
        Some(match self.labels.iter().flatten().next() {
            Some(Label::Shard(..)) => {
                "a shard of another file, or of another version of this one".into()
            }
            Some(Label::Version(version)) => {
                format!("in shard format {version}, which needs a later release")
            }
            None if !self.has_magic && !folder::has_shard_name(path) => return None,
            None if self.len == 0 => "empty".into(),
            None => "damaged beyond recognition".into(),
        })
    }
}

/// Reads the ends of every file in or among `paths`. The set with the most shards wins.
pub fn scan(paths: &[PathBuf], console: &mut Console<'_>) -> Result<Found> {
    let (mut files, mut rejects, mut seen, mut unreadable) =
        (vec![], vec![], BTreeSet::new(), None);
    for path in paths {
        let listed = match fs::metadata(path) {
            Ok(metadata) if !metadata.is_dir() => Ok(vec![path.clone()]),
            found => found.and_then(|_| folder::candidates(path)),
        };
        // A dead disk is what the other shards are for.
        let listed = listed.cannot("read", path).unwrap_or_else(|failure| {
            rejects.push((path.clone(), "out of reach".into()));
            unreadable = Some(failure);
            Vec::new()
        });
        for path in listed {
            if seen.insert(fs::canonicalize(&path).unwrap_or_else(|_| path.clone())) {
                match Ends::read(&path) {
                    Ok(ends) => files.push((path, ends)),
                    Err(error) => {
                        rejects.push((path.clone(), format!("unreadable: {error}")));
                        unreadable = Err::<(), _>(error).cannot("read", &path).err();
                    }
                }
            }
        }
    }
    let chosen = choose(&files);
    let mut copies = Vec::new();
    for (path, ends) in &files {
        let set = chosen.as_ref().ok().and_then(Option::as_ref);
        match ends.claims().find(|&(claimed, _)| Some(claimed) == set) {
            Some((set, shard)) => {
                copies.push(Copy { path: path.clone(), shard, flaw: ends.flaw(set) })
            }
            None if chosen.is_err() => {}
            None => rejects.extend(ends.rejection(path).map(|reason| (path.clone(), reason))),
        }
    }
    for (path, reason) in &rejects {
        console.warn(format_args!("{} is {reason}", path.display()));
    }
    let none =
        || Status::Unrecoverable.because("no shard was found; name the folder that encode wrote");
    let set = chosen?.ok_or_else(|| unreadable.unwrap_or_else(none))?;
    copies.sort_by_key(|copy| (copy.shard, copy.flaw.is_some()));
    Ok(Found { set, copies, rejects, bytes_read: files.iter().map(|file| file.1.bytes_read).sum() })
}

fn choose(files: &[(PathBuf, Ends)]) -> Result<Option<Set>> {
    let mut sets = BTreeMap::<&Set, (bool, BTreeSet<usize>, &Path)>::new();
    for (path, ends) in files {
        for (set, shard) in ends.claims() {
            let (is_pending, shards, _) = sets.entry(set).or_insert((false, BTreeSet::new(), path));
            *is_pending |= folder::is_pending(path);
            shards.insert(shard);
        }
    }
    let mut ranked: Vec<_> = sets
        .into_iter()
        .map(|(set, (pending, shards, path))| ((pending, shards.len()), set, path))
        .collect();
    ranked.sort_by_key(|&(rank, ..)| std::cmp::Reverse(rank));
    match ranked[..] {
        [(rank, _, one), (next, _, other), ..] if rank == next => Err(Status::Unrecoverable.because(format!(
            "two different files tie with {} shards each, such as {} and {}; name the shards of one, \
             or move the other's away",
            rank.1,
            one.display(),
            other.display()
        ))),
        _ => Ok(ranked.first().map(|&(_, set, _)| set.clone())),
    }
}

impl Found {
    pub fn missing(&self) -> Vec<usize> {
        let is_missing = |&shard: &usize| self.copies.iter().all(|copy| copy.shard != shard);
        (0..self.set.shape.n).filter(is_missing).collect()
    }
}
