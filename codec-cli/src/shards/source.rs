//! One open shard file, whose blocks may have moved because it lost or gained bytes.
//!
//! A block's *shift* is how far it lies from its place. It is only ever a guess at where to read:
//! what is read must still pass the checksum of its own shard and stripe.

use std::collections::BTreeMap;
use std::fs::File;
use std::ops::Range;

use super::format::{Position, SUM_LEN, digest};
use super::found::Copy;
use super::label::Set;
use super::probe::Probe;
use crate::failure::{Context, Result};

/// What the reads of a copy have met.
#[derive(Clone, Default)]
pub struct Tally {
    pub bad_blocks: u64,
    pub unreadable_blocks: u64,
    pub error: Option<String>,
    pub is_shifted: bool,
    /// The stripes last counted, since a block may be tried several times.
    last_bad: Option<u64>,
    pub last_unreadable: Option<u64>,
}

/// The checksums stored with a block, which may be damaged too.
pub struct Sums {
    position: Position,
    stored: Vec<[u8; SUM_LEN]>,
}

impl Sums {
    pub fn agree_with(&self, block: &[u8]) -> bool {
        self.position.sums_agree(0, block, &self.stored)
    }
}

/// Blocks that the search has found in a row.
struct Run {
    end: u64,
    shift: i64,
}

pub struct Source<'a> {
    set: &'a Set,
    copy: &'a Copy,
    identity: [u8; 16],
    pub probe: Probe,
    /// The shifts that its ends suggest for any block.
    anchors: Vec<i64>,
    /// By their first stripes.
    runs: BTreeMap<u64, Run>,
    /// The shift that last served. It decides only which is tried first.
    latest: i64,
    pub tally: Tally,
    /// Its blocks may be wrong though they pass their checksums, so nothing is made from them.
    pub is_doubted: bool,
}

impl<'a> Source<'a> {
    pub fn open(set: &'a Set, copy: &'a Copy) -> Result<Self> {
        Ok(Self {
            set,
            copy,
            identity: set.identity(),
            probe: File::open(&copy.path).and_then(Probe::new).cannot("read", &copy.path)?,
            anchors: [&copy.shifts[..], &[0]].concat(),
            runs: BTreeMap::new(),
            latest: copy.shifts.first().copied().unwrap_or(0),
            tally: Tally::default(),
            is_doubted: false,
        })
    }

    pub fn shard(&self) -> usize {
        self.copy.shard
    }

    pub fn is_trusted_for(&self, shard: usize) -> bool {
        self.shard() == shard && !self.is_doubted
    }

    pub fn is_flawed(&self) -> bool {
        self.copy.flaw.is_some()
    }

    fn position(&self, stripe: u64) -> Position {
        Position { identity: self.identity, stripe, shard: self.copy.shard }
    }

    /// Where a stripe's block may be. The runs beside it count, since they may hold a part of it.
    fn shifts(&self, stripe: u64) -> Vec<i64> {
        let runs = self.runs.range(..=stripe + 1).rev().map(|(_, run)| run);
        let near = runs.take_while(|run| stripe <= run.end).map(|run| run.shift);
        let mut shifts: Vec<_> = near.chain(self.anchors.iter().copied()).collect();
        shifts.sort_by_key(|&shift| (shift != self.latest, shift));
        shifts.dedup();
        shifts
    }

    /// Reads `bytes`, some whole sub-blocks of `block`. Returns whether they are sound.
    pub fn read(&mut self, stripe: u64, block: &mut [u8], bytes: Range<usize>) -> bool {
        self.probe.error = None;
        let mut shifts = self.shifts(stripe).into_iter();
        let shift = shifts.find(|&shift| self.read_at([shift; 2], stripe, block, bytes.clone()));
        self.count(stripe, shift, bytes.len() == block.len())
    }

    /// As [`Source::read`], for a sub-block that a cut may have parted from its checksum.
    pub fn read_part(&mut self, stripe: u64, block: &mut [u8], bytes: Range<usize>) -> bool {
        self.probe.error = None;
        let shifts = self.shifts(stripe);
        let mut pairs = shifts.iter().flat_map(|&part| shifts.iter().map(move |&sum| [part, sum]));
        let pair = pairs.find(|&pair| self.read_at(pair, stripe, block, bytes.clone()));
        self.count(stripe, pair.map(|[part, _]| part), false)
    }

