//! Explaining the syndrome at one position by errors in a few shards.

use super::algebraic::Decoder;
use super::checks::Checks;
use super::suspects::Suspects;
use crate::logs::Logs;
use crate::workspace::{SHORT, Workspace};
use crate::{Error, ShardSet};

/// Takes a wrong symbol and its error.
pub(super) type Found<'a> = &'a mut dyn FnMut(usize, u8);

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

    /// Gives `found` the errors behind a syndrome in which `weight` sums are not zero. Returns whether
    /// those are all in owned symbols. It fails, perhaps after giving some, if there is no explanation.
    #[inline(always)]
    pub(super) fn explain(
        &mut self,
        checks: &Checks<'_>,
        logs: &Logs,
        (syndrome, weight): (&[u8], usize),
        found: Found<'_>,
    ) -> Option<bool> {
        if weight <= self.certain || checks.code.alpha() > 1 && self.is_owned(checks, syndrome) {
            for (row, &error) in syndrome.iter().enumerate() {
                if error != 0 {
                    found(checks.owned(row), error);
                }
            }
            return Some(true);
        }
        match &mut self.method {
            Method::Algebra { decoder, columns } => {
                // One error is the usual case, and shows in every check.
                if weight == syndrome.len()
                    && self.most != 0
                    && let &[first, second, ref rest @ ..] = syndrome
                    && let Some(column) = decoder.single_column(logs, first, second)
                    && let Some(&shard) = columns.get(column)
                {
                    let weight = |row| checks.matrix.get(row, shard.into());
                    let error = logs.ratio(first, weight(0));
                    if rest.is_empty()
                        || rest
                            .iter()
                            .zip(2..)
                            .all(|(&sum, row)| sum == logs.times(weight(row), error))
                    {
                        found(shard.into(), logs.power(error));
                        return Some(false);
                    }
                }
                decoder.decode(logs, syndrome, self.most, &mut |index, error| {
                    let column = index.checked_sub(checks.count()).and_then(|at| columns.get(at));
                    found(column.map_or(checks.owned(index), |&shard| shard.into()), error);
                })?;
            }
            Method::Search(suspects) => suspects.explain(checks, syndrome, found)?,
        }
        Some(false)
    }

    #[inline(never)]
    fn is_owned(&self, checks: &Checks<'_>, syndrome: &[u8]) -> bool {
        let wrong = syndrome.iter().enumerate().filter(|&(_, &sum)| sum != 0);
        ShardSet::collect(wrong.map(|(row, _)| checks.owned_shard(row))).len() <= self.certain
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
