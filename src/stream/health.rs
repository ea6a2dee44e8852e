//! Checking an object's stripes against their parity, and blaming shards for those that disagree.

use alloc::vec::Vec;

use super::margin::survives;
use crate::{Code, Codec, Error, Scrub, ShardSet};

/// What a verify of an [`Object`](crate::Object) found. Damage is no error, so ask [`Health::is_sound`].
///
/// Shards are blamed from the parity alone, and in each stripe no more than [`Codec::correction_reach`] are.
/// **More damage than that can put the blame on a sound shard**, so prefer checksums where you have them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[must_use = "damage is no error, so this is the only report of it"]
pub struct Health {
    /// The shards that were missing, or that failed along the way.
    pub lost: ShardSet,
    /// The shards that have wrong bytes. Repair them together with those that are lost.
    pub corrupt: ShardSet,
    /// The live shards in which wrong bytes could pass unseen, since the losses leave too little parity.
    pub unchecked: ShardSet,
    /// Some stripe disagrees with its parity, and the code cannot tell which shards are wrong. `corrupt` is then
    /// incomplete, and a repair might spread the damage.
    pub is_ambiguous: bool,
}

impl Health {
    /// Whether every shard is there, was checked, and agrees with the others.
    #[must_use]
    pub fn is_sound(&self) -> bool {
        self.lost.union(self.corrupt).union(self.unchecked).is_empty() && !self.is_ambiguous
    }
}

/// The steps of one search for wrong shards, which take a few seconds.
const EFFORT: u64 = 1 << 31;

#[derive(Default)]
pub(super) struct Inspector {
    corrupt: ShardSet,
    /// Those that the last search blamed.
    suspects: ShardSet,
    is_ambiguous: bool,
}

impl Inspector {
    /// `blocks` are a whole stripe, in which those of the `lost` shards have been rebuilt.
    pub(super) fn inspect(
        &mut self,
        codec: &Codec,
        lost: ShardSet,
        blocks: &[&[u8]],
    ) -> Result<(), Error> {
        // A search that fails can take seconds, so one is enough.
        if self.is_ambiguous || agrees(codec, blocks)? || self.explains(codec, lost, blocks)? {
            return Ok(());
        }
        let lost = &Vec::from_iter(lost.iter());
        let reach = codec.correction_reach(lost)?;
        match codec.correct_within(&mut copy_of(blocks), lost, reach, Some(EFFORT))? {
            Scrub::Corrupt(shards) if shards.len() <= reach => {
                (self.corrupt, self.suspects) = (self.corrupt.union(shards), shards)
            }
            _ => self.is_ambiguous = true,
        }
        Ok(())
    }

    /// Whether the shards that were last blamed account for this stripe too. That spares a search in each
    /// stripe of a shard that is wrong all over. It is as safe as the search while it leaves as much parity spare.
    fn explains(&self, codec: &Codec, lost: ShardSet, blocks: &[&[u8]]) -> Result<bool, Error> {
        let suspects = self.suspects.without(lost);
        if suspects.is_empty() || lost.len() + 2 * suspects.len() > codec.code().tolerance() {
            return Ok(false);
        }
        let mut stripe = copy_of(blocks);
        codec.rebuild(&mut stripe, &Vec::from_iter(lost.union(suspects).iter()))?;
        agrees(codec, &stripe)
    }

    pub(super) fn health(&self, code: Code<'_>, lost: ShardSet) -> Health {
        // An error goes unseen only in a shard that the others do not determine.
        let singles = (0..code.n()).map(|shard| ShardSet::range(shard as u8, shard as u8));
        let unchecked = singles
            .filter(|&shard| {
                !shard.is_subset(lost) && survives(code, lost.union(shard), 0) != Ok(true)
            })
            .fold(ShardSet::EMPTY, ShardSet::union);
        Health { lost, corrupt: self.corrupt, unchecked, is_ambiguous: self.is_ambiguous }
    }
}

fn agrees(codec: &Codec, stripe: &[impl AsRef<[u8]>]) -> Result<bool, Error> {
    let (data, parity) = stripe.split_at(codec.code().k());
    codec.verify(data, parity)
}

fn copy_of(blocks: &[&[u8]]) -> Vec<Vec<u8>> {
    blocks.iter().map(|block| block.to_vec()).collect()
}
