//! What a code survives, and what its repairs cost.

mod patterns;
mod reads;
mod survival;

use alloc::vec::Vec;

use patterns::{MOST_SAMPLES, Patterns};
use reads::{Meter, Tally};

use crate::family::{Rules, for_family};
use crate::subsets::binomial;
use crate::{Code, Error, ShardSet, Strategy};

/// The planner steps that a whole analysis may take: a few seconds.
const TOTAL_STEPS: u64 = 3_000_000_000;
const MOST_ENUMERATED: u64 = 1_000_000;
const FEWEST_PLANNED: usize = 16;

/// What happens when a given number of shards is lost.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Failures {
    /// The loss patterns examined: all of them if `enumerated`, or else a seeded sample. That has at
    /// least 10,000, unless the code is a caller's own matrix with an `alpha` over 2.
    pub patterns: u64,
    /// How many of those can be rebuilt in full.
    pub recoverable: u64,
    /// The mean shards read to get one data shard, 1 if it is alive, over recoverable patterns.
    pub read_overhead: Option<f64>,
    /// The mean shards read to rebuild all that was lost, over recoverable patterns.
    pub recovery_overhead: Option<f64>,
    /// Whether every pattern was examined.
    pub enumerated: bool,
    /// Whether every pattern was examined and `planned`, and no search was cut short. If one was, the
    /// overheads are upper bounds for the patterns that were planned.
    pub exact: bool,
    /// The recoverable patterns that the overheads are taken over. Planning a repair takes far longer than
    /// finding that there is one, so these may be a seeded sample even of patterns that are `enumerated`.
    pub planned: u64,
    /// The most shards read to get one data shard, in any pattern that was planned.
    pub max_read_overhead: Option<f64>,
    /// The most shards read to rebuild all that was lost, in any pattern that was planned.
    pub max_recovery_overhead: Option<f64>,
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
        let mut meter = Meter::new(code, strategy);
        let mut patterns = Patterns::new(&mut meter)?;
        let level = |lost| Failures::new(&mut meter, &mut patterns, lost);
        let failures: Vec<_> = (0..=code.m()).map(level).collect::<Result<_, _>>()?;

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

impl Failures {
    fn new<'a>(
        meter: &mut Meter<'a>,
        patterns: &mut Patterns<'a>,
        lost: usize,
    ) -> Result<Self, Error> {
        let (code, mut judged) = (meter.code, patterns.sample(lost));
        // A first few plans tell how many this level's share of the steps will buy.
        let (mut tally, before) = (Tally::default(), meter.steps);
        for &pattern in judged.survived.iter().take(FEWEST_PLANNED) {
            meter.measure(pattern, &mut tally)?;
        }
        let share = TOTAL_STEPS / (code.m() as u64 + 1);
        let affordable = (share * tally.patterns).checked_div(meter.steps - before).unwrap_or(0);
        // Single losses are always planned, all of them.
        let in_full = affordable.clamp((code.n() + FEWEST_PLANNED) as u64, MOST_ENUMERATED);

        let count = binomial(code.n(), lost);
        let likely_survived = count.saturating_mul(judged.survived.len() as u64) / judged.count;
        let enumerated = count <= judged.count.max(in_full)
            || (count <= MOST_ENUMERATED && likely_survived <= in_full && code.alpha() <= 2);
        let mut to_plan = (affordable as usize / 2).clamp(FEWEST_PLANNED, MOST_SAMPLES);
        if enumerated {
            (judged, tally) = (patterns.all(meter, lost)?, Tally::default());
            if judged.survived.len() as u64 <= in_full {
                to_plan = judged.survived.len();
            }
        }
        for &pattern in judged.survived.iter().take(to_plan).skip(tally.patterns as usize) {
            meter.measure(pattern, &mut tally)?;
        }

        let recoverable = judged.survived.len() as u64;
        let figure = |reads: f64| (tally.patterns != 0).then_some(reads);
        Ok(Self {
            patterns: judged.count,
            recoverable,
            read_overhead: figure(tally.read.sum / code.k() as f64 / tally.patterns as f64),
            recovery_overhead: figure(tally.recovery.sum / tally.patterns as f64),
            enumerated,
            exact: enumerated && tally.patterns == recoverable && !tally.cut_short,
            planned: tally.patterns,
            max_read_overhead: figure(tally.read.most),
            max_recovery_overhead: figure(tally.recovery.most),
        })
    }
}
