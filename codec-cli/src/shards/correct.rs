//! Mending blocks that fail their checksums, where too many do to rebuild them as lost.
//!
//! Most bytes of such a block are usually right, so the parity can correct it position by position. That
//! can be mistaken, and so a mended block counts only if it then passes the checksum stored with it.

use std::collections::{BTreeMap, BTreeSet};

use pyramid_codec::{Codec, Error, Scrub};

use super::format::Stripe;
use super::reader::{Block, Reader};
use super::replicas::Replica;
use super::source::Sums;
use crate::failure::Result;

/// A block is corrected in runs of positions, which grow from this while they succeed. A run this short
/// that fails is passed over, to save the rest.
const SHORTEST_RUN: usize = 256;

/// The most bytes of all blocks in a run, which are copied.
const MOST_RUN_BYTES: usize = 2 << 20;

/// After so many runs have been passed over, the stripe is taken to be beyond correction.
const MOST_FAILURES: usize = 48;

/// The steps that a code with no algebraic decoder may search for, on average for a position. They are
/// halved while the search keeps giving up, since it does so in every stripe of a ruined set.
const STEPS_FOR_A_POSITION: u64 = 1 << 17;

/// Every mix of a replica's suspects is tried, if there are no more than this.
const MOST_MIXES: usize = 32;

/// A block as it was read, which failed its checksums.
struct Suspect {
    shard: usize,
    bytes: Vec<u8>,
}

/// The bad blocks of a stripe, from all the files that have them.
#[derive(Default)]
struct Suspects {
    /// No two are alike.
    all: Vec<Suspect>,
    /// For each file that has one, its index in `all`.
    by_source: BTreeMap<usize, usize>,
    /// By shard. One file's may confirm another's block.
    sums: BTreeMap<usize, Vec<Sums>>,
}

impl Suspects {
    fn add(&mut self, source: usize, shard: usize, bytes: Vec<u8>, sums: Sums) {
        let twin = self.all.iter().position(|known| known.shard == shard && known.bytes == bytes);
        self.by_source.insert(source, twin.unwrap_or(self.all.len()));
        self.all.extend(twin.is_none().then_some(Suspect { shard, bytes }));
        self.sums.entry(shard).or_default().push(sums);
    }

    /// The ways to take one of a replica's suspects for each shard, as indices in `all`.
    fn mixes(&self, replica: &Replica) -> Vec<Vec<usize>> {
        let mut choices = BTreeMap::<_, BTreeSet<_>>::new();
        for &index in replica.iter().filter_map(|source| self.by_source.get(source)) {
            choices.entry(self.all[index].shard).or_default().insert(index);
        }
        let count = choices.values().map(BTreeSet::len).fold(1, usize::saturating_mul);
        let most_each = if count <= MOST_MIXES { count } else { 1 };
        choices.values().fold(vec![Vec::new()], |mixes, choice| {
            let extend = |&index| mixes.iter().map(move |mix| [mix, &[index][..]].concat());
            choice.iter().take(most_each).flat_map(extend).collect()
        })
    }

    /// Corrects one mix, and fills in the blocks that then are sound. Returns whether there are any.
    fn correct(
        &self,
        mix: &[usize],
        codec: &Codec,
        stripe: &mut Stripe,
        blocks: &mut [Block],
    ) -> Result<bool> {
        let mut suspects = Vec::from_iter(mix.iter().map(|&index| &self.all[index]));
        while let Some(mended) = mend(codec, stripe, blocks, &suspects)? {
            let mut has_found = false;
            for (Suspect { shard, .. }, bytes) in suspects.iter().zip(&mended) {
                if self.sums[shard].iter().any(|sums| sums.agree_with(bytes)) {
                    let place = stripe.block(*shard);
                    stripe.blocks[place].copy_from_slice(bytes);
                    (blocks[*shard], has_found) = (Block::Read, true);
                }
            }
            // A block that is wrong all over takes half the parity as a loss that it takes as an error.
            let changes = suspects.iter().zip(&mended).map(|(suspect, bytes)| {
                suspect.bytes.iter().zip(bytes).filter(|(old, new)| old != new).count()
            });
            match changes.zip(0..).max() {
                Some((1.., worst)) if !has_found => _ = suspects.remove(worst),
                _ => return Ok(has_found),
            }
        }
        Ok(false)
    }
}

