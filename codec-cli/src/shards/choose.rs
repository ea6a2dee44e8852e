//! Deciding which file some shards are the shards of.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::path::{Path, PathBuf};

use pyramid_codec::Backend;

use super::found::{Found, Reject};
use super::label::Set;
use super::names::Stage;
use super::reader::Reader;
use super::scan::{Entry, Scan};
use crate::console::Console;
use crate::failure::{Result, Status};

struct Contender<'a> {
    set: &'a Set,
    example: &'a Path,
    shards: BTreeSet<usize>,
    stages: Vec<Stage>,
    /// If not, its labels were all found inside files, and may be part of another set's data.
    is_labelled: bool,
}

/// Where a set stands in a replacement that was cut short.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Standing {
    Waiting,
    InPlace,
    TakingOver,
}

impl Contender<'_> {
    fn rank(&self) -> (Standing, usize) {
        let has = |stage| self.stages.contains(&stage);
        let standing = match (has(Stage::Ready), has(Stage::Pending), has(Stage::Settled)) {
            (_, true, _) | (true, _, true) => Standing::TakingOver,
            (true, false, false) => Standing::Waiting,
            (false, false, _) => Standing::InPlace,
        };
        (standing, self.shards.len())
    }
}

/// Finds the shards in or among `paths`. A set that can be decoded wins, and then the larger one.
pub fn find(paths: &[PathBuf], backend: Backend, console: &mut Console<'_>) -> Result<Found> {
    let scan = Scan::new(paths);
    let contenders = contenders(&scan);
    let mut trial = Trial { scan: &scan, backend, bytes_read: 0 };
    let winner = trial.choose(&contenders);
    let rejects = match &winner {
        Ok(winner) => scan.rejects(winner.map(|winner| winner.set)),
        Err(_) => scan.obstacles().collect(),
    };
    for Reject { path, reason } in rejects {
        console.warn(format_args!("{} is {reason}", path.display()));
    }
    let none =
        || Status::Unrecoverable.because("no shard was found; name the folder that encode wrote");
    let winner = winner?.ok_or_else(|| scan.failure().unwrap_or_else(none))?;
    let rivals = contenders.iter().filter(|rival| rival.set != winner.set);
    for rival in rivals.filter(|rival| rival.rank() >= winner.rank()) {
        console.warn(format_args!(
            "the set of {} cannot be decoded, so that of {} is used; check that it is the file \
             you want",
            rival.example.display(),
            winner.example.display()
        ));
    }
    let mut found = scan.found(winner.set);
    found.bytes_read += trial.bytes_read;
    Ok(found)
}

/// Every set that a file claims, the highest rank first.
fn contenders(scan: &Scan) -> Vec<Contender<'_>> {
    let mut sets = BTreeMap::new();
    for Entry { path, ends } in &scan.files {
        for (set, shard) in ends.claims() {
            let contender = sets.entry(set).or_insert_with(|| Contender {
                set,
                example: path,
                shards: BTreeSet::new(),
                stages: Vec::new(),
                is_labelled: false,
            });
            contender.shards.insert(shard);
            contender.stages.push(Stage::of(path));
            contender.is_labelled |= ends.is_labelled;
        }
    }
    let labelled = sets.values().filter(|set| set.is_labelled);
    let most = labelled.map(|set| set.shards.len()).max().unwrap_or(0);
    let mut ranked: Vec<_> =
        sets.into_values().filter(|set| set.is_labelled || set.shards.len() > most).collect();
    ranked.sort_by_key(|set| Reverse(set.rank()));
    ranked
}

struct Trial<'a> {
    scan: &'a Scan,
    backend: Backend,
    bytes_read: u64,
}

impl Trial<'_> {
    fn choose<'c>(&mut self, all: &'c [Contender<'c>]) -> Result<Option<&'c Contender<'c>>> {
        let hopeful: Vec<_> =
            all.iter().filter(|set| set.shards.len() >= set.set.shape.k).collect();
        // The usual case, in which nothing is read twice.
        if let ([only], [first, ..]) = (&hopeful[..], all)
            && only.set == first.set
        {
            return Ok(Some(only));
        }
        for equals in hopeful.chunk_by(|a, b| a.rank() == b.rank()) {
            let mut decodable = Vec::new();
            for &contender in equals {
                if decodable.len() < 2 && self.decodes(contender.set)? {
                    decodable.push(contender);
                }
            }
            if !decodable.is_empty() {
                return first_unless_tied(&decodable);
            }
        }
        first_unless_tied(&Vec::from_iter(all))
    }

    /// A disk that fails is no reason to turn to another file, so that is an error.
    fn decodes(&mut self, set: &Set) -> Result<bool> {
        let found = Found { unreadable: Vec::new(), bytes_read: 0, ..self.scan.found(set) };
        let result = Reader::new(&found, self.backend).and_then(|mut reader| {
            let result = reader.copy_file(&mut io::sink(), Path::new("nowhere"));
            self.bytes_read += reader.bytes_read();
            result
        });
        match result {
            Err(failure) if failure.status == Status::Unrecoverable => Ok(false),
            result => result.map(|()| true),
        }
    }
}

fn first_unless_tied<'c>(ranked: &[&'c Contender<'c>]) -> Result<Option<&'c Contender<'c>>> {
    match ranked {
        [one, other, ..] if one.rank() == other.rank() => {
            Err(Status::Unrecoverable.because(format!(
                "two different files tie with {} shards each, such as {} and {}; name the shards \
                 of one, or move the other's away",
                one.shards.len(),
                one.example.display(),
                other.example.display()
            )))
        }
        _ => Ok(ranked.first().copied()),
    }
}
