//! What a code survives, and what its repairs cost.

use alloc::vec;
use alloc::vec::Vec;

use crate::family::{Rules, for_family};
use crate::solver::{Budget, Task};
use crate::subsets::{binomial, subsets};
use crate::{Code, Error, Request, ShardSet, Strategy};

/// The planner steps that a whole analysis may take: a few seconds.
const TOTAL_STEPS: u64 = 3_000_000_000;
const MOST_ENUMERATED: u64 = 1_000_000;
const MOST_SAMPLES: u64 = 20_000;
const FEWEST_SAMPLES: u64 = 16;

/// What happens when a given number of shards is lost.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Failures {
    /// The loss patterns examined: all of them if `enumerated`, or else a seeded sample.
    pub patterns: u64,
    /// How many of those can be rebuilt in full.
    pub recoverable: u64,
    /// The mean shards read to get one data shard, 1 if it is alive, over recoverable patterns.
    pub read_overhead: Option<f64>,
    /// The mean shards read to rebuild all that was lost, over recoverable patterns.
    pub recovery_overhead: Option<f64>,
    /// Whether every pattern was examined.
    pub enumerated: bool,
    /// Whether every pattern was examined and no search was cut short. If one was, the overheads
    /// are upper bounds.
    pub exact: bool,
}

/// A code's figures. For MSR and LESS codes, reads are in shards' worth of bytes transferred.
///
/// ```
/// # use pyramid_codec_core as pyramid_codec;
/// use pyramid_codec::{Analysis, Spec, Strategy, const_code};
///
/// let analysis = Analysis::new(const_code!(Spec::lrc(12, 2, 2)), Strategy::Native)?;
/// assert_eq!(analysis.failures[4].recoverable, 1568);
/// assert_eq!((analysis.distance, analysis.data_locality), (4, Some(6)));
/// # Ok::<(), pyramid_codec::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Analysis {
    /// Entry `f` is for `f` lost shards, from 0 to n − k.
    pub failures: Vec<Failures>,
    /// Bytes stored for each byte of data.
    pub storage_overhead: f64,
    /// The fewest losses that can be fatal; a lower bound unless `distance_is_exact`.
    pub distance: usize,
    /// Whether `distance` is proven from above as well.
    pub distance_is_exact: bool,
    /// The most shards that must be contacted to rebuild any one shard, if each can be rebuilt.
    pub locality: Option<usize>,
    /// The same for data shards alone.
    pub data_locality: Option<usize>,
    /// The largest distance that any code with this n, k and data locality r can have:
    /// n − k + 1 − ⌊(k − 1)/r⌋.
    pub distance_bound: Option<usize>,
}

impl Analysis {
    /// Analyzes `code` under the stepwise decoder if `strategy` names it, or else the best one.
    ///
    /// # Errors
    ///
    /// [`Error::NotApplicable`] if `strategy` is the stepwise one, and the code has no such
    /// decoder.
    pub fn new(code: Code<'_>, strategy: Strategy) -> Result<Self, Error> {
        let workspace = vec![0; code.workspace_len(0)];
        let mut meter = Meter { code, strategy, workspace, steps: 0, random: 0 };
        let failures: Vec<_> =
            (0..=code.m()).map(|lost| meter.level(lost)).collect::<Result<_, _>>()?;

        let survived = |level: &&Failures| level.enumerated && level.recoverable == level.patterns;
        let distance = failures.iter().take_while(survived).count().max(code.tolerance() + 1);
        let distance_is_exact = for_family!(code, F => F::tolerance_is_exact(&code))
            || failures.get(distance).is_none_or(|level| level.recoverable < level.patterns);

        let mut contacted = Vec::new();
        for shard in (0..code.n()).map(ShardSet::single) {
            contacted.push(meter.reads(shard, shard)?.map(|reads| reads.contacted));
        }
        let worst =
            |shards: &[Option<usize>]| shards.iter().try_fold(0, |worst, &r| Some(r?.max(worst)));
        let data_locality = worst(&contacted[..code.k()]);
        Ok(Self {
            failures,
            storage_overhead: code.n() as f64 / code.k() as f64,
            distance,
            distance_is_exact,
            locality: worst(&contacted),
            data_locality,
            distance_bound: data_locality
                .and_then(|r| (code.m() + 1).checked_sub((code.k() - 1).checked_div(r)?)),
        })
    }
}

