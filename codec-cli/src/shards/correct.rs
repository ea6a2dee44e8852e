//! Mending blocks that fail their checksums, where too many do to rebuild them as lost.
//!
//! Most bytes of such a block are usually right, so the parity can correct it position by position. That
//! can be mistaken, and so a mended block counts only if it then passes the checksum stored with it.

use std::collections::{BTreeMap, BTreeSet};

use pyramid_codec::{Codec, Error, Scrub};
use xxhash_rust::xxh3::xxh3_128;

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

/// How often a stripe is corrected anew, with its worst blocks taken as lost.
const MOST_ROUNDS: usize = 8;

/// Every mix of a replica's suspects is tried, if there are no more than this.
const MOST_MIXES: usize = 32;

/// A block that failed its checksums. It is read again for each try, since a second copy of a wide
/// stripe would be a large part of the command's memory.
struct Suspect {
    shard: usize,
    source: usize,
    hash: u128,
}

/// A suspect's bytes, and how many of them have been corrected.
struct Mended {
    shard: usize,
    bytes: Vec<u8>,
    changes: usize,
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
    fn add(&mut self, source: usize, shard: usize, bytes: &[u8], sums: Sums) {
        let hash = xxh3_128(bytes);
        let twin = self.all.iter().position(|known| (known.shard, known.hash) == (shard, hash));
        self.by_source.insert(source, twin.unwrap_or(self.all.len()));
        self.all.extend(twin.is_none().then_some(Suspect { shard, source, hash }));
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
        reader: &mut Reader<'_>,
        stripe: &mut Stripe,
        blocks: &mut [Block],
    ) -> Result<bool> {
        let mut suspects = Vec::from_iter(mix.iter().map(|&index| &self.all[index]));
        for _ in 0..MOST_ROUNDS {
            let mut mended = Vec::new();
            suspects.retain(|&&Suspect { shard, source, .. }| {
                let read = reader.sources[source].read_unchecked(stripe.number);
                read.map(|(bytes, _)| mended.push(Mended { shard, bytes, changes: 0 })).is_some()
            });
            mend(&reader.codec, stripe, blocks, &mut mended)?;
            let mut has_found = false;
            for Mended { shard, bytes, .. } in &mended {
                if self.sums[shard].iter().any(|sums| sums.agree_with(bytes)) {
                    let place = stripe.block(*shard);
                    stripe.blocks[place].copy_from_slice(bytes);
                    (blocks[*shard], has_found) = (Block::Read, true);
                }
            }
            // A block that is wrong all over takes half the parity as a loss that it takes as an error.
            let changes = mended.iter().map(|block| block.changes);
            let Some((1.., worst)) = changes.zip(0..).max().filter(|_| !has_found) else {
                return Ok(has_found);
            };
            let is_kept = |&at: &usize| at != worst && 2 * mended[at].changes <= stripe.block_len;
            suspects = (0..suspects.len()).filter(is_kept).map(|at| suspects[at]).collect();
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
                suspects.add(index, source.shard(), &bytes, sums);
            }
        }
        let mixes = self.replicas.guesses.iter().flat_map(|replica| suspects.mixes(replica));
        for mix in Vec::from_iter(mixes) {
            if tried.insert(mix.clone()) && suspects.correct(&mix, self, stripe, blocks)? {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

/// Corrects the suspects' bytes wherever that seems possible. It does nothing if the blocks that are neither
/// sound nor among them leave too little parity.
fn mend(codec: &Codec, stripe: &Stripe, blocks: &[Block], mended: &mut [Mended]) -> Result<()> {
    let mut place = vec![None; blocks.len()];
    mended.iter().enumerate().for_each(|(at, block)| place[block.shard] = Some(at));
    let is_missing = |&shard: &usize| blocks[shard] != Block::Read && place[shard].is_none();
    let (code, missing) = (codec.code(), Vec::from_iter((0..blocks.len()).filter(is_missing)));
    if mended.is_empty() || missing.len() + 2 > code.m() {
        return Ok(());
    }
    let part_len = stripe.block_len / code.alpha();
    let longest = (MOST_RUN_BYTES / (code.n() * code.alpha())).max(SHORTEST_RUN);
    let (mut start, mut len, mut failures, mut steps) = (0, SHORTEST_RUN, 0, STEPS_FOR_A_POSITION);
    while start < part_len && failures < MOST_FAILURES {
        let run = start..part_len.min(start + len);
        let piece = |shard: usize| {
            let block =
                place[shard].map_or(&stripe.blocks[stripe.block(shard)], |at| &mended[at].bytes);
            Vec::from_iter(block.chunks(part_len).map(|part| &part[run.clone()])).concat()
        };
        let mut pieces = Vec::from_iter((0..blocks.len()).map(piece));
        match codec.correct_within(&mut pieces, &missing, usize::MAX, Some(steps * len as u64)) {
            Ok(Scrub::Clean) => {}
            Ok(Scrub::Corrupt(wrong)) if wrong.iter().all(|shard| place[shard].is_some()) => {
                for Mended { shard, bytes, changes } in &mut *mended {
                    for (part, piece) in
                        bytes.chunks_mut(part_len).zip(pieces[*shard].chunks(run.len()))
                    {
                        let part = &mut part[run.clone()];
                        *changes += part.iter().zip(piece).filter(|(old, new)| old != new).count();
                        part.copy_from_slice(piece);
                    }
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
            Err(Error::NotApplicable { .. }) => return Ok(()),
            Err(error) => return Err(error.into()),
        }
        (start, len, steps) = (run.end, longest.min(4 * len), STEPS_FOR_A_POSITION);
    }
    Ok(())
}