impl Reader<'_> {
    /// Fills in the lost blocks that correction makes sound. Returns whether there are any.
    pub(super) fn correct(&mut self, stripe: &mut Stripe, blocks: &mut [Block]) -> Result<bool> {
        self.read_rest(stripe, blocks, Block::Unread);
        let (mut suspects, mut tried) = (Suspects::default(), BTreeSet::new());
        for (index, source) in self.sources.iter_mut().enumerate() {
            if blocks[source.shard()] == Block::Lost
                && !source.is_doubted
                && let Some((bytes, sums)) = source.read_unchecked(stripe.number)
            {
                suspects.add(index, source.shard(), bytes, sums);
            }
        }
        for mix in self.replicas.guesses.iter().flat_map(|replica| suspects.mixes(replica)) {
            if tried.insert(mix.clone()) && suspects.correct(&mix, &self.codec, stripe, blocks)? {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

/// The bytes of each suspect, corrected wherever that seems possible. It is `None` if the blocks that are
/// neither sound nor suspects leave too little parity to try.
fn mend(
    codec: &Codec,
    stripe: &Stripe,
    blocks: &[Block],
    suspects: &[&Suspect],
) -> Result<Option<Vec<Vec<u8>>>> {
    let suspect_at = |shard: usize| suspects.iter().position(|suspect| suspect.shard == shard);
    let is_missing = |&shard: &usize| blocks[shard] != Block::Read && suspect_at(shard).is_none();
    let (code, missing) = (codec.code(), Vec::from_iter((0..blocks.len()).filter(is_missing)));
    if suspects.is_empty() || missing.len() + 2 > code.m() {
        return Ok(None);
    }
    let part_len = stripe.block_len / code.alpha();
    let longest = (MOST_RUN_BYTES / (code.n() * code.alpha())).max(SHORTEST_RUN);
    let mut mended = Vec::from_iter(suspects.iter().map(|suspect| suspect.bytes.clone()));
    let (mut start, mut len, mut failures, mut steps) = (0, SHORTEST_RUN, 0, STEPS_FOR_A_POSITION);
    while start < part_len && failures < MOST_FAILURES {
        let run = start..part_len.min(start + len);
        let piece = |shard: usize| {
            let block =
                suspect_at(shard).map_or(&stripe.blocks[stripe.block(shard)], |at| &mended[at]);
            Vec::from_iter(block.chunks(part_len).map(|part| &part[run.clone()])).concat()
        };
        let mut pieces = Vec::from_iter((0..blocks.len()).map(piece));
        match codec.correct_within(&mut pieces, &missing, usize::MAX, Some(steps * len as u64)) {
            Ok(Scrub::Clean) => {}
            Ok(Scrub::Corrupt(wrong)) if wrong.iter().all(|shard| suspect_at(shard).is_some()) => {
                for (suspect, block) in suspects.iter().zip(&mut mended) {
                    let parts =
                        block.chunks_mut(part_len).zip(pieces[suspect.shard].chunks(run.len()));
                    parts.for_each(|(part, piece)| part[run.clone()].copy_from_slice(piece));
                }
            }
            Ok(_) if len > SHORTEST_RUN => {
                len = SHORTEST_RUN;
                continue;
            }
            Ok(verdict) => {
                steps >>= u32::from(verdict == Scrub::GaveUp);
                (start, failures) = (run.end, failures + 1);
                continue;
            }
            Err(Error::NotApplicable { .. }) => return Ok(None),
            Err(error) => return Err(error.into()),
        }
        (start, len, steps) = (run.end, longest.min(4 * len), STEPS_FOR_A_POSITION);
    }
    Ok(Some(mended))
}
