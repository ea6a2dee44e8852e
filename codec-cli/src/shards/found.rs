//! The files that hold one set.

use std::path::PathBuf;

use super::label::Set;
use crate::system::access::Access;

/// A file that holds a shard of the set.
pub struct Copy {
    pub path: PathBuf,
    pub shard: usize,
    /// Which of the paths on the command line led to it.
    pub argument: usize,
    /// What is wrong with it, as far as its ends and its length show.
    pub flaw: Option<String>,
    /// How far from their places its labels suggest that its blocks are.
    pub shifts: Vec<i64>,
    /// The file may be something else that contains the shard, so it is never rewritten.
    pub is_embedded: bool,
    pub access: Access,
}

/// A file or folder that looks like shards but is of no use here.
#[derive(Clone)]
pub struct Reject {
    pub path: PathBuf,
    pub reason: String,
}

pub struct Found {
    pub set: Set,
    pub copies: Vec<Copy>,
    /// Files that are named as shards and show no sign of being them, and archives of shards that
    /// have files of their own. They are only read, and only where the copies fail.
    pub suspects: Vec<Copy>,
    pub rejects: Vec<Reject>,
    /// The missing shards that may be in files or folders that could not be read.
    pub unreadable: Vec<usize>,
    pub bytes_read: u64,
}

impl Found {
    /// The copies, and then the suspects.
    pub fn files(&self) -> impl Iterator<Item = &Copy> {
        self.copies.iter().chain(&self.suspects)
    }

    pub fn missing(&self) -> Vec<usize> {
        let is_missing = |&shard: &usize| self.copies.iter().all(|copy| copy.shard != shard);
        (0..self.set.shape.n).filter(is_missing).collect()
    }

    /// What all the shards allow.
    pub fn access(&self) -> Access {
        Access::shared_by(&Vec::from_iter(self.copies.iter().map(|copy| copy.access)))
    }
}
