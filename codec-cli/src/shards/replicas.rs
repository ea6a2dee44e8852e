//! Several copies of a whole set, which are its *replicas*.
//!
//! Sound blocks can come from any of them. But a bad block can spoil a correction, and a wrong one
//! the file's hash, so where all the files together fail, each replica is tried alone.

use std::collections::{BTreeMap, BTreeSet};

use super::found::{Copy, Found};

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

pub fn shards_in(files: &[&Copy], replica: &Replica) -> BTreeSet<usize> {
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
