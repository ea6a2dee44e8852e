use crate::family::{Rules, for_family};
use crate::solver::{Choice, Search, Strategy, Task};
use crate::{Code, Error, ShardSet};

/// What is lost, what is wanted, and what reads cost.
///
/// ```
/// # use pyramid_codec_core as pyramid_codec;
/// use pyramid_codec::{Request, Spec, const_code};
///
/// let code = const_code!(Spec::lrc(12, 2, 2));
/// let mut workspace = [0; 1024];
/// let plan = code.plan(&Request::new(&[7, 2]).want(&[2]), &mut workspace)?;
/// assert_eq!(plan.inputs(), [0, 1, 3, 4, 5, 12]);
/// # Ok::<(), pyramid_codec::Error>(())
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
    ///
    /// ```
    /// # use pyramid_codec_core as pyramid_codec;
    /// use pyramid_codec::{Request, Spec, const_code};
    ///
    /// // Shard 3 is on a slow disk, so the plan reads the other parity.
    /// let request = Request::new(&[0]).costs(&[1, 1, 1, 10, 1]);
    /// let workspace = &mut [0; 512];
    /// let plan = const_code!(Spec::raid6(3)).plan(&request, workspace)?;
    /// assert_eq!(plan.inputs(), [1, 2, 4]);
    /// # Ok::<(), pyramid_codec::Error>(())
    /// ```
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
        self.check_costs(code)
    }

    #[inline(always)]
    pub(super) fn check_costs(&self, code: &Code<'_>) -> Result<(), Error> {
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
