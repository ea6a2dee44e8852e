//! Deciding which file some shards are the shards of.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::{fmt, io};

use pyramid_codec::Backend;

use super::found::{Found, Reject};
use super::label::Set;
use super::names::Stage;
use super::reader::Reader;
use super::scan::{Entry, Scan};
use crate::console::Console;
use crate::escape::shown;
use crate::failure::{Failure, Result, Status};

struct Contender<'a> {
    found: Found,
    example: &'a Path,
    standing: Standing,
    /// How many of its n shards are there.
    shards: usize,
}

/// What the labels say of a set.
struct Claims<'a> {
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

impl Claims<'_> {
    fn standing(&self) -> Standing {
        let has = |stage| self.stages.contains(&stage);
        match (has(Stage::Ready), has(Stage::Pending), has(Stage::Settled)) {
            (_, true, _) | (true, _, true) => Standing::TakingOver,
            (true, false, false) => Standing::Waiting,
            (false, false, _) => Standing::InPlace,
        }
    }
}

impl Contender<'_> {
    fn rank(&self) -> (Standing, usize) {
        (self.standing, self.shards)
    }

    fn is_hopeful(&self) -> bool {
        self.shards + self.found.suspects.len() >= self.found.set.shape.k
    }

    fn is_same_file(&self, other: &Self) -> bool {
        self.found.set.content_hash == other.found.set.content_hash
    }

    /// Shards carry no date, and an old set may be the wider one, so more shards alone prove nothing.
    fn leads(&self, other: &Self) -> bool {
        let [own_n, other_n] = [self, other].map(|contender| contender.found.set.shape.n);
        let is_ahead = self.shards > other.shards && self.shards * other_n > other.shards * own_n;
        self.standing > other.standing || (self.standing == other.standing && is_ahead)
    }
}

impl fmt::Display for Contender<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (set, shards, example) = (&self.found.set, self.shards, shown(self.example));
        let (hash, len, n, spec) = (set.hash_text(), set.file_len, set.shape.n, &set.spec);
        let spec = shown(spec);
        write!(f, "{hash}: {len} bytes, {shards} of {n} shards of {spec}, such as {example}")
    }
}

/// Finds the shards in or among `paths`, of the file whose hash starts with `hash` if one is given.
pub fn find(
    paths: &[PathBuf],
    hash: Option<&str>,
    backend: Backend,
    console: &mut Console<'_>,
) -> Result<Found> {
    let scan = Scan::new(paths);
    let warn = |console: &mut Console<'_>, Reject { path, reason }: &Reject| {
        console.warn(format_args!("{} is {reason}", shown(path)));
    };
    let mut all = contenders(&scan);
    if all.is_empty() {
        scan.rejects(&[]).iter().for_each(|reject| warn(console, reject));
        let none = "no shard was found; name the folder that encode wrote";
        return Err(scan.failure().unwrap_or_else(|| Status::Unrecoverable.because(none)));
    }
    let mut trial = Trial { backend, bytes_read: 0 };
    let chosen = keep_named(&mut all, hash).and_then(|()| trial.choose(&all));
    let winner = all.remove(chosen.inspect_err(|_| {
        scan.obstacles().for_each(|reject| warn(console, &reject));
    })?);
    winner.found.rejects.iter().for_each(|reject| warn(console, reject));
    for rival in all.iter().filter(|rival| !winner.leads(rival) && !winner.is_same_file(rival)) {
        console.warn(format_args!(
            "the set of {} cannot be decoded, so that of {} is used; check that it is the file \
             you want, or ask for the other with --hash {}",
            shown(rival.example),
            shown(winner.example),
            rival.found.set.hash_text()
        ));
    }
    Ok(Found { bytes_read: winner.found.bytes_read + trial.bytes_read, ..winner.found })
}

