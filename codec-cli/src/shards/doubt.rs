//! Turning to one replica alone, where blocks pass their checksums and yet the file fails its hash.

use super::reader::Reader;
use super::replicas::{Replica, shards_in};
use crate::failure::Result;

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
