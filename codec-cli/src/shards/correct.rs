//! Mending blocks that fail their checksums, where too many do to rebuild them as lost.
//!
//! Most bytes of such a block are usually right, so the parity can correct it position by position. That
//! can be mistaken, and so a mended block counts only if it then passes the checksum stored with it.

use std::ops::Range;

use pyramid_codec::{Code, Codec, Error, Scrub};

use super::format::Stripe;
use super::reader::{Block, Reader};
use super::source::Sums;
use crate::failure::Result;

/// A run of positions that cannot be corrected is halved down to this, to save the rest of it.
const SHORTEST_RUN: usize = 256;

/// After so many runs have failed, the stripe is taken to be beyond correction.
const MOST_FAILURES: usize = 48;

/// The steps that a position may take to search, since every stripe of a ruined set fails that often.
const MOST_STEPS: usize = 1 << 16;

/// A block as it was read, which failed its checksums.
struct Suspect {
    shard: usize,
    bytes: Vec<u8>,
    sums: Sums,
}

impl Reader<'_> {
    /// Fills in the lost blocks that correction makes sound. Returns whether there are any.
    pub(super) fn correct(&mut self, stripe: &mut Stripe, blocks: &mut [Block]) -> Result<bool> {
        self.read_rest(stripe, blocks, Block::Unread);
        let mut suspects = Vec::new();
        for shard in (0..blocks.len()).filter(|&shard| blocks[shard] == Block::Lost) {
            let mut copies = self.sources.iter_mut().filter(|source| source.shard() == shard);
            let read = copies.find_map(|source| source.read_unchecked(stripe.number));
            suspects.extend(read.map(|(bytes, sums)| Suspect { shard, bytes, sums }));
        }
        while let Some(mended) = mend(&self.codec, stripe, blocks, &suspects)? {
            let mut has_found = false;
            for (Suspect { shard, sums, .. }, bytes) in suspects.iter().zip(&mended) {
                if sums.agree_with(bytes) {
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
                Some((1.., worst)) if !has_found => drop(suspects.remove(worst)),
                _ => return Ok(has_found),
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
    suspects: &[Suspect],
) -> Result<Option<Vec<Vec<u8>>>> {
    let suspect_at = |shard: usize| suspects.iter().position(|suspect| suspect.shard == shard);
    let is_missing = |&shard: &usize| blocks[shard] != Block::Read && suspect_at(shard).is_none();
    let (code, missing) = (codec.code(), Vec::from_iter((0..blocks.len()).filter(is_missing)));
    if suspects.is_empty() || missing.len() + 2 > code.m() {
        return Ok(None);
    }
    let (part_len, most) = (stripe.block_len / code.alpha(), most_at_a_position(code));
    let mut mended = Vec::from_iter(suspects.iter().map(|suspect| suspect.bytes.clone()));
    let (mut runs, mut failures): (Vec<Range<usize>>, _) = (Vec::from([0..part_len; 1]), 0);
    while let Some(run) = runs.pop().filter(|_| failures < MOST_FAILURES) {
        let piece = |shard: usize| {
            let block =
                suspect_at(shard).map_or(&stripe.blocks[stripe.block(shard)], |at| &mended[at]);
            Vec::from_iter(block.chunks(part_len).map(|part| &part[run.clone()])).concat()
        };
        let mut pieces = Vec::from_iter((0..blocks.len()).map(piece));
        match codec.correct(&mut pieces, &missing, most) {
            Ok(Scrub::Clean) => {}
            Ok(Scrub::Corrupt(wrong)) if wrong.iter().all(|shard| suspect_at(shard).is_some()) => {
                for (suspect, block) in suspects.iter().zip(&mut mended) {
                    let parts =
                        block.chunks_mut(part_len).zip(pieces[suspect.shard].chunks(run.len()));
                    parts.for_each(|(part, piece)| part[run.clone()].copy_from_slice(piece));
                }
            }
            Ok(_) => {
                failures += 1;
                if run.len() > SHORTEST_RUN {
                    let middle = run.start.midpoint(run.end);
                    runs.extend([middle..run.end, run.start..middle]);
                }
            }
            Err(Error::NotApplicable { .. }) => return Ok(None),
            Err(error) => return Err(error.into()),
        }
    }
    Ok(Some(mended))
}

/// The most wrong shards to look for at a position. Each set of them takes an elimination to try.
fn most_at_a_position(code: Code<'_>) -> usize {
    let (mut most, mut sets) = (1, code.n());
    loop {
        sets = sets * code.n().saturating_sub(most) / (most + 1);
        let steps = ((most + 1) * code.alpha()).pow(2) * code.m() * code.alpha();
        if sets == 0 || sets.saturating_mul(steps) > MOST_STEPS {
            return most;
        }
        most += 1;
    }
}
