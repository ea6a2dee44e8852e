//! One open shard file, whose blocks may have moved because it lost or gained bytes.
//!
//! A block's *shift* is how far it lies from its place. It is only ever a guess at where to read:
//! what is read must still pass the checksum of its own shard and stripe.

use std::fs::File;
use std::ops::Range;

use super::format::{Position, SUM_LEN, digest};
use super::found::Copy;
use super::label::Set;
use super::search::Probe;
use crate::failure::{Context, Result};

/// How many shifts that searches found are remembered.
const MOST_SHIFTS: usize = 4;

/// Shifts that differ this little from a known one are cheap enough to try for any bad block.
pub const NEAR: u64 = 16;

/// How many times its length a file may be searched for known checksums.
const SEARCH_PASSES: u64 = 4;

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

pub struct Source<'a> {
    set: &'a Set,
    copy: &'a Copy,
    identity: [u8; 16],
    pub probe: Probe,
    /// The shifts that have served, the latest first.
    recent: Vec<i64>,
    /// The shifts of the labels.
    anchors: Vec<i64>,
    has_sought_labels: bool,
    /// The bytes that searches for known checksums have read.
    searched: u64,
    pub tally: Tally,
}

impl<'a> Source<'a> {
    pub fn open(set: &'a Set, copy: &'a Copy) -> Result<Self> {
        Ok(Self {
            set,
            copy,
            identity: set.identity(),
            probe: File::open(&copy.path).and_then(Probe::new).cannot("read", &copy.path)?,
            recent: vec![copy.shifts.first().copied().unwrap_or(0)],
            anchors: [&copy.shifts[..], &[0]].concat(),
            has_sought_labels: copy.flaw.is_none(),
            searched: 0,
            tally: Tally::default(),
        })
    }

    pub fn shard(&self) -> usize {
        self.copy.shard
    }

    fn position(&self, stripe: u64) -> Position {
        Position { identity: self.identity, stripe, shard: self.copy.shard }
    }

    /// Reads `bytes`, some whole sub-blocks of `block`. Returns whether they are sound.
    pub fn read(&mut self, stripe: u64, block: &mut [u8], bytes: Range<usize>) -> bool {
        self.probe.error = None;
        let mut read = |source: &mut Self| {
            let shifts = source.shifts();
            shifts.into_iter().find(|&shift| source.read_at(shift, stripe, block, bytes.clone()))
        };
        let shift = read(self).or_else(|| {
            let is_resized = self.probe.len != self.set.shard_len() && self.probe.error.is_none();
            (is_resized && self.try_shifts(stripe, 1..NEAR + 1)).then(|| read(self))?
        });
        let (error, tally) = (self.probe.error.take(), &mut self.tally);
        match (shift, error) {
            (Some(shift), _) => {
                tally.is_shifted |= shift != 0;
                if bytes.len() == block.len() && tally.last_bad == Some(stripe) {
                    (tally.bad_blocks, tally.last_bad) = (tally.bad_blocks - 1, None);
                }
                self.remember(shift);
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

    fn shifts(&self) -> Vec<i64> {
        let mut shifts = self.recent.clone();
        for anchor in &self.anchors {
            if !shifts.contains(anchor) {
                shifts.push(*anchor);
            }
        }
        shifts
    }

    fn remember(&mut self, shift: i64) {
        self.recent.retain(|&known| known != shift);
        self.recent.insert(0, shift);
        self.recent.truncate(MOST_SHIFTS);
    }

    fn latest_shift(&self) -> i64 {
        self.recent.first().copied().unwrap_or(0)
    }

    fn read_at(&mut self, shift: i64, stripe: u64, block: &mut [u8], bytes: Range<usize>) -> bool {
        let part_len = block.len() / self.set.shape.alpha;
        let (first, mut sums) =
            (bytes.start / part_len, vec![[0; SUM_LEN]; bytes.len() / part_len]);
        let parts_offset = self.set.block_offset(stripe) + bytes.start as u64;
        let sums_offset = self.set.sums_offset(stripe) + (first * SUM_LEN) as u64;
        let (parts, position) = (&mut block[bytes], self.position(stripe));
        let mut fill = |offset: u64, buffer: &mut [u8]| {
            offset.checked_add_signed(shift).is_some_and(|offset| self.probe.fill(offset, buffer))
        };
        fill(parts_offset, parts)
            && fill(sums_offset, sums.as_flattened_mut())
            && (first..)
                .zip(parts.chunks(part_len))
                .map(|(part, bytes)| position.bind(part, digest(bytes)))
                .eq(sums)
    }

    /// Tries each shift at one of `distances` from the latest, at the cost of one sub-block's
    /// checksum each. Returns whether the stripe's block was at one.
    pub fn try_shifts(&mut self, stripe: u64, distances: Range<u64>) -> bool {
        let (latest, near, far) =
            (self.latest_shift(), distances.start as i64, distances.end as i64);
        let found = self
            .try_range(stripe, latest + 1 - far..latest + 1 - near)
            .or_else(|| self.try_range(stripe, latest + near..latest + far));
        found.inspect(|&shift| self.remember(shift)).is_some()
    }

    /// Goes by the last sub-block, which is the nearest to its checksum.
    fn try_range(&mut self, stripe: u64, shifts: Range<i64>) -> Option<i64> {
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
            sum.iter().any(|&byte| byte != sum[0])
                && position.bind(alpha - 1, digest(&window[..part_len])) == sum
        })?;
        Some(start + at as i64 - place)
    }

    /// Looks, once, for labels that are not at the ends. Returns whether that gave a new shift.
    pub fn seek_labels(&mut self) -> bool {
        if std::mem::replace(&mut self.has_sought_labels, true) {
            return false;
        }
        let (label, len, known) = (self.set.label(self.shard()), self.probe.len, self.shifts());
        let Some(first) = self.probe.find(&label, 0..len, 0, |_, at| Some(at)) else {
            return false;
        };
        let last = self.probe.find(&label, first..len, len, |_, at| Some(at)).unwrap_or(first);
        self.anchors.extend([first as i64, last as i64 - self.set.trailer_offset() as i64]);
        self.shifts() != known
    }

    /// Looks for the last checksum of a block that is known from the other shards, to learn the
    /// shift of the blocks after it at any distance. Returns whether that is a new one.
    pub fn seek_block(&mut self, stripe: u64, block: &[u8]) -> bool {
        let (last, len) = (self.set.shape.alpha - 1, self.probe.len);
        if self.searched >= len.saturating_mul(SEARCH_PASSES) {
            return false;
        }
        let part = &block[last * self.set.part_len(stripe)..];
        let sum = self.position(stripe).bind(last, digest(part));
        let place = self.set.sums_offset(stripe) + (last * SUM_LEN) as u64;
        let expected = place.saturating_add_signed(self.latest_shift());
        if self.probe.read(expected, SUM_LEN).is_some_and(|stored| stored == sum) {
            return false;
        }
        let before = self.probe.bytes_read;
        let found = self.probe.find(&sum, 0..len, expected, |_, at| Some(at));
        // Reads that fail are not counted, and must not be repeated for every stripe.
        let failed = if self.probe.error.is_some() { len } else { 0 };
        self.searched += self.probe.bytes_read - before + failed;
        found.inspect(|&at| self.remember(at as i64 - place as i64)).is_some()
    }
}