struct Reads {
    shards: f64,
    /// The whole shards that would do. An MSR or LESS repair contacts more, to move less.
    contacted: usize,
    exact: bool,
}

#[derive(Default)]
struct Tally {
    patterns: u64,
    recoverable: u64,
    read: f64,
    recovery: f64,
    cut_short: bool,
}

struct Meter<'a> {
    code: Code<'a>,
    strategy: Strategy,
    workspace: Vec<u8>,
    steps: u64,
    random: u64,
}

impl Meter<'_> {
    fn reads(&mut self, lost: ShardSet, want: ShardSet) -> Result<Option<Reads>, Error> {
        let (code, stepwise) = (self.code, self.strategy == Strategy::Stepwise);
        let manner = Request::new(&[]).strategy(if stepwise {
            Strategy::Stepwise
        } else {
            Strategy::Native
        });
        let mut budget = Budget::new(Request::DEFAULT_EFFORT);
        let choice =
            code.choose(&Task::new(&code, lost, want), &manner, &mut budget, &mut self.workspace);
        let set_up =
            if code.tolerance() == code.m() { 2 } else { 8 + code.m() * (1 + lost.len() / 8) };
        self.steps += Request::DEFAULT_EFFORT - budget.left + (code.n() * set_up) as u64;
        match choice {
            Ok(choice) => {
                let (shards, contacted) = match choice.sub_blocks {
                    Some(sent) => (sent as f64 / code.alpha() as f64, code.k()),
                    None => (choice.reads.len() as f64, choice.reads.len()),
                };
                Ok(Some(Reads { shards, contacted, exact: choice.minimal || stepwise }))
            }
            Err(error) if error.available().is_some() => Ok(None),
            Err(error) => Err(error),
        }
    }

    fn examine(&mut self, lost: ShardSet, tally: &mut Tally) -> Result<(), Error> {
        tally.patterns += 1;
        let Some(recovery) = self.reads(lost, lost)? else { return Ok(()) };
        tally.recoverable += 1;
        tally.recovery += recovery.shards;
        tally.cut_short |= !recovery.exact;
        tally.read += self.code.data().without(lost).len() as f64;
        for shard in lost.intersection(self.code.data()).iter() {
            let read = self.reads(lost, ShardSet::single(shard))?;
            let read = read.as_ref().unwrap_or(&recovery);
            tally.read += read.shards;
            tally.cut_short |= !read.exact;
        }
        Ok(())
    }

    /// A uniform random pattern, by Floyd's algorithm.
    fn sample(&mut self, size: usize) -> ShardSet {
        let mut lost = ShardSet::EMPTY;
        for top in self.code.n() - size..self.code.n() {
            self.random = self.random.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            let pick = (((self.random >> 32) * (top as u64 + 1)) >> 32) as usize;
            lost.insert(if lost.contains(pick) { top } else { pick });
        }
        lost
    }

    fn level(&mut self, lost: usize) -> Result<Failures, Error> {
        // A first sample tells how many patterns this level's share of the steps will buy.
        let (mut tally, before) = (Tally::default(), self.steps);
        for _ in 0..FEWEST_SAMPLES {
            let pattern = self.sample(lost);
            self.examine(pattern, &mut tally)?;
        }
        let share = TOTAL_STEPS / (self.code.m() as u64 + 1);
        let affordable = share * FEWEST_SAMPLES / (self.steps - before);
        let enumerated = binomial(self.code.n(), lost)
            <= affordable.clamp(self.code.n() as u64 + FEWEST_SAMPLES, MOST_ENUMERATED);
        if enumerated {
            tally = Tally::default();
            subsets(self.code.n(), lost)
                .try_for_each(|pattern| self.examine(pattern, &mut tally))?;
        }
        while !enumerated && tally.patterns < (affordable / 2).min(MOST_SAMPLES) {
            let pattern = self.sample(lost);
            self.examine(pattern, &mut tally)?;
        }
        let mean = |sum: f64| (tally.recoverable != 0).then(|| sum / tally.recoverable as f64);
        Ok(Failures {
            patterns: tally.patterns,
            recoverable: tally.recoverable,
            read_overhead: mean(tally.read / self.code.k() as f64),
            recovery_overhead: mean(tally.recovery),
            enumerated,
            exact: enumerated && !tally.cut_short,
        })
    }
}
