//! Explaining the syndrome at one position by errors in a few shards.

use super::algebraic::Decoder;
use super::blame::Blame;
use super::checks::Checks;
use super::suspects::Suspects;
use crate::logs::Logs;
use crate::workspace::{SHORT, Workspace};
use crate::{Error, ShardSet};

pub(super) struct Explainer<'a> {
    /// The most shards that may be wrong at a position.
    pub(super) most: usize,
    /// An explanation by up to so many shards is the only one, and is allowed.
    pub(super) certain: usize,
    method: Method<'a>,
}

enum Method<'a> {
    Algebra {
        decoder: Decoder<'a>,
        /// The shard of each of its columns.
        columns: &'a mut [u8],
    },
    Search(Suspects<'a>),
}

/// What the decoder looks up. It is worked out for each piece that needs it, to stay off the stack while
/// the back end runs.
pub(super) struct Tables {
    logs: Logs,
    /// By the logarithm of the ratio of the first two sums, the shard in which one error would give it.
    /// Where there is none, it is a shard that the first check does not weigh.
    single: [u8; 256],
}

impl Tables {
    pub(super) const BLANK: Self = Self { logs: Logs::BLANK, single: [0; 256] };
}

impl<'a> Explainer<'a> {
    /// It looks for at most `most` wrong shards, and a search takes at most `effort` steps in all.
    #[inline(never)]
    pub(super) fn new(
        checks: &Checks<'_>,
        most: usize,
        effort: u64,
        workspace: &mut Workspace<'a>,
    ) -> Result<Self, Error> {
        let (code, count) = (checks.code, checks.count());
        // Which it is must be known before its room is taken, since there is none for both.
        let is_algebraic = code.alpha() == 1
            && Method::algebra(checks, &mut workspace.borrow())
                .is_some_and(|mut method| method.take_up(checks).is_some());
        let lost = code.n() - checks.live.len();
        let unique = if is_algebraic { count } else { code.tolerance().saturating_sub(lost) } / 2;
        let most = most.min(unique.max(1));
        let method = match is_algebraic {
            true => Method::algebra(checks, workspace).ok_or(SHORT)?,
            false => {
                let room = workspace.take(Suspects::len(most * code.alpha(), count))?;
                Method::Search(Suspects::new(most, unique, effort, room))
            }
        };
        Ok(Self { most, certain: most.min(unique), method })
    }

    /// Readies it for the checks as they are now.
    pub(super) fn take_up(&mut self, checks: &Checks<'_>) -> Option<()> {
        self.method.take_up(checks)
    }

    /// The search, if that is the method.
    pub(super) fn search(&mut self) -> Option<&mut Suspects<'a>> {
        match &mut self.method {
            Method::Search(suspects) => Some(suspects),
            Method::Algebra { .. } => None,
        }
    }

    #[inline(never)]
    pub(super) fn fill(&self, checks: &Checks<'_>, Tables { logs, single }: &mut Tables) {
        let Method::Algebra { columns, .. } = &self.method else { return };
        logs.fill();
        single.fill(checks.owned(1) as u8);
        for &shard in columns.iter().filter(|_| self.most != 0) {
            let weight = |row| checks.matrix.get(row, shard.into());
            single[usize::from(logs.ratio(weight(0), weight(1)))] = shard;
        }
    }

    /// Gives `blame` the errors behind a syndrome in which `weight` sums are not zero. Returns whether
    /// those are all in owned symbols. It fails, perhaps after giving some, if there is no explanation.
    #[inline(always)]
    pub(super) fn explain(
        &mut self,
        checks: &Checks<'_>,
        Tables { logs, single }: &Tables,
        (syndrome, weight): (&[u8], usize),
        blame: &mut Blame<'_>,
    ) -> Option<bool> {
        if weight <= self.certain {
            blame_owned(checks, syndrome, blame);
            return Some(true);
        }
        match &mut self.method {
            Method::Algebra { decoder, columns } => {
                // One error is the usual case, and shows in every check.
                if weight == syndrome.len()
                    && let &[first, second, ref rest @ ..] = syndrome
                    && let shard = single[usize::from(logs.ratio(first, second))]
                    && let in_first @ 1.. = checks.matrix.get(0, shard.into())
                {
                    let weight = |row| checks.matrix.get(row, shard.into());
                    let error = logs.ratio(first, in_first);
                    if rest.is_empty()
                        || rest
                            .iter()
                            .zip(2..)
                            .all(|(&sum, row)| sum == logs.times(weight(row), error))
                    {
                        blame.add(shard.into(), 0, logs.power(error));
                        return Some(false);
                    }
                }
                decoder.decode(logs, syndrome, self.most, &mut |index, error| {
                    let column = index.checked_sub(checks.count()).and_then(|at| columns.get(at));
                    blame.add(column.map_or(checks.owned(index), |&shard| shard.into()), 0, error);
                })?;
            }
            Method::Search(_) if owned_shards(checks, syndrome) <= self.certain => {
                blame_owned(checks, syndrome, blame);
                return Some(true);
            }
            Method::Search(suspects) => suspects.explain(checks, syndrome, blame)?,
        }
        Some(false)
    }
}

/// How many shards own the checks whose sums are not zero.
#[inline(never)]
fn owned_shards(checks: &Checks<'_>, syndrome: &[u8]) -> usize {
    let wrong = syndrome.iter().enumerate().filter(|&(_, &sum)| sum != 0);
    ShardSet::collect(wrong.map(|(row, _)| checks.owned_shard(row))).len()
}

#[inline(never)]
fn blame_owned(checks: &Checks<'_>, syndrome: &[u8], blame: &mut Blame<'_>) {
    for (row, &error) in syndrome.iter().enumerate() {
        if error != 0 {
            let (shard, part) = checks.owned_part(row);
            blame.add(shard, part, error);
        }
    }
}

impl<'a> Method<'a> {
    fn algebra(checks: &Checks<'_>, workspace: &mut Workspace<'a>) -> Option<Self> {
        let (count, shards) = (checks.count(), checks.live.len());
        let tables = workspace.take(Decoder::tables_len(shards)).ok()?;
        let decoder =
            Decoder::new(count, tables, workspace.take(Decoder::scratch_len(count)).ok()?)?;
        Some(Self::Algebra { decoder, columns: workspace.take(shards - count).ok()? })
    }

    #[inline(never)]
    fn take_up(&mut self, checks: &Checks<'_>) -> Option<()> {
        match self {
            Self::Algebra { decoder, columns } => {
                let (logs, columns) = (&mut { Logs::BLANK }, &*checks.unowned().list(columns));
                logs.fill();
                decoder.recognize(logs, &|row, column| {
                    columns.get(column).map_or(0, |&shard| checks.matrix.get(row, shard.into()))
                })
            }
            Self::Search(suspects) => {
                suspects.forget();
                Some(())
            }
        }
    }
}
