mod place;
mod rewrite;

use std::collections::BTreeSet;
use std::path::Path;

use pyramid_codec::{Backend, CodeBuf};
use serde_json::{Value, json};

use self::place::{Policy, Target, pile_up, place};
use self::rewrite::{Failed, Made, make};
use crate::args::Repair;
use crate::console::Console;
use crate::escape::{json_name, shown};
use crate::failure::{Failure, Result, Status};
use crate::shards::choose::find;
use crate::shards::folder::{Locked, Refusal};
use crate::shards::found::Found;
use crate::shards::names::home;
use crate::shards::reader::Reader;
use crate::shards::survival::shared_file_systems;
use crate::system::identity::FileId;
use crate::system::paths::{exists, parent};

/// A repair under way. One folder's failure is noted, and does not stop the work in the others.
struct Job<'a> {
    args: &'a Repair,
    folders: Vec<Locked<'a>>,
    /// What could not be done.
    failures: Vec<Failure>,
}

pub fn run(args: &Repair, backend: Backend, console: &mut Console<'_>) -> Result<Status> {
    let mut job = Job::new(args)?;
    let result = job.run(backend, console);
    job.failures.iter().for_each(|failure| console.error(&failure.message));
    result.map(|()| if job.failures.is_empty() { Status::Done } else { Status::Io })
}

impl<'a> Job<'a> {
    fn new(args: &'a Repair) -> Result<Self> {
        if let Some(file) = args.folders.iter().find(|path| path.is_file()) {
            let file = shown(file);
            return Err(Status::Usage.because(format!("{file} is a file; name its folder")));
        }
        let mut job = Self { args, folders: Vec::new(), failures: Vec::new() };
        let mut seen = BTreeSet::new();
        for (index, path) in args.folders.iter().enumerate() {
            // A disk that is gone matters only if shards were to go there.
            let is_gone = matches!(path.try_exists(), Ok(false)) && index != 0 && !args.spread;
            if is_gone || FileId::at(path).is_some_and(|id| !seen.insert(id)) {
                continue;
            }
            match Locked::new(path) {
                Ok(folder) => {
                    job.failures.extend(folder.sweep().err());
                    job.folders.push(folder);
                }
                Err(Refusal::Busy(failure)) => return Err(failure),
                Err(Refusal::Broken(failure)) => job.failures.push(failure),
            }
        }
        Ok(job)
    }

    fn run(&mut self, backend: Backend, console: &mut Console<'_>) -> Result<()> {
        let hash = self.args.choice.hash.as_deref();
        let mut found = find(&self.args.folders, hash, backend, console)?;
        if self.folders.iter().any(Locked::is_unsettled) {
            // A set that was picked by its hash has not had to show that it can replace another.
            if hash.is_some() {
                Reader::new(&found, backend)?.survey()?;
            }
            // Every folder is pending before any old shard goes.
            let promoted = self.folders.iter().map(|folder| folder.promote(&found.set));
            let mut failures: Vec<_> = promoted.filter_map(Result::err).collect();
            let settled = self.folders.iter().map(|folder| folder.settle_for(&found.set));
            failures.extend(settled.filter_map(Result::err));
            self.failures.extend(failures);
            found = find(&self.args.folders, hash, backend, console)?;
        }
        let mut reader = Reader::new(&found, backend)?;
        let surveyed = if self.args.missing_only { Ok(()) } else { reader.survey() };
        let known = reader.complaints();
        known.iter().for_each(|complaint| console.warn(complaint));
        surveyed?;

        let made = self.make_all(&mut reader, console);
        if self.args.missing_only {
            let met =
                reader.complaints().into_iter().filter(|complaint| !known.contains(complaint));
            met.for_each(|complaint| console.warn(format!("{complaint}; run a full repair")));
        }
        let (bytes_read, code) = (reader.bytes_read(), CodeBuf::from(reader.codec.code()));
        // Windows does not rename over a file that is open.
        drop(reader);
        let (mut lines, mut repaired) = (Vec::new(), Vec::new());
        for made in made? {
            // A spare copy is replaced only if its twin has been made whole.
            let id = FileId::at(&made.target.path).filter(|_| !self.failures.is_empty());
            let mut others = found.copies.iter().filter(|copy| copy.shard != made.target.shard);
            let result = match others.find(|copy| id.is_some_and(|id| id.is_at(&copy.path))) {
                Some(copy) => Err(Status::Io.because(format!(
                    "{} is kept, since it holds shard {}; run repair again",
                    shown(&copy.path),
                    copy.shard
                ))),
                None => made.install(&found, &mut lines),
            };
            match result {
                Ok(target) => repaired.push(target),
                Err(failure) => self.failures.push(failure),
            }
        }
        self.drop_unfinished_sets(&found);
        let folders: Vec<_> = self.folders.iter().map(|folder| folder.path).collect();
        let pile = self.args.spread.then(|| pile_up(code.as_code(), &found, &repaired, &folders));
        let warnings = shared_file_systems(&folders).into_iter().chain(pile.flatten());
        warnings.for_each(|warning| console.warn(warning));
        self.report(lines, &repaired, bytes_read, &found, console)
    }

