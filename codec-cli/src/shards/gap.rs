//! A run of blocks that a shard file does not have where they were expected, and where to look for them.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use super::source::Source;

/// How far the first turn of a gap looks.
const FIRST_REACH: u64 = 16;

#[derive(PartialEq, Eq)]
pub struct Gap {
    pub source: usize,
    pub stripes: Range<u64>,
    /// The shifts of what comes before it and after it.
    sides: [i64; 2],
    /// How far its last turn looked.
    reach: u64,
    /// What its turns have cost.
    pub spent: u64,
    /// The stripes whose checksums are nowhere in the file.
    pub exhausted: Vec<u64>,
}

/// Says to look for a stripe's block at each of `distances` from `shift`, either way.
pub struct Guess {
    pub stripe: u64,
    pub shift: i64,
    pub distances: Range<u64>,
}

/// The gaps among the first `stripes` blocks of the source numbered `index`.
pub fn gaps(index: usize, source: &mut Source<'_>, stripes: u64) -> Vec<Gap> {
    let [mut before, last] = source.label_shifts();
    let (mut all, mut start) = (Vec::new(), 0);
    for stripe in 0..=stripes {
        let found = if stripe < stripes { source.expected_shift(stripe) } else { Some(last) };
        let Some(after) = found else { continue };
        let gap = Gap::new(index, start..stripe, [before, after]);
        // The shift at a damaged end is a guess, which hems nothing in.
        let is_open = source.is_flawed() && (start == 0 || stripe == stripes);
        if gap.len() != 0 && (is_open || !gap.is_hemmed_in()) {
            all.push(gap);
        }
        (before, start) = (after, stripe + 1);
    }
    all
}

impl Gap {
    fn new(source: usize, stripes: Range<u64>, sides: [i64; 2]) -> Self {
        Self { source, stripes, sides, reach: 0, spent: 0, exhausted: Vec::new() }
    }

    fn len(&self) -> u64 {
        self.stripes.end - self.stripes.start
    }

    /// A lone block with no room to have moved in is ruined, not moved.
    fn is_hemmed_in(&self) -> bool {
        self.len() == 1 && self.sides[1] <= self.sides[0]
    }

    /// Its share of the search. A short gap is mostly the blocks that the damage fell in, and one
    /// between equal shifts has mostly been overwritten.
    pub fn weight(&self) -> u64 {
        self.len().min(16).pow(2) * if self.sides[0] == self.sides[1] { 1 } else { 8 }
    }

    /// Whether its turns have looked far beyond the ends of a file of `len` bytes.
    pub fn has_covered(&self, len: u64) -> bool {
        self.reach / FIRST_REACH > len
    }

    /// Doubles its reach, and gives the guesses that this adds.
    ///
    /// The r-th likeliest block gets 1/r² of the reach, so all cost less than twice the first.
    pub fn widen(&mut self) -> impl Iterator<Item = Guess> + use<> {
        let (near, far) = (self.reach, self.reach.saturating_mul(2).max(FIRST_REACH));
        self.reach = far;
        let guess = move |((stripe, shift), rank): ((u64, i64), u64)| {
            let distances = near / (rank * rank)..far / (rank * rank);
            (distances.end != 0).then_some(Guess { stripe, shift, distances })
        };
        self.likeliest().zip(1..).map_while(guess).filter(|guess| !guess.distances.is_empty())
    }

    /// Its stripes, each with a shift to start from. The damage most likely ruined the first and the last.
    fn likeliest(&self) -> impl Iterator<Item = (u64, i64)> + use<> {
        let (start, len, [before, after]) = (self.stripes.start, self.len(), self.sides);
        let ends = [
            (1, before),
            (len / 2, before),
            (len.saturating_sub(2), after),
            (len / 2, after),
            (0, before),
            (len - 1, after),
        ];
        let powers = (1..=len.ilog2()).map(|power| (1 << power, before));
        let mut first = Vec::new();
        for choice in ends.into_iter().chain(powers) {
            if choice.0 < len && !first.contains(&choice) {
                first.push(choice);
            }
        }
        let rest = (0..len).map(move |at| (at, before));
        let all = first.clone().into_iter().chain(rest.filter(move |at| !first.contains(at)));
        all.map(move |(at, shift)| (start + at, shift))
    }

    /// What is left of it, now that `run` has been found at `shift`.
    pub fn around(self, run: Range<u64>, shift: i64) -> impl Iterator<Item = Self> {
        let left = Self::new(self.source, self.stripes.start..run.start, [self.sides[0], shift]);
        let right = Self::new(self.source, run.end..self.stripes.end, [shift, self.sides[1]]);
        [left, right].into_iter().filter(|gap| gap.len() != 0 && !gap.is_hemmed_in())
    }
}

/// Earlier stripes come first, since what is found in one shard helps with the next.
impl Ord for Gap {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        (self.stripes.start, self.source).cmp(&(other.stripes.start, other.source))
    }
}

impl PartialOrd for Gap {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

/// A search under way.
pub struct Search {
    /// The gaps by what they have had for their weight, the least first.
    pub queue: BinaryHeap<Reverse<(u64, Gap)>>,
    /// One for each replica, so that a ruined one cannot use up what another needs.
    pub budgets: Vec<u64>,
}

impl Search {
    pub fn add(&mut self, gap: Gap) {
        self.queue.push(Reverse((gap.spent / gap.weight(), gap)));
    }
}
