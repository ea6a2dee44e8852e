use super::{Choice, Search};
use crate::family::{Rules, for_family};
use crate::sort::sort_by_key;
use crate::{Code, Error, MAX_SHARDS, ShardSet};

/// How the planner goes about a repair.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Strategy {
    /// The family's own repair. Simplex uses XORs of two shards, in rounds. MSR moves the fewest
    /// bytes to the newcomer. LESS reads ranges of shards where it can. Every other code reads at the lowest cost.
    #[default]
    Native,
    /// The lowest cost of bytes read from storage, whatever the family.
    FewestReads,
    /// The Pyramid paper's decoder, which climbs from the smallest groups to the whole. It gives up
    /// on some losses that the others recover.
    Stepwise,
}

/// What is lost, what is wanted, and what reads cost.
///
/// ```
/// use pyramid_codec_core::{Request, Spec, const_code};
///
/// let code = const_code!(Spec::lrc(12, 2, 2));
/// let mut workspace = [0; 1024];
/// let plan = code.plan(&Request::new(&[7, 2]).want(&[2]), &mut workspace)?;
/// assert_eq!(plan.inputs(), [0, 1, 3, 4, 5, 12]);
/// # Ok::<(), pyramid_codec_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Request<'a> {
    pub(super) lost: &'a [usize],
    pub(super) want: &'a [usize],
    pub(super) costs: Option<&'a [u32]>,
    pub(crate) strategy: Strategy,
    pub(crate) effort: u64,
    /// Named here, so that only a program that asks for the stepwise decoder links it.
    pub(crate) stepwise: Option<Decoder>,
}

type Decoder = fn(&mut Search<'_>) -> Result<Choice, Error>;

fn choose_stepwise(search: &mut Search<'_>) -> Result<Choice, Error> {
    for_family!(search.code, F => F::choose_stepwise(search))
}

impl<'a> Request<'a> {
    pub(crate) const DEFAULT_EFFORT: u64 = 1 << 21;

    /// Asks for all of `lost`, in the order given.
    pub const fn new(lost: &'a [usize]) -> Self {
        let (strategy, effort) = (Strategy::Native, Self::DEFAULT_EFFORT);
        Self { lost, want: lost, costs: None, strategy, effort, stepwise: None }
    }

    /// Asks for these shards instead, in the order given. One that is alive is read and copied.
    #[must_use]
    pub const fn want(self, want: &'a [usize]) -> Self {
        Self { want, ..self }
    }

    /// Sets the cost of reading each of the `n` shards. By default each costs 1.
    #[must_use]
    pub const fn costs(self, costs: &'a [u32]) -> Self {
        Self { costs: Some(costs), ..self }
    }

    /// Sets the strategy.
    #[must_use]
    #[inline(always)]
    pub const fn strategy(self, strategy: Strategy) -> Self {
        let stepwise: Option<Decoder> =
            if let Strategy::Stepwise = strategy { Some(choose_stepwise) } else { None };
        Self { strategy, stepwise, ..self }
    }

    /// Bounds the search for cheaper reads, in steps of a few nanoseconds. The default is 2²¹.
    ///
    /// Effort never decides whether there is a plan, only whether it is
    /// [minimal](crate::Plan::is_minimal).
    #[must_use]
    pub const fn effort(self, steps: u64) -> Self {
        Self { effort: steps, ..self }
    }

    #[cfg(feature = "alloc")]
    pub(crate) const fn outputs(&self) -> usize {
        self.want.len()
    }

    #[inline(always)]
    pub(super) fn check_into(
        &self,
        code: &Code<'_>,
        lost: &mut ShardSet,
        want: &mut ShardSet,
    ) -> Result<(), Error> {
        lost.insert_checked(self.lost, code.n())?;
        want.insert_checked(self.want, code.n())?;
        match self.costs {
            Some(costs) if costs.len() != code.n() => {
                Err(Error::CostCount { expected: code.n(), found: costs.len() })
            }
            _ => Ok(()),
        }
    }

    #[inline(never)]
    pub(super) fn check(&self, code: &Code<'_>) -> Result<Task<'a>, Error> {
        let (mut lost, mut want) = (ShardSet::EMPTY, ShardSet::EMPTY);
        self.check_into(code, &mut lost, &mut want)?;
        Ok(Task { outputs: self.want, costs: self.costs, ..Task::new(code, lost, want) })
    }
}

/// A request that has been checked against its code.
#[derive(Clone, Copy)]
pub(crate) struct Task<'a> {
    pub(crate) live: ShardSet,
    /// The wanted shards that are lost.
    pub(crate) want: ShardSet,
    /// The wanted shards that are alive. They are read in any case, so using them is free.
    pub(crate) kept: ShardSet,
    pub(crate) outputs: &'a [usize],
    pub(crate) costs: Option<&'a [u32]>,
}

impl Task<'_> {
    pub(crate) fn new(code: &Code<'_>, lost: ShardSet, want: ShardSet) -> Self {
        let (live, kept) = (code.all().without(lost), want.without(lost));
        Self { live, want: want.intersection(lost), kept, outputs: &[], costs: None }
    }

    #[inline]
    pub(crate) fn cost(&self, shard: usize) -> u64 {
        match self.costs.and_then(|costs| costs.get(shard)) {
            _ if self.kept.contains(shard) => 0,
            Some(&cost) => cost.into(),
            None => 1,
        }
    }

    pub(crate) fn cost_of(&self, shards: ShardSet) -> u64 {
        match self.costs {
            None => shards.without(self.kept).len() as u64,
            Some(_) => shards.iter().map(|shard| self.cost(shard)).sum(),
        }
    }

    /// The live shards, cheapest first, then by index.
    pub(crate) fn by_cost<'r>(&self, room: &'r mut [u8]) -> &'r [u8] {
        let order = self.live.list(room);
        if self.costs.is_some() || !self.kept.is_empty() {
            sort_by_key(order, |&shard| self.cost(shard.into()));
        }
        order
    }

    #[inline(never)]
    pub(crate) fn cheapest(&self, count: usize) -> ShardSet {
        ShardSet::collect(
            self.by_cost(&mut [0; MAX_SHARDS]).iter().take(count).map(|&shard| shard.into()),
        )
    }
}
