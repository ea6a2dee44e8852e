//! The families of codes. Each one's module answers for it: its matrix, what it tolerates, its reads
//! and its order of encoding. Only this file and the grammar of specs list them all, by matches that a
//! new [`Family`] makes incomplete.

mod custom;
pub(crate) mod less;
pub(crate) mod msr;
pub(crate) mod pyramid;
pub(crate) mod recoverable;
pub(crate) mod reed_solomon;
pub(crate) mod simplex;
pub(crate) mod uniform;

pub(crate) use custom::Custom;

use crate::plan::builder::Builder;
use crate::solver::{Choice, Search, Task};
use crate::{Code, Error, Family, ShardSet};

/// The family that an image names, if it has codes of that size. There are at least `k` shards.
#[inline(always)]
pub(crate) const fn from_tag(tag: u8, k: usize, n: usize, alpha: usize) -> Option<Family> {
    if tag as usize >= Family::ALL.len() {
        return None;
    }
    let family = Family::ALL[tag as usize];
    let fits = match family {
        Family::Custom | Family::MaximallyRecoverable => true,
        Family::ReedSolomon | Family::Pyramid | Family::UniformLrc => alpha == 1,
        Family::Simplex => simplex::fits(k, n, alpha),
        Family::Msr | Family::DenseMsr => msr::fits(k, n, alpha),
        Family::Less | Family::WideLess => {
            less::fits(n - k, alpha, matches!(family, Family::WideLess))
        }
    };
    if fits { Some(family) } else { None }
}

const _: () = each!(tag in 0, Family::ALL.len() => { assert!(Family::ALL[tag] as usize == tag) });

/// The scratch that any family may need to plan, beside that of the planner.
pub(crate) const fn scratch_len(alpha: usize) -> usize {
    msr::Transform::scratch_len(alpha) + alpha
}

/// For each check, a symbol and an error in it. Together they give the same sums as the true errors do.
pub(crate) type Syndrome<'a> = &'a dyn Fn(usize) -> (usize, u8);

/// What a family knows that its matrix does not readily show.
///
/// Each question is dispatched on its own, by [`for_family`], and there is no table of them all. So
/// firmware links the answers to the questions that its calls ask, and no others.
pub(crate) trait Rules {
    /// No plan reads less than the first `k` live shards.
    const FIRST_K_ARE_FEWEST: bool = false;
    /// [`Strategy::Stepwise`](crate::Strategy::Stepwise) applies.
    const HAS_STEPWISE_DECODER: bool = false;

    /// Whether some loss of one shard more than the code's tolerance is known to be fatal.
    #[cfg_attr(not(feature = "alloc"), allow(dead_code, reason = "the analysis asks this"))]
    fn tolerance_is_exact(_code: &Code<'_>) -> bool {
        false
    }

    /// Adds the passes that encode, to a plan that lists every shard.
    fn encode(code: &Code<'_>, plan: &mut Builder<'_>, _scratch: &mut [u8]) -> Result<(), Error> {
        plan.matrix(code.parity());
        Ok(())
    }

    /// Writes a whole plan in the family's own manner, or else nothing. Returns whether it did.
    fn native_plan(_code: &Code<'_>, _task: &Task<'_>, _plan: &mut Builder<'_>) -> bool {
        false
    }

    fn choose(search: &mut Search<'_>) -> Result<Choice, Error>;

    /// The reads that `closed_form` is offered where there is no search.
    fn reads_without_search(code: &Code<'_>, live: &ShardSet, _want: &ShardSet) -> ShardSet {
        ShardSet::collect(live.iter().take(code.k()))
    }

    /// Writes the plan from `reads` by a formula, or else nothing. Returns whether it did.
    #[inline(always)]
    fn closed_form(
        _code: &Code<'_>,
        _reads: impl FnOnce() -> ShardSet,
        _outputs: impl ExactSizeIterator<Item = usize> + Clone,
        _plan: &mut Builder<'_>,
    ) -> bool {
        false
    }

    /// The same as `choose` under the stepwise decoder, if the family has one.
    fn choose_stepwise(search: &mut Search<'_>) -> Result<Choice, Error> {
        search.any_k()
    }

    /// Writes the plan for a choice that counts sub-blocks.
    fn repair(
        _code: &Code<'_>,
        _task: &Task<'_>,
        _helpers: &ShardSet,
        _plan: &mut Builder<'_>,
        _scratch: &mut [u8],
    ) -> Result<(), Error> {
        Err(Error::NotApplicable { needs: "a code that repairs from parts of shards" })
    }

    /// The shards that a search for wrong ones should try first. It is a guess, which the search checks.
    #[inline(always)]
    fn likely_wrong(
        _code: &Code<'_>,
        _live: &ShardSet,
        _checks: usize,
        _syndrome: Syndrome<'_>,
    ) -> ShardSet {
        ShardSet::EMPTY
    }
}

/// Evaluates an expression with the [`Rules`] of a code's family under the given name.
macro_rules! for_family {
    ($code:expr, $rules:ident => $answer:expr) => {{
        use $crate::Family::*;
        use $crate::family as families;
        macro_rules! with {
            ($own:ty) => {{
                type $rules = $own;
                $answer
            }};
        }
        match $code.family() {
            Custom => with!(families::Custom),
            ReedSolomon => with!(families::reed_solomon::ReedSolomon),
            Pyramid => with!(families::pyramid::Pyramid),
            MaximallyRecoverable => with!(families::recoverable::Recoverable),
            Simplex => with!(families::simplex::Simplex),
            Msr | DenseMsr => with!(families::msr::Msr),
            Less | WideLess => with!(families::less::Less),
            UniformLrc => with!(families::uniform::Uniform),
        }
    }};
}
pub(crate) use for_family;