/// Every set that a file claims, the highest rank first.
fn contenders(scan: &Scan) -> Vec<Contender<'_>> {
    let mut sets = BTreeMap::<&Set, _>::new();
    for Entry { path, ends } in &scan.files {
        for (set, shard) in ends.claims() {
            let claims = sets.entry(set).or_insert_with(|| Claims {
                example: path,
                shards: BTreeSet::new(),
                stages: Vec::new(),
                is_labelled: false,
            });
            claims.shards.insert(shard);
            claims.stages.push(Stage::of(path));
            claims.is_labelled |= ends.is_labelled;
        }
    }
    let mut ranked = Vec::new();
    let mut most_labelled = 0;
    let (labelled, inner): (Vec<_>, Vec<_>) = sets.iter().partition(|(_, set)| set.is_labelled);
    for (set, claims) in labelled.into_iter().chain(inner) {
        if claims.is_labelled || claims.shards.len() > most_labelled {
            let found = scan.found(set);
            let shards = set.shape.n - found.missing().len();
            most_labelled = most_labelled.max(if claims.is_labelled { shards } else { 0 });
            ranked.push(Contender {
                found,
                example: claims.example,
                standing: claims.standing(),
                shards,
            });
        }
    }
    ranked.sort_by_key(|contender| Reverse(contender.rank()));
    ranked
}

fn keep_named(all: &mut Vec<Contender<'_>>, hash: Option<&str>) -> Result<()> {
    let Some(hash) = hash else { return Ok(()) };
    let is_named = |contender: &Contender<'_>| contender.found.set.hash_text().starts_with(hash);
    if !all.iter().any(is_named) {
        return Err(refusal(&format!("no file here has a hash that starts with {hash}"), &*all));
    }
    all.retain(is_named);
    Ok(())
}

fn refusal<'c>(why: &str, files: impl IntoIterator<Item = &'c Contender<'c>>) -> Failure {
    let lines: String = files.into_iter().map(|file| format!("\n  {file}")).collect();
    let advice = "pick one of these with --hash and the start of its hash";
    Status::Unrecoverable.because(format!("{why}; {advice}:{lines}"))
}

struct Trial {
    backend: Backend,
    bytes_read: u64,
}

impl Trial {
    /// The index of the winner: the first that can be decoded, if it leads all others that can.
    fn choose(&mut self, ranked: &[Contender<'_>]) -> Result<usize> {
        // The usual case, in which nothing is read twice.
        if ranked[0].is_hopeful() && !ranked[1..].iter().any(Contender::is_hopeful) {
            return Ok(0);
        }
        for (index, first) in ranked.iter().enumerate() {
            if !self.decodes(first)? {
                continue;
            }
            let mut tied = vec![first];
            for rival in &ranked[index + 1..] {
                if !first.leads(rival) && !first.is_same_file(rival) && self.decodes(rival)? {
                    tied.push(rival);
                }
            }
            return if tied.len() == 1 { Ok(index) } else { Err(tie(&tied)) };
        }
        // A range of a file that cannot be decoded whole may still be had, so the choice matters.
        let first = &ranked[0];
        let is_tied = |rival: &&Contender<'_>| {
            let is_close =
                rival.rank() == first.rank() || (rival.is_hopeful() && !first.leads(rival));
            is_close && !first.is_same_file(rival)
        };
        let tied: Vec<_> = [first].into_iter().chain(ranked.iter().filter(is_tied)).collect();
        if tied.len() == 1 { Ok(0) } else { Err(tie(&tied)) }
    }

    /// A disk that fails is no reason to turn to another file, so that is an error.
    fn decodes(&mut self, contender: &Contender<'_>) -> Result<bool> {
        if !contender.is_hopeful() {
            return Ok(false);
        }
        let found = Found { unreadable: Vec::new(), bytes_read: 0, ..contender.found.clone() };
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

fn tie(files: &[&Contender<'_>]) -> Failure {
    let shards = files[0].shards;
    let why = if files.iter().all(|file| file.shards == shards) {
        format!("different files tie with {shards} shards each")
    } else {
        "different files have shards here, and their numbers do not show which is the newer".into()
    };
    refusal(&why, files.iter().copied())
}