    /// Notes a read that succeeded at `shift`, or failed. Returns whether it succeeded.
    fn count(&mut self, stripe: u64, shift: Option<i64>, is_whole_block: bool) -> bool {
        let (error, tally) = (self.probe.error.take(), &mut self.tally);
        match (shift, error) {
            (Some(shift), _) => {
                tally.is_shifted |= shift != 0;
                if is_whole_block && tally.last_bad == Some(stripe) {
                    (tally.bad_blocks, tally.last_bad) = (tally.bad_blocks - 1, None);
                }
                self.latest = shift;
            }
            (None, Some(error)) => {
                let last = tally.last_unreadable.replace(stripe);
                tally.unreadable_blocks += u64::from(last != Some(stripe));
                tally.error = Some(error.to_string());
            }
            (None, None) => {
                tally.bad_blocks += u64::from(tally.last_bad.replace(stripe) != Some(stripe));
            }
        }
        shift.is_some()
    }

    /// Reads sub-blocks at the first of `shifts`, and their checksums at the second.
    fn read_at(
        &mut self,
        shifts: [i64; 2],
        stripe: u64,
        block: &mut [u8],
        bytes: Range<usize>,
    ) -> bool {
        let first = bytes.start / self.set.part_len(stripe);
        let sums = self.fill(shifts, stripe, block, bytes.clone());
        sums.is_some_and(|sums| self.position(stripe).sums_agree(first, &block[bytes], &sums))
    }

    /// The same with no check. Returns the checksums.
    fn fill(
        &mut self,
        shifts: [i64; 2],
        stripe: u64,
        block: &mut [u8],
        bytes: Range<usize>,
    ) -> Option<Vec<[u8; SUM_LEN]>> {
        let part_len = self.set.part_len(stripe);
        let (first, mut sums) =
            (bytes.start / part_len, vec![[0; SUM_LEN]; bytes.len() / part_len]);
        let parts_offset = self.set.block_offset(stripe) + bytes.start as u64;
        let sums_offset = self.set.sums_offset(stripe) + (first * SUM_LEN) as u64;
        let mut fill = |offset: u64, shift, buffer: &mut [u8]| {
            offset.checked_add_signed(shift).is_some_and(|offset| self.probe.fill(offset, buffer))
        };
        let is_filled = fill(parts_offset, shifts[0], &mut block[bytes])
            && fill(sums_offset, shifts[1], sums.as_flattened_mut());
        is_filled.then_some(sums)
    }

    /// Reads a block that has failed its checksums, from where a sound neighbour says that it is.
    pub fn read_unchecked(&mut self, stripe: u64) -> Option<(Vec<u8>, Sums)> {
        // A disk that has failed to give these bytes may take seconds to fail again.
        if self.tally.last_unreadable == Some(stripe) {
            return None;
        }
        let mut shifts = self.shifts(stripe);
        shifts.sort_unstable();
        let (is_in_doubt, neighbours) = (shifts.len() > 1, self.neighbours(stripe));
        let is_beside = |&shift: &i64| neighbours.clone().any(|beside| self.is_at(beside, shift));
        let shift = shifts.into_iter().filter(|_| is_in_doubt).find(is_beside);
        let (shift, len) = (shift.unwrap_or(self.anchors[0]), self.block_len(stripe));
        let mut block = vec![0; len];
        let stored = self.fill([shift; 2], stripe, &mut block, 0..len)?;
        Some((block, Sums { position: self.position(stripe), stored }))
    }

    fn block_len(&self, stripe: u64) -> usize {
        self.set.shape.alpha * self.set.part_len(stripe)
    }

    fn neighbours(&self, stripe: u64) -> impl Iterator<Item = u64> + Clone + use<> {
        let after = Some(stripe + 1).filter(|&after| after < self.set.stripes());
        stripe.checked_sub(1).into_iter().chain(after)
    }

    /// Whether a stripe's block is sound at `shift`.
    fn is_at(&mut self, stripe: u64, shift: i64) -> bool {
        let len = self.block_len(stripe);
        self.read_at([shift; 2], stripe, &mut vec![0; len], 0..len)
    }