    /// Damaged copies come first, so that a spare copy is never replaced before its twin is whole.
    fn make_all(
        &mut self,
        reader: &mut Reader<'_>,
        console: &mut Console<'_>,
    ) -> Result<Vec<Made>> {
        let (found, is_surveyed) = (reader.found, !self.args.missing_only);
        let mut homes: Vec<_> = self.folders.iter().map(|folder| folder.path).collect();
        let is_homeless = |shard: &usize| {
            found.copies.iter().all(|copy| copy.shard != *shard || copy.is_embedded)
        };
        let mut missing: Vec<_> = (0..found.set.shape.n).filter(is_homeless).collect();
        let locked = BTreeSet::from_iter(homes.iter().map(|path| FileId::at(path)));
        let mut damaged = Vec::new();
        for (index, copy) in found.copies.iter().enumerate() {
            let is_locked = locked.contains(&FileId::at(home(&copy.path)));
            if reader.damage(index).is_some() && !copy.is_embedded && is_locked {
                damaged.push(Target { shard: copy.shard, path: copy.path.clone() });
            }
        }
        let (mut made, mut warning) = (Vec::<Made>::new(), None);
        // Each round but the last gives up on a folder, and offers its missing shards to the rest.
        while !(damaged.is_empty() && (missing.is_empty() || homes.is_empty())) {
            let mut targets = Vec::new();
            if !missing.is_empty() && !homes.is_empty() {
                let written: Vec<_> = made.iter().map(|made| &made.target).collect();
                let policy = Policy { spread: self.args.spread, is_surveyed };
                let places = place(reader, &missing, &homes, &written, policy);
                (targets, warning) = (places.targets, places.warning);
            }
            damaged.retain(|old| targets.iter().all(|new| new.path != old.path));
            let targets = Vec::from_iter(damaged.drain(..).chain(targets));
            let attempt = |reader: &mut Reader<'_>| make(reader, targets.clone(), is_surveyed);
            for outcome in reader.on_a_true_replica(attempt)? {
                match outcome {
                    Ok(done) => {
                        missing.retain(|&shard| shard != done.target.shard);
                        made.push(done);
                    }
                    Err(Failed { target, failure }) => {
                        homes.retain(|&path| !is_in(&target.path, path));
                        self.failures.push(failure);
                    }
                }
            }
        }
        warning.iter().for_each(|warning| console.warn(warning));
        Ok(made)
    }

    /// Once the set is whole, what a killed `encode` had readied to replace it is of no use.
    fn drop_unfinished_sets(&mut self, found: &Found) {
        if self.failures.is_empty() {
            let holds_set = |folder: &&Locked<'_>| {
                found.copies.iter().any(|copy| is_in(&copy.path, folder.path) && exists(&copy.path))
            };
            let removed = self.folders.iter().filter(holds_set).map(Locked::remove_ready);
            self.failures.extend(removed.filter_map(Result::err));
        }
    }

    fn report(
        &self,
        mut lines: Vec<String>,
        repaired: &[Target],
        bytes_read: u64,
        found: &Found,
        console: &mut Console<'_>,
    ) -> Result<()> {
        let shards_read = bytes_read as f64 / found.set.shard_len() as f64;
        let outcome = match (self.failures.is_empty(), repaired.is_empty()) {
            (false, _) => "Not all could be done",
            (true, true) => "Nothing to repair",
            (true, false) => "Repaired",
        };
        lines.push(format!("{outcome}; read {bytes_read} bytes, {shards_read:.3} shards' worth."));
        let repaired = repaired
            .iter()
            .map(|target| json!({"shard": target.shard, "path": json_name(&target.path)}));
        let report = json!({
            "repaired": Value::from_iter(repaired),
            "bytes_read": bytes_read,
            "shards_read": shards_read,
            "failed": Value::from_iter(self.failures.iter().map(|failure| &*failure.message)),
        });
        console.report(lines.join("\n"), report)
    }
}

fn is_in(file: &Path, folder: &Path) -> bool {
    parent(file) == folder
}
