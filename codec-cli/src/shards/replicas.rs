//! Several copies of a whole set, which are its *replicas*.
//!
//! Sound blocks can come from any of them. But a bad block can spoil a correction, and a wrong one
//! the file's hash, so where all the files together fail, each replica is tried alone.

use std::collections::{BTreeMap, BTreeSet};

use super::found::{Copy, Found};
use super::reader::Reader;
use crate::failure::Result;

/// Some files of a set, by their indices in [`Found::files`].
pub type Replica = BTreeSet<usize>;

/// What the files may be replicas in. Nothing on disk says, so this goes by the command line.
pub struct Replicas {
    /// Each file is in one of these, which follow each other as they were named.
    pub in_turn: Vec<Replica>,
    /// Every guess, with all the files together first.
    pub guesses: Vec<Replica>,
}

impl Replicas {
    pub fn of(found: &Found) -> Self {
        let files = Vec::from_iter(found.files());
        let mut by_argument = BTreeMap::<_, Replica>::new();
        for (index, file) in files.iter().enumerate() {
            by_argument.entry(file.argument).or_default().insert(index);
        }
        let in_turn = join_until_a_shard_repeats(&files, by_argument.values());
        // From the other end too, since a replica that lacks a shard takes its neighbour's.
        let backwards = join_until_a_shard_repeats(&files, by_argument.values().rev());
        let ranks = by_rank(&files, by_argument.values().flatten().copied());
        let all = vec![Replica::from_iter(0..files.len())];
        let alone = Vec::from_iter(by_argument.into_values());
        let (mut guesses, mut seen) =
            ([all, in_turn.clone(), backwards, alone, ranks].concat(), BTreeSet::new());
        guesses.retain(|guess| seen.insert(guess.clone()));
        Self { in_turn, guesses }
    }
}

fn shards_in(files: &[&Copy], replica: &Replica) -> BTreeSet<usize> {
    replica.iter().map(|&index| files[index].shard).collect()
}

/// For replicas that are spread over several folders, and named one after the other.
fn join_until_a_shard_repeats<'a>(
    files: &[&Copy],
    folders: impl Iterator<Item = &'a Replica>,
) -> Vec<Replica> {
    let mut replicas = Vec::<Replica>::new();
    for folder in folders {
        match replicas.last_mut() {
            Some(last) if shards_in(files, last).is_disjoint(&shards_in(files, folder)) => {
                last.extend(folder);
            }
            _ => replicas.push(folder.clone()),
        }
    }
    replicas
}

/// For replicas that are interleaved: each shard's first file, then its second or else last, and so on.
fn by_rank(files: &[&Copy], order: impl Iterator<Item = usize>) -> Vec<Replica> {
    let mut by_shard = BTreeMap::<_, Vec<_>>::new();
    order.for_each(|index| by_shard.entry(files[index].shard).or_default().push(index));
    let replica = |rank: usize| by_shard.values().map(|all| all[rank.min(all.len() - 1)]).collect();
    (0..by_shard.values().map(Vec::len).max().unwrap_or(0)).map(replica).collect()
}

impl Reader<'_> {
    /// Runs `attempt`. If its blocks pass their checksums and the file fails its hash, runs it again
    /// on a replica that does give the file. The other files are doubted from then on.
    pub fn on_a_true_replica<T>(
        &mut self,
        mut attempt: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.is_refuted = false;
        let first = attempt(self);
        if !self.is_refuted {
            return first;
        }
        let files = Vec::from_iter(self.found.files());
        let tallies = Vec::from_iter(self.sources.iter().map(|source| source.tally.clone()));
        let mut guesses = self.replicas.guesses.clone();
        let all = guesses.remove(0);
        guesses.retain(|guess| shards_in(&files, guess).len() >= self.found.set.shape.k);
        for replica in &guesses {
            self.trust(replica);
            // `attempt` may put up with losses, and then checks no hash.
            if self.check_file().is_ok() {
                self.is_refuted = false;
                let result = attempt(self);
                if !self.is_refuted {
                    return result;
                }
            }
        }
        // What is reported is the first attempt.
        self.trust(&all);
        self.sources.iter_mut().zip(tallies).for_each(|(source, tally)| source.tally = tally);
        self.losses = Default::default();
        first
    }

    fn trust(&mut self, replica: &Replica) {
        for (index, source) in self.sources.iter_mut().enumerate() {
            source.is_doubted = !replica.contains(&index);
        }
    }

    pub fn has_doubts(&self) -> bool {
        self.sources.iter().any(|source| source.is_doubted)
    }
}