    /// The anchor at which a stripe's block is, or at which it cannot be read.
    pub fn expected_shift(&mut self, stripe: u64) -> Option<i64> {
        let mut anchors = self.anchors.clone();
        anchors.dedup();
        anchors.into_iter().find(|&shift| {
            self.probe.error = None;
            self.is_at(stripe, shift) || self.probe.error.is_some()
        })
    }

    /// Whether a search could find a block that failed. None can between sound ones in a whole file.
    pub fn may_have_moved(&mut self, stripe: u64) -> bool {
        let mut neighbours = self.neighbours(stripe);
        self.tally.last_unreadable != Some(stripe)
            && (self.is_flawed() || neighbours.any(|at| self.expected_shift(at).is_none()))
    }

    /// The shifts of its first and last label, wherever in the file they are.
    pub fn label_shifts(&mut self) -> [i64; 2] {
        let (label, len) = (self.set.label(self.shard()), self.probe.len);
        let at_end = len as i64 - self.set.shard_len() as i64;
        let Some(first) = self.probe.find(&label, 0..len, 0, |_, at| Some(at)) else {
            return [0, at_end];
        };
        let last = self.probe.find(&label, first..len, len, |_, at| Some(at)).unwrap_or(first);
        let [front, back] = [first as i64, last as i64 - self.set.trailer_offset() as i64];
        match first == last {
            false => [front, back],
            true if first < len / 2 => [front, at_end],
            true => [0, back],
        }
    }

    /// Notes that the checksum of `stripe` is at `shift`, and how far `within` a gap the blocks
    /// beside it are too.
    pub fn claim(&mut self, stripe: u64, shift: i64, within: &Range<u64>) -> Range<u64> {
        let below = (within.start..stripe).rev().take_while(|&at| self.is_at(at, shift)).last();
        let above = (stripe + 1..within.end).take_while(|&at| self.is_at(at, shift)).last();
        let run = below.unwrap_or(stripe)..above.unwrap_or(stripe) + 1;
        self.runs.insert(run.start, Run { end: run.end, shift });
        run
    }

    /// Tries each shift at one of `distances` from `from`, at the cost of a sub-block's hash.
    /// Returns the one that the stripe's block is at, and how many were tried.
    pub fn try_shifts(
        &mut self,
        stripe: u64,
        from: i64,
        distances: Range<u64>,
    ) -> (Option<i64>, u64) {
        let (near, far, mut tries) = (distances.start as i64, distances.end as i64, 0);
        let mut sides = [from + 1 - far..from + 1 - near, from + near..from + far].into_iter();
        (sides.find_map(|shifts| self.try_range(stripe, shifts, &mut tries)), tries)
    }

    /// Goes by the last sub-block, which is the nearest to its checksum.
    fn try_range(&mut self, stripe: u64, shifts: Range<i64>, tries: &mut u64) -> Option<i64> {
        let (alpha, part_len) = (self.set.shape.alpha, self.set.part_len(stripe));
        let place = self.set.sums_offset(stripe) as i64 - part_len as i64;
        let span = part_len + alpha * SUM_LEN;
        let start = (place + shifts.start).max(0);
        let end = (place + shifts.end - 1 + span as i64).min(self.probe.len as i64);
        let bytes = self.probe.read(start as u64, usize::try_from(end - start).ok()?)?;
        let position = self.position(stripe);
        let at = bytes.windows(span).position(|window| {
            let sum = &window[span - SUM_LEN..];
            // Blank stretches are common, and are no checksum.
            sum.iter().any(|&byte| byte != sum[0]) && {
                *tries += 1;
                position.bind(alpha - 1, digest(&window[..part_len])) == sum
            }
        })?;
        Some(start + at as i64 - place)
    }

    /// Looks within `radius` of `from` for the last checksum of a `block` that the other shards gave.
    /// Returns its shift.
    pub fn seek_block(&mut self, stripe: u64, block: &[u8], from: i64, radius: u64) -> Option<i64> {
        let last = self.set.shape.alpha - 1;
        let part = &block[last * self.set.part_len(stripe)..];
        let sum = self.position(stripe).bind(last, digest(part));
        let place = self.set.sums_offset(stripe) + (last * SUM_LEN) as u64;
        let expected = place.saturating_add_signed(from);
        let within = expected.saturating_sub(radius)..expected.saturating_add(radius);
        self.probe.find(&sum, within, expected, |_, at| Some(at as i64 - place as i64))
    }
}
