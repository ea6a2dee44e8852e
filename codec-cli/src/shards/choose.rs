//! Deciding which file some shards are the shards of.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::fmt;
use std::path::{Path, PathBuf};

use pyramid_codec::Backend;

use super::found::{Found, Reject};
use super::label::Set;
use super::names::Stage;
use super::reader::Reader;
use super::scan::Scan;
use crate::console::Console;
use crate::escape::shown;
use crate::failure::{Failure, Result, Status};

/// It keeps no list of files, since there may be thousands of sets.
struct Contender<'a> {
    set: &'a Set,
    example: &'a Path,
    standing: Standing,
    /// How many of its n shards are there.
    shards: usize,
    /// Whether its files may hold k shards.
    is_hopeful: bool,
}

/// What the labels say of a set.
struct Claims<'a> {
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

impl<'a> Claims<'a> {
    fn new(scan: &'a Scan, set: &'a Set) -> Option<Self> {
        let claims = scan.claimants(set).flat_map(|file| file.ends.claims());
        Some(Self {
            set,
            example: &scan.claimants(set).next()?.path,
            shards: claims.filter(|&(claimed, _)| claimed == set).map(|(_, at)| at).collect(),
            stages: scan.claimants(set).map(|file| Stage::of(&file.path)).collect(),
            is_labelled: scan.claimants(set).any(|file| file.ends.is_labelled),
        })
    }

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

    fn is_same_file(&self, other: &Self) -> bool {
        self.set.content_hash == other.set.content_hash
    }

    /// Shards carry no date, and an old set may be the wider one, so more shards alone prove nothing.
    fn leads(&self, other: &Self) -> bool {
        let [own_n, other_n] = [self, other].map(|contender| contender.set.shape.n);
        let is_ahead = self.shards > other.shards && self.shards * other_n > other.shards * own_n;
        self.standing > other.standing || (self.standing == other.standing && is_ahead)
    }
}

impl fmt::Display for Contender<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (set, shards, example) = (self.set, self.shards, shown(self.example));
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
    let mut all = contenders(&scan, hash);
    if all.is_empty() {
        scan.rejects(&[]).iter().for_each(|reject| warn(console, reject));
        let none = "no shard was found; name the folder that encode wrote";
        return Err(scan.failure().unwrap_or_else(|| Status::Unrecoverable.because(none)));
    }
    let mut trial = Trial { scan: &scan, backend, bytes_read: 0 };
    let chosen = keep_named(&mut all, hash).and_then(|()| trial.choose(&all));
    let winner = all.remove(chosen.inspect_err(|_| {
        scan.obstacles().for_each(|reject| warn(console, &reject));
    })?);
    let found = scan.found(winner.set);
    let rejects = scan.rejects(&found.copies);
    rejects.iter().for_each(|reject| warn(console, reject));
    for rival in all.iter().filter(|rival| !winner.leads(rival) && !winner.is_same_file(rival)) {
        console.warn(format_args!(
            "the set of {} cannot be decoded, so that of {} is used; check that it is the file \
             you want, or ask for the other with --hash {}",
            shown(rival.example),
            shown(winner.example),
            rival.set.hash_text()
        ));
    }
    Ok(Found { rejects, bytes_read: scan.bytes_read() + trial.bytes_read, ..found })
}

/// The sets that files claim, the highest rank first. Those that `hash` rules out may be left out.
fn contenders<'a>(scan: &'a Scan, hash: Option<&str>) -> Vec<Contender<'a>> {
    let sets = scan.sets().filter_map(|set| Claims::new(scan, set));
    let (mut labelled, mut inner): (Vec<_>, Vec<_>) = sets.partition(|claims| claims.is_labelled);
    let is_named = |claims: &Claims<'_>| hash.is_none_or(|hash| claims.set.has_hash(hash));
    // The others matter only to a refusal, and to a set that may be part of their data.
    if labelled.iter().any(is_named) && !inner.iter().any(is_named) {
        labelled.retain(is_named);
        inner.clear();
    }
    let contender = |claims: &Claims<'a>| {
        let &Claims { set, example, .. } = claims;
        let found = scan.found_by_labels(set, set.shape.n).unwrap_or_else(|| scan.found(set));
        let shards = set.shape.n - found.missing().len();
        let is_hopeful =
            BTreeSet::from_iter(found.files().map(|file| file.shard)).len() >= set.shape.k;
        Contender { set, example, standing: claims.standing(), shards, is_hopeful }
    };
    let mut ranked = Vec::from_iter(labelled.iter().map(contender));
    let most_labelled = ranked.iter().map(|contender| contender.shards).max().unwrap_or(0);
    ranked.extend(inner.iter().filter(|claims| claims.shards.len() > most_labelled).map(contender));
    ranked.sort_by_key(|contender| Reverse(contender.rank()));
    ranked
}

fn keep_named(all: &mut Vec<Contender<'_>>, hash: Option<&str>) -> Result<()> {
    let Some(hash) = hash else { return Ok(()) };
    let is_named = |contender: &Contender<'_>| contender.set.has_hash(hash);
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

struct Trial<'a> {
    scan: &'a Scan,
    backend: Backend,
    bytes_read: u64,
}

impl Trial<'_> {
    /// The index of the winner: the first that can be decoded, if it leads all others that can.
    fn choose(&mut self, ranked: &[Contender<'_>]) -> Result<usize> {
        // The usual case, in which nothing is read twice.
        if ranked[0].is_hopeful && !ranked[1..].iter().any(|rival| rival.is_hopeful) {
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
                rival.rank() == first.rank() || (rival.is_hopeful && !first.leads(rival));
            is_close && !first.is_same_file(rival)
        };
        let tied: Vec<_> = [first].into_iter().chain(ranked.iter().filter(is_tied)).collect();
        if tied.len() == 1 { Ok(0) } else { Err(tie(&tied)) }
    }

    /// A disk that fails is no reason to turn to another file, so that is an error.
    fn decodes(&mut self, contender: &Contender<'_>) -> Result<bool> {
        if !contender.is_hopeful {
            return Ok(false);
        }
        if let Some(found) = self.scan.found_by_labels(contender.set, contender.set.shape.k) {
            let result = self.gives_file(found);
            if matches!(result, Ok(true)) || !self.scan.has_strangers() {
                return result;
            }
        }
        self.gives_file(self.scan.found(contender.set))
    }

    fn gives_file(&mut self, found: Found) -> Result<bool> {
        let found = Found { unreadable: Vec::new(), ..found };
        let result = Reader::new(&found, self.backend).and_then(|mut reader| {
            let result = reader.on_a_true_replica(Reader::check_file);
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
